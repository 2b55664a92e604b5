"""What is said beside a forecast: how it was made, what was found in the series, and what to doubt."""

import math
from collections.abc import Iterator

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import to_date
from verhulst.engine.job import Floats
from verhulst.errors import listing
from verhulst.fitting.choice.measurement import Measurement
from verhulst.inference.advice.season_notes import normal_weather_note
from verhulst.inference.forecasting.crossing import horizon
from verhulst.inference.forecasting.numerals import written
from verhulst.inference.forecasting.outlook import Basis, Outlook
from verhulst.inference.forecasting.record import Crossing
from verhulst.inference.forecasting.series.scale import Limits
from verhulst.inference.forecasting.series.weekly import DAYS, Week
from verhulst.notes import Note
from verhulst.wording import when

_FEW_ORIGINS = 6
# So many equal values at the end, or all that there are, make a flat past.
_FLAT = 8
_WEEKDAYS = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")

NO_FORECAST = Note(
    "no-forecast", "No forecast can be made: the series has too few points, or no curve fits it."
)
NO_BACKTEST = Note("no-backtest", "The series is too short for a backtest.")


def _measurement_words(limits: Limits) -> str:
    """A sentence, after a space; nothing where the user said, or where it makes no difference."""
    found = limits.measurement
    if found is None or limits.measurement_named:
        return ""
    taken = {
        Measurement.SHARES: f"shares of {found.whole:g}",
        Measurement.TOTALS: "a running total, which cannot fall",
        Measurement.VIABLE: "viable counts, which miss in proportion",
    }.get(found.kind)
    return f" The values were taken as {taken}, since {found.reason} (see --measurement)." if taken else ""


def many_note(limits: Limits, widening: float) -> Note:
    lent = ""
    if widening != 1:
        lent = f" The misses of all the series together make each band {widening:.2f} times as wide."
    return Note(
        "method",
        f"Each series has its own forecast and notes; --series NAME shows one in full.{lent}"
        + _measurement_words(limits),
    )


def method_notes(outlook: Outlook, times: Floats) -> Iterator[Note]:
    """`times` are those that the forecast speaks of."""
    tested = len(outlook.history.origins) - 1
    if outlook.calibration is None or outlook.ensemble is None:
        yield _model_note(outlook)
    else:
        parts = listing((f"{name} {weight:.0%}" for name, weight in outlook.ensemble.weights.items()), 4)
        if tested:
            how = f"Weighed by forecasts from {tested} earlier origins: {parts}. "
            how += "The band is set by how far those missed."
        else:
            how = f"The series is too short to weigh forecasts on its past, so: {parts}."
        yield Note("method", how + _measurement_words(outlook.limits))
    if tested < _FEW_ORIGINS and outlook.basis is not Basis.MODEL:
        yield Note(
            "few-origins",
            "There is little past to test the forecast on, so it and its band are a rough guide. "
            "More points would help.",
        )
    if np.any(times <= outlook.last):
        yield Note(
            "not-ahead",
            "A time asked for is not after the last observation. It gets the fitted curve, not a forecast.",
        )
    if np.any(times - outlook.last > outlook.span / 2):
        yield Note(
            "far-ahead",
            "The forecast reaches over half the series' own length ahead, farther than its past can test. "
            "Treat it as a scenario.",
        )


def _model_note(outlook: Outlook) -> Note:
    fit = outlook.estimate
    basis = f"{fit.spec.model.name} with {fit.noise.errors.described(fit)}" if fit.has_curve else "a constant"
    named = "--errors" if outlook.basis is Basis.MODEL else "--model"
    return Note(
        "model-band",
        f"The forecast is {basis}. Its band holds only if that model is true, and is often too narrow. "
        f"Leave out {named} for one tested on the past.",
    )


def series_notes(outlook: Outlook, axes: Axes) -> Iterator[Note]:
    history, values = outlook.history, outlook.observed.value
    if beyond := np.count_nonzero(outlook.scale.clip(values) != values):
        yield Note(
            "beyond-limit",
            f"{beyond:,} of the {len(values):,} values lie beyond the floor or the ceiling. The forecast "
            "keeps within them all the same; check --floor and --ceiling.",
        )
    if np.ptp(values[-_FLAT:]) == 0:
        yield Note(
            "flat-past",
            f"The latest values are all {written(values[-1])}, so they show no misses. The band holds only "
            "while nothing new happens.",
        )
    if outlook.basis is not Basis.ENSEMBLE:
        return
    if history.points.side is not None and history.points.side.any():
        yield Note(
            "limits-as-values",
            "The trends and the band take each censored value as exact. Name --model and --errors for a "
            "forecast that treats them as limits.",
        )
    if history.week is not None:
        yield _week_note(history.week, axes)
    if history.phase.peak is not None and history.phase.trough is not None:
        peak, trough = (
            when(_nearest(outlook, each), axes) for each in (history.phase.peak, history.phase.trough)
        )
        yield Note(
            "second-wave",
            f"A second wave has begun: after a peak near {peak}, the series turned up again near {trough}. "
            "The forecast carries the new rise on, and cannot tell when it will peak.",
        )
    if history.leap:
        yield Note(
            "last-point",
            f"The last value, {written(values[-1])}, is a far greater step than any just before it, so the "
            "forecast follows it only in part. Check it; the next value will show whether it lasts.",
        )


def _nearest(outlook: Outlook, time: float) -> float:
    times = outlook.observed.time
    return float(times[np.argmin(np.abs(times - time))])


def _week_note(week: Week, axes: Axes) -> Note:
    def named(place: int) -> str:
        time = week.start + place * week.day
        date = to_date(time, axes)
        day = _WEEKDAYS[date.weekday()] if date else f"{when(time, axes)} and every {DAYS}th day from it"
        return f"{week.factors[place]:.0%} on {day}"

    return Note(
        "weekly-cycle",
        f"The counts have a weekly cycle, from {named(int(week.factors.argmin()))} to "
        f"{named(int(week.factors.argmax()))}, as shares of the week's mean. The forecast follows it, "
        "and a crossing ahead is that of the week's mean.",
    )


def weather_notes(axes: Axes, times: Floats) -> Iterator[Note]:
    """On a clock of degree-days, a date beyond the measured weather rests on the normal weather."""
    calendar, dates = axes.calendar, (to_date(time, axes) for time in times)
    if calendar is not None and any(date is not None and date > calendar.last_measured for date in dates):
        yield normal_weather_note(calendar)


def reach_notes(outlook: Outlook, crossing: Crossing, axes: Axes) -> Iterator[Note]:
    threshold = written(crossing.value)
    if crossing.estimate <= outlook.last:
        crosser = "curve" if outlook.basis is Basis.MODEL else "data"
        message = (
            f"{threshold} was reached within the observed times; this is when the {crosser} first crossed it."
        )
        if outlook.history.is_waning:
            message += " For the fall back under it, use --below."
        yield Note("already-reached", message)
    elif math.isinf(crossing.estimate):
        yield Note(
            "not-reached", f"The forecast does not cross {threshold} by {when(horizon(outlook), axes)}."
        )


def below_notes(outlook: Outlook, crossing: Crossing, axes: Axes) -> Iterator[Note]:
    threshold = written(crossing.value)
    if crossing.estimate <= outlook.last:
        yield Note(
            "already-below",
            f"The series is below {threshold} already; this is when the data last fell below it.",
        )
    elif math.isinf(crossing.estimate) and outlook.observed.value.max() < crossing.value:
        yield Note(
            "already-below",
            f"The series has been below {threshold} all along, so it has no fall below it to date.",
        )
    elif math.isinf(crossing.estimate):
        yield Note(
            "not-reached", f"The forecast does not fall below {threshold} by {when(horizon(outlook), axes)}."
        )
