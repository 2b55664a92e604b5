"""From each series' outlook to the answers to what was asked of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.data.parsing.units import SECONDS
from verhulst.engine.job import Floats
from verhulst.fitting.specification import Specification
from verhulst.inference.advice.status_notes import status_notes
from verhulst.inference.forecasting import notes as said
from verhulst.inference.forecasting.backtest import backtest
from verhulst.inference.forecasting.band.calibration import lent_widening
from verhulst.inference.forecasting.crossing import falling_below, reaching
from verhulst.inference.forecasting.outlook import Basis, Outlook
from verhulst.inference.forecasting.record import Forecasts, Path, SeriesForecast
from verhulst.inference.forecasting.series.scale import Limits
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.results.fit_results import FitResults
from verhulst.inference.results.summary import gather_notes
from verhulst.progress import working
from verhulst.thinning import evenly_spread

# The misses of so many series are enough to lend, and are all held in memory at once.
_MOST_LENDERS = 200
_FAN_POINTS = 40
# A weekly cycle is drawn day by day, up to so many days.
_MOST_FAN_DAYS = 400
# The fan goes on for this share more beyond a crossing, or with nothing ahead for this share of the span.
_FAN_MARGIN = 0.2
# Bare numbers in this range are the calendar's years, whatever their header.
_YEARS = (1500, 2200)


@dataclass(frozen=True)
class Questions:
    times: Callable[[Outlook, Axes], Floats]
    reach: float | None
    below: float | None
    backtest: bool


@np.errstate(all="ignore")
def answer_all(
    fits: FitResults, curves: Sequence[Specification], basis: Basis, limits: Limits, questions: Questions
) -> Forecasts:
    """`fits` are those of the first of the `curves`."""
    level = fits.confidence.level

    def outlook_of(fit: FitResult) -> Outlook:
        return Outlook(
            fit.estimate, curves, basis, limits, level, _day_length(fit.axes, fit.estimate.points.time)
        )

    lenders, calibrations, series = {}, [], []
    with working("Forecasting", len(fits)) as advance:
        for place in evenly_spread(len(fits), _MOST_LENDERS).tolist():
            lenders[place] = outlook = outlook_of(fits[place])
            # A time that cannot be used should not cost all the forecasts first.
            questions.times(outlook, fits[place].axes)
            if outlook.possible and outlook.calibration is not None:
                calibrations.append(outlook.calibration)
            advance(1)
        widening = lent_widening(calibrations, level)
        for place in range(len(fits)):
            fit = fits[place]
            series.append(_answer(fit, lenders.get(place) or outlook_of(fit), questions, widening))
            advance(place not in lenders)
    notes = series[0].notes
    if len(series) > 1:
        gathered = gather_notes((each.name, [note.code for note in each.notes]) for each in series)
        notes = (*gathered, said.many_note(limits, widening))
    return Forecasts(level, tuple(series), notes, limits.measurement.kind if limits.measurement else None)


def _day_length(axes: Axes, times: Floats) -> float | None:
    """In the unit of the times, where they may be those of daily counts."""
    if axes.thermal is not None:
        return None
    if axes.time_unit is not None:
        return SECONDS["days"] / SECONDS[axes.time_unit]
    is_other_unit = any(word in axes.time_name.casefold() for word in ("month", "quarter", "generation"))
    are_years = np.all((_YEARS[0] <= times) & (times <= _YEARS[1]))
    return None if is_other_unit or are_years else 1.0


def _answer(fit: FitResult, outlook: Outlook, questions: Questions, widening: float) -> SeriesForecast:
    axes, own = fit.axes, fit.estimate.points.of_first_state()
    times, notes = questions.times(outlook, axes), list(fit.earlier_notes)
    if outlook.basis is not Basis.ENSEMBLE or not outlook.possible:
        notes = [*status_notes(fit.estimate, fit.reported, axes), *notes]
    blank = SeriesForecast(
        fit.series, fit.labels, axes, (said.NO_FORECAST, *notes), own.time, own.value, Path.blank(times)
    )
    if not outlook.possible:
        return blank
    reach = below = None
    if questions.reach is not None:
        reach = reaching(outlook, questions.reach, widening)
        notes += said.reach_notes(outlook, reach, axes)
    if questions.below is not None:
        below = falling_below(outlook, questions.below, widening)
        notes += said.below_notes(outlook, below, axes)
    trials = backtest(outlook) if questions.backtest else ()
    if questions.backtest and not trials:
        notes.append(said.NO_BACKTEST)
    crossings = np.array(
        [each.estimate for each in (reach, below) if each and outlook.last < each.estimate < math.inf]
    )
    notes += [*said.series_notes(outlook, axes), *said.method_notes(outlook, np.append(times, crossings))]
    notes += said.weather_notes(axes, np.append(times, crossings))
    fan = _fan_times(outlook, np.append(times, crossings + _FAN_MARGIN * (crossings - outlook.last)))
    values = outlook.at(np.append(times, fan), widening)
    return replace(
        blank,
        notes=tuple(notes),
        asked=Path(times, *values[:, : len(times)]),
        fan=Path(fan, *values[:, len(times) :]),
        reach=reach,
        below=below,
        backtest=trials,
        weights=outlook.ensemble.weights if outlook.ensemble else {},
    )


def _fan_times(outlook: Outlook, times: Floats) -> Floats:
    last, week = outlook.last, outlook.history.week
    end = times.max() if np.any(times > last) else last + _FAN_MARGIN * outlook.span
    if week is not None and 2 <= (days := math.ceil((end - last) / week.day - 1e-9)) <= _MOST_FAN_DAYS:
        return last + week.day * np.arange(1.0, days + 1)
    fan: Floats = np.linspace(last + 1e-9 * outlook.span, end, _FAN_POINTS)
    if outlook.estimate.spec.model.equation.form == "map":
        return np.asarray(last + np.unique(np.ceil(fan - last)))
    return fan
