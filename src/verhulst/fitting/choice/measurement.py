"""What kind of thing was measured, from the file's words and from the values themselves."""

import re
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from verhulst.data.dataset import Dataset
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.thinning import evenly_spread


class Measurement(StrEnum):
    COUNTS = "counts"
    CULTURE = "culture"
    VIABLE = "viable"
    TOTALS = "totals"
    SHARES = "shares"
    SIZES = "sizes"


@dataclass(frozen=True)
class Recognised:
    kind: Measurement
    reason: str
    """Completes "The values were taken as …, since …"."""
    whole: float = 1.0
    """Of shares: 1 or 100."""
    is_stated: bool = True
    """Whether the user or the file says so, and not only the values."""


# Earlier lines win, so that "cumulative cases" are totals and "cell count (CFU)" is viable.
_HEADERS = {
    Measurement.SHARES: r"%|share|percent\w*|pct|frac(tion)?|prop(ortion)?|prevalence|adoption|cover(age)?",
    Measurement.VIABLE: r"cfu|pfu|tcid|titre|titer|viable|colonies",
    Measurement.CULTURE: r"od|abs|absorbance|optical|turbidity|fluorescence|rfu|rlu|luminescence",
    Measurement.TOTALS: r"cum|cumul\w*|accumulated|running|to date|so far",
    Measurement.SIZES: (
        r"population|pop|census|size|length|height|weight|mass|biomass|volume|circumference|diameter|girth"
        r"|width|area|yield|amount|[cm]m|[kmµ]?g"
    ),
    Measurement.COUNTS: r"counts?|catch(es)?|caught|trapped|new|daily|weekly|incidence|abundance",
}
# So many series are enough to tell what all of them are.
_MOST_SERIES = 48
# Fewer points may all rise by chance; a published total is now and then corrected down, by a little.
_FEWEST_FOR_TOTAL, _MOST_CORRECTED = 8, 0.03
# Counts of animals seldom rise a thousandfold without a zero before; cells on a plate always do.
_DECADES_OF_VIABLE = 3.0
# An epidemic's cases do too, but from a handful, which is fewer than a plate count reports.
_FEWEST_VIABLE = 9
# A running total starts from next to nothing, and a population from at least this share of its last size.
_LEAST_START_OF_CENSUS, _YEARS = 0.1, (1500, 2200)
# Fractions are means of counts where the series also comes down to this share of its peak, at both ends.
_NEAR_NOTHING = 0.1
# No photometer reads beyond this, and few people by hand read so often.
_DENSEST, _READ_OFTEN = 4.0, 20
_OF_A_PLATE = re.compile(r"well|strain|medi(um|a)|conc", re.IGNORECASE)
# Counts are counts still with this share of other cells among them.
_SLIPS = 0.1
# Counts fall at about every other change, and over so many changes hardly ever at only this share.
_FEWEST_MOVES, _SELDOM = 40, 0.12


def named_measurement(name: object) -> Measurement:
    if name not in tuple(Measurement):
        raise OptionError(unknown("measurement", name, Measurement))
    return Measurement(str(name))


def recognise(dataset: Dataset, named: object = None) -> Recognised:
    """`named` is the user's own word, if any."""
    series = _sampled(dataset)
    values = np.concatenate([np.zeros(0), *series])
    in_percent = re.search("%|percent|pct", f"{dataset.axes.value_name} {dataset.names[0]}", re.IGNORECASE)
    whole = 100.0 if in_percent or values.max(initial=0) > 1.5 else 1.0
    if named is not None:
        return Recognised(named_measurement(named), "--measurement says so", whole)
    stated = _by_preparation(dataset) or _by_header(dataset, values) or _called_total(dataset, series)
    kind, reason = (
        stated
        or _by_years(dataset, series)
        or _as_densities(dataset, series, values)
        or _by_values(series, values)
    )
    if kind is Measurement.COUNTS and stated is None and _seldom_fall(series):
        kind, reason = Measurement.TOTALS, "they are whole numbers that seldom fall"
    return Recognised(kind, reason, whole, stated is not None)


def are_totals_of_counts(dataset: Dataset) -> bool:
    """Whole numbers, one a time, that never fall, and that no header calls sizes."""
    series = _sampled(dataset)
    if (
        dataset.censoring is not None
        or dataset.preparations
        or any(np.any(np.diff(own) < 0) for own in series)
    ):
        return False
    values = np.concatenate([np.zeros(0), *series])
    if np.any(values % 1) or values.min(initial=0) < 0 or not any(map(_never_falls, series)):
        return False
    stated = _by_header(dataset, values)
    has_replicates = np.any(np.diff(dataset.time) == 0)
    return not has_replicates and (stated is None or stated[0] not in (Measurement.SIZES, Measurement.VIABLE))


def _sampled(dataset: Dataset) -> list[Floats]:
    places = evenly_spread(len(dataset), _MOST_SERIES)
    series = (dataset.value[dataset.offsets[k] : dataset.offsets[k + 1]] for k in places)
    return [values[np.isfinite(values)] for values in series if np.isfinite(values).any()]


def _by_preparation(dataset: Dataset) -> tuple[Measurement, str] | None:
    steps = dataset.preparations
    if "cumulate" in steps:
        return Measurement.TOTALS, "they were added up"
    if "differences" in steps:
        return Measurement.SIZES, "they are changes per unit of time"
    if "logged" in steps:
        return Measurement.VIABLE, "they were given as logarithms"
    if dataset.is_plate:
        return Measurement.CULTURE, "they come from the wells of a plate"
    return (Measurement.SIZES, "they are ratios to the first value") if "relative" in steps else None


def _by_header(dataset: Dataset, values: Floats) -> tuple[Measurement, str] | None:
    headers = [dataset.axes.value_name]
    if not dataset.labels:
        # In a wide table the series' names are the headers.
        headers.append(" ".join(map(str, dataset.names[:_MOST_SERIES])))
    for header in headers:
        words = re.sub(r"[^\w%]|[_\d]", " ", re.sub(r"(?<=[a-z])(?=[A-Z])|(?=%)", " ", header)).casefold()
        for kind, pattern in _HEADERS.items():
            if (word := re.search(rf"(?<!\S)(?:{pattern})(?!\S)", words)) and _could_be(kind, values):
                return kind, f"the header says {word[0]!r}"
    return None


def _could_be(kind: Measurement, values: Floats) -> bool:
    if kind is Measurement.SHARES:
        return bool(values.min(initial=0) >= 0 and values.max(initial=0) <= 100)
    return kind in (Measurement.CULTURE, Measurement.SIZES) or bool(values.min(initial=0) >= 0)


def _called_total(dataset: Dataset, series: list[Floats]) -> tuple[Measurement, str] | None:
    """A total may also be a day's sum over traps, so the word counts only where the values never fall."""
    says_total = "total" in f"{dataset.axes.value_name} {dataset.names[0]}".casefold()
    if says_total and series and all(own[0] >= 0 and np.all(np.diff(own) >= 0) for own in series):
        return Measurement.TOTALS, "the header says 'total', and they never fall"
    return None


def _by_years(dataset: Dataset, series: list[Floats]) -> tuple[Measurement, str] | None:
    first, last = dataset.time.min(initial=np.inf), dataset.time.max(initial=0)
    is_yearly = dataset.axes.time_unit == "years" or _YEARS[0] <= first <= last <= _YEARS[1]
    are_censuses = [_never_falls(own) and own[0] > _LEAST_START_OF_CENSUS * own[-1] for own in series]
    if is_yearly and 2 * sum(are_censuses) > len(series):
        return Measurement.SIZES, "they rise over the years from well above nothing, as a census does"
    return None


def _is_of_a_laboratory(dataset: Dataset) -> bool:
    is_quick = dataset.axes.time_unit in ("seconds", "minutes", "hours")
    return is_quick or any(map(_OF_A_PLATE.search, dataset.labels))


def is_culture(dataset: Dataset) -> bool:
    """As `recognise` would say, but at once where no word hints at it: every fit asks."""
    words = f"{dataset.axes.value_name} {dataset.names[0]}"
    is_hinted = _is_of_a_laboratory(dataset) or re.search(_HEADERS[Measurement.CULTURE], words, re.IGNORECASE)
    return dataset.is_plate or bool(is_hinted and recognise(dataset).kind is Measurement.CULTURE)


def _as_densities(dataset: Dataset, series: list[Floats], values: Floats) -> tuple[Measurement, str] | None:
    if not (_is_of_a_laboratory(dataset) and np.any(values % 1) and values.max() <= _DENSEST):
        return None
    rising = [len(own) >= _READ_OFTEN and own[-1] > 2 * abs(own[0]) for own in series]
    if 2 * sum(rising) < len(rising):
        return None
    return Measurement.CULTURE, "they rise within the range of an optical density, and were read often"


def _by_values(series: list[Floats], values: Floats) -> tuple[Measurement, str]:
    if len(values) and _are_catches_with_slips(values):
        return Measurement.COUNTS, "nearly all are whole numbers, and many are zero"
    if not len(values) or values.min() < 0:
        return Measurement.SIZES, "nothing marks them as another kind"
    are_whole = not np.any(values % 1)

    def most(flags: list[bool]) -> bool:
        return 2 * sum(flags) > len(flags)

    if are_whole and most([_never_falls(own) for own in series]):
        return Measurement.TOTALS, "they are whole numbers that never fall"
    least = _FEWEST_VIABLE if are_whole else 0
    if values.min() > least and most([np.ptp(np.log10(own)) > _DECADES_OF_VIABLE for own in series]):
        return Measurement.VIABLE, "they span several powers of ten"
    if are_whole:
        return Measurement.COUNTS, "they are whole numbers"
    if values.min() == 0 and most([max(own[0], own[-1]) <= _NEAR_NOTHING * own.max() for own in series]):
        return Measurement.COUNTS, "they rise from nothing and fall back, as the means of counts do"
    return Measurement.SIZES, "nothing marks them as another kind"


def _are_catches_with_slips(values: Floats) -> bool:
    """A trap's book may hold a few codes, such as 0.1 for a trace, and a counter that was reset."""
    is_count = (values % 1 == 0) & (values >= 0)
    are_few = (
        not is_count.all()
        and is_count.mean() >= 1 - _SLIPS
        and np.sum(values < 0) <= max(1, _SLIPS / 10 * len(values))
    )
    return bool(are_few and np.mean(values == 0) > _SLIPS and np.mean(is_count[values > 0]) > 0.5)


def _never_falls(values: Floats) -> bool:
    steps = np.diff(values)
    falls, rise = -steps[steps < 0].sum(), values[-1] - values[0]
    return len(values) >= _FEWEST_FOR_TOTAL and rise > 0 and bool(falls <= _MOST_CORRECTED * rise)


def _seldom_fall(series: list[Floats]) -> bool:
    """As published totals do, whose corrections may be large but are few. A census starts higher."""
    if 2 * sum(own[0] > _LEAST_START_OF_CENSUS * own[-1] for own in series) > len(series):
        return False
    steps = np.concatenate([np.zeros(0), *map(np.diff, series)])
    moves = steps[steps != 0]
    return len(moves) >= _FEWEST_MOVES and bool(np.mean(moves < 0) <= _SELDOM)
