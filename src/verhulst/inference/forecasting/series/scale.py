"""What values a series can take, and the scales on which its trends are straight and its misses alike."""

import math
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.choice.measurement import Measurement, Recognised
from verhulst.fitting.points import Points

# Values with more significant digits than this are taken as not rounded.
_MOST_DIGITS = 6
# A share is taken as told to within this much of its whole, so that 100% has a logit.
_NEAR_CEILING = 0.01
# A series of a file of totals that has lost more than this share of its largest value is no total.
_MOST_LOST = 0.1
# Of the offset, which is about the least value that the series could have shown.
_JUST_ABOVE = 1e-3


@dataclass(frozen=True)
class Limits:
    """What holds for every series of a forecast."""

    measurement: Recognised | None
    """None where a named model and error model are to speak for themselves."""
    floor: float | None = None
    ceiling: float | None = None
    measurement_named: bool = False
    cumulated: bool = False

    def is_total(self, values: Floats) -> bool:
        if self.measurement is None:
            return self.cumulated and bool(np.all(np.diff(values) >= 0))
        has_held = bool(values[-1] >= values.max() - _MOST_LOST * abs(values.max()))
        return self.measurement.kind is Measurement.TOTALS and (self.measurement_named or has_held)


@dataclass(frozen=True)
class Scale:
    floor: float
    ceiling: float
    resolution: float
    """The step to which the values were rounded."""
    offset: float
    """Added before a logarithm or a root, so that a value on the floor is not infinitely far away."""
    is_total: bool = False
    is_logarithmic: bool = False
    """Whether misses are in proportion to the value, as with plate counts, shares or a dying wave."""
    touches_floor: bool = False

    @classmethod
    def of(cls, points: Points, limits: Limits) -> "Scale":
        values = points.value
        kind = limits.measurement.kind if limits.measurement else None
        floor, ceiling = 0.0 if values.min() >= 0 else -math.inf, math.inf
        if limits.measurement and kind is Measurement.SHARES:
            floor, ceiling = 0.0, limits.measurement.whole
        floor = floor if limits.floor is None else limits.floor
        ceiling = ceiling if limits.ceiling is None else limits.ceiling
        if floor >= ceiling:
            # Only one of them was given, and it overrules what was assumed of the other.
            floor, ceiling = (-math.inf, ceiling) if limits.floor is None else (floor, math.inf)
        resolution = min(_resolution(values), _NEAR_CEILING * (ceiling - floor))
        heights = values[values > floor] - floor
        offset = resolution if resolution == 1 or not len(heights) else heights.min() / 2
        is_total = limits.is_total(points.without_replicates().value)
        return cls(
            floor,
            ceiling,
            resolution,
            offset if math.isfinite(offset) and not is_total else resolution,
            is_total,
            kind is Measurement.VIABLE or math.isfinite(ceiling),
            bool(values.min() <= floor),
        )

    def clip(self, values: Floats) -> Floats:
        return np.clip(values, self.floor, self.ceiling)

    def possible(self, values: Floats, latest: Floats) -> Floats:
        """Forecasts made when the series stood at `latest`, kept to what can follow it."""
        return self.clip(np.maximum(values, latest) if self.is_total else values)

    def aloft(self, values: Floats) -> Floats:
        """A series that has never been down to its floor is kept just above it."""
        return values if self.touches_floor else np.maximum(values, self.floor + _JUST_ABOVE * self.offset)

    def straightened(self, values: Floats) -> Floats:
        """The logarithm, or under a ceiling the logit: steady growth is a line on this scale."""
        if math.isinf(self.floor):
            return values
        values = self.clip(values)
        logs = np.log(values - self.floor + self.offset)
        return np.asarray(logs if math.isinf(self.ceiling) else logs - np.log(self._top - values))

    def unstraightened(self, values: Floats) -> Floats:
        if math.isinf(self.floor):
            return values
        bottom = self.floor - self.offset
        if math.isinf(self.ceiling):
            return np.asarray(bottom + np.exp(values))
        return np.asarray(bottom + (self._top - bottom) / (1 + np.exp(-values)))

    @property
    def _top(self) -> float:
        return self.ceiling + _NEAR_CEILING * (self.ceiling - self.floor)

    def stabilised(self, values: Floats, latest: Floats, steps: Floats) -> Floats:
        """The scale on which misses are of a size at any level: the root, unless they are in proportion.

        Of a total it is the root of the gain a step, over the `steps` since it stood at `latest`.
        """
        if self.is_total:
            return np.asarray(np.sqrt(np.maximum(values - latest, 0) / np.maximum(steps, 1)))
        if math.isinf(self.floor) or self.is_logarithmic:
            return self.straightened(values)
        return np.sqrt(self.clip(values) - self.floor + self.offset)

    def relative(self, misses: Floats, largest: Floats) -> Floats:
        """Misses as shares of the series' largest value, from both on the stabilised scale."""
        if math.isinf(self.floor):
            return misses / largest
        # A small share of a root is twice that share of the value.
        return misses if self.is_logarithmic else 2 * misses / largest

    def limits(self, middle: Floats, reaches: Floats, latest: Floats, steps: Floats) -> Floats:
        """The lower and upper limit of a band that reaches so far down and up on the stabilised scale."""
        centre = self.stabilised(middle, latest, steps)
        ends = np.array([centre - reaches[0], centre + reaches[1]])
        if self.is_total:
            return self.clip(latest + np.maximum(ends, 0) ** 2 * np.maximum(steps, 1))
        if math.isinf(self.floor) or self.is_logarithmic:
            return self.clip(self.unstraightened(ends))
        return self.clip(self.floor - self.offset + np.maximum(ends, 0) ** 2)


def _resolution(values: Floats) -> float:
    largest = float(np.abs(values).max())
    if not np.any(values % 1):
        return 1.0
    first = math.floor(math.log10(largest))
    for power in range(min(first, -1), first - _MOST_DIGITS, -1):
        units = values / 10.0**power
        if np.allclose(units, np.rint(units), rtol=0, atol=1e-6):
            return 10.0**power
    return largest * 10.0**-_MOST_DIGITS
