"""Normal errors, on any scale, where some values are only limits: Tobin's likelihood."""

import numpy as np
from scipy.special import log_ndtr

from verhulst.engine.job import Floats, Mask
from verhulst.fitting.error_models.base import ErrorModel, LikelihoodFit, Noise, Problem
from verhulst.fitting.points import Points

# The deviation takes several cheap steps for each costly one of the curve.
_STEPS_A_ROUND = 4


def censored_fit(errors: ErrorModel, problem: Problem) -> LikelihoodFit:
    def whitened(points: Points, fitted: Floats) -> Floats:
        return errors.residuals(points.value, fitted) * np.sqrt(errors.weights(points))

    def better_deviations(points: Points, fitted: Floats, deviations: Floats) -> tuple[Floats, Mask]:
        """By expectation and maximisation: a limit's square is replaced by its mean beyond the limit."""
        assert points.side is not None
        residuals, better = whitened(points, fitted), deviations
        for _ in range(_STEPS_A_ROUND):
            own = better[points.owner]
            z = -points.side * residuals / own
            mills = np.exp(-(z * z + np.log(2 * np.pi)) / 2 - log_ndtr(z))
            squares = np.where(points.side == 0, residuals**2, own**2 * (1 - z * mills))
            better = np.maximum(np.sqrt(points.means(squares)), 1e-12 * deviations)
        return better, np.abs(better / deviations - 1) > 1e-7

    points, noise = problem.points, Noise(errors)
    assert points.side is not None
    as_if_exact = problem.solve(noise.rows(points.without_limits()))
    first = np.sqrt((as_if_exact.statistics.objective + as_if_exact.statistics.floor) / points.length)
    solution, deviations = problem.starting_at(as_if_exact.parameters).solve_in_turn(
        noise, first, better_deviations
    )
    is_exact = points.side == 0
    exact, objective = points.totals(is_exact), solution.statistics.objective
    log_weights = points.totals(np.where(is_exact, np.log(errors.weights(points)), 0))
    loglik = (log_weights - exact * np.log(2 * np.pi * deviations**2) - objective / deviations**2) / 2
    # Limits say little of the scatter, so they add no degrees of freedom.
    dof = np.maximum(exact - len(problem.free), 1)
    dispersion = deviations**2 * (dof + len(problem.free)) / dof
    fit = LikelihoodFit.by_deviance(noise, problem, solution, dispersion, dof, loglik, deviations)
    fit.rss = points.totals(np.where(is_exact, whitened(points, problem.fitted(solution.parameters)) ** 2, 0))
    return fit
