"""The curves of fits as tables: at given times, and as they are drawn."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd

from verhulst.api.options.times import times_of
from verhulst.data.parsing.times import to_date
from verhulst.inference.results.fit_result import FitResult
from verhulst.present.look import Look
from verhulst.present.traces import Trace, traces_of
from verhulst.present.treatments import Replicate, check_count, label_names, treatments_of

_BAND = ("estimate", "lower", "upper")


class _Predicting(Protocol):
    _result: FitResult

    def predict(
        self, times: Any, interval: str, level: float | None, *, state: str | None
    ) -> pd.DataFrame: ...


def _led_by(columns: Mapping[str, Any], table: pd.DataFrame) -> pd.DataFrame:
    """A label that has the name of one of the table's own columns takes an underscore."""
    named = {f"{name}_" if name in table else name: value for name, value in columns.items()}
    return table.assign(**named)[[*named, *table.columns]]


def predictions(
    fits: Iterable[_Predicting], times: Any, interval: str, level: float | None, state: str | None
) -> pd.DataFrame:
    tables = []
    for fit in fits:
        result = fit._result
        if traces_of(result)[0].has_line:
            table = fit.predict(times, interval, level, state=state)
        else:
            at = np.unique(result.estimate.points.time) if times is None else times_of(times, result.axes)
            table = pd.DataFrame({"time": at} | dict.fromkeys(_BAND, np.nan))
        tables.append(_led_by({"series": result.series}, table))
    return pd.concat(tables, ignore_index=True)


def _drawn(trace: Trace) -> pd.DataFrame:
    result, times = trace.result, trace.grid()
    columns: dict[str, Any] = {"series": result.series, "model": result.estimate.spec.model.name}
    if trace.state is not None:
        columns["state"] = trace.state
    columns["time"] = times
    if result.axes.has_dates:
        columns["date"] = [to_date(time, result.axes) for time in times]
    columns |= dict(zip(_BAND, trace.band(times), strict=True))
    _, columns["prediction_lower"], columns["prediction_upper"] = trace.band(times, "prediction")
    table = _led_by(result.labels, pd.DataFrame(columns))
    return table[["series", *table.columns.drop("series")]]


def drawn_curves(results: Sequence[FitResult], options: Mapping[str, Any]) -> pd.DataFrame:
    """Each series' curve and bands or, under `group`, each treatment's means and spreads."""
    group = Look.of(options).group
    if not group:
        tables = [_drawn(trace) for each in results for trace in traces_of(each) if trace.has_line]
        return (
            pd.concat(tables, ignore_index=True)
            if tables
            else pd.DataFrame(columns=["series", "time", *_BAND])
        )
    check_count(len(results))
    names = label_names(group, list(results[0].labels))
    tables = [
        _led_by(
            dict(zip(names, each.levels, strict=True)),
            each.seen.join(each.fitted, how="outer").rename_axis("time").reset_index(),
        )
        for each in treatments_of([Replicate.of(each) for each in results], names)
    ]
    return pd.concat(tables, ignore_index=True)
