"""Did a well grow? Its rise is held against its own noise and level, and against the drift of its plate."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from verhulst.cultures.structure import Figures
from verhulst.engine.job import Floats, Integers

# Evaporation and settling move a sterile well by up to this share of its reading.
_DRIFT_SHARE = 0.05
# A rise that never speeds up is drift up to this share of the reading, or this many deviations of the noise.
_CREEP_SHARE, _CREEP_NOISE = 0.25, 15.0
# On a plate, a rise under the first share of the best wells' is drift; if it never speeds up, under the
# second.
_OF_THE_BEST, _CREEP_OF_THE_BEST = 0.015, 0.15
# Growth takes this many times as long over the first quarter of its rise as over the second.
_TAKES_OFF = 1.25
# One step that makes this share of the rise, among so many readings, is a bubble that stayed.
_LEAP, _FEWEST_FOR_LEAP = 0.7, 20
# No medium reads under this optical density, nor under this share of a grown culture on any other scale.
_CLEAREST_MEDIUM, _CLEAREST_SHARE = 0.03, 0.01


@dataclass(frozen=True)
class Background:
    """What is known of the background that was taken from a plate's readings, in the readings' units."""

    level: float = 0.0
    scatter: float = 0.0
    """The standard deviation of what is left of it in a well."""
    doubt: float = 0.0
    """Where no blanks gave it, how much of it may really be cells that have not yet begun to grow."""
    drift: float = 0.0
    """The greatest rise that the blanks suggest for a sterile well."""
    best_rise: float = 0.0
    """That of the wells that grew well."""


class Verdict(IntEnum):
    GREW = 0
    WITHIN_NOISE = 1
    DRIFT = 2
    JUMP = 3
    UNDER_MINIMUM = 4


def may_hold_medium(first: float, greatest: float) -> bool:
    """Whether readings that run from `first` to `greatest` start too high to be surely blanked."""
    return first > max(_CLEAREST_MEDIUM, _CLEAREST_SHARE * greatest)


def least_rises(figures: Figures, background: Background) -> Floats:
    """For each well, the rise up to which it is taken to drift."""
    reading = np.abs(figures.lowest + background.level)
    # A culture that multiplies several times over grew, however dense the others became.
    is_multiplied = figures.rise > 3 * (reading + _CREEP_NOISE * figures.noise)
    best = np.where(is_multiplied, 0, background.best_rise)
    drift = np.maximum(np.maximum(_DRIFT_SHARE * reading, _OF_THE_BEST * best), background.drift)
    creep = np.maximum(
        np.maximum(_CREEP_SHARE * reading, _CREEP_OF_THE_BEST * best), _CREEP_NOISE * figures.noise
    )
    return np.where(figures.take_off > _TAKES_OFF, drift, np.maximum(drift, creep))


def verdicts(figures: Figures, background: Background, min_growth: float | None = None) -> Integers:
    """`min_growth` takes the place of all that is assumed about drift."""
    if min_growth is None:
        small, why = figures.rise <= least_rises(figures, background), Verdict.DRIFT
    else:
        small, why = figures.rise < min_growth, Verdict.UNDER_MINIMUM
    has_leapt = (figures.leap > _LEAP) & (figures.readings >= _FEWEST_FOR_LEAP) & np.isnan(figures.rate)
    return np.select(
        [~(figures.sure_rise > 0), small, has_leapt], [Verdict.WITHIN_NOISE, why, Verdict.JUMP], Verdict.GREW
    )
