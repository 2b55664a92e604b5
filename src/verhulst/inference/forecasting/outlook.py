"""One series' forecast: values ahead, the time a threshold is crossed, and how it did on the past."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.engine.job import Floats
from verhulst.errors import listing
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.points import Points
from verhulst.fitting.status import Status
from verhulst.inference.forecasting.ensemble import Ensemble, untested, weigh
from verhulst.inference.forecasting.forecasters import (
    LAST,
    LINE,
    Forecaster,
    History,
    curve_forecaster,
    naive_forecasters,
)
from verhulst.inference.intervals.bands import band
from verhulst.notes import Note

# A crossing is sought this many of the series' spans ahead.
FARTHEST = 3.0
_FEW_ORIGINS, _FEWEST_TIMES = 6, 3
_BACKTEST_HORIZON = 0.25


@dataclass(frozen=True, eq=False)
class Outlook:
    points: Points
    estimates: Sequence[Estimate]
    level: float
    named: bool = False
    """The user named the model, so no naive forecast is mixed in."""
    assumed: bool = False
    """The user named the error model too, so the band is the model's own."""

    @cached_property
    def history(self) -> History:
        return History.of(self.points)

    @cached_property
    def forecasters(self) -> list[Forecaster]:
        curves = [curve_forecaster(each, self.history) for each in self.estimates if each.has_curve]
        return [*curves, *naive_forecasters(self.history)]

    @cached_property
    def eligible(self) -> Floats:
        """A curve left open by a handful of points can say anything, and counts only if it was asked for."""
        return np.array(
            [
                not self.named
                if each.estimate is None
                else self.named
                or each.estimate.status == Status.OK
                or len(self.history.origins) >= _FEW_ORIGINS
                for each in self.forecasters
            ],
            dtype=float,
        )

    @cached_property
    def tested(self) -> Ensemble | None:
        return self._weighed(len(self.history.time))

    def _weighed(self, known: int) -> Ensemble | None:
        return weigh(self.history, self.forecasters, known, self.eligible) if self.eligible.any() else None

    @cached_property
    def ensemble(self) -> Ensemble | None:
        """None only where a named model found no curve."""
        return self.tested or (untested(self.history, self.eligible) if self.eligible.any() else None)

    @cached_property
    def leader(self) -> Estimate | None:
        """The curve that speaks for the observed times."""
        fits = [each for each in self.estimates if each.has_curve] or [
            each for each in self.estimates if each.status == Status.NO_GROWTH
        ]
        return min(
            fits,
            key=lambda each: (each.status != Status.OK, np.mean((each.points.value - each.fitted) ** 2)),
            default=None,
        )

    @property
    def only_rises(self) -> bool:
        """A running total of counts cannot fall. Any other series might, even if it never has."""
        summed = any(each.spec.cumulated for each in self.estimates)
        return summed and bool(np.all(np.diff(self.history.value) >= 0))

    @property
    def possible(self) -> bool:
        enough = len(np.unique(self.points.time)) >= _FEWEST_TIMES
        return enough and (self.leader is not None or self.ensemble is not None)

    def at(self, times: Floats, interval: str = "prediction") -> Floats:
        """The estimate, lower and upper limit, as three rows."""
        history, ensemble = self.history, self.ensemble
        found = (
            np.full((3, len(times)), np.nan)
            if self.leader is None
            else band(self.leader, times, interval, self.level)
        )
        later = times > history.time[-1]
        if ensemble is not None and not self.assumed and later.any():
            silent = np.full(later.sum(), np.nan)
            forecasts = np.array(
                [
                    each.ahead(times[later]) if weight or each.estimate is None else silent
                    for each, weight in zip(self.forecasters, ensemble.weights, strict=True)
                ]
            )
            middle = ensemble.combine(forecasts)
            half = ensemble.half_width(forecasts, times[later] - history.time[-1], self.level)
            lower, upper = middle - half, middle + half
            if self.named:
                lower, upper = np.fmin(lower, found[1, later]), np.fmax(upper, found[2, later])
            found[:, later] = middle, lower, upper
        if self.only_rises:
            found[:, later] = np.maximum(found[:, later], history.value[-1])
        return np.maximum(found, 0) if self.points.value.min() >= 0 else found

    def crossing(self, threshold: float) -> tuple[float, float, float]:
        """When the forecast first crosses `threshold`, and when its band's edges do; infinite for never."""
        time, value = self.history.time, self.history.value
        grid = time[-1] + np.geomspace(1e-6, FARTHEST, 600) * self.history.span
        # A curve may cross between the observations, but that counts only if the data did too.
        if value.min() <= threshold <= value.max():
            grid = np.concatenate([np.linspace(time[0], time[-1], 400), grid])
        curves = self.at(grid, "confidence") - threshold
        curves[0] = np.where(np.isnan(curves[0]), np.interp(grid, time, value) - threshold, curves[0])
        # The side that the series starts on; its band's near edge crosses first.
        curves = curves[[0, 2, 1]] if value[0] < threshold else -curves
        return tuple(_first_root(grid, each) for each in curves)  # type: ignore[return-value]

    def backtest(self) -> Iterator[dict[str, Any]]:
        """Each origin's forecast is weighed and banded on what was known then, so coverage is fair."""
        history, names = self.history, [each.name for each in self.forecasters]
        truth, said, held = [], [], []
        for place, origin in enumerate(history.origins):
            ensemble = self._weighed(origin + 1)
            horizons = history.time - history.time[origin]
            targets = (horizons > 0) & (
                horizons <= max(_BACKTEST_HORIZON * history.span, horizons[origin + 1])
            )
            if ensemble is not None:
                forecasts = np.array([each.past[place, targets] for each in self.forecasters])
                middle = ensemble.combine(forecasts)
                truth.append(history.value[targets])
                said.append(np.vstack([middle, forecasts[[names.index(LINE), names.index(LAST)]]]))
                held.append(
                    np.abs(middle - truth[-1])
                    <= ensemble.half_width(forecasts, horizons[targets], self.level)
                )
        if truth:
            actual = np.concatenate(truth)
            for name, errors in zip(
                ("forecast", LINE, LAST),
                np.nan_to_num(np.abs(np.hstack(said) - actual), nan=np.inf),
                strict=True,
            ):
                yield {
                    "method": name,
                    "forecasts": len(actual),
                    "median_error": np.median(errors),
                    "median_relative_error": np.median(errors[actual != 0] / np.abs(actual[actual != 0]))
                    if actual.any()
                    else None,
                    "coverage": np.mean(np.concatenate(held))
                    if name == "forecast" and not self.assumed
                    else None,
                }

    @property
    def weights(self) -> dict[str, float]:
        if self.ensemble is None:
            return {}
        pairs = zip(self.ensemble.weights, self.forecasters, strict=True)
        return {
            each.name: float(weight) for weight, each in sorted(pairs, key=lambda pair: -pair[0]) if weight
        }

    def notes(self, times: Floats) -> Iterator[Note]:
        """`times` are those that the forecast speaks of."""
        history, leader = self.history, self.leader
        parts = listing((f"{name} {weight:.0%}" for name, weight in self.weights.items()), 4)
        if self.assumed or self.ensemble is None:
            assert leader is not None
            noise = leader.noise.errors.described(leader)
            basis = f"{leader.spec.model.name} with {noise}" if leader.has_curve else "a constant"
            yield Note(
                "model-band",
                f"The forecast is {basis}. Its band holds only if that model is true, and is often too "
                f"narrow. Leave out {'--errors' if self.assumed else '--model'} for one tested on the past.",
            )
        elif self.tested is None:
            yield Note("method", f"The series is too short to weigh forecasts on its past, so: {parts}.")
        else:
            yield Note(
                "method",
                f"Weighed by forecasts from {len(history.origins)} earlier origins: {parts}. "
                "The band is set by how far those missed.",
            )
        if len(history.origins) < _FEW_ORIGINS and not self.assumed:
            yield Note(
                "few-origins",
                "There is little past to test the forecast on, so it and its band are a rough guide. "
                "More points would help.",
            )
        if np.any(times <= history.time[-1]):
            message = (
                "A time asked for is not after the last observation. "
                "It gets the fitted curve, not a forecast."
            )
            yield Note("not-ahead", message)
        if np.any(times - history.time[-1] > history.span / 2):
            yield Note(
                "far-ahead",
                "The forecast reaches over half the series' own length ahead, farther than its "
                "past can test. Treat it as a scenario.",
            )


def _first_root(grid: Floats, curve: Floats) -> float:
    if not np.any(curve >= 0):
        return math.inf
    k = int(np.argmax(curve >= 0))
    if k == 0 or not np.isfinite(curve[k - 1 : k + 1]).all():
        return float(grid[k])
    return float(np.interp(0, curve[k - 1 : k + 1], grid[k - 1 : k + 1]))
