"""The structure that Python and the compiled code for cultures share. The annotations are its layout."""

from typing import TYPE_CHECKING, NamedTuple

from verhulst.engine.job import Doubles, Floats, Longs

FEWEST_READINGS = 5


class Figures(NamedTuple):
    """What is measured of wells, an entry a well. NaN where a well has no such thing."""

    readings: Floats
    """How many distinct times were used."""
    noise: Floats
    """The standard deviation of a reading at the lowest density."""
    noise_dof: Floats
    opening: Floats
    """The very first reading."""
    lowest: Floats
    """The level from which the greatest rise starts."""
    rise: Floats
    sure_rise: Floats
    """The rise, less what noise could have added."""
    take_off: Floats
    """The time that the rise's first quarter took, over that of its second: above 1 where it speeds up."""
    leap: Floats
    """The largest step between two readings, as a share of the rise."""
    rate: Floats
    rate_se: Floats
    rate_time: Floats
    rate_time_se: Floats
    log_density: Floats
    """The tangent's height at `rate_time`."""
    pivot: Floats
    """The time at which the tangent's height is best known."""
    stretch_from: Floats
    stretch_to: Floats
    offset: Floats
    """The background that was still in the values, as far as the stretch shows it."""
    offset_se: Floats
    first: Floats
    first_se: Floats
    peak: Floats
    peak_se: Floats
    peak_time: Floats
    peak_time_se: Floats
    last: Floats
    last_se: Floats
    late_gain: Floats
    """The sure rise over the last tenth of the run."""
    area: Floats
    area_se: Floats
    phases: Floats
    second_rate: Floats
    second_rate_se: Floats
    second_from: Floats
    second_to: Floats


class GivenPart:
    rows: int
    time: Doubles
    value: Doubles
    length: Longs
    time_at: Longs
    value_at: Longs
    scatter: float
    """The standard deviation of what is left of the background in a well."""
    doubt: float
    """That of an estimated background, which no well's own curve can lessen."""
    resolution: float
    """The instrument's last digit, where the values no longer show it; else 0."""
    seeks_background: int
    """Whether the background is unknown, and so is to be read from the way the culture takes off."""
    curve: Doubles
    """To be filled, for the rows end to end: the smoothed value at each reading."""
    curve_se: Doubles
    reading_se: Doubles
    left_out: Doubles
    """1 at a bubble."""


class WorkPart:
    """The well in hand: its usable readings, and what is known of each."""

    n: int
    resolution: float
    t: Doubles
    y: Doubles
    variance: Doubles
    level: Doubles
    """The smoothed value."""
    level_se: Doubles
    log: Doubles
    weight: Doubles
    """Of `log`; 0 below the limit of detection."""
    scratch: Doubles
    sums: Doubles
    """Running sums for straight lines, six a reading."""
    moments: Doubles


class StretchPart:
    """The steepest straight stretch of the logarithms, which the fits of the rate must hold."""

    first: int
    last: int
    slope: float
    slope_se: float
    misfit: float
    """Chi-squared over its degrees of freedom, and at least 1."""


class AveragePart:
    """Sums over local fits, each weighted by its evidence relative to `best`."""

    best: float
    total: float
    value: float
    square: float
    time: float
    time_square: float
    height: float
    offset: float
    offset_square: float
    first: int
    last: int


if TYPE_CHECKING:
    FiguresPart = Figures
else:
    FiguresPart = type("FiguresPart", (), {"__annotations__": dict.fromkeys(Figures._fields, Doubles)})


class Wells:
    given: GivenPart
    found: FiguresPart
    work: WorkPart
    stretch: StretchPart
    average: AveragePart


def work_space(n: int) -> dict[str, int]:
    """How many numbers each work array holds, for rows of up to `n` readings."""
    beside = ("t", "y", "variance", "level", "level_se", "log", "weight")
    return dict.fromkeys(beside, n) | {"scratch": 2 * n, "sums": 6 * (n + 1), "moments": 30}
