"""`trace_game`: a class's own game, from its records or its totals."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.game.common import encounter_rate, game_of, rules_of
from verhulst.api.game.results import Game
from verhulst.api.options.keywords import seed_of, with_keywords
from verhulst.api.result import Call
from verhulst.api.simulate import whole_number
from verhulst.data.formats.cells import sheet_of_frame, sheets_of
from verhulst.data.formats.decoding import decode
from verhulst.data.formats.delimited import split_text
from verhulst.data.formats.sources import is_parquet, is_workbook, read_bytes
from verhulst.errors import DataError, OptionError, listing, unknown
from verhulst.game.dice import MOST_PLAYERS, MOST_ROUNDS, risky_rolls
from verhulst.game.lesson import Source, infections_of, totals_of
from verhulst.game.reconcile import reconcile
from verhulst.game.sheets import heading_separator, plain_id, read_sheets
from verhulst.keywords.output import OutputOptions
from verhulst.notes import Note

_USUAL_PLAYERS = 30


def _cells(data: object, sheet: str | int | None) -> list[list[str]]:
    if isinstance(data, pd.DataFrame):
        return sheet_of_frame(data).rows
    if not isinstance(data, str | Path):
        raise DataError(f"The records are a {type(data).__name__}. Give a path or a DataFrame.")
    raw = read_bytes(str(data))
    readers = sheets_of(raw, sheet).values()
    if not (is_workbook(raw) or is_parquet(raw)) and (mark := heading_separator(text := decode(raw))):
        return split_text(f"sep={mark}\n{text}")[0][1:]
    return next((rows for read in readers if any(rows := read().rows)), [])


def _traced(
    cells: list[list[str]], first: object, players: object, threshold: int, seed: int, inflection: object
) -> Game:
    sheets = read_sheets(cells, threshold)
    contacts, disputed, contradictions = reconcile(sheets)
    ids, notes = contacts.ids, []
    if first is None:
        first = ids[np.random.default_rng(seed).integers(len(ids))]
        notes.append(
            Note("method", f"The first case was drawn by chance, with seed {seed}. Name one with --first.")
        )
    if plain_id(str(first)) not in ids:
        raise OptionError(unknown("player", first, ids))
    case = ids.index(plain_id(str(first)))
    if not sheets.tells_risk:
        message = "No encounter is marked, so all are taken as risky. Mark the risky ones, as in 235*."
        notes.append(Note("all-risky", message))
    spread, agreed = contacts.spread(case), replace(contacts, risky=contacts.risky & ~disputed).spread(case)
    if doubtful := [ids[k] for k in sorted(spread) if k not in agreed or agreed[k][0] != spread[k][0]]:
        message = (
            f"Without the disputed encounters, these would be infected later or never: {listing(doubtful)}."
        )
        notes.append(Note("outcome-disputed", message))
    count = len(ids) if players is None else whole_number(players, "players", len(ids), MOST_PLAYERS)
    infections, rate = infections_of(contacts, case), encounter_rate(contacts, count)
    return game_of(
        Source.TRACE,
        totals_of(infections, contacts.rounds),
        count,
        threshold,
        # Where only the risky encounters are known, they are the dice's share of all.
        rate if sheets.tells_risk else rate / (risky_rolls(threshold) / 36),
        inflection,
        contacts=contacts,
        infections=infections,
        risky_share=float(contacts.risky.mean()) if sheets.tells_risk else None,
        contradictions=tuple(contradictions),
        notes=tuple(notes),
    )


def _tallied(given: Any, players: object, encounters: object, threshold: int, inflection: object) -> Game:
    listed = re.findall(r"[^\s,;]+", given) if isinstance(given, str) else np.ravel(given).tolist()
    if not 2 <= len(listed) <= MOST_ROUNDS + 1:
        raise OptionError(
            f"--totals takes the total infected at the start and after each of up to {MOST_ROUNDS} rounds, "
            "as in 1,3,5,13,23,29."
        )
    totals = np.array([whole_number(each, "totals", 1, MOST_PLAYERS) for each in listed])
    if (np.diff(totals) < 0).any():
        sums = ",".join(map(str, np.cumsum(totals)))
        raise OptionError(f"A total cannot fall. If these are each round's new cases, give --totals {sums}.")
    rules = rules_of(_USUAL_PLAYERS if players is None else players, 1, encounters, threshold, MOST_ROUNDS)
    if totals[-1] > rules.players:
        raise OptionError(
            f"{totals[-1]} are infected in a class of {rules.players}. Give its size with --players."
        )
    assumed = Note(
        "method", f"The class is taken to have {rules.players} players. Give its size with --players."
    )
    rate = rules.encounters / (rules.players - 1)
    notes = (assumed,) if players is None else ()
    return game_of(Source.TOTALS, totals, rules.players, threshold, rate, inflection, notes=notes)


@with_keywords
def trace_game(
    data: Any = None,
    *,
    totals: str | Sequence[int] | None = None,
    first: str | int | None = None,
    players: int | None = None,
    encounters: int | None = None,
    threshold: int = 5,
    sheet: str | int | None = None,
    seed: int | None = None,
    inflection: float | None = None,
    **options: Unpack[OutputOptions],
) -> Game:
    """Set a class's own game beside the model: from its records, or from just its totals.

    Parameters
    ----------
    data
        The records, as a path or a DataFrame: a row a player (id, round 1, round 2, ...; a * marks a risky
        partner), or a row an encounter (round, id, partner, risky). They show who infected whom.
    totals
        In place of records: the total infected at the start and after each round, as [1, 3, 5, 13, 23, 29].
    first
        The ID of the first case in the records. Without it, one is drawn.
    players
        The size of the class. Default: all whom the records name, or 30 with `totals`.
    encounters
        With `totals`, each player's encounters in a round. Default: 5.
    threshold
        An encounter is risky if two dice sum to this or less.
    sheet
        The workbook's sheet that holds the records.
    seed
        The seed from which the first case is drawn. Default: 0.
    inflection
        The total at the steepest point, read by eye, from which the ceiling is worked out.

    Returns
    -------
    Game
        The totals by round beside the model's prediction, the ceiling, and any records that disagree.

    Raises
    ------
    DataError
        The records cannot be read.
    OptionError
        Neither or both of `data` and `totals` are given, or an option cannot be used as given.

    Examples
    --------
    >>> import verhulst as vh
    >>> vh.trace_game(totals=[1, 3, 5, 13, 23, 29]).table()["predicted"].tolist()
    [1, 2, 5, 12, 22, 30]
    """
    of_records = {"first": first, "sheet": sheet, "seed": seed}
    of_totals = {"totals": totals, "encounters": encounters}
    asked = of_totals | of_records | {"players": players, "threshold": threshold, "inflection": inflection}
    call = Call("trace_game", data, asked | options)
    call.targets()
    if (data is None) == (totals is None):
        raise OptionError("Give either the class's records or its totals, as in --totals 1,3,5,13,23,29.")
    unused, kind = (of_records, "totals") if data is None else (of_totals, "records")
    for name in (name for name, value in unused.items() if value is not None):
        raise OptionError(f"--{name} is of no use with a class's {kind}. Leave it out.")
    threshold = whole_number(threshold, "threshold", 2, 12)
    if data is None:
        return _tallied(totals, players, encounters, threshold, inflection)._delivered(call)
    return _traced(_cells(data, sheet), first, players, threshold, seed_of(seed), inflection)._delivered(call)
