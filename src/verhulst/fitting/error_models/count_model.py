"""What the error models for counts share."""

import numpy as np
from scipy.special import gammaincinv

from verhulst.engine.job import Floats
from verhulst.fitting.error_models.base import SIDES, ErrorModel, FittedSeries, Noise, Support
from verhulst.fitting.points import Points


class CountModel(ErrorModel):
    support = Support(
        includes_zero=True, rule="Counts cannot be negative", remedy="Use --errors normal, or correct them."
    )
    is_discrete = True
    is_gaussian = False
    has_one_scale = False

    def variance(self, noise: Noise, mean: Floats, dispersion: float) -> Floats:
        raise NotImplementedError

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
        count, dispersion = np.maximum(mean, 1e-12), fit.statistics.dispersion
        spread = variance + self.variance(fit.noise, count, dispersion)
        lower, upper = gammaincinv(count**2 / spread, (1 + SIDES * level) / 2) * spread / count
        return np.array([np.floor(lower), np.ceil(upper)] if dispersion == 1 else [lower, upper])


def are_whole(values: Floats) -> bool:
    return not np.any(values % 1)
