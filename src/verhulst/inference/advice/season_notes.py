"""What to know of a season's fit: where its time starts, this year's dates, and whether its peaks match."""

from collections.abc import Iterator

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.data.thermal_time import Calendar
from verhulst.errors import listing
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.reported import Reported
from verhulst.fitting.significance import t_critical
from verhulst.models.definition import Role
from verhulst.models.named.broods import SIZE, TIME, peaks_of, share_by
from verhulst.models.quantities import percentile_names
from verhulst.notes import Note
from verhulst.wording import plain

# Observations that begin this many times their own span after zero are calendar years, or the like.
_FAR_FROM_ZERO = 10.0
# This share of the largest value, at or before time zero, shows that the process had begun by then.
_BEGUN = 0.1
# With more than this of the area beyond one end of the data, t10 or t90 lies out there.
_UNSEEN_SHARE = 0.1
_MOST_PLACES = 6
SEASON_GISTS = {
    "brood-absent": "A brood is absent (its share is 0, and it has no times)",
    "brood-not-sampled": "There were no visits at the time of a brood",
    "brood-uncertain": "A peak lies midway between two broods, so its number may be wrong",
    "broods-in-doubt": "The number of broods is a close call",
    "brood-not-resolved": "A brood is poorly seen, so its own figures are only a guide",
    "season-cut-short": "Over a tenth of the season lies outside the observed times",
    "counts-by-least-squares": "Least squares makes the errors of counts too small (use --errors counts)",
    "time-zero": "The curve starts at time zero, which is not the data's start (see --origin)",
    "shares-by-warmth": "Shares, and the whole season's percentiles, count a warm week for more than a cool "
    "one (for those of the catch, fit without --degree-days)",
    "weather-filled": "Missing days of weather were filled in (--series NAME names them)",
    "normal-weather": "Some dates lie past the weather's end, and are by a normal year's",
}


def season_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    model, values = estimate.spec.model, estimate.points.value
    if model.traits.from_zero:
        yield from _time_zero_notes(estimate)
    if model.traits.has_broods:
        yield from _unseen_notes(estimate)
    if model.traits.has_broods and estimate.noise.errors == Normal() and values.min() >= 0:
        yield Note(
            "counts-by-least-squares",
            "Counts scatter most at their peaks, so least squares gives them intervals that are too narrow. "
            "Use --errors counts.",
        )
    if axes.thermal is not None and percentile_names(model):
        yield from _date_notes(estimate, reported, axes)
    if axes.thermal is not None and len(_broods_present(estimate)) > 1:
        yield Note("shares-by-warmth", f"{SEASON_GISTS['shares-by-warmth']}.")


def _broods_present(estimate: Estimate) -> list[int]:
    if not estimate.spec.model.traits.has_broods:
        return []
    return list(np.flatnonzero(peaks_of(estimate.parameters)[:, SIZE] > 0) + 1)


def _unseen_notes(estimate: Estimate) -> Iterator[Note]:
    peaks, (first, last) = peaks_of(estimate.parameters), estimate.span
    unseen = np.flatnonzero((peaks[:, SIZE] > 0) & ~((first < peaks[:, TIME]) & (peaks[:, TIME] < last))) + 1
    before, by_the_end = share_by(peaks, np.array([first, last]))
    if len(unseen):
        yield Note(
            "peak-not-seen",
            f"The peak of brood {listing(unseen)} lies outside the observed times, so its figures, and the "
            "season's, rest on the model alone. Observe for longer.",
        )
    elif max(before, 1 - by_the_end) > _UNSEEN_SHARE:
        yield Note(
            "season-cut-short",
            f"By the curve, {before:.0%} of the season came before the first visit and {1 - by_the_end:.0%} "
            "after the last, so its percentiles and shares are partly extrapolated.",
        )


def _time_zero_notes(estimate: Estimate) -> Iterator[Note]:
    (first, last), sizes = estimate.span, np.abs(estimate.points.value)
    if first > _FAR_FROM_ZERO * (last - first):
        fault = f"and the data begin far later, at {plain(first)}"
    elif np.any(sizes[estimate.points.time <= 0] > _BEGUN * sizes.max()):
        fault = "and the data are under way by then"
    else:
        return
    yield Note(
        "time-zero",
        f"This curve starts from nothing at time zero, {fault}. Put zero at the true start with --origin.",
    )


def _date_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    """When the first percentile comes in the latest season, where that is not the series' own."""
    thermal = axes.thermal
    if thermal is None or not thermal.latest:
        return
    name = percentile_names(estimate.spec.model)[0]
    if len(broods := _broods_present(estimate)) > 1:
        # Control is timed by the start of the first flight, however small that is beside the later ones.
        name = f"{name}_{broods[0]}"
    value, error = reported.of(name)
    if (thermal.is_pooled or thermal.latest != (thermal.calendar,)) and np.isfinite(value + error):
        margin = float(t_critical(estimate.statistics.dof)) * error
        dates = "; ".join(_dated(season, value, margin) for season in thermal.latest[:_MOST_PLACES])
        more = "; --where picks another place" if len(thermal.latest) > _MOST_PLACES else ""
        yield Note(
            "latest-season",
            f"By the latest weather, {name} ({plain(value)} degree-days) comes {dates}{more}.",
        )
    if (own := thermal.calendar) is not None and len(own.totals) > own.measured:
        times = [reported.of(each)[0] for each in percentile_names(estimate.spec.model)]
        if any(time > own.totals[own.measured - 1] for time in times):
            yield normal_weather_note(own)


def normal_weather_note(season: Calendar) -> Note:
    return Note(
        "normal-weather",
        f"The weather ends on {season.last_measured:%Y-%m-%d}. Later dates are by a normal year's, and "
        "their intervals do not allow for a warm or a cold spell.",
    )


def _dated(season: Calendar, value: float, margin: float) -> str:
    place = f"at {season.place} " if season.place else ""
    date, earliest, latest = (season.date_of(each) for each in (value, value - margin, value + margin))
    if date is None:
        return f"{place}after the weather ends, on {season.last_measured:%Y-%m-%d}"
    details = [f"95%: {earliest:%m-%d} to {latest:%m-%d}"] if earliest and latest else []
    if date > season.last_measured:
        details.append(f"if the weather is normal after {season.last_measured:%m-%d}")
    return f"{place}on {date:%Y-%m-%d}" + (f" ({', '.join(details)})" if details else "")


def mismatched_peak_notes(estimates: Estimates) -> tuple[Note, ...]:
    """The parts of a sum are numbered within each series, whichever broods it has."""
    model = estimates.spec.model
    names = model.names_of(Role.PEAK_TIME)
    if len(names) < 2 or estimates.has_curve.sum() < 2:
        return ()
    known = model.values_by_name(estimates.parameters[estimates.has_curve])
    times = np.column_stack(
        [known[name] if name in known else model.formulas[name].evaluate(known) for name in names]
    )
    nearest = np.abs(times[..., None] - np.nanmedian(times, axis=0)).argmin(axis=2)
    astray = nearest != np.arange(len(names))
    if not astray.any():
        return ()
    series = estimates.data.dataset.names[estimates.has_curve][astray.any(axis=1)]
    parts = listing(name for name, column in zip(names, astray.T, strict=True) if column.any())
    message = (
        f"{parts} is not the same brood in every series: in {listing(series, 6)} it lies nearer to another "
        "of the study's peaks, so comparing it misleads. Use --model broods, which numbers them alike."
    )
    return (Note("broods-differ", message),)
