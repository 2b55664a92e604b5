"""Columns that were computed from others: logarithms, running totals, proportions, sums."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from verhulst.data.columns.sample import Sample, are_whole, variety
from verhulst.data.dataset import Floats
from verhulst.data.parsing import header_words
from verhulst.data.parsing.units import words_of

_FEWEST_VALUES = 5
"""With fewer different values, two columns can agree by chance."""
_MOST_COMPARED = 20
"""More columns than this are a series each, and comparing them all would be slow."""
_MOST_DECIMALS = 6
"""Numbers with more were not rounded by hand, and need agree only this far."""
_COARSEST = 0.02
"""Rounding that hides more than this share of a column's range hides the relation too."""
_CUMULATIVE = re.compile(r"\b(?:[ck]um\w*|ac+um\w*|running)\b")
_SCALED = re.compile(r"\b(?:prop\w*|pct|perc\w*|frac\w*|share|rel|relative|norm\w*|scaled|per|ratio)\b")


@dataclass(frozen=True, eq=False)
class _Numbers:
    header: str
    values: Floats

    @cached_property
    def is_whole(self) -> bool:
        return are_whole(self.values)

    @cached_property
    def rounding(self) -> float:
        """The most that writing them to so many decimals can have changed the values."""
        known = self.values[np.isfinite(self.values)]
        fitting = (places for places in range(_MOST_DECIMALS) if (known.round(places) == known).all())
        return 0.51 * 10.0 ** -next(fitting, _MOST_DECIMALS)

    def says(self, pattern: re.Pattern[str]) -> bool:
        return pattern.search(" ".join(words_of(self.header.replace("%", " pct ")))) is not None

    def agree_with(self, expected: Floats, slack: Floats | float = 0.0) -> bool:
        return _agree(self.values, expected, self.rounding, slack)


def derived_columns(
    candidates: Mapping[str, Floats], others: Mapping[str, Floats], sample: Sample
) -> dict[str, str]:
    """What each computed candidate is. `others` may be divisors, as effort is. A source is never dropped
    in favour of what was computed from it."""
    columns = [_Numbers(header, values) for header, values in candidates.items()]
    with np.errstate(all="ignore"):
        derived = {column.header: what for column in columns if (what := _summary(column, columns))}
        if len(columns) > _MOST_COMPARED or sample.follows.sum() < max(
            _FEWEST_VALUES - 1, len(sample.rows) / 2
        ):
            return derived
        divisors = [*columns, *(_Numbers(header, values) for header, values in others.items())][
            :_MOST_COMPARED
        ]
        for column, source in permutations(reversed(columns), 2):
            if column.header in derived or derived.get(source.header, "").endswith(f" {column.header!r}"):
                continue
            is_later = columns.index(column) > columns.index(source)
            if what := _relation(column, source, divisors, sample, is_later):
                derived[column.header] = f"{what} {source.header!r}"
    return derived if len(derived) < len(columns) else {}


def _agree(values: Floats, expected: Floats, rounding: float, slack: Floats | float = 0.0) -> bool:
    both = np.isfinite(values) & np.isfinite(expected)
    if (
        2 * both.sum() < np.isfinite(values).sum()
        or not (np.abs(values - expected) <= rounding + slack)[both].all()
    ):
        return False
    is_exact = bool((values == expected)[both].all())
    return variety(values[both]) >= _FEWEST_VALUES and (
        is_exact or rounding < _COARSEST * float(np.ptp(values[both]))
    )


def _summary(column: _Numbers, columns: list[_Numbers]) -> str | None:
    """A total or a mean of the columns beside it, where its header says so."""
    if not header_words.mentions_total(column.header):
        return None
    parts = [part for part in columns if not header_words.mentions_total(part.header)]
    before = [part for part in parts if columns.index(part) < columns.index(column)]
    for chosen in (parts, before):
        if len(chosen) < 2:
            continue
        values = np.array([part.values for part in chosen])
        total, slack = np.nansum(values, axis=0), sum(part.rounding for part in chosen if not part.is_whole)
        if column.agree_with(total, slack):
            return "the sum of the others"
        if column.agree_with(total / np.isfinite(values).sum(axis=0), slack / len(chosen)):
            return "the mean of the others"
    return None


def _relation(
    column: _Numbers, source: _Numbers, divisors: list[_Numbers], sample: Sample, is_later: bool
) -> str | None:
    """Where either could have been computed from the other, it is the later one that was."""
    if not column.is_whole and _is_logarithm(column, source):
        return "the logarithm of"
    if (is_later or column.says(_CUMULATIVE)) and _is_running_total(column, source, sample):
        return "the running total of"
    if is_later and not source.says(_CUMULATIVE) and _are_steps(column, source, sample):
        return "the change in"
    could_be_share = column.says(_SCALED) or (not column.is_whole and (is_later or source.is_whole))
    if could_be_share and any(map(column.agree_with, _shares(column, source, divisors, sample))):
        return "a proportion of"
    return None


def _is_logarithm(column: _Numbers, source: _Numbers) -> bool:
    for shifted in (source.values, source.values + 1):
        # The logarithm may have been taken before the source was rounded.
        slack = 0.0 if source.is_whole else source.rounding / np.abs(shifted)
        if any(
            column.agree_with(np.log(shifted) / np.log(base), slack / np.log(base)) for base in (np.e, 10, 2)
        ):
            return True
    return False


def _are_steps(steps: _Numbers, totals: _Numbers, sample: Sample) -> bool:
    rounding = sum(part.rounding * count for part, count in ((steps, 1), (totals, 2)) if not part.is_whole)
    return _agree(steps.values[1:][sample.follows], sample.steps(totals.values), rounding)


def _is_running_total(column: _Numbers, source: _Numbers, sample: Sample) -> bool:
    """As it stands, or as a share of the series' whole."""
    if _are_steps(source, column, sample):
        return True
    running = np.nancumsum(source.values)
    before = (running - np.nan_to_num(source.values))[np.searchsorted(sample.groups, sample.groups)]
    share = (running - before) / sample.totals(source.values)
    return column.agree_with(share) or column.agree_with(100 * share)


def _shares(column: _Numbers, source: _Numbers, divisors: list[_Numbers], sample: Sample) -> Iterator[Floats]:
    """The source over its own total or peak, over another column, or over its sum with another."""
    peaks = np.full(sample.groups.max() + 1, -np.inf)
    np.fmax.at(peaks, sample.groups, source.values)
    wholes = [sample.totals(source.values), peaks[sample.groups]]
    for divisor in divisors:
        if divisor not in (column, source) and (column.says(_SCALED) or variety(divisor.values) > 1):
            wholes += [divisor.values, divisor.values + source.values]
    for whole in wholes:
        yield source.values / whole
        yield 100 * source.values / whole
    if column.says(_SCALED):
        yield source.values * sample.totals(column.values) / sample.totals(source.values)
