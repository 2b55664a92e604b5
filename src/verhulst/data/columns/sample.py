"""Enough of a table's rows to see how its columns relate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.data.dataset import Floats, Integers, Mask

_MOST_ROWS = 5000
"""A relation that holds over this many rows is no accident."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The first series, whole where they fit, each in order of time."""

    rows: Integers
    groups: Integers
    times: Floats

    @classmethod
    def of(cls, groups: Integers, times: Floats) -> "Sample":
        whole = np.searchsorted(np.cumsum(np.bincount(groups)), _MOST_ROWS, side="right")
        rows = np.flatnonzero(groups < max(int(whole), 1))
        rows = rows[np.lexsort((times[rows], groups[rows]))][:_MOST_ROWS]
        return cls(rows, groups[rows], times[rows])

    @cached_property
    def follows(self) -> Mask:
        """For each row but the first, whether the row before is of the same series."""
        same: Mask = self.groups[1:] == self.groups[:-1]
        return same

    def steps(self, numbers: Floats) -> Floats:
        """The changes from one row to the next within a series."""
        return np.diff(numbers)[self.follows]

    def totals(self, numbers: Floats) -> Floats:
        """For each row, the sum over its series."""
        return np.bincount(self.groups, np.nan_to_num(numbers))[self.groups].astype(float)


def are_whole(numbers: Floats) -> bool:
    known = numbers[np.isfinite(numbers)]
    return bool(len(known) and (known == np.rint(known)).all())


def variety(numbers: Floats) -> int:
    """How many different numbers there are."""
    return len(np.unique(numbers[np.isfinite(numbers)]))
