"""The documents of the dice game, each from its record."""

from typing import Any

from verhulst.errors import listing
from verhulst.inference.results.records import Record, notes_from
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.wording import MISSING, plain

_MOST_LISTED = 40


def game_heading(record: Record) -> str:
    total, rounds = record["by_round"][-1]["total"], record["rounds"]
    return f"The dice epidemic: {total:,} of {record['players']:,} infected by round {rounds}"


def _decimals(value: Any, places: int = 1) -> str:
    return MISSING if value is None else f"{value:.{places}f}"


def _rounds_table(record: Record) -> Table:
    header, many = (
        ["round", "newly infected", "total infected", "predicted", "fitted curve"],
        record["runs"] > 1,
    )
    rows = [
        [*(str(row[key]) for key in ("round", "new", "total", "predicted")), _decimals(row["fitted"])]
        + ([_decimals(row["mean"]), f"{row['q05']} to {row['q95']}"] if many else [])
        for row in record["by_round"]
    ]
    return Table(header + [f"mean of {record['runs']:,} games", "9 games in 10"] * many, rows)


def _ceiling_lines(record: Record) -> list[str]:
    ceiling, lines = record["ceiling"], []
    if (level := ceiling["inflection"]) is None:
        lines.append("The totals show no point of inflection, so the ceiling cannot be read from them.")
    else:
        lines.append(
            f"The graph is steepest at a total of {plain(level, 3)}, halfway from the floor to the ceiling, "
            f"so the ceiling is about 2 × {plain(level, 3)} − {ceiling['floor']} = "
            f"{plain(ceiling['from_inflection'], 3)}."
        )
    if record["fit"] is None:
        return [*lines, "The totals do not determine a fitted curve. More rounds would help."]
    values = {name: each["estimate"] for name, each in record["fit"]["params"].items()}
    floor = values.get("base", 0)
    curve = f"{plain(values['K'] - floor)}/(1 + exp({plain(-values['r'])}*(n - {plain(values['t_mid'])})))"
    curve += f" {'+' if floor > 0 else '-'} {plain(abs(floor))}" if floor else ""
    top = plain(ceiling["fitted"], 3) if ceiling["fitted"] else "held at the size of the class"
    return [
        *lines,
        f"The fitted curve is {curve}, with the ceiling {top}.",
    ]


def _records_blocks(record: Record) -> list[Block]:
    infections, problems = record["infections"], record["contradictions"]
    rows = [
        [str(each["round"]), each["player"], " or ".join(each["by"]) or "(first case)"] for each in infections
    ]
    blocks: list[Block] = [
        Text("Who infected whom", "heading"),
        Table(["round", "player", "infected by"], rows, "><<"),
    ]
    infected = {each["player"] for each in infections}
    if spared := [name for name in record["ids"] if name not in infected]:
        blocks.append(Text(f"Never infected: {listing(spared, _MOST_LISTED)}."))
    if problems:
        blocks.append(Text("Records that disagree", "heading"))
        blocks.append(
            Text("An encounter counts if either partner lists it, and is risky if either marks it.")
        )
        blocks += [Text(each["message"], "warning") for each in problems[:_MOST_LISTED]]
    if len(problems) > _MOST_LISTED:
        blocks.append(Text(f"... and {len(problems) - _MOST_LISTED:,} more. --json gives them all."))
    return blocks


def game_document(record: Record) -> list[Block]:
    c, risk = plain(record["c"], 3), f"{round(36 * record['risk'])}/36"
    lines = [
        f"c = encounter rate × risk = {plain(record['encounter_rate'], 3)} × {risk} = {c}",
        f"Predicted: I[n] = I[n-1] + {c}*I[n-1]*({record['players']} - I[n-1]), "
        f"rounded down and stopped at {record['players']}.",
    ]
    if record["risky_share"] is not None:
        lines.append(
            f"{record['risky_share']:.1%} of the encounters were risky; "
            f"the dice give {risk} = {record['risk']:.1%}."
        )
    seed = "" if record["seed"] is None else f" Seed {record['seed']}; another --seed gives another game."
    blocks: list[Block] = [
        Text(game_heading(record), "heading"),
        Text(f"The first case was {record['first']}.{seed}"),
        _rounds_table(record),
        *map(Text, lines + _ceiling_lines(record)),
    ]
    blocks += _records_blocks(record) if record["source"] == "trace" else []
    return blocks + note_blocks(notes_from(record["notes"]))


def handout_document(record: Record) -> list[Block]:
    return [
        Text("The dice epidemic: a player's sheet", "heading"),
        Text(
            f"For {record['players']:,} players, with {record['rounds']} rounds of "
            f"{record['encounters']} encounters. "
            "Open the .html file in a browser, and print one for each player."
        ),
    ]
