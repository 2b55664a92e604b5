"""Rows that agree in some labels, and the names such groups go by."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from verhulst.data.dataset import Integers, Mask, Texts
from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import is_measure
from verhulst.data.parsing.numerals import is_number
from verhulst.data.table import distinct_names


def count_of(groups: Integers) -> int:
    return int(groups.max(initial=-1)) + 1


def refine(groups: Integers, codes: Integers) -> Integers:
    """The groups split further by `codes`, numbered in order of appearance."""
    return pd.factorize(groups * count_of(codes) + codes)[0]


def count_pairs(groups: Integers, codes: Integers) -> int:
    """How many groups `refine` would give."""
    width = count_of(codes)
    pairs = groups * width + codes
    if count_of(groups) * width > 16 * len(pairs):
        return len(pd.unique(pairs))
    seen = np.zeros(count_of(groups) * width, dtype=bool)
    seen[pairs] = True
    return int(np.count_nonzero(seen))


def first_rows(groups: Integers) -> Integers:
    if (groups[1:] >= groups[:-1]).all():
        return np.searchsorted(groups, np.arange(count_of(groups)))
    rows = np.full(count_of(groups), len(groups))
    np.minimum.at(rows, groups, np.arange(len(groups)))
    return rows


def is_constant(cells: np.ndarray, groups: Integers, firsts: Integers) -> bool:
    """Whether each group has one value of `cells`."""

    def holds(rows: slice) -> bool:
        found, expected = cells[rows], cells[firsts][groups[rows]]
        same: Mask = (found == expected) | ((found != found) & (expected != expected))
        return bool(same.all())

    return holds(slice(1000)) and holds(slice(None))  # A measurement gives itself away in the first rows.


def group_by(labels: Sequence[Texts | Integers], count: int) -> Integers:
    groups = np.zeros(count, dtype=np.int64)
    for label in labels:
        groups = refine(groups, pd.factorize(label)[0])
    return groups


def naming_labels(labels: Mapping[str, Texts], count: int) -> list[str]:
    """The first name that tells all the series apart, or else those that do so together."""
    # Words make better names than codes do.
    for name, label in sorted(labels.items(), key=lambda each: is_measure(each[1][0])):
        is_a_name = header_words.is_identifier(name) or not is_number(label[0])
        if is_a_name and len(set(label) - {""}) == count:
            return [name]
    needed: list[str] = []
    groups, nameless = np.zeros(count, dtype=np.int64), np.ones(count, dtype=bool)
    for name, label in labels.items():
        finer = refine(groups, pd.factorize(label)[0])
        if count_of(finer) > count_of(groups) or (needed and (label[nameless] != "").any()):
            needed.append(name)
            groups, nameless = finer, nameless & (label == "")
    return needed


def joined_names(labels: Sequence[Texts]) -> pd.Index:
    """A distinct name a series, such as `D/0.24`."""
    joined = (
        labels[0]
        if len(labels) == 1
        else ["/".join(filter(None, parts)) for parts in zip(*labels, strict=True)]
    )
    names = pd.Index([name or "unnamed" for name in joined])
    return names if names.is_unique else pd.Index(distinct_names(names))
