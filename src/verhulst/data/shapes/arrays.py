"""Series from arrays, without a table in between and without copying a matrix."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.data.columns.time_column import Timeline, evenly_spaced, read_timeline, rescaled
from verhulst.data.dataset import Dataset, Floats, holds_a_number
from verhulst.data.options import Options, refuse_file_options
from verhulst.data.shapes.readings import Readings, readings_of, with_limits_counted, with_limits_noted
from verhulst.data.table import Column, Table
from verhulst.errors import DataError, OptionError
from verhulst.notes import Note

_ONE_NAME = pd.Index(["value"], dtype=object)


def from_arrays(time: object, value: object, columns: Mapping[str, object], options: Options) -> Dataset:
    """One series, or one a row of a matrix. `time` is one row for all, or has the shape of `value`."""
    refuse_file_options(options, "An array")
    readings = _readings(value, "value", options)
    values = readings.values
    if values.ndim not in (1, 2) or not values.size:
        raise DataError(
            f"value has shape {values.shape}. Give one series of numbers, or a matrix with one series a row."
        )
    count, length = (1, len(values)) if values.ndim == 1 else values.shape
    line = _timeline(time, values.shape, options)
    own_name = getattr(value, "name", None)
    name = own_name if isinstance(own_name, str) else "value"
    names = _ONE_NAME if name == "value" else pd.Index([name])
    dataset = Dataset(
        names=names if values.ndim == 1 else pd.RangeIndex(count),
        offsets=np.arange(0, values.size + 1, length, dtype=np.int64),
        time=line.times,
        value=values.ravel(),
        shared_time=values.ndim == 2 and len(line.times) == length,
        columns={key: beside(column, key, values.shape) for key, column in columns.items()},
        axes=line.axes(name),
        summary=f"{count:,} series of {length:,} points",
        censoring=readings.censoring,
    )
    dataset = _in_order(with_limits_counted(dataset), line.times, values)
    limits = readings.dropped_limits
    return dataset if limits is None else with_limits_noted(dataset, limits // length)


def _in_order(dataset: Dataset, times: Floats, values: Floats) -> Dataset:
    length = values.shape[-1]
    in_order = len(times) == length and (times[1:] >= times[:-1]).all() and np.isfinite(times[-1] - times[0])
    if in_order and (values.ndim == 2 or np.isfinite(values).all()):
        return dataset
    return _sorted_matrix(dataset) if dataset.shared_time else _sorted_without_gaps(dataset)


def _array(given: object, name: str) -> NDArray[Any]:
    try:
        if isinstance(given, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(given), np.nan, given.data)
        return np.asarray(given)
    except (ValueError, TypeError) as error:
        raise DataError(
            f"The rows of {name} differ in length. Pad them with NaN, or pass a table."
        ) from error


def _readings(given: object, name: str, options: Options) -> Readings:
    """The values keep the shape that they came in."""
    array = _array(given, name)
    if array.dtype.kind in "biuf":
        return Readings(array.astype(np.float64, order="C", copy=False))
    column = Column.of_series(name, pd.Series(array.ravel()))
    if array.size and not (array.ndim and column.is_numeric):
        raise DataError(f"{name} must be an array of numbers; a column's name needs a file or table with it.")
    readings = readings_of(Table([column], decimal=options.decimal), [column], options.censored)
    return replace(readings, values=readings.values.reshape(array.shape))


def beside(given: object, name: str, shape: tuple[int, ...]) -> Floats:
    """An array with a number for each value, or for each time of a matrix."""
    numbers = _readings(given, name, Options()).values
    if numbers.shape not in (shape, shape[-1:]):
        raise DataError(f"{name} has shape {numbers.shape}, but value has {shape}. Give one number a point.")
    return (numbers if numbers.shape == shape else np.broadcast_to(numbers, shape)).ravel()


def _timeline(time: object, shape: tuple[int, ...], options: Options) -> Timeline:
    if time is None:
        if options.every is None:
            raise OptionError("The values have no times. Give time=, or the step between them with every=.")
        return evenly_spaced(shape[-1], options)
    if options.every is not None:
        raise OptionError("The values have times of their own. Leave out --every, or use --time-unit.")
    array = _array(time, "time")
    if array.shape not in (shape, shape[-1:]):
        turned = array.shape == shape[:1]
        remedy = "A series is a row, so transpose value" if turned else "Give one time for each value"
        raise DataError(f"time has shape {array.shape}, but value has {shape}. {remedy}.")
    if array.dtype.kind in "iuf":
        return rescaled(Timeline("time", array.astype(np.float64, copy=False).ravel()), options)
    column = Column.of_series("time", pd.Series(time if isinstance(time, pd.Index) else array.ravel()))
    return read_timeline(column, Table([column], decimal=options.decimal), options)


def _sorted_matrix(dataset: Dataset) -> Dataset:
    order = np.argsort(dataset.time, kind="stable")
    order = order[np.isfinite(dataset.time[order])]

    def arranged(flat: NDArray[Any]) -> NDArray[Any]:
        return flat.reshape(len(dataset), -1).take(order, axis=1).ravel()

    return replace(
        dataset,
        offsets=np.arange(len(dataset) + 1) * len(order),
        time=dataset.time[order],
        value=arranged(dataset.value),
        columns={name: arranged(column) for name, column in dataset.columns.items()},
        censoring=None if dataset.censoring is None else arranged(dataset.censoring),
        notes=_dropped(len(dataset.time) - len(order)),
    )


def _sorted_without_gaps(dataset: Dataset) -> Dataset:
    kept = dataset.keep_points(np.isfinite(dataset.time) & holds_a_number(dataset.value, dataset.columns))
    lost = np.diff(dataset.offsets) - np.diff(kept.offsets)
    notes = {int(index): _dropped(lost[index]) for index in np.flatnonzero(lost)}
    return replace(kept.arranged(kept.owners(), kept.time), series_notes=notes)


def _dropped(count: int) -> tuple[Note, ...]:
    points = "1 point" if count == 1 else f"{count:,} points"
    return (Note("rows-dropped", f"Left out {points} with no time or no value."),) if count else ()
