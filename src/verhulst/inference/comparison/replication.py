"""Finds a label that is tested on more replicates than it has, as a farm's latitude on each of its years."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from verhulst.fitting.joint.nesting import Grouping, groups_left, levels_of
from verhulst.inference.comparison.design import SERIES, Labels
from verhulst.inference.comparison.linear_effects import LinearEffects
from verhulst.notes import Note


@dataclass(frozen=True)
class UntoldGroups:
    """A term that varies only between groups which the formula does not name."""

    term: str
    grouping: Grouping

    def note(self, of: str = "", outcome: str = "") -> Note:
        label = self.grouping.name
        written = label if label.isidentifier() else f"`{label}`"
        return Note(
            "pseudoreplication",
            f"{self.term} varies only between the {self.grouping.count:,} groups of {label}, yet its "
            f"test{of} "
            "takes the series within them as independent, which makes p too small if the groups differ in "
            f"other ways. Add + (1|{written}) to the formula{outcome}.",
        )


def _groupings_in(labels: Labels) -> Iterator[Grouping]:
    """Those by a name come first. Fractions measure something and name nothing."""
    numbered = []
    for name, column in labels.items():
        if name == SERIES or not 1 < (grouping := Grouping.by(name, [column])).count < len(column):
            continue
        distinct = column[grouping.members]
        numbers = np.asarray(pd.to_numeric(distinct, errors="coerce"), dtype=float)
        if np.any(distinct == ""):
            continue
        if np.isnan(numbers).any():
            yield grouping
        elif not np.any(numbers % 1):
            numbered.append(grouping)
    yield from numbered


def untold_groups(effects: LinearEffects, labels: Labels, told: Sequence[Grouping]) -> Iterator[UntoldGroups]:
    """`told` are the nested groupings that the formula does name."""
    x, terms = effects.matrix.values, [term for term in effects.matrix.terms if term.variables]
    if not terms:
        return
    others = {name: column for name, column in labels.items() if name not in effects.design.labels}
    for grouping in _groupings_in(others):
        fits_in = all(each.lies_within(grouping) or grouping.lies_within(each) for each in told)
        if not fits_in or grouping.count in [each.count for each in told]:
            continue
        both = sorted([*told, grouping], key=lambda each: -each.count)
        level, levels = both.index(grouping), levels_of(x, both)
        if groups_left(x, both, level) < 1:
            continue
        for term in [each for each in terms if each.columns and np.all(levels[each.columns] == level)]:
            terms.remove(term)
            yield UntoldGroups(term.name, grouping)
