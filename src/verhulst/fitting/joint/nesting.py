"""Groups of series that lie one within another, and the degrees of freedom that they leave a label."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from verhulst.engine.job import Floats, Integers
from verhulst.errors import OptionError

# A column with less of its variance than this within groups, as the heights of a farm's plots, is in effect
# the groups' own, and its test rests on their number.
_WITHIN_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Grouping:
    name: str
    codes: Integers
    """Each series' group, numbered from 0."""

    @classmethod
    def by(cls, name: str, columns: Iterable[np.ndarray]) -> "Grouping":
        """A group for each combination of the columns' values."""
        first, *others = (pd.factorize(column, use_na_sentinel=False)[0] for column in columns)
        for other in others:
            first = pd.factorize(first * (other.max() + 1) + other)[0]
        return cls(name, first.astype(np.int64))

    @cached_property
    def count(self) -> int:
        return int(self.codes.max(initial=-1)) + 1

    @cached_property
    def members(self) -> Integers:
        """One series of each group."""
        members = np.empty(self.count, dtype=np.int64)
        members[self.codes] = np.arange(len(self.codes))
        return members

    def lies_within(self, other: "Grouping") -> bool:
        return bool(np.array_equal(other.codes[self.members][self.codes], other.codes))

    def totals(self, values: Floats) -> Floats:
        """Each group's sum of the series' rows."""
        totals = np.zeros((self.count, *values.shape[1:]))
        np.add.at(totals, self.codes, values)
        return totals

    def means(self, columns: Floats) -> Floats:
        """The columns with each series' row replaced by its group's mean."""
        return np.asarray((self.totals(columns) / np.bincount(self.codes)[:, None])[self.codes])


def nested(groupings: Iterable[Grouping]) -> list[Grouping]:
    """From the finest to the coarsest. Of those that make the same groups, only the first is kept."""
    ordered = sorted(groupings, key=lambda each: -each.count)
    for each in ordered:
        if each.count < 2:
            raise OptionError(
                f"(1|{each.name}) has only one group, so there is no spread between groups to find. Drop it."
            )
    for inner, outer in pairwise(ordered):
        if not inner.lies_within(outer):
            raise OptionError(
                f"{inner.name} and {outer.name} cross, and random groups must lie one within another. "
                f"Make one an ordinary term, as C({outer.name}). If one is numbered anew within the other, "
                f"write it like (1|{outer.name}/{inner.name})."
            )
    return [each for k, each in enumerate(ordered) if k == 0 or each.count < ordered[k - 1].count]


def levels_of(columns: Floats, groupings: Sequence[Grouping]) -> Integers:
    """For each column, the coarsest of the nested groupings between whose groups it varies, or else -1."""
    levels = np.full(columns.shape[1], -1)
    centred = columns - columns[:1]
    centred -= centred.mean(axis=0)
    for level, grouping in enumerate(groupings):
        within = np.sum((centred - grouping.means(centred)) ** 2, axis=0)
        levels[within <= _WITHIN_SHARE * np.sum(centred**2, axis=0)] = level
    return levels


def degrees_of_freedom(columns: Floats, groupings: Sequence[Grouping], finest: float) -> Floats:
    """For each column: the groups at its level, less those above and the columns between (the between-within
    rule). A column that varies within the finest groups gets `finest`."""
    levels, dofs = levels_of(columns, groupings), np.full(columns.shape[1], float(finest))
    for level in np.unique(levels[levels >= 0]):
        dofs[levels == level] = groups_left(columns, groupings, int(level))
    return dofs


def groups_left(columns: Floats, groupings: Sequence[Grouping], level: int) -> int:
    """The degrees of freedom between the groups of one level."""
    levels, grouping = levels_of(columns, groupings), groupings[level]
    above = groupings[level + 1].count if level + 1 < len(groupings) else 0
    return grouping.count - above - int(np.sum(levels == level))
