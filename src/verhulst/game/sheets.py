"""A class's records, as rows of text cells, to what each player wrote down.

There are two layouts: a row for each player with a column for each round, as on the handout; or a row for
each encounter.
"""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from verhulst.errors import DataError
from verhulst.game.dice import MOST_ENCOUNTERS, MOST_ROUNDS

Row = Sequence[str]

_ROUND_COLUMN = re.compile(r"(?:(?:round|rnd|rd|r) ?)?(\d{1,2})(?:st|nd|rd|th)?(?: round)?")
# The first pattern that matches a heading says what its column is.
_COLUMNS = {
    "round": re.compile(r"^(round|rnd|rd|r)\b"),
    "roll": re.compile(r"\b(sum|total|rolls?|die|dice)\b"),
    "risky": re.compile(r"\b(risky?|circled|unsafe)\b"),
    "partner": re.compile(r"\b(partners?|met|with|other|contact|to|their|b|2|id2|player2)\b"),
    "player": re.compile(r"\b(id|id1|player1?|student|person|number|me|from|a|who)\b"),
    "name": re.compile(r"\bname\b"),
}
_YES = {"yes", "y", "true", "t", "1", "x", "*", "r", "risky", "circled", "✓", "✔"}
_NO = {"no", "n", "false", "f", "0", "", "-", "–", "safe", "not risky"}
_NOBODY = {"", "-", "–", "—", "none", "nobody", "absent", "n/a", "na", "nan"}
# A spreadsheet turns (235) into -235.
_MARKED = re.compile(
    r"[(\[](.+)[)\]]|[*!](.+)|-(\d+)|(.+?) ?(?:[*!]+|\((?:r|risky)\))|(\d+) ?[xr]", re.IGNORECASE
)
_NUMBERED = re.compile(r"(?:[\s#()\[\]*!xr.-]*\d)+[\s)\]*!xr]*", re.IGNORECASE)
_LAYOUTS = "Give the columns id, round 1, round 2, ... with a row a player; or round, id, partner, risky."


@dataclass(frozen=True)
class Entry:
    round: int
    player: str
    partner: str
    risky: bool


@dataclass
class Sheets:
    by_player: bool
    """Whether everybody's own sheet is there, so that each encounter should be there twice."""
    owners: list[str] = field(default_factory=list)
    """Whose sheets they are, with any repeats."""
    entries: list[Entry] = field(default_factory=list)
    rounds: int = 0
    tells_risk: bool = False


def plain_id(text: str) -> str:
    """412 for #412, 412.0 and 4-1-2. A name is kept, whatever its case."""
    text = " ".join(text.split()).removeprefix("#")
    if re.fullmatch(r"\d+\.0+", text):
        return text.partition(".")[0]
    return re.sub(r"\D", "", text) if re.fullmatch(r"\d(?:[-.]\d){2,4}", text) else text.title()


def _unmarked(word: str) -> tuple[str, bool]:
    marked = _MARKED.fullmatch(word[:100])
    return plain_id(marked[marked.lastindex or 0] if marked else word[:100]), bool(marked)


def _partners(cell: str, known: Container[str] = ()) -> Iterator[tuple[str, bool]]:
    """Each ID in a cell, and whether it is marked as risky. Spaces part numbers and `known` names."""
    if cell.strip().lower() in _NOBODY:
        return
    for part in re.split(r"[,;/|&\n]", cell):
        part = re.sub(r"(?<=\d) (?=[*!xXrR](?!\w))", "", " ".join(part.split()))
        words = re.sub(r"(\d[*!)\]])(?=[\d(\[])", r"\1 ", part).split()
        is_list = _NUMBERED.fullmatch(part[:200]) or any(_unmarked(word)[0] in known for word in words)
        for word in words if is_list and _unmarked(part)[0] not in known else [part]:
            if word.lower() not in _NOBODY:
                yield _unmarked(word)


def _heading(cell: str) -> str:
    return " ".join(re.sub(r"[\W_]+", " ", cell[:100].lower()).split())


def _columns(header: Row) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for place, cell in enumerate(header):
        role = next((role for role, pattern in _COLUMNS.items() if pattern.search(_heading(cell))), None)
        if role:
            found.setdefault(role, []).append(place)
    return found


def heading_separator(text: str) -> str | None:
    """What parts the columns of the heading. The rows can mislead, as their cells hold lists of numbers."""
    for line in text[:10_000].splitlines()[:20]:
        mark = max("\t;,|", key=line.count)
        if mark in line and _columns(line.split(mark)).keys() & {"player", "name"}:
            return mark
    return None


def read_sheets(rows: Sequence[Row], threshold: int) -> Sheets:
    if sum(len(cell) for row in rows for cell in row) > 50 * MOST_ENCOUNTERS:
        raise DataError("These records are too long to be one game's. Check that this is the right file.")
    width = max(map(len, rows[:50]), default=0)
    if width > 10 * MOST_ROUNDS or width * len(rows) > 50 * MOST_ENCOUNTERS:
        raise DataError(f"These records have too many columns to be a game's. {_LAYOUTS}")
    lines = [
        (number, [cell for cell, _ in zip_longest(row, range(width), fillvalue="")])
        for number, row in enumerate(rows, 1)
        if any(row)
    ]
    for place, (_, header) in enumerate(lines[:10]):
        columns, body = _columns(header), lines[place + 1 :]
        rounds = {
            k: int(found[1])
            for k, cell in enumerate(header)
            if (found := _ROUND_COLUMN.fullmatch(_heading(cell)))
        }
        owner = [*columns.get("player", []), *columns.get("name", [])]
        if rounds and 0 not in rounds and (owner or len(rounds) > 1) and not header[0].isdecimal():
            return _checked(_by_player(body, (owner or [0])[0], rounds, header))
        partner = columns.get("partner") or owner[1:]
        if "round" in columns and owner and partner:
            return _checked(_by_encounter(body, columns | {"player": owner, "partner": partner}, threshold))
    if width in (3, 4) and all(re.fullmatch(r"\d\d?", row[0]) for _, row in lines):
        columns = {"round": [0], "player": [1], "partner": [2]} | ({"risky": [3]} if width == 4 else {})
        return _checked(_by_encounter(lines, columns, threshold))
    raise DataError(f"These records have no heading that can be understood. {_LAYOUTS}")


def _checked(sheets: Sheets) -> Sheets:
    if not sheets.entries:
        raise DataError(f"These records hold no encounter. {_LAYOUTS}")
    if len(sheets.entries) > 2 * MOST_ENCOUNTERS:
        raise DataError(f"These records hold over {MOST_ENCOUNTERS:,} encounters. Give one game at a time.")
    played = sorted({each.round for each in sheets.entries})
    if played[0] < 1 or played[-1] > MOST_ROUNDS:
        raise DataError(
            f"The rounds run from {played[0]} to {played[-1]}. Number them from 1, up to {MOST_ROUNDS}."
        )
    sheets.rounds = played[-1]
    sheets.tells_risk |= any(each.risky for each in sheets.entries)
    return sheets


def _by_player(lines: Sequence[tuple[int, Row]], owner: int, rounds: dict[int, int], header: Row) -> Sheets:
    sheets, known = Sheets(by_player=True), {plain_id(row[owner][:100]) for _, row in lines}
    # A heading merged over several columns stands in the first of them.
    named = max(place for place, cell in enumerate(header) if cell) + 1
    is_merged = any(not cell for cell in header[min(rounds) : named])
    width = len(header) if is_merged else named
    for place in range(min(rounds), width):
        if not header[place] and place - 1 in rounds:
            rounds[place] = rounds[place - 1]
    for number, row in lines:
        if row == header:
            continue
        if row[owner]:
            sheets.owners.append(plain_id(row[owner][:100]))
        elif not sheets.owners:
            raise DataError(f"Row {number} of the records has no ID. Say whose sheet it is.")
        if any(row[width:]):
            raise DataError(
                f"Row {number} has more cells than the heading. Put spaces between a round's IDs."
            )
        for place, now in rounds.items():
            sheets.entries += [Entry(now, sheets.owners[-1], *each) for each in _partners(row[place], known)]
    return sheets


def _by_encounter(lines: Sequence[tuple[int, Row]], columns: dict[str, list[int]], threshold: int) -> Sheets:
    sheets = Sheets(by_player=False, tells_risk="risky" in columns or "roll" in columns)
    now, player = "", ""
    for number, row in lines:
        # What is left blank is as in the row above.
        now, player = row[columns["round"][0]] or now, row[columns["player"][0]] or player
        digits = re.fullmatch(r"\D{0,10}(\d{1,9})(?:\.0+)?", now)
        if not digits or not player:
            raise DataError(
                f"Row {number} of the records has no round or no ID. Fill it in, or remove the row."
            )
        risky = _is_risky(row, columns, threshold, number)
        for partner, marked in _partners(row[columns["partner"][0]]):
            sheets.entries.append(Entry(int(digits[1]), plain_id(player[:100]), partner, risky or marked))
    met = {(each.round, each.player, each.partner) for each in sheets.entries}
    sheets.by_player = 2 * sum((now, other, one) in met for now, one, other in met) > len(met)
    sheets.owners = list(dict.fromkeys(each.player for each in sheets.entries))
    return sheets


def _is_risky(row: Row, columns: dict[str, list[int]], threshold: int, number: int) -> bool:
    if "risky" in columns:
        said = row[columns["risky"][0]].lower().removesuffix(".0")
        if said not in _YES | _NO:
            raise DataError(f"Row {number} has {said[:30]!r} for risky. Write yes or no.")
        return said in _YES
    if "roll" not in columns:
        return False
    # With both dice and their sum, the sum comes last.
    cells = [row[place] for place in columns["roll"]]
    rolled = " ".join(cells[-1:] if len(cells) > 2 else cells)
    total = sum(int(each) for each in re.findall(r"(\d{1,9})(?:\.0+)?", rolled))
    if not 2 <= total <= 12:
        raise DataError(f"Row {number} has {rolled[:30]!r} for the dice. Give both dice, or their sum.")
    return total <= threshold
