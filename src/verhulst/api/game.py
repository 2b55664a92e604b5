"""The dice epidemic: `play_game`, `trace_game` and `game_handout`."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.fit import fit
from verhulst.api.fits import Fit
from verhulst.api.keywords import seed_of, with_keywords
from verhulst.api.result import Call, Recorded
from verhulst.api.simulate import whole_number
from verhulst.data.formats.cells import sheet_of_frame, sheets_of
from verhulst.data.formats.decoding import decode
from verhulst.data.formats.delimited import split_text
from verhulst.data.formats.sources import is_parquet, is_workbook, read_bytes
from verhulst.data.parsing.times import as_number
from verhulst.dynamics.process import QUANTILES
from verhulst.engine.job import Floats
from verhulst.errors import DataError, OptionError, listing, unknown
from verhulst.fitting.status import Status
from verhulst.game.dice import MOST_PLAYERS, MOST_ROUNDS, Contacts, Rules, id_dice, risky_rolls
from verhulst.game.lesson import ceiling_from, inflection_level, predicted
from verhulst.game.reconcile import reconcile
from verhulst.game.sheets import heading_separator, plain_id, read_sheets
from verhulst.inference.results.records import Record
from verhulst.keywords.output import OutputOptions
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.dynamics import game_document, handout_document

_MOST_RUNS = 100_000
_MOST_ON_PAPER = 10


class Game(Recorded):
    """One game, played here or in a classroom, beside the model's prediction."""

    _kind = "game"

    def table(self) -> pd.DataFrame:
        """By round: new, total, model, predicted (rounded down), fitted; with `runs`, mean and quantiles."""
        return self._frame("by_round")

    @property
    def c(self) -> float:
        """The logistic map's constant: encounter rate × risk."""
        return float(self._stored["c"])

    @property
    def infections(self) -> pd.DataFrame:
        """player, round and by, for everybody infected. `by` lists all who may have passed it on."""
        return self._frame("infections")

    @property
    def encounters(self) -> pd.DataFrame:
        """round, player, partner and risky, for each encounter once; `trace_game` takes it."""
        return self._frame("encounters")

    @property
    def contradictions(self) -> pd.DataFrame:
        """code, round, players and message, wherever a class's records disagree."""
        return self._frame("contradictions", ("code", "round", "players", "message"))

    @property
    def fit(self) -> Fit | None:
        """The curve fitted to the totals, where they determine one."""
        return self._stored["fit"] and Fit._from_entry(self._stored["fit"])

    def _document(self) -> list[Block]:
        return game_document(self._stored)


class Handout(Recorded):
    """A player's sheet, to print."""

    _kind = "handout"

    def table(self) -> pd.DataFrame:
        """The tally that players fill in: round, new and total."""
        known = [1, *[math.nan] * self._stored["rounds"]]
        return pd.DataFrame({"round": range(len(known)), "new": known, "total": known})

    @property
    def html(self) -> str:
        """One self-contained page."""
        from verhulst.present.handout import handout_html

        return handout_html(self._stored)

    def _report(self) -> str:
        return self.html

    def _document(self) -> list[Block]:
        return handout_document(self._stored)


def _rules(players: object, rounds: object, encounters: object, threshold: object, most: int) -> Rules:
    count = whole_number(players, "players", 2, MOST_PLAYERS)
    return Rules(
        count,
        whole_number(rounds, "rounds", 1, most),
        min(5, count - 1) if encounters is None else whole_number(encounters, "encounters", 1, most),
        whole_number(threshold, "threshold", 2, 12),
    )


def _curve(totals: Floats, players: int) -> tuple[Fit | None, float | None]:
    """The freest curve that the totals determine, from the calculator's down; and its ceiling, if fitted."""
    for model, fixed in (("logistic4", {}), ("logistic", {}), ("logistic", {"K": players})):
        found = fit(time=np.arange(len(totals)), value=totals, model=model, fixed=fixed)
        # A ceiling far above the last total is a guess, and may even exceed the class.
        if found.status == Status.OK and "plateau-not-seen" not in {note.code for note in found.notes}:
            return found, None if fixed else found.params["K"]
    return None, None


def _lesson(
    contacts: Contacts, first: int, players: int, threshold: int, inflection: object, all_told: bool = True
) -> Record:
    """What the class works out. Unless `all_told`, only the risky encounters are known."""
    ids, spread = contacts.ids, contacts.spread(first)
    new = np.bincount([when for when, _ in spread.values()], minlength=contacts.rounds + 1)
    totals, risk = np.cumsum(new).astype(float), risky_rolls(threshold) / 36
    rate = len(contacts.risky) / (contacts.rounds * math.comb(players, 2)) / (1 if all_told else risk)
    model = predicted(rate * risk, players, contacts.rounds)
    curve, ceiling = _curve(totals, players)
    level = inflection_level(totals) if inflection is None else as_number(inflection)
    if inflection is not None and not (level or 0) > 1:
        raise OptionError(
            "--inflection is the total infected where the graph is steepest. Give a number above 1."
        )
    columns = {
        "round": np.arange(len(new)),
        "new": new,
        "total": totals.astype(int),
        "model": model,
        "predicted": np.minimum(np.floor(model + 1e-9), players).astype(int),
        "fitted": curve.predict()["estimate"] if curve else np.nan,
    }
    names = np.array(ids, dtype=object)
    met = {"round": contacts.round, "player": names[contacts.one], "partner": names[contacts.other]}
    return {
        "players": players,
        "rounds": contacts.rounds,
        "threshold": threshold,
        "first": ids[first],
        "encounter_rate": rate,
        "risk": risk,
        "c": rate * risk,
        "risky_share": contacts.risky.mean() if all_told else None,
        "by_round": pd.DataFrame(columns).to_dict("records"),
        "ceiling": {
            "floor": 1,
            "inflection": level,
            "from_inflection": level and ceiling_from(1, level),
            "fitted": ceiling,
        },
        "fit": curve and curve.to_dict(),
        "ids": ids,
        "infections": [
            {"player": ids[k], "round": when, "by": [ids[giver] for giver in givers]}
            for k, (when, givers) in sorted(spread.items(), key=lambda item: (item[1][0], item[0]))
        ],
        "encounters": pd.DataFrame(met | {"risky": contacts.risky}).to_dict("records"),
        "contradictions": [],
        "runs": 1,
        "seed": None,
        "notes": [],
    }


@with_keywords
def play_game(
    *,
    players: int = 30,
    rounds: int = 5,
    encounters: int | None = None,
    threshold: int = 5,
    runs: int = 1,
    seed: int | None = None,
    inflection: float | None = None,
    **options: Unpack[OutputOptions],
) -> Game:
    """Play the dice epidemic.

    Each round everybody has `encounters` (5 by default), risky if two dice sum to `threshold` or less.
    `runs` adds the spread of that many games. `inflection` is the total at the steepest point, read by eye.
    """
    asked = {"players": players, "rounds": rounds, "encounters": encounters, "threshold": threshold}
    call = Call("play_game", None, asked | {"runs": runs, "seed": seed, "inflection": inflection} | options)
    call.targets()
    rules, count = (
        _rules(players, rounds, encounters, threshold, MOST_ROUNDS),
        whole_number(runs, "runs", 1, _MOST_RUNS),
    )
    rules.check_size(count)
    random = np.random.default_rng(seed_of(seed))
    contacts = rules.play(random)
    content = _lesson(
        contacts, int(random.integers(rules.players)), rules.players, rules.threshold, inflection
    )
    if count > 1:
        others, risky = rules.outcomes(random, count - 1)
        totals = np.vstack([[row["total"] for row in content["by_round"]], others])
        for row, column in zip(content["by_round"], totals.T, strict=True):
            row |= {"mean": column.mean()}
            row |= {
                name: np.quantile(column, share, method="inverted_cdf") for name, share in QUANTILES.items()
            }
        content["risky_share"] = (risky + contacts.risky.sum()) / (count * len(contacts.risky))
    return Game(content | {"source": "play", "runs": count, "seed": seed_of(seed)})._delivered(call)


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


@with_keywords
def trace_game(
    data: Any,
    *,
    first: str | int | None = None,
    players: int | None = None,
    threshold: int = 5,
    sheet: str | int | None = None,
    seed: int | None = None,
    inflection: float | None = None,
    **options: Unpack[OutputOptions],
) -> Game:
    """Work out who was infected when and by whom, from a class's records and the ID of the `first` case.

    `data` is a path or a DataFrame: a row a player (id, round 1, round 2, ...; a * marks a risky partner),
    or a row an encounter (round, id, partner, risky). Without `first`, one is drawn. `players` is the
    size of the class, where the records do not name everybody.
    """
    asked = {"first": first, "players": players, "threshold": threshold, "sheet": sheet, "seed": seed}
    call = Call("trace_game", data, asked | {"inflection": inflection} | options)
    call.targets()
    threshold = whole_number(threshold, "threshold", 2, 12)
    sheets = read_sheets(_cells(data, sheet), threshold)
    contacts, disputed, contradictions = reconcile(sheets)
    ids, notes = contacts.ids, []
    if first is None:
        first = ids[np.random.default_rng(seed_of(seed)).integers(len(ids))]
        notes.append(
            Note(
                "method",
                f"The first case was drawn by chance, with seed {seed_of(seed)}. Name one with --first.",
            )
        )
    if plain_id(str(first)) not in ids:
        raise OptionError(unknown("player", first, ids))
    case = ids.index(plain_id(str(first)))
    if not sheets.tells_risk:
        notes.append(
            Note(
                "all-risky",
                "No encounter is marked, so all are taken as risky. Mark the risky ones, as in 235*.",
            )
        )
    spread, agreed = contacts.spread(case), replace(contacts, risky=contacts.risky & ~disputed).spread(case)
    if doubtful := [ids[k] for k in sorted(spread) if k not in agreed or agreed[k][0] != spread[k][0]]:
        message = (
            f"Without the disputed encounters, these would be infected later or never: {listing(doubtful)}."
        )
        notes.append(Note("outcome-disputed", message))
    count = len(ids) if players is None else whole_number(players, "players", len(ids), MOST_PLAYERS)
    content = _lesson(contacts, case, count, threshold, inflection, sheets.tells_risk)
    content |= {
        "source": "trace",
        "contradictions": [asdict(each) for each in contradictions],
        "notes": notes,
    }
    return Game(content)._delivered(call)


def game_handout(
    *,
    players: int = 30,
    rounds: int = 5,
    encounters: int | None = None,
    threshold: int = 5,
    output: str | Path | None = None,
) -> Handout:
    """The sheet that each player gets: one printable page, written to `output` (.html) if given."""
    rules = _rules(players, rounds, encounters, threshold, _MOST_ON_PAPER)
    call = Call("game_handout", None, {"report": output})
    content = asdict(rules) | {"id_dice": id_dice(rules.players), "risky_rolls": risky_rolls(rules.threshold)}
    return Handout(content)._delivered(call)
