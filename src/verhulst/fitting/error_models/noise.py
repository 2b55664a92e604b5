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

    def weights(self, points: Points) -> Floats:
        """Weights that only level the states' sizes mean nothing once the loss is free of units."""
        if points.stacked and self.loss not in (SQUARES, STUDENT):
            return np.ones(len(points.time))
        if self.loss in (POISSON, NEGATIVE_BINOMIAL):
            # Counts have no dispersion to take up a common factor.
            return np.asarray(points.weight / (points.totals(points.weight) / points.length)[points.owner])
        return points.weight

    def terms(self, points: Points, fitted: Floats | None) -> Floats:
        """Carry, drive and white variance at each point; see `engine.compiled.residuals`."""
        first, steps, mean_step = np.isinf(points.steps), points.steps, points.mean_step[points.owner]
        if self.accumulates:
            steps = np.where(first, mean_step, steps)
        curve = np.zeros(len(steps)) if fitted is None else fitted
        terms = self.over(steps, np.where(first, 0, np.roll(curve, 1)), curve, curve, mean_step)
        terms[:, 1:] /= self.weights(points)[:, None]
        terms[first, 0] = 0
        if not self.anchored:
            terms[first, 1] = math.inf
        return terms

    def over(self, steps: Floats, before: Floats, after: Floats, fitted: Floats, mean_step: Floats) -> Floats:
        """The terms of any steps in time, over which the curve goes from `before` to `after`."""
        terms = np.empty((len(steps), 3))
        terms[:, 2] = 1 - self.lasting
        if self.accumulates:
            terms[:, 0], terms[:, 1] = 1, self.lasting * steps / mean_step
            if self.power:
                typical = np.mean(np.abs(np.diff(fitted, prepend=0))) + 1e-300
                terms[:, 1] = self.lasting * np.abs(after - before) / typical + _LEAST_VARIANCE * terms[:, 1]
        else:
            terms[:, 0] = np.exp(-self.fading * steps) if self.lasting else 0
            terms[:, 1] = self.lasting * (1 - terms[:, 0] ** 2)
            if self.power:
                typical = np.mean(np.abs(fitted) ** self.power) + 1e-300
                terms[:, 2] *= np.abs(after) ** self.power / typical + _LEAST_VARIANCE**self.power
        return terms

    def rows(self, points: Points, curve: Floats | None = None) -> Rows:
        rows = replace(points.rows(), loss=self.loss, shape=np.full(len(points.length), self.shape))
        if rows.noise is None and not (self.lasting or self.power):
            return rows
        return replace(rows, noise=self.terms(points, curve), noise_at=points.starts)
