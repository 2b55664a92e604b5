"""How strongly one series speaks for two broods, or for three."""

from dataclasses import astuple, dataclass
from itertools import pairwise

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.broods.sums import Season, Sum, lopsided_deviance, sums_of
from verhulst.fitting.points import Points
from verhulst.fitting.significance import f_test_p
from verhulst.models.named.broods import MOST_BROODS, RATE, SPREAD, TIME

# Between two broods the curve falls to this share of the lower. A shoulder is a lopsided brood, not a second.
_DIP = 0.8
# Fewer than this many, or a smaller share of the catch, are stragglers. So is the catch of a lone visit.
_FEWEST_CAUGHT, _LEAST_SHARE, _FEWEST_VISITS = 5.0, 0.02, 2
# A peak this many times as brief as another is a warm night or a clump, and no brood of the same insect.
_BRIEFER = 3.5
# A visit is a peak's own if the peak is at least this share of its height there.
_FOOT = 0.05
# Strict, since peaks that may lie anywhere find more in noise than the test allows for; less so where
# the troughs have passed a test of their own. Level series then show broods 0 to 3% of the time.
_SEASONAL_P, _SEASONAL_P_OF_SEVERAL = 0.005, 0.05
# A trough is filled to so many trial levels, from this share of the lower peak up.
_LEVELS, _LOWEST_LEVEL = 10, 0.02


@dataclass(frozen=True)
class Signs:
    """What tells a true further brood from a chance split. Each is cut off where more tells nothing new."""

    gain: float
    """The root of the deviance that it saves. A wrong shape of peak gains much too, hence the cut-off."""
    trough: float
    """The root of the deviance that filling in the weakest trough would cost."""
    separation: float
    """Of the nearest two peaks, in their mean duration."""
    breadth: float
    """The log of the narrowest peak's spread over the time between visits."""


_CUT_OFFS = Signs(gain=3.5, trough=np.inf, separation=1.1, breadth=0.3)
# By logistic regression on simulated seasons; `benchmarks/broods.py --calibrate` gives them again.
_WEIGHTS, _INTERCEPT = Signs(gain=0.51, trough=1.08, separation=10.38, breadth=5.22), -11.17


@dataclass(frozen=True, eq=False)
class Evidence:
    season: Season
    peaks: dict[int, Floats]
    """For each number of broods that can be told apart, a row a brood: size, time and rate."""
    signs: dict[int, Signs]
    level_p: float
    """The chance of so good a fit, were the series level."""

    @property
    def is_seasonal(self) -> bool:
        return self.level_p < (_SEASONAL_P if self.number() == 1 else _SEASONAL_P_OF_SEVERAL)

    def log_odds(self, count: int) -> float:
        """Of so many broods against fewer."""
        if count not in self.signs:
            return np.inf if count == 1 else -np.inf
        return _INTERCEPT + float(np.dot(astuple(_WEIGHTS), astuple(self.signs[count])))

    def number(self, least_log_odds: float = 0.0) -> int:
        return max(count for count in self.peaks if self.log_odds(count) > least_log_odds)


@np.errstate(all="ignore")
def evidence_of(points: Points, spell: float = 0.0) -> Evidence | None:
    """None where there is too little to look for even one peak."""
    visits = len(np.unique(points.time))
    if visits < 4 or not np.any(points.value > 0):
        return None
    season = Season.of(points, spell)
    most = min(MOST_BROODS, max((visits - 2) // 3, 1))
    sums = [each for count in range(1, most + 1) for each in sums_of(season, count)]
    summits = [_summits(season, each) for each in sums]
    level = points.value @ season.exposure / season.exposure.sum()
    null, level_p = season.deviances(np.full((1, len(points.time)), level))[0][0], 1.0
    peaks, signs = {}, {}
    for each, own in zip(sums, summits, strict=True):
        if own == len(each.peaks) and own not in peaks:
            peaks[own], free = each.peaks, each.peaks.size
            p = f_test_p(null - each.deviance, free - 1, 1, len(points.time) - free)
            level_p = min(level_p, float(own * p))
            # A sum with fewer summits than peaks speaks for a lopsided season of fewer broods.
            rivals = [
                rival.deviance for rival, k in zip(sums, summits, strict=True) if k < own >= len(rival.peaks)
            ]
            if own > 1 and 1 in peaks:
                signs[own] = _signs(season, each, min(*rivals, lopsided_deviance(season, peaks[1][0])))
    return Evidence(season, peaks, signs, level_p) if 1 in peaks else None


def _summits(season: Season, fit: Sum) -> int:
    """How many separate broods a sum shows."""
    points, total = season.points, fit.expected.sum(axis=0)
    caught = fit.expected @ season.exposure
    is_own = (fit.expected > total / 2) & (fit.expected > _FOOT * fit.expected.max(axis=1, keepdims=True))
    visits = np.array([len(np.unique(points.time[own & (points.value > 0)])) for own in is_own])
    is_real = (caught >= _LEAST_SHARE * caught.sum()) & (visits >= _FEWEST_VISITS)
    if season.are_counts:
        is_real &= caught >= _FEWEST_CAUGHT
    is_real &= fit.peaks[:, RATE] <= _BRIEFER * fit.peaks[is_real, RATE].min(initial=np.inf)
    troughs = (_trough(points.time, total, *pair) for pair in pairwise(fit.peaks[is_real, TIME]))
    return 1 + sum(trough is not None for trough in troughs)


def _trough(time: Floats, curve: Floats, earlier: float, later: float) -> tuple[int, int, int] | None:
    """The points of the summit before, of the lowest place between two peaks, and of the summit after."""
    between = np.flatnonzero((earlier < time) & (time < later))
    if not len(between):
        return None
    low = int(between[curve[between].argmin()])
    left, right = low - _run(curve[low::-1]), low + _run(curve[low:])
    return (left, low, right) if curve[low] < _DIP * min(curve[left], curve[right]) else None


def _run(values: Floats) -> int:
    """For how many steps they do not fall."""
    return int(np.argmax(np.append(np.diff(values) < 0, True)))


def _signs(season: Season, fit: Sum, rival: float) -> Signs:
    time, curve, spreads = season.points.time, fit.expected.sum(axis=0), SPREAD / fit.peaks[:, RATE]
    troughs = filter(None, (_trough(time, curve, *pair) for pair in pairwise(fit.peaks[:, TIME])))
    filled = min(season.deviances(_filled(curve, *trough))[0].min() for trough in troughs)
    # On few points the likelihood flatters a curve with many parameters, as Bartlett showed.
    gain, trough = np.sqrt(
        np.maximum(np.array([rival, filled]) - fit.deviance, 0) * (1 - fit.peaks.size / len(time))
    )
    separation = np.min(np.diff(fit.peaks[:, TIME]) / (2 * (spreads[1:] + spreads[:-1])))
    found = gain, trough, separation, np.log(spreads.min() / season.step)
    return Signs(*np.minimum(found, astuple(_CUT_OFFS)).tolist())


def _filled(curve: Floats, left: int, low: int, right: int) -> Floats:
    """Curves with one summit fewer: the lower peak cut down to a level, and the trough filled up to it."""
    place, lower = np.arange(len(curve)), min(curve[left], curve[right])
    levels = np.geomspace(max(curve[low], _LOWEST_LEVEL * lower), lower, _LEVELS)[:, None]
    first, last = (
        (left - _run(-curve[left::-1]), low) if curve[left] == lower else (low, right + _run(-curve[right:]))
    )
    filled = np.where((left <= place) & (place <= right), np.maximum(curve, levels), curve)
    return np.where((first <= place) & (place <= last), np.minimum(filled, levels), filled)
