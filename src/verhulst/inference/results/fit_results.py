"""The fits of many series: one table in bulk, and a result for any one of them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes
from verhulst.engine.job import Floats, Integers, Kind
from verhulst.engine.parallel import each_of
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.reported import Reported, report_all
from verhulst.fitting.status import STATUSES
from verhulst.inference.results.fit_result import Confidence, FitResult
from verhulst.inference.results.smooth_result import result_class
from verhulst.inference.results.warning_codes import warnings_of_all
from verhulst.models.definition import Family
from verhulst.models.model import Model
from verhulst.models.quantities import MODEL_FREE, describe, percentile_names
from verhulst.notes import Note
from verhulst.wording import date_text

_AVERAGED = Note(
    "replicates-averaged", "Values at the same time were averaged, as this error model needs one a time."
)
_RESERVED = ("series", "model", "status", "rss", "rmse", "n", "aicc")
_WARNINGS = "warnings"


@dataclass(frozen=True, eq=False)
class FitResults:
    estimates: Estimates
    confidence: Confidence
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.estimates)

    def __getitem__(self, index: int) -> FitResult:
        data, estimate = self.estimates.data.dataset, self.estimates[index]
        notes = self.notes + data.notes_of(index)
        if estimate.spec.errors.averages_replicates:
            times = self.estimates.data.rows(slice(index, index + 1)).points(0)[0]
            if np.any(np.diff(times) == 0):
                notes += (_AVERAGED,)
        return result_class(estimate.spec.model)(
            estimate,
            str(data.names[index]),
            data.labels_of(index),
            data.axes_of(index),
            self.confidence,
            notes,
        )

    def table(self, with_limits: bool = True) -> pd.DataFrame:
        estimates, data = self.estimates, self.estimates.data.dataset
        limits = None
        if with_limits and self.confidence.method != "wald":
            limits = np.stack(each_of(len(self), lambda index: self[index].limits, "Intervals"), axis=-1)
        axes = [data.axes_of(index) for index in range(len(self))] if data.axes_of(0).has_dates else []
        numbers = _quantity_columns(estimates.spec.model, report_all(estimates), limits, axes, data.labels)
        if estimates.spec.model.is_model_free:
            warnings = np.array([self[index].warnings for index in range(len(self))], dtype=object)
        else:
            warnings = warnings_of_all(estimates, self.notes)
        model = estimates.spec.model
        return _table(
            data.names, data.labels, model, estimates.status, numbers, estimates.statistics, warnings
        )


def table_of(results: Sequence[FitResult]) -> pd.DataFrame:
    """The same table, from results of one model."""
    first, model = results[0], results[0].estimate.spec.model
    reported = Reported(
        first.reported.names,
        np.column_stack([result.reported.values for result in results]),
        np.column_stack([result.reported.errors for result in results]),
    )
    limits = (
        None
        if first.confidence.method == "wald"
        else np.stack([result.limits for result in results], axis=-1)
    )
    axes = [result.axes for result in results] if first.axes.has_dates else []
    return _table(
        pd.Index([result.series for result in results]),
        {name: np.array([result.labels[name] for result in results], dtype=object) for name in first.labels},
        model,
        np.array([result.estimate.status.code for result in results]),
        _quantity_columns(model, reported, limits, axes, first.labels),
        Statistics(*np.array([astuple(result.estimate.statistics) for result in results]).T),
        np.array([result.warnings for result in results], dtype=object),
    )


def _quantity_columns(
    model: Model, reported: Reported, limits: Floats | None, axes: list[Axes], labels: Collection[str]
) -> dict[str, Any]:
    """The columns are rows of `reported`, uncopied. A name that is taken gets an underscore."""
    columns: dict[str, Any] = {}
    # A label gives way to a rise's t10 and t90, as released; other percentiles give way to it.
    always = {"t10", "t90"} if model.family is Family.S_SHAPED else set()
    taken = {*_RESERVED, *(set(percentile_names(model)) & set(labels)) - always - set(model.names)}
    for k, name in enumerate(reported.names):
        column = f"{name}_" if name in taken else name
        columns[column] = reported.values[k]
        if k < len(reported.names) - len(MODEL_FREE):
            columns[f"{column}_se"] = reported.errors[k]
            if limits is not None:
                columns[f"{column}_lower"], columns[f"{column}_upper"] = limits[k]
        if axes and describe(model, name).kind == Kind.MOMENT:
            columns[f"{column}_date"] = [
                date_text(*pair) for pair in zip(reported.values[k], axes, strict=True)
            ]
    return columns


def _table(
    series: pd.Index,
    labels: Mapping[str, np.ndarray],
    model: Model,
    status: Integers,
    quantities: dict[str, Any],
    statistics: Statistics[Floats],
    warnings: np.ndarray,
) -> pd.DataFrame:
    rss = np.where(np.isfinite(statistics.rss), statistics.rss, np.nan)
    n = np.nan_to_num(statistics.n).astype(np.int64)
    table: dict[str, Any] = {"series": series}
    table |= {
        f"{name}_" if name in quantities or name in _RESERVED else name: column.copy()
        for name, column in labels.items()
    }
    table["model"] = pd.Index([model.name]).repeat(len(series))
    table["status"] = pd.Index([name.value for name in STATUSES]).take(status)
    table |= quantities | {
        "rss": rss,
        "rmse": np.sqrt(rss / np.maximum(n, 1)),
        "n": n,
        "aicc": statistics.aicc,
    }
    table[f"{_WARNINGS}_" if _WARNINGS in table else _WARNINGS] = warnings
    return pd.DataFrame(table, copy=False)
