"""What is read from a formula's coefficients and their covariance: intervals, tests, contrasts and trends."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from verhulst.engine.job import Floats, Mask
from verhulst.fitting.significance import FTest, t_critical
from verhulst.inference.comparison.design import Design, ModelMatrix, levels_in

_MOST_LEVELS_CONTRASTED = 100
_TREND_POINTS = 21


@dataclass(frozen=True)
class Coefficient:
    estimate: float
    se: float
    lower: float
    upper: float
    p: float = math.nan
    """Of its being zero."""
    dof: float | None = None
    """Given where a result's coefficients may differ in it."""

    @classmethod
    def of(cls, estimate: float, se: float, dof: float, level: float) -> "Coefficient":
        """With Student's interval and test."""
        reach = float(t_critical(dof, level)) * se
        p = float(2 * stdtr(dof, -abs(estimate) / se)) if se else math.nan
        return cls(estimate, se, estimate - reach, estimate + reach, p)


@dataclass(frozen=True)
class TermTest:
    term: str
    test: FTest


@dataclass(frozen=True)
class Contrast:
    term: str
    levels: str
    """As "high - low"."""
    difference: Coefficient


@dataclass(frozen=True)
class Trend:
    """The fitted mean along a variable or at its levels: what a plot draws."""

    term: str
    is_factor: bool
    observed: Sequence[Any]
    """The variable, for each series."""
    at: Sequence[Any]
    estimate: Floats
    lower: Floats
    upper: Floats


def holm(p: Sequence[float]) -> Floats:
    """Holm's (1979) step-down p-values."""
    order = np.argsort(p)
    stepped = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.asarray(np.minimum(stepped[np.argsort(order)], 1.0))


@dataclass(frozen=True)
class LinearEffects:
    design: Design
    frame: pd.DataFrame
    matrix: ModelMatrix
    beta: Floats
    covariance: Floats
    dofs: Floats
    """A column each. A combination of columns has the fewest of theirs."""
    states_dof: bool = False
    """Whether each coefficient is to carry its own."""
    for_errors: Floats | None = None
    """The covariance that standard errors are quoted from, where the other is widened for few groups."""

    def _over(self, row: Floats, involved: Mask, level: float) -> Coefficient:
        def error(covariance: Floats) -> float:
            return math.sqrt(
                abs(float(row[involved] @ covariance[np.ix_(involved, involved)] @ row[involved]))
            )

        dof = float(self.dofs[involved].min(initial=self.dofs.max()))
        found = Coefficient.of(float(row @ self.beta), error(self.covariance), dof, level)
        se = found.se if self.for_errors is None else error(self.for_errors)
        return replace(found, se=se, dof=dof if self.states_dof else None)

    def combination(self, row: Floats, level: float) -> Coefficient:
        # Rows that are differences of means keep rounding where they should be zero.
        return self._over(row, np.abs(row) > 1e-12 * np.abs(self.matrix.values).max(axis=0), level)

    def coefficients(self, level: float) -> dict[str, Coefficient]:
        rows = zip(self.matrix.names, np.eye(len(self.beta)), strict=True)
        return {name: self._over(row, row != 0, level) for name, row in rows}

    def term_tests(self) -> Iterator[TermTest]:
        """Wald's, of type II: each term after all the others that do not contain it."""
        terms = self.matrix.terms
        for term in (each for each in terms if each.variables and each.columns):
            above = [j for other in terms if term.variables < other.variables for j in other.columns]
            gain = self._wald([*term.columns, *above]) - self._wald(above)
            yield TermTest(term.name, FTest.of(gain, len(term.columns), 1, self.dofs[term.columns].min()))

    def _wald(self, columns: list[int]) -> float:
        covariance = self.covariance[np.ix_(columns, columns)]
        if not np.isfinite(covariance).all():
            return math.nan
        errors = np.sqrt(np.abs(np.diag(covariance))) + 1e-150
        ratios = self.beta[columns] / errors
        return float(ratios @ np.linalg.pinv(covariance / np.outer(errors, errors), hermitian=True) @ ratios)

    def rows_at(self, made: str, values: Sequence[Any]) -> Floats:
        """The design's mean row with one variable set to each value, and the others as they were observed."""
        others = self.frame.assign(**{made: self.frame[made].iloc[0]})
        kinds = others.value_counts(sort=False).loc[lambda counts: counts > 0]
        distinct = kinds.index.to_frame(index=False).astype(self.frame.dtypes)
        rows = []
        for value in values:
            column = pd.Series([value] * len(distinct), dtype=self.frame[made].dtype)
            at_value = self.matrix.rows_for(distinct.assign(**{made: column}))
            rows.append(np.average(at_value, axis=0, weights=kinds.to_numpy()))
        return np.array(rows)

    def contrasts(self, level: float) -> Iterator[Contrast]:
        """Every pair of a factor's levels, with Holm's p-values and Bonferroni's intervals."""
        for made, column in self.frame.items():
            levels = levels_in(column)
            if not 1 < len(levels) <= _MOST_LEVELS_CONTRASTED:
                continue
            rows, pairs = self.rows_at(str(made), levels), list(combinations(range(len(levels)), 2))
            found = [self.combination(rows[b] - rows[a], 1 - (1 - level) / len(pairs)) for a, b in pairs]
            for (a, b), each, p in zip(pairs, found, holm([each.p for each in found]), strict=True):
                yield Contrast(
                    self.design.spoken(made), f"{levels[b]} - {levels[a]}", replace(each, p=float(p))
                )

    def trends(self, level: float) -> Iterator[Trend]:
        for made, column in self.frame.items():
            levels = levels_in(column)
            at = levels or np.linspace(column.min(), column.max(), _TREND_POINTS).tolist()
            means = [self.combination(row, level) for row in self.rows_at(str(made), at)]
            curves = np.array([(each.estimate, each.lower, each.upper) for each in means]).T
            yield Trend(self.design.spoken(made), bool(levels), column.tolist(), at, *curves)
