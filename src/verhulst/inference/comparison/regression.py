"""Meta-regression: a fitted quantity against what is known of each series.

Each series counts by 1/(its own variance + tau²), where tau² is the variance between series. Groups of series
may have a variance too. All are estimated by restricted likelihood, and intervals and tests are Knapp and
Hartung's (2003).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from verhulst.engine.job import Floats
from verhulst.errors import DataError
from verhulst.fitting.joint.nesting import Grouping, degrees_of_freedom, groups_left, nested
from verhulst.inference.comparison.design import Design
from verhulst.inference.comparison.linear_effects import LinearEffects

# The standard deviations that are scanned, as shares of the values' range. The least stands for zero.
_SCAN = np.geomspace(1e-7, 3, 40)
# Several are found in turn, until a round gains less than this in the deviance.
_SETTLED, _MOST_ROUNDS = 1e-10, 200


@dataclass(frozen=True)
class Regression:
    effects: LinearEffects
    tau: float
    spreads: dict[str, float]
    """The standard deviation between the groups of each random term."""
    dof: int


def _whitened(
    columns: Floats, within: Floats, groupings: Sequence[Grouping], spreads: Floats
) -> tuple[Floats, float]:
    """The columns with independent errors of variance 1, and the log determinant of their covariance.

    `spreads` are tau, then those of the groupings, from the finest.
    """
    variances = within + spreads[0] ** 2
    log_det = float(np.log(variances).sum())
    # The last column is what a shift of a whole group has become.
    white = np.column_stack([columns, np.ones(len(columns))]) / np.sqrt(variances)[:, None]
    for grouping, spread in zip(groupings, spreads[1:], strict=True):
        overlaps = grouping.totals(white * white[:, -1:])
        growth = 1 + spread**2 * overlaps[:, -1:]
        white = white - white[:, -1:] * ((1 - growth**-0.5) * overlaps / overlaps[:, -1:])[grouping.codes]
        log_det += float(np.log(growth).sum())
    return white[:, :-1], log_det


def _least_squares(white: Floats) -> tuple[Floats, Floats, float]:
    """Of the last column on the others: the coefficients, the R factor and the sum of squares."""
    factor = np.asarray(np.linalg.qr(white, mode="r"))
    return np.linalg.solve(factor[:-1, :-1], factor[:-1, -1]), factor[:-1, :-1], float(factor[-1, -1] ** 2)


def _best_spread(deviance: Callable[[float], float], size: float, may_vanish: bool) -> float:
    from scipy.optimize import minimize_scalar

    grid = size * _SCAN
    deviances = np.array([deviance(spread) for spread in grid])
    k = int(np.argmin(deviances))
    if may_vanish and deviances[0] - deviances[k] < _SETTLED:
        return 0.0
    bounds = grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]
    return float(minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-9 * grid[k]}).x)


def _restricted_spreads(columns: Floats, within: Floats, groupings: Sequence[Grouping]) -> Floats:
    size = np.ptp(columns[:, -1]) or math.sqrt(within.mean()) or 1.0
    spreads = np.zeros(1 + len(groupings))

    def deviance(which: int, spread: float) -> float:
        trial = spreads.copy()
        trial[which] = spread
        white, log_det = _whitened(columns, within, groupings, trial)
        _, factor, squares = _least_squares(white)
        return log_det + 2 * float(np.log(np.abs(np.diag(factor))).sum()) + squares

    least = math.inf
    for _ in range(_MOST_ROUNDS if groupings else 1):
        for which in range(len(spreads)):
            spreads[which] = _best_spread(partial(deviance, which), size, which > 0 or within.min() > 0)
        before, least = least, deviance(0, spreads[0])
        if before - least < _SETTLED:
            break
    return spreads


def regress(
    design: Design, frame: pd.DataFrame, y: Floats, errors: Floats, groupings: Sequence[Grouping] = ()
) -> Regression:
    """A grouping with one series to a group is left out, since tau is its spread."""
    matrix = design.matrix(frame)
    x, dof = matrix.values, len(y) - len(matrix.names)
    if dof < 1 or not matrix.names:
        raise DataError(
            f"{len(y)} usable series cannot determine {len(matrix.names)} coefficients and their "
            "errors. Use a simpler formula, or more series."
        )
    matrix.check_rank()
    groupings = nested(each for each in groupings if each.count < len(y))
    levels = [Grouping("series", np.arange(len(y))), *groupings]
    check_replication(x, levels)
    lengths = np.linalg.norm(x, axis=0)
    columns = np.column_stack([x / lengths, y])
    spreads = _restricted_spreads(columns, errors**2, groupings)
    beta, factor, squares = _least_squares(_whitened(columns, errors**2, groupings, spreads)[0])
    root = np.linalg.inv(factor) / lengths[:, None]
    covariance, dofs = squares / dof * root @ root.T, degrees_of_freedom(x, levels, dof)
    return Regression(
        LinearEffects(design, frame, matrix, beta / lengths, covariance, dofs, bool(groupings)),
        float(spreads[0]),
        {each.name: float(spread) for each, spread in zip(groupings, spreads[1:], strict=True)},
        dof,
    )


def check_replication(columns: Floats, groupings: Sequence[Grouping]) -> None:
    for level, grouping in enumerate(groupings):
        if groups_left(columns, groupings, level) < 1:
            raise DataError(
                f"The {grouping.count:,} groups of {grouping.name} are used up by the formula's other terms, "
                "so none is left to show the spread between them. Use a simpler formula, or more groups."
            )
