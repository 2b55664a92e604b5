"""The series by condition: each group's mean, and tests of the labels with the series as replicates."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset
from verhulst.data.parsing.header_words import is_code, is_identifier, is_numbered_thing
from verhulst.errors import VerhulstError
from verhulst.fitting.significance import FTest, t_critical
from verhulst.inference.comparison.design import SERIES, Design, Labels, labels_of
from verhulst.inference.comparison.relation import explain, usable
from verhulst.inference.comparison.responses import Responses

# Labels that number repeats, and those that hold repeats together. Neither is a condition.
_REPEATS = re.compile(r"rep(l|licat\w*|eat|etition)?s?|well|row|col(umn)?|variable", re.IGNORECASE)
_BLOCKS = re.compile(r"(block|plate|file|batch|run|experiment)s?", re.IGNORECASE)
# Beyond these a table of groups is no summary, and a test has nothing left to judge by.
_MOST_GROUPS, _MOST_TERMS, _FEWEST_DOF = 400, 6, 2


@dataclass(frozen=True)
class Mean:
    n: int
    """The series that have the quantity."""
    estimate: float
    se: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Group:
    labels: Mapping[str, str]
    n: int
    means: Mapping[str, Mean]


@dataclass(frozen=True)
class LabelTest:
    quantity: str
    term: str
    test: FTest
    formula: str
    """With which `relate` gives the same."""
    slope: float | None = None
    """Where the label is a number."""


def _numbers(column: np.ndarray) -> np.ndarray | None:
    numbers = pd.to_numeric(pd.Series(column[column != ""]), errors="coerce").to_numpy(dtype=float)
    return None if np.isnan(numbers).any() else numbers


def _levels(column: np.ndarray) -> int:
    return len(set(column) - {""})


def _is_replicated(column: np.ndarray) -> bool:
    return 1 < _levels(column) <= int(np.count_nonzero(column != "")) * 2 / 3


def _is_covariate(name: str, column: np.ndarray) -> bool:
    """A number that says something of a series, and does not merely name it."""
    numbers = _numbers(column)
    if numbers is None or _levels(column) <= 2 or is_code(name) or is_numbered_thing(name):
        return False
    counts_them = np.array_equal(np.sort(numbers), 1 + np.arange(len(numbers)))
    return not (counts_them or is_identifier(name))


def _conditions(dataset: Dataset) -> list[str]:
    """The labels with replicates, those of fewest levels first."""
    names = [
        name
        for name, column in dataset.labels.items()
        if _is_replicated(column) and not (_REPEATS.fullmatch(name) or _BLOCKS.fullmatch(name))
    ]
    return sorted(names, key=lambda name: _levels(dataset.labels[name]))


def groups_of(
    dataset: Dataset, responses: Mapping[str, Responses], level: float, sizes: Sequence[str]
) -> list[Group]:
    """By as many labels as leave replicates. The intervals of `sizes` stop at zero."""
    frame, count = pd.DataFrame(dict(dataset.labels)), 1
    by: list[str] = []
    for name in _conditions(dataset):
        finer = frame.groupby([*by, name]).ngroups
        if count < finer <= min(len(frame) * 2 / 3, _MOST_GROUPS):
            by, count = [*by, name], finer
    by = [name for name in dataset.labels if name in by]
    places = frame.groupby(by, sort=False).indices if by else {}
    groups = [
        Group(
            {name: dataset.labels[name][rows[0]] for name in by},
            len(rows),
            {name: _mean(own.value[rows], level, name in sizes) for name, own in responses.items()},
        )
        for rows in sorted(places.values(), key=min)
    ]
    return [group for group in groups if any(group.labels.values())]


def _mean(values: np.ndarray, level: float, is_size: bool) -> Mean:
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return Mean(len(values), float(values[0]) if len(values) else np.nan, np.nan, np.nan, np.nan)
    mean, error = float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))
    reach = float(t_critical(len(values) - 1.0, level)) * error
    floor = 0 if is_size and values.min() >= 0 else -np.inf
    return Mean(len(values), mean, error, max(mean - reach, floor), mean + reach)


def _quoted(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def _terms(dataset: Dataset) -> Iterator[tuple[str, str]]:
    """Each label that may be tested, with its term: a slope for a number with too many levels for groups."""
    labels, conditions = dataset.labels, _conditions(dataset)
    blocks = [name for name in labels if _BLOCKS.fullmatch(name) and _is_replicated(labels[name])]
    singles = [name for name in labels if name not in (*conditions, *blocks) and not _REPEATS.fullmatch(name)]
    for name in (*conditions, *blocks, *singles):
        if "`" in name:
            continue
        is_number = _numbers(labels[name]) is not None
        if (
            name not in blocks
            and _is_covariate(name, labels[name])
            and (name in singles or _names_a_unit(name, labels))
        ):
            yield name, _quoted(name)
        elif name not in singles:
            yield name, f"C({_quoted(name)})" if is_number else _quoted(name)


def _names_a_unit(name: str, labels: Labels) -> bool:
    """Whether each value of a number is just one farm or site, as an elevation is."""
    return any(
        other != name
        and _numbers(column) is None
        and len(set(zip(column, labels[name], strict=True))) == _levels(column) < 1.5 * _levels(labels[name])
        for other, column in labels.items()
    )


def _holds(outer: np.ndarray, inner: np.ndarray) -> bool:
    """Whether each level of `inner` lies within one of `outer`."""
    return len(set(zip(outer, inner, strict=True))) == len(set(inner))


def terms_for(dataset: Dataset) -> list[str]:
    """The terms, in order. A label whose levels lie within another's is the unit at which that one varies."""
    labels, terms = dataset.labels, dict(_terms(dataset))
    slopes = [
        name for name, term in terms.items() if term == _quoted(name) and _numbers(labels[name]) is not None
    ]
    fixed: list[str] = []
    random = []
    for name in sorted(terms, key=lambda name: name not in slopes):
        if name not in slopes and any(_holds(labels[other], labels[name]) for other in fixed):
            random.append(f"(1|{_quoted(name)})")
        else:
            fixed.append(name)
    return [*random[-1:], *(terms[name] for name in fixed[:_MOST_TERMS])]


def tests_of(dataset: Dataset, responses: Mapping[str, Responses], level: float) -> list[LabelTest]:
    """As `relate` would, with every label that can be told from the others."""
    labels, offered = labels_of(dataset), terms_for(dataset)
    tests: list[LabelTest] = []
    for quantity, own in responses.items():
        terms = list(offered)
        while terms and not terms[-1].startswith("(1|"):
            if (found := _tested(quantity, terms, labels, own, level)) is not None:
                tests += found
                break
            terms.pop()
    return tests


def _tested(
    quantity: str, terms: list[str], labels: Labels, responses: Responses, level: float
) -> list[LabelTest] | None:
    right = " + ".join(sorted(terms, key=lambda term: term.startswith("(1|")))
    try:
        design = Design.read(right, labels)
        used, _ = usable(responses, design.labelled(labels), labels[SERIES])
        explained, _ = explain(design, labels, responses, used, level)
    except VerhulstError:
        return None
    if any(each.test.dof < _FEWEST_DOF for each in explained.tests):
        return None
    return [
        LabelTest(
            quantity,
            re.sub(r"^C\(`?(.*?)`?\)$", r"\1", each.term),
            each.test,
            f"{quantity} ~ {right}",
            explained.coefficients[each.term].estimate if each.term in explained.coefficients else None,
        )
        for each in explained.tests
    ]
