"""How a series was sampled, which says whether an error can pass from one time to the next."""

from enum import Enum, auto

import numpy as np

from verhulst.engine.job import Mask
from verhulst.fitting.points import Points

# Values are of separate individuals where times repeat unevenly, in at least this share of the rows.
_REPEATED = 0.15
# Replicates were planned where this share of the rows are in full sets; a few are always lost.
_PLANNED = 0.75


class Design(Enum):
    SERIES = auto()
    """One value a time."""
    REPLICATES = auto()
    INDIVIDUALS = auto()
    """Each row is another animal, as in a catch of fish of all ages."""


def designs(points: Points) -> dict[Design, Mask]:
    """The series that have each."""
    is_repeat = points.steps == 0
    repeats, moment = points.totals(is_repeat), np.cumsum(~is_repeat) - 1
    sizes = np.bincount(moment)[moment].astype(float)
    is_even = points.means(sizes == points.maxima(sizes)[points.owner]) > _PLANNED
    are_individuals = (repeats >= _REPEATED * points.length) & ~is_even
    return {
        Design.SERIES: repeats == 0,
        Design.REPLICATES: (repeats > 0) & ~are_individuals,
        Design.INDIVIDUALS: (repeats > 0) & are_individuals,
    }
