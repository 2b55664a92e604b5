"""The local optima of a sum of so many peaks on one series, by the likelihood that suits its values."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import gammaln, xlogy

from verhulst.engine import run
from verhulst.engine.job import CONTEXT, Floats, Loss
from verhulst.engine.problem import Curve
from verhulst.fitting.points import Points
from verhulst.models.named.broods import RATE, SIZE, SPREAD, TIME, heights
from verhulst.models.resolve import resolve_model

# Starts cut the season at any of this many places; so many are taken downhill, and so many tried as bells.
_CUTS, _DESCENTS, _BELLS = 11, 10, 4
_SIZES = np.geomspace(0.03, 3000, 29)
_FIRST_SIZE = 3.0
_ASYMMETRIES = (0.2, 2.0)
# A peak whose spread is under this share of the time between visits rests on one of them. Daily visits
# do not make a warm night a brood, so a season counts as having at most this many.
_NARROWEST, _MOST_VISITS = 0.45, 40
# This share of the catch at either end does not count towards the length of the flight.
_STRAGGLERS = 0.005
# A peak may lie this share of the season outside it, as when the first visit finds a brood under way.
_OVERHANG = 0.1
# Values that are not whole count in units of the smallest, but of no less than this share of the largest.
_FINEST_UNIT = 1e-3
# A bell's height, over that of a logistic peak with its area and spread.
_BELL_HEIGHT = 4 / (SPREAD * np.sqrt(2 * np.pi))


@dataclass(frozen=True, eq=False)
class Sum:
    peaks: Floats
    """A row a peak, in order of time: size, time and rate."""
    expected: Floats
    """By peak and point."""
    deviance: float


@dataclass(frozen=True, eq=False)
class Season:
    points: Points
    unit: float
    """What one individual adds to a value."""
    are_counts: bool
    spell: float
    """How long the weather holds, where the unit of time tells; visits within one count as one."""

    @classmethod
    def of(cls, points: Points, spell: float) -> "Season":
        """Any values that cannot be negative are taken to scatter as counts do."""
        counts = points.value * _exposure(points)
        positive, unit = counts[counts > 0], 1.0
        if np.mean(np.abs(positive - np.rint(positive)) < 1e-9) <= 0.5:
            unit = float(min(max(positive.min(), _FINEST_UNIT * positive.max()), 1))
        return cls(
            replace(points, weight=points.weight / points.weight.mean()), unit, counts.min() >= 0, spell
        )

    @cached_property
    def exposure(self) -> Floats:
        return _exposure(self.points) / self.unit

    @cached_property
    def times(self) -> Floats:
        return np.unique(self.points.time)

    @cached_property
    def step(self) -> float:
        return float(max(np.median(np.diff(self.times)), np.ptp(self.flight) / _MOST_VISITS, self.spell))

    @cached_property
    def caught(self) -> float:
        return float(self.points.value @ self.exposure) if self.are_counts else np.inf

    @cached_property
    def areas(self) -> Floats:
        """What each of the times adds to the area under the data."""
        which = np.searchsorted(self.times, self.points.time)
        means = np.bincount(which, np.maximum(self.points.value, 0)) / np.bincount(which)
        return np.asarray(means * np.gradient(self.times))

    @cached_property
    def flight(self) -> Floats:
        """The first and last time, but for stragglers."""
        ends = np.array([_STRAGGLERS, 1 - _STRAGGLERS]) * self.areas.sum()
        return np.asarray(self.times[np.searchsorted(np.cumsum(self.areas), ends)])

    @cached_property
    def limits(self) -> Floats:
        """The lower and upper limits of a peak's parameters."""
        first, last, span = self.times[0], self.times[-1], np.ptp(self.times)
        lower = [0, first - _OVERHANG * span, SPREAD / span]
        return np.array([lower, [np.inf, last + _OVERHANG * span, SPREAD / (_NARROWEST * self.step)]])

    def deviances(self, curves: Floats) -> tuple[Floats, Floats]:
        """Of each curve at its likeliest negative binomial size, and that size."""
        value, weight = self.points.value, self.points.weight
        if not self.are_counts:
            squares = (value - curves) ** 2 @ weight + 1e-12 * (value**2 @ weight)
            return len(value) * np.log(squares), np.zeros(len(curves))
        counts, mean, size = value * self.exposure, curves * self.exposure + 1e-12, _SIZES[:, None, None]
        logliks = self._ways + (xlogy(counts, mean) - (counts + size) * np.log1p(mean / size)) @ weight
        return -2 * logliks.max(axis=0), _SIZES[logliks.argmax(axis=0)]

    @cached_property
    def _ways(self) -> Floats:
        counts, size = self.points.value * self.exposure, _SIZES[:, None, None]
        return np.asarray(
            (gammaln(counts + size) - gammaln(size) - counts * np.log(size)) @ self.points.weight
        )

    def solved(self, curve: Curve, starts: Floats, sizes: Floats) -> Floats:
        rows = self.points.rows().repeated(len(starts))
        if self.are_counts:
            rows = replace(rows, loss=Loss.NEGATIVE_BINOMIAL, shape=sizes, exposure=self.exposure)
        solution = run.solve(curve, rows, starts.reshape(len(starts), -1))
        found = solution.parameters[:, : curve.size].reshape(starts.shape)
        return np.take_along_axis(found, np.argsort(found[..., TIME], axis=1)[..., None], axis=1)


def _exposure(points: Points) -> Floats:
    return np.ones(len(points.time)) if points.exposure is None else points.exposure


def _curve(name: str, count: int, limits: Floats) -> Curve:
    lower, upper = np.tile(limits, count)
    return replace(resolve_model("+".join([name] * count)).curve, lower=lower, upper=upper)


def sums_of(season: Season, count: int) -> list[Sum]:
    """The best first. Bells are tried too, or else thin tails would pass for a further brood."""
    peaks, time = _starts(season, count), season.points.time
    if not len(peaks):
        return []
    peaks = peaks[np.argsort(season.deviances(heights(peaks, time).sum(axis=1))[0])[:_DESCENTS]]
    curve, sizes = _curve("logistic-pdf", count, season.limits), np.full(len(peaks), _FIRST_SIZE)
    for _ in range(2):
        peaks = season.solved(curve, peaks, sizes)
        deviances, sizes = season.deviances(heights(peaks, time).sum(axis=1))
        distinct = np.unique(deviances.round(1), return_index=True)[1]
        peaks, deviances, sizes = peaks[distinct], deviances[distinct], sizes[distinct]
    found = [
        *map(Sum, peaks, heights(peaks, time), deviances),
        *_as_bells(season, peaks[:_BELLS], sizes[:_BELLS]),
    ]
    return sorted((each for each in found if np.isfinite(each.deviance)), key=lambda each: each.deviance)


def _as_bells(season: Season, peaks: Floats, sizes: Floats) -> list[Sum]:
    def exchanged(parameters: Floats, factor: float) -> Floats:
        """Between a rate and a spread, either way."""
        size, time, rate = np.moveaxis(parameters, -1, 0)
        return np.stack([size * factor, time, SPREAD / rate], axis=-1)

    curve = _curve("gaussian", peaks.shape[1], np.sort(exchanged(season.limits, 1), axis=0))
    bells = season.solved(curve, exchanged(peaks, _BELL_HEIGHT), sizes)
    expected = bells[..., [SIZE]] * np.exp(
        -(((season.points.time - bells[..., [TIME]]) / bells[..., [RATE]]) ** 2) / 2
    )
    return list(
        map(Sum, exchanged(bells, 1 / _BELL_HEIGHT), expected, season.deviances(expected.sum(axis=1))[0])
    )


def lopsided_deviance(season: Season, peak: Floats) -> float:
    """Of the best single peak that may rise faster than it falls, or more slowly."""
    model, sizes = resolve_model("richards-pdf"), np.full(len(_ASYMMETRIES), _FIRST_SIZE)
    starts = np.array([[*peak, asymmetry] for asymmetry in _ASYMMETRIES])[:, None]
    found = season.solved(model.curve, starts, sizes)[:, 0]
    curves = run.evaluate(model.curve, np.pad(found, ((0, 0), (0, len(CONTEXT)))), season.points.time)[0]
    return float(np.fmin.reduce(season.deviances(curves)[0], initial=np.inf))


def _starts(season: Season, count: int) -> Floats:
    """For each way to cut the season in so many parts, the peaks that have those parts' moments."""
    time, caught, (first, last) = season.times, season.areas, season.flight
    cuts = np.array(list(combinations(np.linspace(first, last, _CUTS + 2)[1:-1], count - 1)))
    part = (time >= cuts[..., None]).sum(axis=1)
    mass = (part[:, None] == np.arange(count)[:, None]) * (caught + 1e-6 * caught.max())
    area = mass.sum(axis=2)
    middle = mass @ time / area
    spread = np.sqrt(np.sum(mass * (time - middle[..., None]) ** 2, axis=2) / area)
    rate = np.clip(SPREAD / spread, 1.1 * season.limits[0, RATE], 0.7 * season.limits[1, RATE])
    starts = np.stack([area * rate / 4, middle, rate], axis=2)
    return np.unique(starts[np.isfinite(starts).all(axis=(1, 2))], axis=0)
