"""Independent errors of one size: least squares."""

from verhulst.fitting.error_models.base import ErrorModel, LikelihoodFit, Problem
from verhulst.fitting.error_models.censoring import censored_fit


class Normal(ErrorModel):
    name = "normal"
    pooled_as = "normal"
    title = "all of one size"
    criterion = "least squares, taking the errors to be independent and of one size"
    fits_in_bulk = True
    refits = False
    takes_limits = True
    if_variance_changes = "--errors lognormal, --errors counts for counts, or --errors auto"

    def fit(self, problem: Problem) -> LikelihoodFit:
        return super().fit(problem) if problem.points.side is None else censored_fit(self, problem)
