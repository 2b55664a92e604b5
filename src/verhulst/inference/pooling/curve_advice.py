"""What a pooled fit's curves claim and the data have not shown: a change, a peak or a plateau."""

from collections.abc import Iterator

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.fitting.estimates import Estimates
from verhulst.inference.pooling.population import Population
from verhulst.models.definition import Role
from verhulst.notes import Note

# A typical curve that stays below this share of its capacity has not shown it.
_SEEN = 0.8
# A curve's rise is found where it is greatest, so it must be more than the usual two standard errors.
_CLEAR_RISE = 2.5
# A few series may miss their peak and borrow it from the others, but not this share of them.
_MANY = 1 / 3
_GRID = 30


def curve_notes(population: Population, estimates: Estimates) -> Iterator[Note]:
    model, changes, short = population.spec.model, population.spec.model.is_constant, 0
    first, last = model.span_of(population.parameters)
    for typical in population.groups:
        vector, covariance = population.linearised(typical)
        times = population.grid(typical, _GRID)
        (values,), (slopes,) = run.evaluate(estimates[int(typical.members[0])].curve, vector, times)
        changes |= _is_clear(values, slopes, covariance)
        short += bool(np.abs(values).max() < _SEEN * abs(model.value_of(Role.CAPACITY, vector)))
    peaks = model.value_of(Role.PEAK_TIME, population.parameters)
    outside = int(np.sum((peaks < first) | (peaks > last)))
    if not changes:
        yield Note(
            "no-growth",
            "The typical curve is not clearly different from a level line, so its shape may be only noise.",
        )
    elif outside > _MANY * len(peaks):
        yield Note(
            "peak-not-seen",
            f"The peak lies outside the observed times in {outside:,} of {len(peaks):,} series, so it rests "
            "on the curve's formula. If there is more than one peak, fit a sum of them.",
        )
    elif short and np.isnan(peaks).all():
        whose = "" if len(population.groups) == 1 else f" in {short} of {len(population.groups)} groups"
        yield Note(
            "plateau-not-seen",
            f"The plateau has not been seen{whose}, so the capacity rests on the curve's formula.",
        )


def _is_clear(values: Floats, slopes: Floats, covariance: Floats) -> bool:
    """Whether the curve's range is beyond doubt, as a difference or as a ratio. One with no errors passes."""
    low, high = np.argmin(values), np.argmax(values)
    contrasts = [(values[high] - values[low], slopes[:, high] - slopes[:, low])]
    if values[low] > 0:
        contrasts.append(
            (
                np.log(values[high] / values[low]),
                slopes[:, high] / values[high] - slopes[:, low] / values[low],
            )
        )
    return any(not change <= _CLEAR_RISE * np.sqrt(row @ covariance @ row) for change, row in contrasts)
