"""Between a series' time scale and the dates and durations that people name."""

import math
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes
from verhulst.data.parsing.dates import is_date, parse_dates
from verhulst.data.parsing.durations import seconds_in
from verhulst.data.parsing.units import SECONDS
from verhulst.errors import DataError, OptionError


def to_time(given: object, axes: Axes, dates: str | None = None) -> float:
    """A number, date or duration on the time scale of `axes`. `dates` is the order of day and month."""
    if (moment := as_moment(given, dates)) is not None:
        return _since_origin(moment, axes)
    if (number := as_number(given)) is not None:
        return number
    seconds = as_seconds(given)
    if seconds is None:
        raise OptionError(
            f"{str(given)[:60]!r} is not a time. "
            "Give a number, a date such as 2020-04-01, or a duration such as 90min."
        )
    if axes.time_unit is None:
        raise OptionError(
            f"The data do not say their unit of time, so {given} cannot be placed. "
            "Give a plain number, or name the unit with --time-unit."
        )
    return seconds / SECONDS[axes.time_unit]


def to_date(time: float, axes: Axes) -> datetime | None:
    """The moment of a time, to the second; None where the data had no dates or it is off the calendar."""
    if axes.calendar is not None:
        return axes.calendar.date_of(time)
    if axes.origin is None or not math.isfinite(time):
        return None
    try:
        return axes.origin + timedelta(seconds=round(time * SECONDS[axes.time_unit or "days"]))
    except OverflowError:
        return None


def as_number(given: object) -> float | None:
    if not isinstance(given, str | int | float | np.integer | np.floating) or isinstance(
        given, np.timedelta64
    ):
        return None
    try:
        number = float(given)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def as_seconds(given: object) -> float | None:
    seconds = math.nan
    if isinstance(given, timedelta | np.timedelta64):
        seconds = pd.Timedelta(given).total_seconds()
    elif isinstance(given, str):
        seconds = seconds_in(given.strip())
    return None if math.isnan(seconds) else seconds


def as_moment(given: object, dates: str | None = None) -> datetime | None:
    if isinstance(given, str) and is_date(given.strip()):
        try:
            given = parse_dates([given.strip()], dates)[0]
        except DataError as error:
            raise OptionError(
                f"{given} does not name one day. Write it year first, as 2020-03-31."
            ) from error
    if not isinstance(given, date | np.datetime64) or pd.isna(given):
        return None
    return pd.Timestamp(given).tz_localize(None).to_pydatetime(warn=False)


def _since_origin(moment: datetime, axes: Axes) -> float:
    if axes.thermal is not None:
        return axes.thermal.degree_days_by(moment)
    if axes.origin is not None:
        return (moment - axes.origin).total_seconds() / SECONDS[axes.time_unit or "days"]
    if axes.time_unit == "years":
        days = 366 if pd.Timestamp(moment).is_leap_year else 365
        return moment.year + (moment - datetime(moment.year, 1, 1)) / timedelta(days=days)
    raise OptionError(
        f"The data have no dates, so {moment:%Y-%m-%d} cannot be placed. "
        "Give a number, or name the date of time 0 with --origin."
    )
