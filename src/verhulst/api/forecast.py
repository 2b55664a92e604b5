"""`forecast`: values ahead, the time a threshold is crossed, and a test on the past."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.fits import listed_times, times_of
from verhulst.api.keywords import with_keywords
from verhulst.api.request import Request, is_auto
from verhulst.api.result import Recorded
from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import as_number, to_date
from verhulst.engine.job import Floats
from verhulst.errors import OptionError
from verhulst.fitting.choose import candidates_with, peak_seen
from verhulst.inference.advice.status_notes import status_notes
from verhulst.inference.forecasting.outlook import FARTHEST, Outlook
from verhulst.inference.forecasting.schedule import later_times
from verhulst.inference.results.records import Record
from verhulst.inference.results.summary import gather_notes
from verhulst.keywords.fitting import ModelOptions
from verhulst.models.definition import Family
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.forecast import forecast_document
from verhulst.progress import working
from verhulst.wording import date_text, plain, when

MOST_TIMES = 10_000
_CURVES = ("logistic", "gompertz", "logistic4", "logistic-pdf")
_BAND = ("estimate", "lower", "upper")
_FAN_POINTS = 40


class Forecast(Recorded):
    """Forecasts of one series or many."""

    _kind = "forecast"

    def table(self) -> pd.DataFrame:
        """series, time, estimate, lower, upper. Where only a crossing was asked for, that table instead."""
        return (
            self.reach
            if self._stored["reach"] and not self._stored["forecasts"]
            else self._banded("forecasts", "time")
        )

    @property
    def reach(self) -> pd.DataFrame:
        """series, value, and when it is crossed: estimate, lower, upper. NaN or infinity is never."""
        return self._banded("reach", "value")

    @property
    def backtest(self) -> pd.DataFrame:
        """The errors and coverage of forecasts from earlier origins, beside those of naive ones."""
        return self._frame(
            "backtest", ("series", "method", "forecasts", "median_error", "median_relative_error", "coverage")
        )

    def _banded(self, key: str, second: str) -> pd.DataFrame:
        frame = self._frame(key, ("series", second, *_BAND))
        return frame.assign(
            upper=frame["upper"].mask(frame["upper"].isna() & frame["lower"].notna(), math.inf)
        )

    def _document(self) -> list[Block]:
        return forecast_document(self._stored)

    def _succeeded(self) -> bool:
        return any(each["fan"]["time"] for each in self._stored["series"])


@with_keywords
def forecast(
    data: Any = None,
    model: str = "auto",
    *,
    at: Any = None,
    to: Any = None,
    reach: float | None = None,
    backtest: bool = False,
    errors: str = "auto",
    **options: Unpack[ModelOptions],
) -> Forecast:
    """Forecast each series `at` given times or dates, or up `to` one; `reach` asks when a value is crossed.

    By default several curves and naive forecasts are weighed by how they did from earlier origins, and the
    band is set by those errors. A named `model` is used alone; with `errors` named too, the band is the
    model's own. `backtest` reports that test. The other keywords are as for `fit_many`.
    """
    asked = {"at": at, "to": to, "reach": reach, "backtest": backtest}
    request = Request("forecast", data, {"model": model, "errors": errors, **asked, **options})
    if reach is not None and not (isinstance(reach, int | float | np.number) and math.isfinite(reach)):
        raise OptionError(f"reach takes one number, not {reach!r}.")
    dataset, named = request.observations.dataset, not is_auto(model)
    models = (
        [model]
        if named
        else [each for each in candidates_with(request.constrained) if each in _CURVES or request.constrained]
    )
    error_models = ["normal", "increments"] if errors == "auto" and not named else [errors]
    batches = [request.fit(request.spec(name, each)) for name in models for each in error_models]
    content: Record = {
        "level": request.confidence.level,
        "forecasts": [],
        "reach": [],
        "backtest": [],
        "series": [],
    }
    with working("Forecasting", len(dataset)) as advance, np.errstate(all="ignore"):
        for index in range(len(dataset)):
            results = [batch[index] for batch in batches]
            first = results[0]
            estimates = [each.estimate for each in results]
            sensible = [
                each
                for each in estimates
                if named
                or each.spec.model.family is not Family.PEAKED
                or peak_seen(each.spec.model, each.parameters)
            ]
            outlook = Outlook(
                first.estimate.points, sensible, content["level"], named, named and errors != "auto"
            )
            notes = (
                [*status_notes(first.estimate, first.reported, first.axes)]
                if named or not outlook.possible
                else []
            )
            entry = {
                "series": first.series,
                "labels": first.labels,
                "axes": first.axes,
                "notes": [*notes, *first.earlier_notes],
            }
            own = outlook.points.state == outlook.points.state[:1]
            entry |= {"data": {"time": outlook.points.time[own], "value": outlook.points.value[own]}}
            content["series"].append(entry | _look_ahead(content, entry, outlook, **asked))
            advance(1)
    series = content["series"]
    if len(series) == 1:
        content["notes"] = series[0]["notes"]
    else:
        method = Note(
            "method", "Each series has its own forecast and notes; --series NAME shows one in full."
        )
        content["notes"] = [
            *gather_notes((each["series"], [note.code for note in each["notes"]]) for each in series),
            method,
        ]
    return Forecast(content)._delivered(request.call)


def _asked(given: Any, axes: Axes, seen: Floats) -> Floats:
    """Beside dates a number counts from the origin, which is seldom meant by one that reads as a year."""
    latest = to_date(seen[-1], axes) if len(seen) else None
    numbers = [as_number(each) for each in listed_times(given)] if latest else []
    if latest and numbers and all(each in range(latest.year, latest.year + 101) for each in numbers):
        year, unit = f"{numbers[0]:.0f}", axes.time_unit or "days"
        raise OptionError(
            f"{year} could be a year, or {unit} since {when(0, axes)}. Write {year}-01-01 or '{year} {unit}'."
        )
    return times_of(given, axes)


def _times(outlook: Outlook, axes: Axes, at: Any, to: Any, by_default: bool) -> Floats:
    seen = np.unique(outlook.points.time)
    times = np.empty(0) if at is None else _asked(at, axes, seen)
    if outlook.possible and (to is not None or by_default):
        last, step = outlook.history.time[-1], np.median(np.diff(seen))
        if to is None:
            count = np.ceil(outlook.history.span / 5 / step)
            return later_times(seen, axes, np.unique(np.ceil(np.linspace(0, count, 13)[1:])))
        end = _asked(to, axes, seen)[-1]
        if not 0 < (end - last) / step <= MOST_TIMES:
            raise OptionError(
                f"--to must lie after the last observation, {when(last, axes)}, by at most "
                f"{MOST_TIMES:,} steps. Or use --at."
            )
        # Months can be shorter than the usual step, so a few more are made than are kept.
        between = later_times(seen, axes, np.arange(1, 1.1 * (end - last) / step + 1))
        times = np.concatenate([times, between[between < end - 1e-6 * step], [end]])
    return times


def _look_ahead(
    content: Record, entry: Record, outlook: Outlook, at: Any, to: Any, reach: float | None, backtest: bool
) -> Record:
    """Add one series' rows to `content`, and return the rest of its entry."""
    name, axes, notes = {"series": entry["series"]}, entry["axes"], entry["notes"]
    times = _times(outlook, axes, at, to, at is None and reach is None)
    values = outlook.at(times) if outlook.possible else np.full((3, len(times)), np.nan)
    for time, row in zip(times, values.T, strict=True):
        content["forecasts"].append(
            name
            | {"time": time}
            | dict(zip(_BAND, row, strict=True))
            | ({"date": date_text(time, axes)} if axes.origin else {})
        )
    if not outlook.possible:
        notes.insert(
            0,
            Note(
                "no-forecast", "No forecast can be made: the series has too few points, or no curve fits it."
            ),
        )
        return {"fan": {key: [] for key in ("time", *_BAND)}, "weights": {}}
    last, span = outlook.history.time[-1], outlook.history.span
    latest = times.max(initial=-math.inf)
    if reach is not None:
        crossing = outlook.crossing(reach)
        dates = {
            f"{key}_date": date_text(time, axes)
            for key, time in zip(_BAND, crossing, strict=True)
            if axes.origin
        }
        content["reach"].append(name | {"value": reach} | dict(zip(_BAND, crossing, strict=True)) | dates)
        if crossing[0] <= last:
            notes.append(
                Note(
                    "already-reached",
                    f"{plain(reach, 10)} was reached within the observed times; this is when the "
                    "curve first crossed it.",
                )
            )
        elif math.isinf(crossing[0]):
            notes.append(
                Note(
                    "not-reached",
                    f"The forecast does not cross {plain(reach, 10)} by "
                    f"{when(last + FARTHEST * span, axes)}.",
                )
            )
        else:
            latest = max(latest, crossing[0] + 0.2 * (crossing[0] - last))
    if backtest:
        rows = [name | row for row in outlook.backtest()]
        content["backtest"] += rows
        notes += [Note("no-backtest", "The series is too short for a backtest.")] * (not rows)
    notes += outlook.notes(np.append(times, [latest] * bool(latest > last)))
    fan = np.linspace(last + 1e-9 * span, latest if latest > last else last + span / 5, _FAN_POINTS)
    if any(each.spec.model.equation.form == "map" for each in outlook.estimates):
        fan = last + np.unique(np.ceil(fan - last))
    return {
        "fan": dict(zip(("time", *_BAND), (fan, *outlook.at(fan)), strict=True)),
        "weights": outlook.weights,
    }
