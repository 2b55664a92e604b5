"""Errors in proportion to the value: least squares on logarithms."""

from typing import ClassVar

import numpy as np

from verhulst.engine.job import Floats, Loss
from verhulst.fitting.error_models.base import ErrorModel, FittedSeries, LikelihoodFit, Problem, Support
from verhulst.fitting.error_models.censoring import censored_fit
from verhulst.fitting.points import Points


class Lognormal(ErrorModel):
    name = "lognormal"
    pooled_as: ClassVar[str | None] = "lognormal"
    title = "in proportion"
    description = "errors in proportion to the value"
    criterion = "least squares on logarithms, taking the errors to be in proportion to the value"
    loss = Loss.LOG_SQUARES
    support = Support(
        includes_zero=False,
        rule="Logarithms need values above zero",
        remedy=("Use --errors counts for counts, --errors normal, or leave them out with --where 'value>0'."),
    )
    fits_in_bulk = True
    takes_limits = True
    residual_name = "log residual"
    if_variance_changes = "--errors normal, --errors counts for counts, or --errors auto"

    @np.errstate(all="ignore")
    def fit(self, problem: Problem) -> LikelihoodFit:
        points = problem.points
        fit = super().fit(problem) if points.side is None else censored_fit(self, problem)
        # The Jacobian of the logarithm makes it the likelihood of the values themselves.
        logs = np.log(points.value)
        fit.loglik -= points.totals(logs if points.side is None else np.where(points.side == 0, logs, 0))
        return fit

    @np.errstate(all="ignore")
    def residuals(self, value: Floats, fitted: Floats) -> Floats:
        return np.log(value / fitted)

    def saturated_loglik(self, points: Points, shape: float = 0.0) -> Floats:
        return super().saturated_loglik(points) - points.totals(points.if_exact(np.log(points.value)))

    def with_errors(self, fitted: Floats, errors: Floats) -> Floats:
        return fitted * np.exp(errors)

    def first_loglik(self, fit: FittedSeries) -> float:
        return super().first_loglik(fit) - float(np.log(fit.points.value[np.isinf(fit.points.steps)]).sum())

    def limits(
        self, fit: FittedSeries, mean: Floats, variance: Floats, scatter: Floats, level: float
    ) -> Floats:
        return mean * np.exp(super().limits(fit, 0 * mean, variance / mean**2, scatter, level))
