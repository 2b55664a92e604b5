"""`play_game`, `trace_game` and `game_handout`."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.fit import fit
from verhulst.api.fits import Fit
from verhulst.api.game.record import Played, logistic_of
from verhulst.api.game.results import Game, Handout
from verhulst.api.keywords import seed_of, with_keywords
from verhulst.api.result import Call
from verhulst.api.simulate import whole_number
from verhulst.data.formats.cells import sheet_of_frame, sheets_of
from verhulst.data.formats.decoding import decode
from verhulst.data.formats.delimited import split_text
from verhulst.data.formats.sources import is_parquet, is_workbook, read_bytes
from verhulst.data.parsing.times import as_number
from verhulst.dynamics.process import QUANTILES
from verhulst.engine.job import Integers
from verhulst.errors import DataError, OptionError, listing, unknown
from verhulst.fitting.status import Status
from verhulst.game.dice import MOST_PLAYERS, MOST_ROUNDS, Contacts, Rules, risky_rolls
from verhulst.game.lesson import Lesson, Source, infections_of, inflection_level, totals_of
from verhulst.game.reconcile import reconcile
from verhulst.game.sheets import heading_separator, plain_id, read_sheets
from verhulst.keywords.output import OutputOptions
from verhulst.notes import Note

_MOST_RUNS = 100_000
_MOST_ON_PAPER = 10
_USUAL_PLAYERS, _USUAL_ENCOUNTERS = 30, 5
_UNTIL_LEVEL = "auto"


def _rules(players: object, rounds: object, encounters: object, threshold: object, most: int) -> Rules:
    """Under `auto`, with as many rounds as there is room for."""
    count = whole_number(players, "players", 2, MOST_PLAYERS)
    rules = Rules(
        count,
        most if rounds == _UNTIL_LEVEL else whole_number(rounds, "rounds", 1, most),
        min(_USUAL_ENCOUNTERS, count - 1)
        if encounters is None
        else whole_number(encounters, "encounters", 1, most),
        whole_number(threshold, "threshold", 2, 12),
    )
    return rules.within_limit() if rounds == _UNTIL_LEVEL else rules


def _curve(totals: Integers, players: int) -> Fit | None:
    """The freest curve that the totals determine, from the calculator's down."""
    for model, fixed in (("logistic4", {}), ("logistic", {}), ("logistic", {"K": players})):
        found = fit(time=np.arange(len(totals)), value=totals.astype(float), model=model, fixed=fixed)
        # A ceiling far above the last total is a guess, and may even exceed the class.
        if found.status == Status.OK and "plateau-not-seen" not in {note.code for note in found.notes}:
            return found
    return None


def _game(
    source: Source,
    totals: Integers,
    players: int,
    threshold: int,
    rate: float,
    inflection: object,
    **more: Any,
) -> Game:
    level = inflection_level(totals) if inflection is None else as_number(inflection)
    if inflection is not None and not (level or 0) > totals[0]:
        raise OptionError(
            f"--inflection is the total where the graph is steepest. Give a number above {totals[0]}."
        )
    curve = _curve(totals, players)
    return Game(
        Played(Lesson(source, players, threshold, rate, totals, level, logistic_of(curve), **more), curve)
    )


def _encounter_rate(contacts: Contacts, players: int) -> float:
    return len(contacts.risky) / (contacts.rounds * math.comb(players, 2))


@with_keywords
def play_game(
    *,
    players: int = 30,
    rounds: int | str = 5,
    encounters: int | None = None,
    threshold: int = 5,
    runs: int = 1,
    seed: int | None = None,
    inflection: float | None = None,
    **options: Unpack[OutputOptions],
) -> Game:
    """Play the dice epidemic: one player starts infected, and risky encounters pass it on.

    Parameters
    ----------
    players
        The size of the class.
    rounds
        How many rounds, or `auto` to play until the total has levelled off.
    encounters
        Each player's encounters in a round: 5 by default, or all the others in a smaller class.
    threshold
        An encounter is risky if two dice sum to this or less.
    runs
        Add the mean and spread of this many games.
    seed
        The seed of the dice. Default: 0.
    inflection
        The total at the steepest point, read by eye, from which the ceiling is worked out.

    Returns
    -------
    Game
        The totals by round beside the model's prediction, with every encounter and infection.

    Raises
    ------
    OptionError
        A number is out of range, or the game would be too large.

    Examples
    --------
    >>> import verhulst as vh
    >>> int(vh.play_game(rounds="auto").table()["total"].iloc[-1])
    30
    """
    asked = {"players": players, "rounds": rounds, "encounters": encounters, "threshold": threshold}
    call = Call("play_game", None, asked | {"runs": runs, "seed": seed, "inflection": inflection} | options)
    call.targets()
    rules, count = (
        _rules(players, rounds, encounters, threshold, MOST_ROUNDS),
        whole_number(runs, "runs", 1, _MOST_RUNS),
    )
    rules.check_size(1 if rounds == _UNTIL_LEVEL else count)
    random = np.random.default_rng(seed_of(seed))
    contacts = rules.play(random)
    infections = infections_of(contacts, int(random.integers(rules.players)))
    if rounds == _UNTIL_LEVEL:
        # One round past the last infection shows that the total has levelled off.
        rules = replace(rules, rounds=min(infections[-1].round + 1, rules.rounds))
        rules.check_size(count)
        contacts = contacts.up_to(rules.rounds)
    totals, risky, spread = totals_of(infections, rules.rounds), int(contacts.risky.sum()), {}
    if count > 1:
        others, more = rules.outcomes(random, count - 1)
        every, risky = np.vstack([totals, others]), risky + more
        spread = {"mean": every.mean(axis=0)}
        spread |= {
            name: np.quantile(every, share, axis=0, method="inverted_cdf")
            for name, share in QUANTILES.items()
        }
    return _game(
        Source.PLAY,
        totals,
        rules.players,
        rules.threshold,
        _encounter_rate(contacts, rules.players),
        inflection,
        contacts=contacts,
        infections=infections,
        risky_share=risky / (count * len(contacts.risky)),
        runs=count,
        spread=spread,
        seed=seed_of(seed),
    )._delivered(call)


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
    infections, rate = infections_of(contacts, case), _encounter_rate(contacts, count)
    return _game(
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
    rules = _rules(_USUAL_PLAYERS if players is None else players, 1, encounters, threshold, MOST_ROUNDS)
    if totals[-1] > rules.players:
        raise OptionError(
            f"{totals[-1]} are infected in a class of {rules.players}. Give its size with --players."
        )
    assumed = Note(
        "method", f"The class is taken to have {rules.players} players. Give its size with --players."
    )
    rate = rules.encounters / (rules.players - 1)
    notes = (assumed,) if players is None else ()
    return _game(Source.TOTALS, totals, rules.players, threshold, rate, inflection, notes=notes)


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


def game_handout(
    *,
    players: int = 30,
    rounds: int | str = 5,
    encounters: int | None = None,
    threshold: int = 5,
    output: str | Path | None = None,
) -> Handout:
    """Make the sheet that each player gets: one printable page.

    Parameters
    ----------
    players, encounters, threshold
        As for `play_game`.
    rounds
        Up to 10; or `auto`, for as many as nearly every game needs to level off.
    output
        An .html file to write it to.

    Returns
    -------
    Handout
        Its `html` is the page.

    Raises
    ------
    OptionError
        A number is out of range, or `output` is not an .html name.

    Examples
    --------
    >>> import verhulst as vh
    >>> "Round 5" in vh.game_handout().html
    True
    """
    rules = _rules(players, rounds, encounters, threshold, _MOST_ON_PAPER)
    if rounds == _UNTIL_LEVEL:
        rules = replace(rules, rounds=rules.rounds_to_level())
    return Handout(rules)._delivered(Call("game_handout", None, {"report": output}))
