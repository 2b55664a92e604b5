"""What is done to readings before a fit: ratios to the first value, differences, running sums."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset, Floats
from verhulst.errors import DataError, OptionError, listing
from verhulst.notes import Note

_NAME_AFTER = {
    "blank": "{name} − blank",
    "cumulate": "cumulative {name}",
    "relative": "relative {name}",
    "differences": "change in {name} per {per}",
}
_HALF_STEP = Note(
    "half-step-shift",
    "Each difference is stamped at the end of its step, so the time of the peak comes out half a step late. "
    "Fitting the totals with --errors increments has no such shift.",
)

_SHORT_TOTALS = Note(
    "short-totals",
    "A count is missing. Unless the next one includes it, as in a trap left unemptied, every later total is "
    "short by it. If so, fit the counts themselves, without --cumulate.",
)
_FIRST_READING = Note(
    "one-reading", "Sizes are in units of the first reading, whose own error is not in the intervals."
)


def prepare(
    dataset: Dataset,
    *,
    relative: bool = False,
    differences: bool = False,
    cumulate: bool = False,
    censored: bool = False,
) -> Dataset:
    """Cumulate, then divide by the first value, then take differences."""
    if differences and cumulate:
        raise OptionError("--differences and --cumulate undo each other. Give one of them.")
    if (differences or cumulate) and (censored or dataset.censoring is not None):
        flag = "--cumulate" if cumulate else "--differences"
        raise OptionError(
            f"With --censored some values are only limits, which {flag} cannot add or subtract. "
            "Leave out one of the two."
        )
    if cumulate:
        dataset = _cumulated(dataset)
    if relative:
        dataset = _relative(dataset)
    return _differences(dataset) if differences else dataset


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def by_series(dataset: Dataset, values: Floats) -> "pd.api.typing.SeriesGroupBy[float, Any]":
    return pd.Series(_finite(values)).groupby(dataset.owners())


def changed(dataset: Dataset, value: Floats, step: str, done: str) -> Dataset:
    per = (dataset.axes.time_unit or "unit of time").removesuffix("s")
    axes = replace(dataset.axes, value_name=_NAME_AFTER[step].format(name=dataset.axes.value_name, per=per))
    return replace(dataset, value=value, axes=axes, preparations=dataset.preparations | {step}).remark(done)


def _averaged(dataset: Dataset) -> Dataset:
    """One point for each time of each series, and no gaps."""
    dataset = dataset.keep_points(np.isfinite(dataset.value))
    time, owners = dataset.every_time(), dataset.owners()
    is_first = (np.diff(time, prepend=np.nan) != 0) | (np.diff(owners, prepend=-1) != 0)
    if is_first.all():
        return dataset
    moments = np.cumsum(is_first)

    def mean(values: Floats) -> Floats:
        return np.array(pd.Series(values).groupby(moments).mean(), dtype=np.float64)

    means = replace(dataset.with_further(mean), value=mean(dataset.value), censoring=None)
    averaged = means.arranged(owners[is_first], time[is_first])
    return averaged.remark("replicates averaged")


def _cumulated(dataset: Dataset) -> Dataset:
    gapped = set(dataset.owners()[~np.isfinite(dataset.value)].tolist())
    gapped |= {
        k for k, notes in dataset.series_notes.items() if "rows-dropped" in (each.code for each in notes)
    }
    warned = {k: (*dataset.series_notes.get(k, ()), _SHORT_TOTALS) for k in gapped}
    dataset = replace(dataset, series_notes={**dataset.series_notes, **warned})
    dataset = _averaged(dataset)
    totals = np.array(by_series(dataset, dataset.value).cumsum(), dtype=np.float64)
    return changed(dataset, totals, "cumulate", "summed over time")


def _relative(dataset: Dataset) -> Dataset:
    means = _averaged(dataset)
    has_points = np.diff(means.offsets) > 0
    first = np.ones(len(dataset))
    first[has_points] = means.value[means.offsets[:-1][has_points]]
    zero = first == 0
    if zero.all():
        raise DataError(
            "--relative divides by the first value, which is 0. Start later with --where, or leave it out."
        )
    if dataset.censoring is not None:
        dataset = _with_sides_divided(dataset, first)
    scaled = dataset.value / np.where(zero, 1, first)[dataset.owners()]
    dataset = replace(dataset, notes=(*dataset.notes, _FIRST_READING))
    dataset = changed(dataset, scaled, "relative", "divided by the first value")
    if zero.any():
        lost = f"left out {zero.sum():,} series that start at 0 ({listing(dataset.names[zero], 3)})"
        return dataset.keep_series(~zero).remark(lost)
    return dataset


def _with_sides_divided(dataset: Dataset, first: Floats) -> Dataset:
    """A negative divisor turns at most into at least."""
    sides, owners, time = np.asarray(dataset.censoring), dataset.owners(), dataset.every_time()
    unknown = owners[(sides != 0) & (time == time[dataset.offsets[owners]])]
    if len(unknown):
        raise DataError(
            f"--relative divides by the first value, which in {dataset.names[unknown[0]]} is only a limit. "
            "Start later with --where, or leave it out."
        )
    return replace(dataset, censoring=np.where(first[owners] < 0, -sides, sides))


def _differences(dataset: Dataset) -> Dataset:
    dataset = _averaged(dataset)
    ends_a_step = np.diff(dataset.owners(), prepend=-1) == 0
    rise = np.diff(dataset.value, prepend=np.nan)[ends_a_step]
    run = np.diff(dataset.every_time(), prepend=np.nan)[ends_a_step]
    # Further columns are weights here, and a difference has the variance of both its ends.
    with np.errstate(divide="ignore"):
        dataset = dataset.with_further(lambda weights: 2 / (1 / weights + 1 / np.roll(weights, 1)))
    steps = replace(dataset, notes=(*dataset.notes, _HALF_STEP)).keep_points(ends_a_step)
    return changed(steps, rise / run, "differences", "differences taken")
