"""Meta-regression: a fitted quantity against what is known of each series.

Each series counts by 1/(its own variance + tau²), where tau² is the variance between series, estimated by
restricted likelihood. Intervals and tests are Knapp and Hartung's (2003).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from verhulst.engine.job import Floats
from verhulst.errors import DataError
from verhulst.fitting.significance import FTest, t_critical
from verhulst.inference.comparison.design import Design

_MOST_LEVELS_CONTRASTED = 100


def _weighted(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, float]:
    """Coefficients and the weighted sum of squares."""
    root = np.sqrt(weights)
    lengths = np.linalg.norm(x * root[:, None], axis=0)
    beta = np.linalg.lstsq(x * root[:, None] / lengths, y * root, rcond=None)[0] / lengths
    return beta, float(weights @ (y - x @ beta) ** 2)


def _between_variance(x: Floats, y: Floats, within: Floats) -> float:
    from scipy.optimize import minimize_scalar

    def deviance(tau: float) -> float:
        weights = 1 / (within + tau**2)
        information = np.linalg.slogdet(x.T @ (x * weights[:, None]))[1]
        return float(information - np.log(weights).sum() + _weighted(x, y, weights)[1])

    grid = (np.ptp(y) or math.sqrt(within.mean()) or 1) * np.geomspace(1e-7, 3, 40)
    k = int(np.argmin([deviance(tau) for tau in grid]))
    if k == 0 and within.min() > 0:
        return 0.0
    bounds = grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]
    return float(minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-9 * grid[k]}).x ** 2)


@dataclass(frozen=True)
class Regression:
    design: Design
    frame: pd.DataFrame
    matrix: Any
    y: Floats
    weights: Floats
    tau: float
    beta: Floats
    covariance: Floats
    dispersion: float
    dof: int

    @classmethod
    def of(cls, design: Design, frame: pd.DataFrame, y: Floats, errors: Floats) -> "Regression":
        matrix = design.matrix(frame)
        x = np.asarray(matrix, dtype=float)
        dof = len(y) - x.shape[1]
        if dof < 1 or not x.shape[1]:
            raise DataError(
                f"{len(y)} usable series cannot determine {x.shape[1]} coefficients and their "
                "errors. Use a simpler formula, or more series."
            )
        lengths = np.linalg.norm(x, axis=0) + 1e-300
        if np.linalg.matrix_rank(x / lengths) < x.shape[1]:
            raise DataError(
                "The formula's terms cannot be told apart: "
                "one is constant, repeats another, or has an empty combination. Drop it."
            )
        between = _between_variance(x / lengths, y, errors**2)
        weights = 1 / (errors**2 + between)
        beta, squares = _weighted(x, y, weights)
        root = np.linalg.pinv(x * np.sqrt(weights)[:, None] / lengths) / lengths[:, None]
        return cls(
            design,
            frame,
            matrix,
            y,
            weights,
            math.sqrt(between),
            beta,
            squares / dof * root @ root.T,
            squares / dof,
            dof,
        )

    def combination(self, row: Floats, level: float) -> dict[str, float]:
        value, error = float(row @ self.beta), math.sqrt(abs(float(row @ self.covariance @ row)))
        reach = float(t_critical(self.dof, level)) * error
        p = float(2 * stdtr(self.dof, -abs(value) / error)) if error else math.nan
        return {"estimate": value, "se": error, "lower": value - reach, "upper": value + reach, "p": p}

    def coefficients(self, level: float) -> dict[str, dict[str, float]]:
        rows = zip(self.matrix.columns, np.eye(len(self.beta)), strict=True)
        return {self.design.spoken(name): self.combination(row, level) for name, row in rows}

    def term_tests(self) -> Iterator[dict[str, Any]]:
        """Type II: each term after all the others that do not contain it."""
        x, places = np.asarray(self.matrix, dtype=float), self.matrix.model_spec.term_indices
        factors = {term: {each.expr for each in term.factors} for term in places}
        for term, own in places.items():
            if str(term) != "1" and len(own):
                rest = [
                    j
                    for other, columns in places.items()
                    if not factors[term] <= factors[other]
                    for j in columns
                ]
                without, within = (
                    _weighted(x[:, each], self.y, self.weights)[1] for each in (rest, [*rest, *own])
                )
                yield {
                    "term": self.design.spoken(term),
                    **FTest.of(without - within, len(own), self.dispersion, self.dof).record(),
                }

    def rows_at(self, made: str, values: Any) -> Floats:
        """The design's mean row with one variable set to each value, and the others as they were observed."""
        rows = []
        for value in values:
            column = pd.Series(
                [value] * len(self.frame), index=self.frame.index, dtype=self.frame[made].dtype
            )
            rows.append(self.design.rows_like(self.matrix, self.frame.assign(**{made: column})).mean(axis=0))
        return np.array(rows)

    def contrasts(self, level: float) -> Iterator[dict[str, Any]]:
        """Every pair of a factor's levels, with Holm's p-values and Bonferroni's intervals."""
        for made in self.frame:
            levels = list(self.frame[made].cat.categories) if self.frame[made].dtype == "category" else []
            if not 1 < len(levels) <= _MOST_LEVELS_CONTRASTED:
                continue
            rows, pairs = self.rows_at(str(made), levels), list(combinations(range(len(levels)), 2))
            found = [self.combination(rows[b] - rows[a], 1 - (1 - level) / len(pairs)) for a, b in pairs]
            order = np.argsort([each["p"] for each in found])
            adjusted = np.maximum.accumulate(
                [found[k]["p"] * (len(pairs) - place) for place, k in enumerate(order)]
            )
            for (a, b), each, p in zip(pairs, found, adjusted[np.argsort(order)], strict=True):
                yield {
                    "term": self.design.spoken(made),
                    "contrast": f"{levels[b]} - {levels[a]}",
                    **each,
                    "p": min(p, 1.0),
                }

    def trends(self, level: float) -> Iterator[dict[str, Any]]:
        """For each variable, the fitted mean along it or at its levels: what a plot draws."""
        for made, column in self.frame.items():
            is_factor = column.dtype == "category"
            values = (
                list(column.cat.categories)
                if is_factor
                else np.linspace(column.min(), column.max(), 21).tolist()
            )
            means = [self.combination(row, level) for row in self.rows_at(str(made), values)]
            curves = {name: [each[name] for each in means] for name in ("estimate", "lower", "upper")}
            yield {
                "term": self.design.spoken(made),
                "factor": is_factor,
                "observed": column.tolist(),
                "at": values,
                **curves,
            }
