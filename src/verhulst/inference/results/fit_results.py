"""The fits of many series: one table in bulk, and a result for any one of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes
from verhulst.engine.job import MOMENT, Floats
from verhulst.engine.parallel import each_of
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.identifiability import STATUSES
from verhulst.fitting.reported import report_all
from verhulst.inference.results.fit_result import Confidence, FitResult
from verhulst.inference.wording import date_text
from verhulst.models.model import Model
from verhulst.models.quantities import MODEL_FREE, describe
from verhulst.notes import Note

_AVERAGED = Note(
    "replicates-averaged", "Values at the same time were averaged, as this error model needs one a time."
)
_RESERVED = ("series", "model", "status", "rss", "rmse", "n", "aicc")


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
        if estimate.spec.errors in ("increments", "ar1"):
            notes += (_AVERAGED,) * bool(
                np.any(np.diff(self.estimates.data.rows(slice(index, index + 1)).points(0)[0]) == 0)
            )
        return FitResult(
            estimate,
            str(data.names[index]),
            data.labels_of(index),
            data.axes_of(index),
            self.confidence,
            notes,
        )

    def table(self) -> pd.DataFrame:
        estimates, data, reported = self.estimates, self.estimates.data.dataset, report_all(self.estimates)
        figures = {name: estimates.figures[name] for name in ("status", "n", "rss")} | {
            "aicc": estimates.aicc
        }
        limits = None
        if self.confidence.method != "wald":
            limits = np.stack(each_of(len(self), lambda index: self[index].limits, "Intervals"), axis=-1)
        axes = [data.axes_of(index) for index in range(len(self))] if data.axes_of(0).origin else []
        model = estimates.spec.model
        return _table(
            data.names,
            data.labels,
            model,
            figures,
            reported.names,
            reported.values,
            reported.errors,
            limits,
            axes,
        )


def table_of(results: Sequence[FitResult]) -> pd.DataFrame:
    """The same table, from results of one model."""
    first = results[0]
    figures = {
        name: np.array([each.estimate.figures[name] for each in results]) for name in ("status", "n", "rss")
    }
    return _table(
        pd.Index([each.series for each in results]),
        {name: np.array([each.labels[name] for each in results], dtype=object) for name in first.labels},
        first.estimate.spec.model,
        figures | {"aicc": np.array([each.aicc for each in results])},
        first.reported.names,
        np.column_stack([each.reported.values for each in results]),
        np.column_stack([each.reported.errors for each in results]),
        None if first.confidence.method == "wald" else np.stack([each.limits for each in results], axis=-1),
        [each.axes for each in results] if first.axes.origin else [],
    )


def _table(
    series: pd.Index,
    labels: Any,
    model: Model,
    figures: dict[str, Floats],
    names: list[str],
    values: Floats,
    errors: Floats,
    limits: Floats | None,
    axes: list[Axes],
) -> pd.DataFrame:
    """The table takes `values` and `errors` as its own, uncopied. A name that is taken gets an underscore."""
    numbers: dict[str, Any] = {}
    for k, name in enumerate(names):
        column = f"{name}_" if name in _RESERVED else name
        numbers[column] = values[k]
        if k < len(names) - len(MODEL_FREE):
            numbers[f"{column}_se"] = errors[k]
            if limits is not None:
                numbers[f"{column}_lower"], numbers[f"{column}_upper"] = limits[k]
        if axes and describe(model, name).kind == MOMENT:
            numbers[f"{column}_date"] = [date_text(*pair) for pair in zip(values[k], axes, strict=True)]
    rss = np.where(np.isfinite(figures["rss"]), figures["rss"], np.nan)
    n = np.nan_to_num(figures["n"]).astype(np.int64)
    table: dict[str, Any] = {"series": series}
    table |= {
        f"{name}_" if name in numbers or name in _RESERVED else name: column.copy()
        for name, column in labels.items()
    }
    table["model"] = pd.Index([model.name]).repeat(len(series))
    table["status"] = pd.Index(STATUSES).take(figures["status"].astype(np.intp))
    table |= numbers | {"rss": rss, "rmse": np.sqrt(rss / np.maximum(n, 1)), "n": n, "aicc": figures["aicc"]}
    return pd.DataFrame(table, copy=False)
