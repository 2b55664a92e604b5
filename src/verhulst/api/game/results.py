"""The results of the dice epidemic: a game, and a player's sheet."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from verhulst.api.fits import Fit
from verhulst.api.game import record
from verhulst.api.game.record import Played
from verhulst.api.typed_result import TypedResult, frame_of
from verhulst.game.dice import Rules, id_dice, risky_rolls
from verhulst.inference.results.records import Record
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.game import game_document, handout_document


class Game(TypedResult[Played]):
    """One game, played here or in a classroom, beside the model's prediction.

    `plot()` draws the totals, and `plot(view="infections")` who infected whom. With `round=3`, either stops
    after that round.
    """

    _kind = "game"
    _read = staticmethod(record.game_from)

    def _write(self) -> Record:
        return record.game_record(self._result)

    def table(self) -> pd.DataFrame:
        """By round: new, total, model, predicted (rounded down), fitted; with `runs`, mean and quantiles."""
        return frame_of(record.round_rows(self._result.lesson))

    @property
    def c(self) -> float:
        """The logistic map's constant: encounter rate × risk."""
        return self._result.lesson.c

    @property
    def infections(self) -> pd.DataFrame:
        """player, round and by, for everybody infected. `by` lists all who may have passed it on."""
        return frame_of(record.infection_rows(self._result.lesson), ("player", "round", "by"))

    @property
    def encounters(self) -> pd.DataFrame:
        """round, player, partner and risky, for each encounter once; `trace_game` takes it."""
        return frame_of(record.encounter_rows(self._result.lesson), ("round", "player", "partner", "risky"))

    @property
    def contradictions(self) -> pd.DataFrame:
        """code, round, players and message, wherever a class's records disagree."""
        rows = record.contradiction_rows(self._result.lesson)
        return frame_of(rows, ("code", "round", "players", "message"))

    @property
    def fit(self) -> Fit | None:
        """The curve fitted to the totals, where they determine one."""
        return self._result.fit

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._result.lesson.notes

    def _subject(self) -> Any:
        return self._result.lesson

    def _paused_at(self, last: int) -> "Game":
        return Game(replace(self._result, lesson=replace(self._result.lesson, paused_at=last)))

    def _document(self) -> list[Block]:
        return game_document(self._result.lesson)


class Handout(TypedResult[Rules]):
    """A player's sheet, to print."""

    _kind = "handout"

    @staticmethod
    def _read(record: Record) -> Rules:
        return Rules(record["players"], record["rounds"], record["encounters"], record["threshold"])

    def _write(self) -> Record:
        rules = self._result
        return {
            "players": rules.players,
            "rounds": rules.rounds,
            "encounters": rules.encounters,
            "threshold": rules.threshold,
            "id_dice": id_dice(rules.players),
            "risky_rolls": risky_rolls(rules.threshold),
        }

    def table(self) -> pd.DataFrame:
        """The tally that players fill in: round, new and total."""
        known = [1] + [math.nan for _ in range(self._result.rounds)]
        return pd.DataFrame({"round": range(len(known)), "new": known, "total": known})

    @property
    def html(self) -> str:
        """One self-contained page."""
        from verhulst.present.handout import handout_html

        return handout_html(self._result)

    def _report(self) -> str:
        return self.html

    def _document(self) -> list[Block]:
        return handout_document(self._result)
