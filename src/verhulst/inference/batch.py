"""The fits of many series: one table in bulk, and a finding for any one of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.engine.job import MOMENT, Floats
from verhulst.engine.parallel import each_of
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.reported import report_all
from verhulst.fitting.verdict import STATUSES
from verhulst.inference.finding import Confidence, Finding
from verhulst.inference.wording import date_text
from verhulst.models.model import Model
from verhulst.models.quantities import MODEL_FREE, describe
from verhulst.notes import Note
from verhulst.tables.dataset import Axes

_AVERAGED = Note(
    "replicates-averaged", "Values at the same time were averaged, as this error model needs one a time."
)
_RESERVED = ("series", "model", "status", "rss", "rmse", "n", "aicc")


@dataclass(frozen=True, eq=False)
class Batch:
    estimates: Estimates
    confidence: Confidence
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.estimates)

    def __getitem__(self, index: int) -> Finding:
        data, estimate = self.estimates.data.dataset, self.estimates[index]
        notes = self.notes + data.notes_of(index)
        if estimate.recipe.errors in ("increments", "ar1"):
            notes += (_AVERAGED,) * bool(
                np.any(np.diff(self.estimates.data.rows(slice(index, index + 1)).points(0)[0]) == 0)
            )
        return Finding(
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
        model = estimates.recipe.model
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


def table_of(findings: Sequence[Finding]) -> pd.DataFrame:
    """The same table, from findings of one model."""
    first = findings[0]
    figures = {
        name: np.array([each.estimate.figures[name] for each in findings]) for name in ("status", "n", "rss")
    }
    return _table(
        pd.Index([each.series for each in findings]),
        {name: np.array([each.labels[name] for each in findings], dtype=object) for name in first.labels},
        first.estimate.recipe.model,
        figures | {"aicc": np.array([each.aicc for each in findings])},
        first.reported.names,
        np.column_stack([each.reported.values for each in findings]),
        np.column_stack([each.reported.errors for each in findings]),
        None if first.confidence.method == "wald" else np.stack([each.limits for each in findings], axis=-1),
        [each.axes for each in findings] if first.axes.origin else [],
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
