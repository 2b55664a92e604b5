"""How fast misses grow with the horizon: the power of the steps ahead, below and above the forecast."""

import numpy as np

from verhulst.engine.job import Floats, Integers

# The say of a step, and of its miss, halves over so many more.
_MEMORY = 2.5
# Scatter can hide a trend, so its power is above Hurst's 0. A trend that changes adds up to this much more.
_OF_SCATTER, _OF_TREND = 0.2, 0.6
# Misses of one step that are this small beside the series are all of its trend, and this large all scatter.
_FINE, _COARSE = 0.01, 1.0
# A series that has gone one way misses farther that way: the trend's part leans by up to this share.
_LEAN = 1 / 3
_HURST_OF_WALK = 0.5


def fading(ages: Integers | Floats) -> Floats:
    """What is yet to come has no say."""
    return np.where(ages >= 0, 0.5 ** (ages / _MEMORY), 0)


def miss_powers(series: Floats, origins: Integers, relative_misses: Floats) -> Floats:
    """By side and origin, as columns. `relative_misses` are those of one step, at each origin.

    Large misses are mostly scatter, which does not add up. Small ones are those of a trend, which do.
    """
    fineness = np.interp(np.log(relative_misses), np.log([_FINE, _COARSE]), (1, 0))
    steadiness = _steadiness(series, origins)
    persistence = np.maximum(_hurst(series, origins), np.abs(steadiness))
    trend = _OF_TREND * fineness * persistence[:, None]
    lean = _LEAN * steadiness[:, None]
    return np.asarray(_OF_SCATTER + trend * np.array([1 - lean, 1 + lean]))


def _steadiness(series: Floats, origins: Integers) -> Floats:
    """The net change of late over the way that it took: 1 if every step was up, and -1 if down."""
    steps = np.diff(series)
    # It has twice the memory, since over fewer steps scatter would often pass for a direction.
    say = fading((origins[:, None] - np.arange(1, len(series))) / 2)
    return np.asarray(np.nan_to_num((say @ steps) / (say @ np.abs(steps))))


def _hurst(series: Floats, origins: Integers) -> Floats:
    """Double steps are as large as single ones in scatter, and twice as large in a smooth series."""
    singles = np.abs(np.diff(series))
    doubles, pairs = np.abs(series[2:] - series[:-2]), (singles[1:] + singles[:-1]) / 2
    ages = origins[:, None] - np.arange(2, len(series))
    # It must be smooth both of late and all along: a plateau is not judged by the rise before it.
    say = np.array([fading(ages), ages >= 0])
    ratio = np.min((say @ doubles) / (say @ pairs), axis=0)
    return np.asarray(np.nan_to_num(np.log2(ratio), nan=_HURST_OF_WALK))
