"""Did a well grow? Its rise is held against its own noise and level, and against the drift of its plate."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from verhulst.cultures.structure import Figures
from verhulst.engine.job import Floats, Integers, Mask

# Evaporation and settling move a sterile well by up to this share of its reading.
_DRIFT_SHARE = 0.1
# A rise that never speeds up is drift up to this share of the reading, or this many deviations of the noise.
_CREEP_SHARE, _CREEP_NOISE = 0.15, 15.0
# On a plate, a rise under the first share of the best wells' is drift; if it never speeds up, under the
# second.
_OF_THE_BEST, _CREEP_OF_THE_BEST = 0.015, 0.15
# Growth takes this many times as long over the first quarter of its rise as over the second.
_TAKES_OFF = 1.25
# Among so many readings, one step that makes the first share of the rise is erratic, and the second is a
# jump.
_FEWEST_FOR_LEAP, _ERRATIC, _JUMP = 20, 0.5, 0.7
# A rate with a larger relative error is only a guide.
VAGUE = 0.25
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
    resolution: float = 0.0
    """The instrument's last digit, which the subtraction hides."""


class Verdict(IntEnum):
    GREW = 0
    WITHIN_NOISE = 1
    DRIFT = 2
    JUMP = 3
    UNDER_MINIMUM = 4
    UNSTEADY = 5


def may_hold_medium(first: Floats | float, greatest: Floats | float) -> Mask:
    """Whether readings that run from `first` to `greatest` start too high to be surely blanked."""
    return np.asarray(first > np.maximum(_CLEAREST_MEDIUM, _CLEAREST_SHARE * greatest))


def _is_steady(figures: Figures) -> Mask:
    return figures.rate_se < VAGUE * figures.rate


def _leaps(figures: Figures, share: float) -> Mask:
    return (figures.leap > share) & (figures.readings >= _FEWEST_FOR_LEAP)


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
    # A well that clears and clouds again, but never past its first reading, is settling down.
    gains = figures.lowest + figures.rise > figures.opening
    is_like_growth = (
        (figures.take_off > _TAKES_OFF) & gains & _is_steady(figures) & ~_leaps(figures, _ERRATIC)
    )
    return np.where(is_like_growth, drift, np.maximum(drift, creep))


def verdicts(figures: Figures, background: Background, min_growth: float | None = None) -> Integers:
    """`min_growth` takes the place of all that is assumed about drift."""
    if min_growth is None:
        small, why = figures.rise <= least_rises(figures, background), Verdict.DRIFT
    else:
        small, why = figures.rise < min_growth, Verdict.UNDER_MINIMUM
    # Values that are not above zero have no rate whether or not they grew.
    has_no_stretch = np.isnan(figures.rate) & (figures.lowest > -figures.rise / 2)
    return np.select(
        [~(figures.sure_rise > 0), small, ~_is_steady(figures) & _leaps(figures, _JUMP), has_no_stretch],
        [Verdict.WITHIN_NOISE, why, Verdict.JUMP, Verdict.UNSTEADY],
        Verdict.GREW,
    )
