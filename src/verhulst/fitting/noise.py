"""One series' errors, as fitted: how a residual counts, and how residuals hang together."""

import math
from dataclasses import dataclass, replace

import numpy as np

from verhulst.engine.job import LOG_SQUARES, NEGATIVE_BINOMIAL, POISSON, SQUARES, STUDENT, Floats
from verhulst.engine.problem import Rows
from verhulst.fitting.observations import Points

_LOSSES = {"lognormal": LOG_SQUARES, "poisson": POISSON, "negbin": NEGATIVE_BINOMIAL, "robust": STUDENT}
# A variance that follows the curve stops at this share of its mean, so that no point is taken as exact.
_LEAST_VARIANCE = 0.01


@dataclass(frozen=True)
class Noise:
    """Errors are a lasting part plus an independent one, in units of the fit's dispersion."""

    name: str = "normal"
    shape: float = 0.0
    """The negative binomial's size, or the robust scale."""
    lasting: float = 0.0
    """The lasting part's share of the variance (of a mean step's variance, where it never fades)."""
    fading: float = 0.0
    """The rate at which the lasting part's correlation fades; at 0 it accumulates."""
    power: float = 0.0
    """Variance goes as this power of the curve or, where errors accumulate, of its steps."""
    anchored: bool = True
    """Whether the first value says where the curve lies. If not, only the steps after it count."""

    @property
    def loss(self) -> int:
        return _LOSSES.get(self.name, SQUARES)

    @property
    def accumulates(self) -> bool:
        return self.lasting > 0 and self.fading == 0

    @property
    def parameter_count(self) -> int:
        """How many numbers of the error model were estimated."""
        return (self.name != "poisson") + (self.fading > 0) + (0 < self.lasting < 1)

    def terms(self, points: Points, curve: Floats | None, like: tuple[Points, Floats] | None = None) -> Floats:
        """Carry, drive and white variance at each point; see `engine.compiled.residuals`.

        `like` is the fitted series and its curve, where `points` are other times that need the same units.
        """
        fitted, fitted_curve = like or (points, curve)
        steps, first = points.steps, np.isinf(points.steps)
        # Weights that only level the states' sizes mean nothing once the loss is free of units.
        weight = np.ones(len(steps)) if points.stacked and self.loss not in (SQUARES, STUDENT) else points.weight
        terms = np.zeros((len(steps), 3))
        terms[:, 2] = (1 - self.lasting) / weight
        if self.accumulates:
            terms[:, 0] = ~first
            terms[:, 1] = self.lasting / weight * np.where(first, 1, steps / fitted.mean_step[points.owner])
        elif self.lasting:
            terms[:, 0] = np.exp(-self.fading * steps)
            terms[:, 1] = -np.expm1(-2 * self.fading * steps) * self.lasting / weight
        if self.power:
            assert curve is not None
            assert fitted_curve is not None
            typical = np.mean(self._sizes(fitted, fitted_curve)) + 1e-300
            relative = self._sizes(points, curve) / typical
            if self.accumulates:
                terms[:, 1] = self.lasting / weight * relative + _LEAST_VARIANCE * terms[:, 1]
            else:
                terms[:, 2] *= relative + _LEAST_VARIANCE**self.power
        if not self.anchored:
            terms[first, 1] = math.inf
        return terms

    def _sizes(self, points: Points, curve: Floats) -> Floats:
        if self.accumulates:
            curve = np.where(np.isinf(points.steps), curve, np.diff(curve, prepend=0))
        return np.asarray(np.abs(curve) ** self.power)

    def rows(self, points: Points, curve: Floats | None = None) -> Rows:
        rows = replace(points.rows(), loss=self.loss, shape=np.full(len(points.length), self.shape))
        if rows.noise is None and not (self.lasting or self.power):
            return rows
        return replace(rows, noise=self.terms(points, curve), noise_at=points.starts)
