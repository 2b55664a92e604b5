"""Where a series stands: in the decline after a peak, or in a new rise after one."""

from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats

# The running mean spans this share of the points, within these numbers of them.
_WINDOW_SHARE, _WINDOWS = 1 / 8, (1, 7)
# A rise or a fall counts where it is this many standard errors of the running mean.
_CLEAR = 5.0
# A wave is over where it has fallen to this share of its peak, and on the wane at this. A new one has begun
# where the trough is the first share of the present level.
_OVER, _WANING = 0.5, 0.8
_FEWEST_POINTS = 6


@dataclass(frozen=True)
class Phase:
    peak: float | None = None
    """The time of the peak that the series has come down from."""
    trough: float | None = None
    """The time from which it has risen again."""

    @property
    def is_declining(self) -> bool:
        return self.peak is not None and self.trough is None


def find_phase(time: Floats, value: Floats) -> Phase:
    """Of counts or sizes that are not negative; of a total, give its gains."""
    if len(value) < _FEWEST_POINTS or value.min() < 0:
        return Phase()
    window = int(np.clip(len(value) * _WINDOW_SHARE, *_WINDOWS))
    level, moments = (np.convolve(each, np.ones(window) / window, "valid") for each in (value, time))
    roots = np.sqrt(level)
    # Second differences of independent noise have six times its variance; 1.25 is σ over the mean |x|.
    clear = _CLEAR * 1.25 * np.mean(np.abs(np.diff(np.sqrt(value), 2))) / np.sqrt(6 * window)
    highest = np.maximum.accumulate(level)
    is_over = (level <= _OVER * highest) & (np.sqrt(highest) - roots > clear)
    lowest_since = np.minimum.accumulate(level[::-1])[::-1]
    has_risen = (level <= _OVER * level[-1]) & (roots[-1] - roots > clear)
    troughs = np.flatnonzero(is_over & has_risen & (level == lowest_since))
    if len(troughs):
        before = level[: troughs[-1] + 1]
        # The trough is the lowest point since the series was last as high as it is now, or at its peak.
        peak = np.flatnonzero(before >= min(level[-1], before.max()))[-1]
        trough = peak + np.argmin(before[peak:])
        if level[-1] >= _WANING * level[trough:].max():
            return Phase(float(moments[np.argmax(before)]), float(moments[trough]))
    peak = np.argmax(level)
    first = np.argmin(level[: peak + 1])
    rose = level[first] <= _OVER * level[peak] and roots[peak] - roots[first] > clear
    wanes = level[-1] <= _WANING * level[peak] and roots[peak] - roots[-1] > clear
    is_lowest = roots[-1] - roots[peak:].min() <= clear / _CLEAR
    return Phase(float(moments[peak])) if rose and wanes and is_lowest else Phase()
