"""The series by condition: each group's mean, and tests of the labels with the series as replicates."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset
from verhulst.data.parsing.header_words import is_code, is_identifier, is_numbered_thing
from verhulst.engine.job import Floats, Integers
from verhulst.errors import VerhulstError
from verhulst.fitting.significance import FTest, t_critical
from verhulst.inference.comparison.design import SERIES, Design, Labels, labels_of
from verhulst.inference.comparison.linear_effects import Coefficient, holm
from verhulst.inference.comparison.relation import explain, usable
from verhulst.inference.comparison.responses import Responses

# Labels that number repeats, and those that hold repeats together. Neither is a condition.
_REPEATS = re.compile(r"rep(l|licat\w*|eat|etition)?s?|well|row|col(umn)?|variable", re.IGNORECASE)
_BLOCKS = re.compile(r"(block|plate|file|batch|run|experiment)s?", re.IGNORECASE)
# A BMG reader numbers its wells under these labels, which give way to any of the user's own.
_OF_A_READER = ("Content", "Group")
_CONTROL = re.compile(
    r"wt|wild[\W_]?type|control|ctrl|untreated|none|vehicle|0(\.0*)?(\s*[^\d.].*)?", re.IGNORECASE
)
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
    p: float = np.nan
    """That the first leading quantity is as in the reference group, by Holm's method; NaN for that group."""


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


def _is_from_a_reader(dataset: Dataset) -> bool:
    contents = dataset.labels.get(_OF_A_READER[0], ())
    return any(re.fullmatch(r"Sample X\d+", text) for text in contents)


def conditions_of(dataset: Dataset) -> list[str]:
    """The labels with replicates, those of fewest levels first."""
    names = [
        name
        for name, column in dataset.labels.items()
        if _is_replicated(column) and not (_REPEATS.fullmatch(name) or _BLOCKS.fullmatch(name))
    ]
    if _is_from_a_reader(dataset) and (own := [name for name in names if name not in _OF_A_READER]):
        names = own
    return sorted(names, key=lambda name: _levels(dataset.labels[name]))


def members_of(dataset: Dataset) -> tuple[list[str], list[Integers]]:
    """As many labels as leave replicates, and the places of each group's series."""
    frame, count = pd.DataFrame(dict(dataset.labels)), 1
    by: list[str] = []
    for name in conditions_of(dataset):
        finer = frame.groupby([*by, name]).ngroups
        if count < finer <= min(len(frame) * 2 / 3, _MOST_GROUPS):
            by, count = [*by, name], finer
    by = [name for name in dataset.labels if name in by]
    places = frame.groupby(by, sort=False).indices if by else {}
    members = sorted((np.asarray(rows, dtype=np.int64) for rows in places.values()), key=lambda rows: rows[0])
    return by, [rows for rows in members if any(dataset.labels[name][rows[0]] for name in by)]


def groups_of(
    dataset: Dataset, responses: Mapping[str, Responses], level: float, sizes: Sequence[str]
) -> list[Group]:
    """The intervals of `sizes` stop at zero."""
    by, members = members_of(dataset)
    # The error of an estimated background is in every well alike, so replicates do not average it away.
    is_shared = dataset.background is not None and dataset.background.doubt > 0
    groups = [
        Group(
            {name: dataset.labels[name][rows[0]] for name in by},
            len(rows),
            {
                name: _mean(own.value[rows], own.error[rows], is_shared, level, name in sizes)
                for name, own in responses.items()
            },
        )
        for rows in members
    ]
    if len(by) != 1:
        return groups
    first = next(iter(responses.values())).value
    chances = _against_reference([first[rows] for rows in members], reference_of(groups))
    return [replace(group, p=p) for group, p in zip(groups, chances, strict=True)]


def reference_of(groups: Sequence[Group]) -> int:
    """The first group that is named as a control, or else the first."""
    named = (k for k, own in enumerate(groups) if any(map(_CONTROL.fullmatch, own.labels.values())))
    return next(named, 0)


def _against_reference(values: Sequence[Floats], reference: int) -> list[float]:
    """Welch's test, since a group that hardly grew scatters less than the others."""
    values = [own[np.isfinite(own)] for own in values]
    chances, base = np.full(len(values), np.nan), values[reference]
    for k, own in enumerate(values):
        if k != reference and min(len(own), len(base)) > 1 and np.ptp(own) + np.ptp(base) > 0:
            a, b = (float(each.var(ddof=1)) / len(each) for each in (own, base))
            dof = (a + b) ** 2 / (a**2 / (len(own) - 1) + b**2 / (len(base) - 1))
            chances[k] = Coefficient.of(float(own.mean() - base.mean()), np.sqrt(a + b), dof, 0.95).p
    if (tested := np.isfinite(chances)).any():
        chances[tested] = holm(chances[tested].tolist())
    return list(map(float, chances))


def _mean(values: Floats, errors: Floats, is_shared: bool, level: float, is_size: bool) -> Mean:
    known = np.isfinite(values)
    values = values[known]
    if len(values) < 2:
        return Mean(len(values), float(values[0]) if len(values) else np.nan, np.nan, np.nan, np.nan)
    mean, error = float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))
    own, normal = float(np.median(np.nan_to_num(errors[known]))), float(t_critical(np.inf, level))
    shared = own if is_shared else 0.0
    # Replicates that happen to agree are no better than their own errors.
    least = own / np.sqrt(len(values))
    reach = float(
        np.hypot(max(float(t_critical(len(values) - 1.0, level)) * error, normal * least), normal * shared)
    )
    floor = 0 if is_size and values.min() >= 0 else -np.inf
    return Mean(
        len(values), mean, float(np.hypot(max(error, least), shared)), max(mean - reach, floor), mean + reach
    )


def quoted(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def _terms(dataset: Dataset) -> Iterator[tuple[str, str]]:
    """Each label that may be tested, with its term: a slope for a number with too many levels for groups."""
    labels, conditions = dataset.labels, conditions_of(dataset)
    blocks = [name for name in labels if _BLOCKS.fullmatch(name) and _is_replicated(labels[name])]
    singles = [
        name
        for name in labels
        if name not in (*conditions, *blocks, *_OF_A_READER) and not _REPEATS.fullmatch(name)
    ]
    for name in (*conditions, *blocks, *singles):
        if "`" in name:
            continue
        is_number = _numbers(labels[name]) is not None
        if (
            name not in blocks
            and _is_covariate(name, labels[name])
            and (name in singles or _names_a_unit(name, labels))
        ):
            yield name, quoted(name)
        elif name not in singles:
            yield name, f"C({quoted(name)})" if is_number else quoted(name)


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
        name for name, term in terms.items() if term == quoted(name) and _numbers(labels[name]) is not None
    ]
    fixed: list[str] = []
    random = []
    for name in sorted(terms, key=lambda name: name not in slopes):
        if name not in slopes and any(_holds(labels[other], labels[name]) for other in fixed):
            random.append(f"(1|{quoted(name)})")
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
