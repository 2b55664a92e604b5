"""One series' forecast at any times: the parts put together, and held to what is possible."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.inference.forecasting.band.calibration import Calibration
from verhulst.inference.forecasting.forecasters.curves import curve_forecaster, named_forecaster
from verhulst.inference.forecasting.forecasters.ensemble import Ensemble
from verhulst.inference.forecasting.forecasters.trends import trend_forecasters
from verhulst.inference.forecasting.series.history import FEWEST_TIMES, History
from verhulst.inference.forecasting.series.scale import Limits, Scale
from verhulst.inference.forecasting.series.weekly import find_week
from verhulst.inference.intervals.bands import band

# No forecast or limit is more than so many times the largest value, with the slope of so many steps added.
_FENCE, _FENCE_STEPS = 50.0, 5
# The steps ahead at which a total's band is looked at, on the way to the times that were asked for.
_LADDER = np.unique(np.rint(np.geomspace(1, 50_000, 60)))


class Basis(Enum):
    """How much of the forecast the user named."""

    ENSEMBLE = auto()
    CURVE = auto()
    """The model: it is used alone, and banded by its misses."""
    MODEL = auto()
    """The model and the error model: the band is theirs too."""


@dataclass(frozen=True, eq=False)
class Outlook:
    estimate: Estimate
    """Of the named model, or of the first of the curves."""
    curves: Sequence[Specification]
    basis: Basis
    limits: Limits
    level: float
    day: float | None = None
    """The length of a day, where the times may be days."""

    @cached_property
    def observed(self) -> Points:
        """The series' own values, one for each time."""
        return self.estimate.points.of_first_state().without_replicates()

    @property
    def last(self) -> float:
        return float(self.observed.time[-1])

    @property
    def span(self) -> float:
        return self.last - float(self.observed.time[0])

    @property
    def possible(self) -> bool:
        has_basis = self.basis is Basis.ENSEMBLE or self.leader is not None
        return has_basis and len(np.unique(self.estimate.points.of_first_state().time)) >= FEWEST_TIMES

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(self.estimate.points.of_first_state(), self.limits)

    @cached_property
    def history(self) -> History:
        observed, scale, week = self.observed, self.scale, None
        if self.day is not None and self.basis is Basis.ENSEMBLE:
            week = find_week(observed.time, observed.value, self.day, scale.is_total)
        return History.of(observed, scale, week)

    @cached_property
    def ensemble(self) -> Ensemble | None:
        """None only where a named model found no curve."""
        history = self.history
        if self.basis is not Basis.ENSEMBLE:
            has_curve = self.estimate.has_curve
            return Ensemble(history, [named_forecaster(self.estimate, history)], []) if has_curve else None
        curves = [each for spec in self.curves if (each := curve_forecaster(spec, history))]
        return Ensemble(history, curves, trend_forecasters(history))

    @cached_property
    def calibration(self) -> Calibration | None:
        """None where the band is the model's own."""
        if self.basis is Basis.MODEL or self.ensemble is None:
            return None
        return Calibration(self.ensemble, self.level)

    @cached_property
    def leader(self) -> Estimate | None:
        """The curve that speaks for the observed times."""
        estimates = [self.estimate, *(fit_points(spec, self.estimate.points) for spec in self.curves[1:])]
        fits = [each for each in estimates if each.has_curve] or [
            each for each in estimates if each.status == Status.NO_GROWTH
        ]
        return min(
            fits,
            key=lambda each: (each.status != Status.OK, np.mean((each.points.value - each.fitted) ** 2)),
            default=None,
        )

    def at(self, times: Floats, widening: float = 1.0, *, trend_only: bool = False) -> Floats:
        """The estimate, lower and upper limit, as three rows.

        `widening` is that lent by other series. `trend_only` leaves out the weekly cycle, and of a model's
        own band the scatter.
        """
        found, later = np.full((3, len(times)), np.nan), times > self.last
        if not later.all():
            found[:, ~later] = self._fitted(times[~later], trend_only)
        if later.any():
            ahead = self._total_ahead if self.scale.is_total else self._ahead
            found[:, later] = ahead(times[later], widening, trend_only)
        return self.scale.clip(found)

    def _fitted(self, times: Floats, trend_only: bool) -> Floats:
        if self.leader is None:
            return np.full((3, len(times)), np.nan)
        return band(self.leader, times, "confidence" if trend_only else "prediction", self.level)

    def _total_ahead(self, times: Floats, widening: float, trend_only: bool) -> Floats:
        """What a total has reached by one time, it has by every later one."""
        if self.basis is Basis.MODEL and not self.limits.measurement_named:
            return np.asarray(np.maximum(self._ahead(times, widening, trend_only), self.observed.value[-1]))
        between = self.last + self.history.step * _LADDER
        grid, places = np.unique(np.concatenate([times, between[between < times.max()]]), return_inverse=True)
        found = np.maximum(self._ahead(grid, widening, trend_only), self.observed.value[-1])
        rising = np.where(np.isnan(found), np.nan, np.fmax.accumulate(found, axis=1))
        return np.take(rising, places[: len(times)], axis=1)

    def _ahead(self, times: Floats, widening: float, trend_only: bool) -> Floats:
        if self.basis is Basis.MODEL:
            return self._fitted(times, trend_only)
        if self.basis is Basis.ENSEMBLE:
            found = self._fenced(self.scale.aloft(self._combined(times, widening, trend_only)), times)
        else:
            found = self._fitted(times, trend_only)
            if self.calibration is not None:
                lower, upper = self.calibration.limits(self.scale.clip(found[0]), times, widening)
                found = np.array([found[0], np.fmin(lower, found[1]), np.fmax(upper, found[2])])
        return self._widened(found)

    def _widened(self, found: Floats) -> Floats:
        """Rounded values that have never moved may yet move by their last digit."""
        scale, middle = self.scale, self.scale.clip(found[0])
        under = (
            scale.resolution
            if scale.touches_floor
            else np.minimum(scale.resolution, (middle - scale.floor) / 2)
        )
        return np.array(
            [middle, np.minimum(found[1], middle - under), np.maximum(found[2], middle + scale.resolution)]
        )

    def _combined(self, times: Floats, widening: float, trend_only: bool) -> Floats:
        assert self.ensemble is not None
        assert self.calibration is not None
        history, week = self.history, self.history.week
        moments = week.clock(times) if week and self.scale.is_total else times
        middle = self.ensemble.ahead(moments)
        lower, upper = self.calibration.limits(middle, moments, widening)
        found = np.array([middle, lower, upper])
        if self.scale.is_total:
            # What the forecasters were not shown has been counted all the same.
            return np.asarray(found + self.observed.value[-1] - history.tamed[-1])
        if history.is_waning:
            # The misses of a wave on its way down say nothing of another that is higher still.
            found = np.minimum(found, history.value.max())
        if history.leap:
            # The band holds both that a leap lasts and that it does not.
            found[1] = np.minimum(lower + min(history.leap, 0), history.value[-2:].min())
            found[2] = np.maximum(upper + max(history.leap, 0), history.value[-2:].max())
        return np.asarray(found * week.factor(times) if week and not trend_only else found)

    def _fenced(self, found: Floats, times: Floats) -> Floats:
        time, value = self.observed.time[-_FENCE_STEPS - 1 :], self.observed.value[-_FENCE_STEPS - 1 :]
        carried_on = value[-1] + (value[-1] - value[0]) / (time[-1] - time[0]) * (times - self.last)
        if np.isfinite(self.scale.floor):
            carried_on = np.maximum(carried_on, self.scale.floor)
        largest = max(np.abs(self.observed.value).max(), self.scale.resolution)
        fence = _FENCE * np.maximum(largest, np.abs(carried_on))
        return np.clip(found, -fence, fence)
