"""Whether series rise or peak, which halves the curves that are worth trying."""

from collections.abc import Callable

import numpy as np

from verhulst.engine import run
from verhulst.fitting.choice.choose import peak_seen
from verhulst.fitting.fit import fit_all
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.models.definition import Family
from verhulst.models.named.shortlists import OUTLINES

# A peak is plain where its curve ends below this share of it, and leaves this share of a rise's squares.
_WELL_PAST, _MUCH_BETTER = 0.25, 0.8
# So large a share of the series settles it for all.
_MOST = 0.75
# Means over so many stretches of time come far down where they lose this share of the highest.
_STRETCHES, _FAR_DOWN = 6, 0.5


@np.errstate(all="ignore")
def families_of(spec_for: Callable[[str], Specification], sample: Observations) -> list[Family]:
    """By least squares, which no wrong tail can mislead. Both, where the data leave it open."""
    rise, peak = (
        fit_all(spec_for(OUTLINES[family]), sample, profiling=False)
        for family in (Family.S_SHAPED, Family.PEAKED)
    )
    changes = rise.has_curve | peak.has_curve
    if not changes.any():
        return [Family.S_SHAPED, Family.PEAKED]
    ends = run.screen(peak.spec.curve, sample.rows(slice(0, len(sample))), peak.parameters)
    ratio = peak.statistics.objective / rise.statistics.objective
    may_peak = peak_seen(peak.spec.model, peak.parameters) & (ratio < 1 / _MUCH_BETTER)
    peaks = may_peak & (ends.last < _WELL_PAST * ends.most) & (ratio < _MUCH_BETTER)
    if np.mean(peaks[changes]) >= _MOST:
        return [Family.PEAKED]
    return [Family.S_SHAPED] if np.mean(~may_peak[changes]) >= _MOST else [Family.S_SHAPED, Family.PEAKED]


def stay_high(sample: Observations) -> bool:
    """Whether most series never come far down again once they have risen, as on a noisy plateau."""
    rows, staying = sample.rows(slice(0, len(sample))), []
    for values in (rows.points(k)[1] for k in range(len(rows))):
        if len(values) >= 2 * _STRETCHES:
            means = np.array([part.mean() for part in np.array_split(values, _STRETCHES)])
            staying.append(np.max(np.maximum.accumulate(means) - means) < _FAR_DOWN * means.max())
    return bool(staying and np.mean(staying) > 0.5)
