"""How one series' errors hang together, as the terms of `engine.compiled.kalman`."""

import math
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.points import Points

# A variance that follows the curve stops at this share of its mean, so that no point is taken as exact.
_LEAST_VARIANCE = 0.01


@dataclass(frozen=True)
class ErrorCovariance:
    """Errors are a correlated part plus an independent one, in units of the fit's dispersion."""

    correlated_share: float = 0.0
    """Of the variance; of a mean step's variance, where the correlation never decays."""
    decay_rate: float = 0.0
    """Of the correlation, per unit of time; at 0 the correlated part accumulates."""
    power: float = 0.0
    """Variance goes as this power of the curve or, where errors accumulate, of its steps."""
    anchored: bool = True
    """Whether the first value says where the curve lies. If not, only the steps after it count."""

    @property
    def is_correlated(self) -> bool:
        return self.correlated_share > 0

    @property
    def accumulates(self) -> bool:
        return self.is_correlated and self.decay_rate == 0

    @property
    def parameter_count(self) -> int:
        return int(self.decay_rate > 0) + int(0 < self.correlated_share < 1)

    def terms(self, points: Points, weights: Floats, fitted: Floats | None) -> Floats:
        """The transition, process variance and observation variance at each point."""
        first, steps, mean_step = np.isinf(points.steps), points.steps, points.mean_step[points.owner]
        if self.accumulates:
            steps = np.where(first, mean_step, steps)
        curve = np.zeros(len(steps)) if fitted is None else fitted
        typical = self.typical(points, curve)[points.owner] if self.power else curve
        terms = self.over(
            steps, curve - points.rises(curve) if self.power else curve, curve, typical, mean_step
        )
        terms[:, 1:] /= weights[:, None]
        terms[first, 0] = 0
        if not self.anchored:
            terms[first, 1] = math.inf
        return terms

    def typical(self, points: Points, fitted: Floats) -> Floats:
        """For each series, the mean of what its variance follows."""
        followed = np.abs(points.rises(fitted)) if self.accumulates else np.abs(fitted) ** self.power
        return points.means(followed) + 1e-300

    def over(
        self, steps: Floats, before: Floats, after: Floats, typical: Floats, mean_step: Floats
    ) -> Floats:
        """The terms of any steps in time, over which the curve goes from `before` to `after`."""
        terms, share = np.empty((len(steps), 3)), self.correlated_share
        terms[:, 2] = 1 - share
        if self.accumulates:
            terms[:, 0], terms[:, 1] = 1, share * steps / mean_step
            if self.power:
                terms[:, 1] = share * np.abs(after - before) / typical + _LEAST_VARIANCE * terms[:, 1]
        else:
            terms[:, 0] = np.exp(-self.decay_rate * steps) if share else 0
            terms[:, 1] = share * (1 - terms[:, 0] ** 2)
            if self.power:
                terms[:, 2] *= np.abs(after) ** self.power / typical + _LEAST_VARIANCE**self.power
        return terms

    def described(self, mean_step: float) -> str | None:
        """None where the errors are independent and of one size."""
        if self.accumulates:
            kind = "like running totals of counts" if self.power else "from step to step"
            rest = ", plus independent ones" if self.correlated_share < 1 else ""
            return f"errors that accumulate {kind}{rest}"
        if self.is_correlated:
            correlation = self.correlated_share * math.exp(-self.decay_rate * mean_step)
            return f"errors with a correlation of {correlation:.2f} between neighbours"
        if self.power:
            return f"independent errors whose {'variance' if self.power == 1 else 'size'} goes with the level"
        return None


INDEPENDENT = ErrorCovariance()
