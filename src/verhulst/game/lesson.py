"""What the lesson works out from a game: the map's prediction, and the ceiling from the inflection."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from verhulst.engine.job import Floats, Integers
from verhulst.game.dice import Contacts, risky_rolls
from verhulst.game.reconcile import Contradiction
from verhulst.notes import Note


class Source(StrEnum):
    PLAY = "play"
    TRACE = "trace"
    TOTALS = "totals"


@dataclass(frozen=True)
class Infection:
    player: str
    round: int
    by: tuple[str, ...]
    """All who may have passed it on."""


@dataclass(frozen=True)
class Logistic:
    """The curve through the totals, as a calculator gives it."""

    floor: float
    ceiling: float
    rate: float
    midpoint: float
    is_held: bool
    """Whether the ceiling was held at the size of the class."""

    def at(self, rounds: Any) -> Floats:
        share = 0.5 + 0.5 * np.tanh(self.rate * (np.asarray(rounds) - self.midpoint) / 2)
        return np.asarray(self.floor + (self.ceiling - self.floor) * share)


@dataclass(frozen=True, eq=False)
class Lesson:
    source: Source
    players: int
    threshold: int
    encounter_rate: float
    """The chance that two given players meet in a round."""
    totals: Integers
    """By round, from round 0."""
    inflection: float | None
    curve: Logistic | None
    contacts: Contacts | None = None
    infections: tuple[Infection, ...] = ()
    """In order, from the first case."""
    risky_share: float | None = None
    runs: int = 1
    spread: Mapping[str, Floats] = field(default_factory=dict)
    """By round, the mean and quantiles of all the runs' totals."""
    seed: int | None = None
    contradictions: tuple[Contradiction, ...] = ()
    notes: tuple[Note, ...] = ()
    paused_at: int | None = None
    """The last round that is shown, while a game is stepped through."""

    @property
    def rounds(self) -> int:
        return len(self.totals) - 1

    @property
    def last_shown(self) -> int:
        return self.rounds if self.paused_at is None else min(self.paused_at, self.rounds)

    @property
    def new(self) -> Integers:
        return np.diff(self.totals, prepend=0)

    @property
    def risk(self) -> float:
        return risky_rolls(self.threshold) / 36

    @property
    def c(self) -> float:
        return self.encounter_rate * self.risk

    @property
    def model(self) -> Floats:
        """The logistic map from the first total, round by round. It stops once it has reached everybody."""
        totals = [float(self.totals[0])]
        for _ in range(self.rounds):
            now = totals[-1]
            totals.append(now if now >= self.players else now + self.c * now * (self.players - now))
        return np.array(totals)

    @property
    def predicted(self) -> Integers:
        # What is a whole number but for rounding must not lose one.
        return np.asarray(np.minimum(np.floor(self.model + 1e-9), self.players).astype(int))

    @property
    def fitted(self) -> Floats:
        rounds = np.arange(len(self.totals))
        return np.full(len(rounds), np.nan) if self.curve is None else self.curve.at(rounds)

    @property
    def floor(self) -> int:
        return int(self.totals[0])

    @property
    def ceiling(self) -> float | None:
        """A logistic curve turns halfway between its floor and its ceiling."""
        return None if self.inflection is None else 2 * self.inflection - self.floor


def infections_of(contacts: Contacts, first: int) -> tuple[Infection, ...]:
    spread, ids = contacts.spread(first), contacts.ids
    in_order = sorted(spread, key=lambda player: (spread[player][0], player))
    return tuple(
        Infection(ids[k], spread[k][0], tuple(ids[giver] for giver in spread[k][1])) for k in in_order
    )


def totals_of(infections: tuple[Infection, ...], rounds: int) -> Integers:
    return np.cumsum(np.bincount([each.round for each in infections], minlength=rounds + 1))


def inflection_level(totals: Integers) -> float | None:
    """The total where the rise is steepest, by a parabola through the three rises there; None if unseen."""
    rises = np.diff(totals)
    steepest = int(np.argmax(rises))
    if steepest == 0 or not np.any(rises[steepest:] < rises[steepest]):
        return None
    before, at, after = rises[steepest - 1 : steepest + 2]
    shift = (before - after) / (2 * (before - 2 * at + after))
    return float(totals[steepest] + at * (0.5 + shift))
