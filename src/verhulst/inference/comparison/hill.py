"""Hill's curve through responses at doses: bottom + (top − bottom)/(1 + (dose/ec50)^slope).

`top` is the response with no dose. Both levels enter linearly, so only log(ec50) and log(slope) are searched.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from verhulst.engine.job import Floats
from verhulst.fitting.covariance import unscaled_root

PARAMETERS = 4
# Flatter than the first slope no EC50 means anything, and steeper than the second no series of doses can
# tell.
_LOG_SLOPES = (math.log(0.2), math.log(20.0))
# The EC50 is sought this far beyond the doses, as a factor.
_BEYOND = 100.0
_GRID = 41
# The standard error of log(slope) beyond which the slope is unknown.
_VAGUEST_SLOPE = 1.5


@dataclass(frozen=True)
class Doses:
    dose: Floats
    response: Floats
    weight: Floats

    @cached_property
    def log_dose(self) -> Floats:
        """−∞ at a dose of zero, where the curve is `top`."""
        with np.errstate(divide="ignore"):
            return np.log(self.dose)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """Of log(ec50)."""
        given = self.log_dose[self.dose > 0]
        return float(given.min()) - math.log(_BEYOND), float(given.max()) + math.log(_BEYOND)

    @np.errstate(all="ignore")
    def levels(self, log_ec50: Floats | float, log_slope: Floats | float) -> tuple[Floats, Floats, Floats]:
        """The best top, bottom and chi-squared. A response that is never negative stays so."""
        spared = expit(np.exp(log_slope)[..., None] * (np.asarray(log_ec50)[..., None] - self.log_dose))
        w, y = self.weight / self.weight.sum(), self.response
        centred = spared - (spared @ w)[..., None]
        drop = np.nan_to_num((centred * y) @ w / (centred**2 @ w), posinf=0, neginf=0)
        bottom = y @ w - drop * (spared @ w)
        if y.min() >= 0:
            drop = np.where(bottom < 0, (spared * y) @ w / (spared**2 @ w), drop)
            bottom = np.maximum(bottom, 0)
        residuals = y - bottom[..., None] - drop[..., None] * spared
        return bottom + drop, bottom, residuals**2 @ self.weight

    def profile(self, log_ec50: float) -> tuple[float, float]:
        """The least chi-squared at this EC50, and the log(slope) that gives it."""
        lower, upper = _LOG_SLOPES
        for _ in range(4):
            slopes = np.linspace(lower, upper, _GRID)
            misfits = self.levels(log_ec50, slopes)[2]
            best = int(np.argmin(misfits))
            lower, upper = slopes[max(best - 1, 0)], slopes[min(best + 1, _GRID - 1)]
        return float(misfits[best]), float(slopes[best])


@dataclass(frozen=True)
class Hill:
    doses: Doses
    top: float
    bottom: float
    log_ec50: float
    log_slope: float
    misfit: float

    @classmethod
    def through(cls, doses: Doses) -> "Hill":
        from scipy.optimize import minimize_scalar

        grid = np.linspace(*doses.reach, 4 * _GRID)
        misfits = doses.levels(grid[:, None], np.linspace(*_LOG_SLOPES, _GRID)[None])[2].min(axis=1)
        best = int(np.argmin(misfits))
        around = grid[max(best - 2, 0)], grid[min(best + 2, len(grid) - 1)]
        found = minimize_scalar(lambda x: doses.profile(x)[0], bounds=around, options={"xatol": 1e-7})
        log_ec50 = float(found.x)
        log_slope = doses.profile(log_ec50)[1]
        top, bottom, misfit = map(float, doses.levels(log_ec50, log_slope))
        return cls(doses, top, bottom, log_ec50, log_slope, misfit)

    def at(self, dose: Floats) -> tuple[Floats, Floats]:
        """The curve, and its gradient by top, bottom, log(ec50) and log(slope), a dose a row."""
        slope, is_given = math.exp(self.log_slope), dose > 0
        exponent = slope * (self.log_ec50 - np.log(np.where(is_given, dose, 1)))
        spared = np.where(is_given, expit(exponent), 1)
        bend = (self.top - self.bottom) * spared * (1 - spared)
        gradient = np.column_stack([spared, 1 - spared, bend * slope, bend * exponent])
        return self.bottom + (self.top - self.bottom) * spared, gradient

    @cached_property
    def _jacobian(self) -> Floats:
        return np.asarray(self.at(self.doses.dose)[1] * np.sqrt(self.doses.weight)[:, None])

    @cached_property
    def has_slope(self) -> bool:
        """Whether enough doses lie on the fall to tell how steep it is."""
        error = np.linalg.norm(unscaled_root(self._jacobian)[-1])
        return bool(0 < error < _VAGUEST_SLOPE)

    @cached_property
    def root(self) -> Floats:
        """Of the covariance, if the weights are the inverse variances. What is not determined is held."""
        root = np.zeros((PARAMETERS, len(self._jacobian)))
        free = PARAMETERS if self.has_slope else 2
        root[:free] = unscaled_root(self._jacobian[:, :free])
        return root

    def ec50_limits(self, allowed: float) -> tuple[float, float]:
        """Where the profile has risen by `allowed`: 0 or infinity if it never does."""
        from scipy.optimize import brentq

        def excess(log_ec50: float) -> float:
            return self.doses.profile(log_ec50)[0] - self.misfit - allowed

        lower, upper = (
            math.exp(brentq(excess, self.log_ec50, end, xtol=1e-6)) if excess(end) > 0 else beyond
            for end, beyond in zip(self.doses.reach, (0.0, math.inf), strict=True)
        )
        return lower, upper
