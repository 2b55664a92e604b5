"""What the error models for counts share."""

import numpy as np
from scipy.special import gammaincinv

from verhulst.engine.job import Floats, Mask
from verhulst.fitting.error_models.base import SIDES, ErrorModel, FittedSeries, Noise, Support
from verhulst.fitting.points import Points

_MOSTLY = 0.8


class CountModel(ErrorModel):
    support = Support(
        includes_zero=True, rule="Counts cannot be negative", remedy="Use --errors normal, or correct them."
    )
    is_discrete = True
    is_gaussian = False
    has_one_scale = False
    fits_in_bulk = True

    def variance(self, noise: Noise, mean: Floats, dispersion: float) -> Floats:
        raise NotImplementedError

    def draw(self, fit: FittedSeries, means: Floats, generator: np.random.Generator) -> Floats:
        """Counts with these means."""
        raise NotImplementedError

    def method(self, fit: FittedSeries) -> str:
        return self.criterion + of_what(fit.points)

    def sample(self, fit: FittedSeries, count: int, generator: np.random.Generator) -> Floats:
        points = fit.points
        counts = self.draw(fit, np.tile(expected_counts(points, fit.fitted), (count, 1)), generator)
        values = counts / (1.0 if points.exposure is None else points.exposure)
        return values.cumsum(axis=1) if points.cumulated else values

    def weights(self, points: Points) -> Floats:
        """Counts have no dispersion to take up a common factor, so the weights are given a mean of 1."""
        weights = super().weights(points)
        return np.asarray(weights / (points.totals(weights) / np.maximum(points.length, 1))[points.owner])

    def limits(
        self, fit: FittedSeries, mean: Floats, variance: Floats, scatter: Floats, level: float
    ) -> Floats:
        if not scatter.any():
            return np.maximum(super().limits(fit, mean, variance, scatter, level), 0)
        # A count with an uncertain mean is taken as the gamma of that mean and variance, rounded outwards.
        points, dispersion = fit.points, fit.statistics.dispersion
        exposure = 1.0 if points.exposure is None else float(np.median(points.exposure))
        count = np.maximum(mean * exposure, 1e-12)
        own = self.variance(fit.noise, count, dispersion)
        if points.cumulated:
            steps = expected_counts(points, fit.fitted)
            own = count * self.variance(fit.noise, steps, dispersion).sum() / steps.sum()
        spread = variance * exposure**2 + own
        lower, upper = gammaincinv(count**2 / spread, (1 + SIDES * level) / 2) * spread / count
        if are_whole(points.as_counts(points.value)).all():
            lower, upper = np.floor(lower), np.ceil(upper)
        return np.asarray(np.array([lower, upper]) / exposure)


def are_whole(counts: Floats) -> Mask:
    """Within what dividing by an exposure, or adding up, can lose."""
    return np.asarray(np.abs(counts - np.rint(counts)) <= 1e-11 * (np.abs(counts) + 100))


def expected_counts(points: Points, fitted: Floats) -> Floats:
    """Never quite zero, as in the engine, so that a straggler keeps a likelihood."""
    least = 1e-13 * np.abs(fitted) if points.cumulated else 0
    return np.asarray(np.maximum(points.as_counts(fitted), least) + 1e-100)


def of_what(points: Points) -> str:
    """Completes a method, where the values are not the counts themselves."""
    words = ", on the counts from which the totals were added up" if points.cumulated else ""
    return words if points.exposure is None else words + ", with each mean in proportion to the effort"


def in_ones(points: Points) -> Mask:
    """For each series, whether its counts are whole, but for a few that were spread over several days."""
    counts = points.as_counts(points.value)
    is_caught = counts > 1e-9 * points.maxima(counts)[points.owner]
    return points.totals(is_caught & are_whole(counts)) >= _MOSTLY * points.totals(is_caught)


def look_like_counts(points: Points) -> Mask:
    """None is negative, and they are whole, or else come down to exactly zero as means of counts do."""
    counts = points.as_counts(points.value)
    # A zero at the start alone may be a size at birth.
    has_zero = points.totals((counts == 0) & np.isfinite(points.steps)) > 0
    return (points.maxima(-counts) <= 0) & (in_ones(points) | has_zero)


def less_the_fitted_part(residuals: Floats, jacobian: Floats) -> tuple[Floats, Floats]:
    """Tests on residuals assume that no change of the parameters could shrink them."""
    columns = np.nan_to_num(jacobian / (np.linalg.norm(jacobian, axis=0) + 1e-300))
    return residuals - columns @ np.linalg.lstsq(columns, np.nan_to_num(residuals), rcond=1e-10)[0], jacobian
