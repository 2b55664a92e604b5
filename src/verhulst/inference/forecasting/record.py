"""A forecast as plain values, and its JSON form, whose keys are all written here."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.engine.job import Floats
from verhulst.fitting.choice.measurement import Measurement
from verhulst.inference.results.records import Record, axes_from, notes_from, strict
from verhulst.notes import Note
from verhulst.wording import date_text


@dataclass(frozen=True)
class Path:
    """Forecasts at some times. NaN is none, and an infinite limit is an open one."""

    time: Floats
    estimate: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def blank(cls, times: Sequence[float] | Floats = ()) -> "Path":
        return cls(np.array(times, dtype=float), *np.full((3, len(times)), np.nan))

    def rows(self) -> list[tuple[float, float, float, float]]:
        return list(zip(self.time, self.estimate, self.lower, self.upper, strict=True))


@dataclass(frozen=True)
class Crossing:
    """The time at which `value` is crossed, with its limits; infinite for never."""

    value: float
    estimate: float = math.inf
    lower: float = math.inf
    upper: float = math.inf


@dataclass(frozen=True)
class Trial:
    """How one method's forecasts from earlier origins did."""

    method: str
    forecasts: int
    median_error: float
    median_relative_error: float | None
    coverage: float | None


@dataclass(frozen=True)
class SeriesForecast:
    name: str
    labels: Mapping[str, str]
    axes: Axes
    notes: tuple[Note, ...]
    time: Floats
    value: Floats
    asked: Path
    fan: Path = field(default_factory=Path.blank)
    """At times close enough together to draw; empty where no forecast could be made."""
    reach: Crossing | None = None
    below: Crossing | None = None
    backtest: tuple[Trial, ...] = ()
    weights: Mapping[str, float] = field(default_factory=dict)

    @property
    def was_made(self) -> bool:
        return len(self.fan.time) > 0


@dataclass(frozen=True)
class Forecasts:
    level: float
    series: tuple[SeriesForecast, ...]
    notes: tuple[Note, ...]
    measurement: Measurement | None = None

    def value_rows(self) -> list[Record]:
        rows = []
        for each in self.series:
            for time, estimate, lower, upper in each.asked.rows():
                row = {
                    "series": each.name,
                    "time": time,
                    "estimate": estimate,
                    "lower": lower,
                    "upper": upper,
                }
                rows.append(row | {"date": date_text(time, each.axes)} if each.axes.has_dates else row)
        return rows

    def reach_rows(self) -> list[Record]:
        return [_crossing_row(each, each.reach) for each in self.series if each.reach]

    def below_rows(self) -> list[Record]:
        return [_crossing_row(each, each.below) for each in self.series if each.below]

    def backtest_rows(self) -> list[Record]:
        return [_trial_row(each.name, trial) for each in self.series for trial in each.backtest]

    def to_json(self) -> Record:
        record = {
            "level": self.level,
            "forecasts": self.value_rows(),
            "reach": self.reach_rows(),
            "backtest": self.backtest_rows(),
            "series": [_series_entry(each) for each in self.series],
            "notes": self.notes,
        }
        # Keys that came later are left out where empty, so that an older result is saved as it was.
        later = {"below": self.below_rows(), "measurement": self.measurement}
        return dict(strict(record | {key: value for key, value in later.items() if value}))

    @classmethod
    def from_json(cls, record: Record) -> "Forecasts":
        values, reach, backtest = (_by_series(record[key]) for key in ("forecasts", "reach", "backtest"))
        below = _by_series(record.get("below", []))
        series = []
        for entry in record["series"]:
            name, fan = entry["series"], entry["fan"]
            asked = [[row[key] for row in values.get(name, [])] for key in _PATH_KEYS]
            series.append(
                SeriesForecast(
                    name,
                    entry["labels"],
                    axes_from(entry["axes"]),
                    notes_from(entry["notes"]),
                    np.array(entry["data"]["time"], dtype=float),
                    np.array(entry["data"]["value"], dtype=float),
                    _path_from(asked),
                    _path_from([fan[key] for key in _PATH_KEYS]),
                    next(map(_crossing_from, reach.get(name, [])), None),
                    next(map(_crossing_from, below.get(name, [])), None),
                    tuple(map(_trial_from, backtest.get(name, []))),
                    entry["weights"],
                )
            )
        measurement = Measurement(record["measurement"]) if "measurement" in record else None
        return cls(record["level"], tuple(series), notes_from(record["notes"]), measurement)


_PATH_KEYS = ("time", "estimate", "lower", "upper")
VALUE_COLUMNS = ("series", *_PATH_KEYS)
CROSSING_COLUMNS = ("series", "value", "estimate", "lower", "upper")
TRIAL_COLUMNS = ("series", "method", "forecasts", "median_error", "median_relative_error", "coverage")


def _by_series(rows: list[Record]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for row in rows:
        groups.setdefault(row["series"], []).append(row)
    return groups


def _series_entry(each: SeriesForecast) -> Record:
    fan = each.fan
    return {
        "series": each.name,
        "labels": each.labels,
        "axes": each.axes,
        "notes": each.notes,
        "data": {"time": each.time, "value": each.value},
        "fan": {"time": fan.time, "estimate": fan.estimate, "lower": fan.lower, "upper": fan.upper},
        "weights": each.weights,
    }


def _path_from(columns: list[list[float | None]]) -> Path:
    """JSON has null both for what is missing and for what is infinite."""
    time, estimate, lower, upper = (np.array(each, dtype=float) for each in columns)
    lower[np.isnan(lower) & ~np.isnan(estimate)] = -np.inf
    upper[np.isnan(upper) & ~np.isnan(estimate)] = np.inf
    return Path(time, estimate, lower, upper)


def _crossing_row(each: SeriesForecast, crossing: Crossing) -> Record:
    times = {"estimate": crossing.estimate, "lower": crossing.lower, "upper": crossing.upper}
    dates = {f"{key}_date": date_text(time, each.axes) for key, time in times.items() if each.axes.has_dates}
    return {"series": each.name, "value": crossing.value, **times, **dates}


def _crossing_from(row: Record) -> Crossing:
    times = (math.inf if row[key] is None else row[key] for key in ("estimate", "lower", "upper"))
    return Crossing(row["value"], *times)


def _trial_row(name: str, trial: Trial) -> Record:
    return {
        "series": name,
        "method": trial.method,
        "forecasts": trial.forecasts,
        "median_error": trial.median_error,
        "median_relative_error": trial.median_relative_error,
        "coverage": trial.coverage,
    }


def _trial_from(row: Record) -> Trial:
    error = math.inf if row["median_error"] is None else row["median_error"]
    return Trial(row["method"], row["forecasts"], error, row["median_relative_error"], row["coverage"])
