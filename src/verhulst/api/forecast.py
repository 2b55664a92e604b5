"""`forecast`: values ahead, the time a threshold is crossed, and a test on the past."""

import math
from functools import partial
from typing import Any, Self, Unpack

import numpy as np
import pandas as pd

from verhulst.api.equations.options import suited_to
from verhulst.api.options.keywords import with_keywords
from verhulst.api.options.times import listed_times, times_of
from verhulst.api.request import Request, is_auto
from verhulst.api.result import Result
from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import as_number, to_date
from verhulst.engine.job import Floats
from verhulst.errors import DataError, OptionError
from verhulst.fitting.choice.choose import candidates_with
from verhulst.fitting.choice.measurement import Measurement, Recognised, named_measurement, recognise
from verhulst.fitting.specification import Specification
from verhulst.inference.forecasting.answers import Questions, answer_all
from verhulst.inference.forecasting.forecasters.curves import CURVES
from verhulst.inference.forecasting.numerals import written
from verhulst.inference.forecasting.outlook import Basis, Outlook
from verhulst.inference.forecasting.record import CROSSING_COLUMNS, TRIAL_COLUMNS, VALUE_COLUMNS, Forecasts
from verhulst.inference.forecasting.schedule import later_times
from verhulst.inference.forecasting.series.scale import Limits
from verhulst.inference.results.records import Record, strict
from verhulst.keywords.fitting import ModelOptions
from verhulst.models.inputs import shortfall
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.forecast import forecast_document
from verhulst.wording import when

MOST_TIMES = 10_000


class Forecast(Result):
    """Forecasts of one series or many, as `verhulst.forecast` returns them.

    `table()` has the values ahead. Times are in the data's own unit, and where the data had dates each
    table has the dates too.

    Attributes
    ----------
    reach, below : DataFrame
        When each series crosses, or falls below, the value that was asked about.
    backtest : DataFrame
        How forecasts from earlier origins did.
    notes : tuple of Note
        How the forecast was made, what was found in the series, and what to doubt.

    Examples
    --------
    >>> import verhulst as vh
    >>> result = vh.forecast("example:us-census", at=2000, reach=100)
    >>> list(result.table())
    ['series', 'time', 'estimate', 'lower', 'upper']
    >>> result.reach.loc[0, ["lower", "upper"]].tolist()
    [1910.0, 1920.0]
    """

    _kind = "forecast"
    _forecasts: Forecasts

    def __init__(self, forecasts: Forecasts) -> None:
        vars(self)["_forecasts"] = forecasts

    def table(self) -> pd.DataFrame:
        """series, time, estimate, lower, upper. Where only a crossing was asked for, that table instead.

        Those of `reach` and `below` together are told apart by a last column, `crossing`.
        """
        values, reach, below = _banded(self._forecasts.value_rows(), VALUE_COLUMNS), self.reach, self.below
        if len(values) or not (len(reach) or len(below)):
            return values
        if len(reach) and len(below):
            return pd.concat(
                [reach.assign(crossing="reach"), below.assign(crossing="below")], ignore_index=True
            )
        return reach if len(reach) else below

    @property
    def reach(self) -> pd.DataFrame:
        """series, value, and when it is first crossed: estimate, lower, upper. NaN or infinity is never."""
        return _banded(self._forecasts.reach_rows(), CROSSING_COLUMNS)

    @property
    def below(self) -> pd.DataFrame:
        """As `reach`, for when the series falls below the value."""
        return _banded(self._forecasts.below_rows(), CROSSING_COLUMNS)

    @property
    def backtest(self) -> pd.DataFrame:
        """The errors and coverage of forecasts from earlier origins, beside those of naive ones."""
        return _frame(self._forecasts.backtest_rows(), TRIAL_COLUMNS)

    @classmethod
    def _from(cls, record: Record) -> Self:
        return cls(Forecasts.from_json(record))

    def _content(self) -> Record:
        return self._forecasts.to_json()

    def _subject(self) -> Forecasts:
        return self._forecasts

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._forecasts.notes

    def _document(self) -> list[Block]:
        return forecast_document(self._forecasts)

    def _succeeded(self) -> bool:
        return any(each.was_made for each in self._forecasts.series)


def _frame(rows: list[Record], columns: tuple[str, ...]) -> pd.DataFrame:
    """`columns` are those that it has even when empty."""
    frame = pd.DataFrame(strict(rows) or {name: [] for name in columns})
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


def _banded(rows: list[Record], columns: tuple[str, ...]) -> pd.DataFrame:
    frame = _frame(rows, columns)
    return frame.assign(upper=frame["upper"].mask(frame["upper"].isna() & frame["lower"].notna(), math.inf))


@with_keywords
def forecast(
    data: Any = None,
    model: str = "auto",
    *,
    at: Any = None,
    to: Any = None,
    reach: float | None = None,
    below: float | None = None,
    backtest: bool = False,
    measurement: str | None = None,
    floor: float | None = None,
    ceiling: float | None = None,
    errors: str = "auto",
    **options: Unpack[ModelOptions],
) -> Forecast:
    """Forecast each series' values, or the time at which it crosses one.

    Curves and damped trends are weighed by how they did from earlier origins in the same series, and the band
    is set by their misses. With nothing asked, the forecast goes a fifth of the series' length ahead.

    Parameters
    ----------
    data
        A path, `example:NAME`, a DataFrame, a dict of columns or a `Data`. Leave it out to give arrays as
        `time` and `value`.
    model
        `auto`, or a name or an equation as for `fit`, which is then used alone.
    at
        The times or dates to forecast: one, or a list.
    to
        Forecast at the data's own spacing up to this time or date.
    reach
        Ask when the series first crosses this value.
    below
        Ask when the series falls below this value.
    backtest
        Report how the forecast, a straight line and the last value did from earlier origins.
    measurement
        `counts`, `culture`, `viable`, `totals`, `shares` or `sizes`; by default it is recognised. A total
        never falls, and a share stays from 0 to 1, or to 100.
    floor, ceiling
        Hard limits to the forecast and its band. A series with no negative value has a floor of 0.
    errors
        The curves' error model. With `model` named too, the band is that fit's own, and nothing is
        recognised.

    Returns
    -------
    Forecast
        The estimates and their bands, the crossings, and notes on what to doubt.

    Raises
    ------
    DataError
        The data cannot be read, or no series suits the error model.
    ModelError
        The model is unknown, or its equation has a mistake.
    OptionError
        An option cannot be used as given, or most of the values lie beyond a limit.

    Examples
    --------
    >>> import verhulst as vh
    >>> row = vh.forecast("example:us-census", at=2020).table().iloc[0]
    >>> bool(row["lower"] < 331.4 < row["upper"])
    True
    """
    numbers = {"reach": reach, "below": below, "floor": floor, "ceiling": ceiling}
    asked = {"at": at, "to": to, **numbers, "backtest": backtest, "measurement": measurement}
    request = Request("forecast", data, {"model": model, "errors": errors, **asked, **options})
    for name, number in numbers.items():
        if number is not None and not (isinstance(number, int | float | np.number) and math.isfinite(number)):
            raise OptionError(f"--{name} takes one number, not {number!r}.")
    if options.get("percentiles") is not None:
        raise OptionError("--percentiles are times on a fitted curve. Ask `verhulst fit`, or use --reach.")
    if is_auto(model):
        basis, curves = Basis.ENSEMBLE, _curves(request, errors)
    else:
        basis, curves = Basis.CURVE if errors == "auto" else Basis.MODEL, [request.spec(model, errors)]
    limits = _limits(request, curves[0], basis)
    by_default = at is None and reach is None and below is None
    questions = Questions(
        partial(_reachable_times, at=at, to=to, by_default=by_default), reach, below, backtest
    )
    forecasts = answer_all(request.fit(curves[0]), curves, basis, limits, questions)
    return Forecast(forecasts)._delivered(request.call)


def _curves(request: Request, errors: str) -> list[Specification]:
    pairs = CURVES
    if request.constrained:
        pairs = tuple(
            (name, each) for name in candidates_with(request.constrained) for each in ("normal", "increments")
        )
    if errors != "auto":
        names = list(dict.fromkeys(name for name, _ in pairs))
        pairs = tuple((name, errors) for name in suited_to(errors, names))
    return [request.spec(*pair) for pair in pairs]


def _recognised(request: Request) -> Recognised:
    named, dataset = request.options["measurement"], request.observations.dataset
    if request.options.get("total") is not None:
        # The values are then fractions, whatever was counted.
        kind = Measurement.SHARES if named is None else named_measurement(named)
        return Recognised(kind, "they are counts out of --total")
    if request.options.get("effort") is not None and named is None and "cumulate" not in dataset.preparations:
        return Recognised(Measurement.COUNTS, "they have an --effort")
    return recognise(dataset, named)


def _limits(request: Request, spec: Specification, basis: Basis) -> Limits:
    measurement, floor, ceiling = (request.options[name] for name in ("measurement", "floor", "ceiling"))
    if floor is not None and ceiling is not None and floor >= ceiling:
        raise OptionError(f"--floor {floor:g} must be less than --ceiling {ceiling:g}.")
    found = None if basis is Basis.MODEL and measurement is None else _recognised(request)
    points = request.observations.points(slice(0, len(request.observations)), spec)
    values = points.of_first_state().value
    checks = [("--floor", floor, np.less, "below"), ("--ceiling", ceiling, np.greater, "above")]
    if found is not None and measurement == Measurement.SHARES and ceiling is None:
        checks.append(("--measurement shares", found.whole, np.greater, "above"))
    for option, limit, is_beyond, side in checks:
        if limit is not None and 2 * np.count_nonzero(is_beyond(values, limit)) > len(values):
            raise OptionError(
                f"Most of the values lie {side} {written(limit)}, which {option} makes a hard limit. "
                f"They run from {written(values.min())} to {written(values.max())}; give a limit in their "
                "unit."
            )
    return Limits(found, floor, ceiling, measurement is not None, spec.cumulated)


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


def _reachable_times(outlook: Outlook, axes: Axes, at: Any, to: Any, by_default: bool) -> Floats:
    times, fit = _times(outlook, axes, at, to, by_default), outlook.estimate
    equation = fit.spec.model.equation
    if (
        equation.inputs
        and fit.has_curve
        and (reason := shortfall(equation, fit.points.inputs[0], fit.span[0], times))
    ):
        raise DataError(reason)
    return times


def _times(outlook: Outlook, axes: Axes, at: Any, to: Any, by_default: bool) -> Floats:
    seen = np.unique(outlook.estimate.points.time)
    times = np.empty(0) if at is None else _asked(at, axes, seen)
    if outlook.possible and (to is not None or by_default):
        last, step = outlook.last, np.median(np.diff(seen))
        if to is None:
            count = np.ceil(outlook.span / 5 / step)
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
