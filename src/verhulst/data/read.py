"""The door to this package: any source and the options in, tidy series out."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset
from verhulst.data.examples import PREFIX, example
from verhulst.data.files import read_table
from verhulst.data.formats.frames import table_of
from verhulst.data.layout import join_layout
from verhulst.data.options import Names, Options, as_tuple
from verhulst.data.shapes.arrays import from_arrays
from verhulst.data.shapes.orientation import series_of
from verhulst.data.table import Table
from verhulst.data.transforms.conditions import Condition
from verhulst.data.transforms.prepare import prepare, subtract_blank
from verhulst.data.transforms.seasons import split_by_year
from verhulst.data.transforms.select import apply_conditions, merge_series, named_series
from verhulst.errors import DataError, OptionError


def read_prepared(
    source: object = None,
    *,
    time: Any = None,
    value: Any = None,
    by: Names = None,
    series: Names = None,
    where: str | Iterable[str] | None = None,
    sheet: str | int | None = None,
    channel: str | int | None = None,
    layout: object = None,
    every: str | float | timedelta | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    origin: str | float | date | None = None,
    time_unit: str | None = None,
    columns: Names | Mapping[str, object] = (),
    blank: str | float | None = None,
    relative: bool = False,
    differences: bool = False,
    cumulate: bool = False,
) -> Dataset:
    """Read, join the layout, select, subtract the blank, merge by `by`, and prepare, in that order.

    `source` is a path, `-`, `example:NAME`, a DataFrame, a pandas Series, a dict of columns or a Dataset.
    Without one, `time` and `value` are arrays, and `columns` maps names to arrays.
    """
    by, series = as_tuple(by), as_tuple(series)
    options = Options(
        by=by,
        series=series,
        where=as_tuple(where),
        sheet=sheet,
        channel=channel,
        every=every,
        dates=dates,
        decimal=decimal,
        origin=origin,
        time_unit=time_unit,
    )
    whole, conditions = _read(source, time, value, columns, options)
    if isinstance(origin, str) and origin == "year" and whole.origins is None:
        whole = split_by_year(whole)
    if layout is not None:
        whole = join_layout(whole, layout)
    dataset = apply_conditions(whole, conditions, dates) if conditions else whole
    if series and not by:
        dataset = dataset.keep_series(named_series(dataset, series))
    if blank is not None:
        dataset = subtract_blank(dataset, blank, whole, conditions)
    if by:
        dataset = merge_series(dataset, by)
        dataset = dataset.keep_series(named_series(dataset, series)) if series else dataset
    dataset = prepare(dataset, relative=relative, differences=differences, cumulate=cumulate)
    return dataset if source is None and dataset is whole else _with_headline(dataset)


def _read(
    source: object, time: Any, value: Any, columns: Names | Mapping[str, object], options: Options
) -> tuple[Dataset, list[Condition]]:
    """Every series of the source, and the conditions that are still to be applied."""
    if source is None or isinstance(source, Dataset):
        dataset = source if source is not None else _of_arrays(time, value, columns, options)
        return dataset, [Condition.parse(text) for text in options.where]
    if not _are_names(time) or not _are_names(value) or (isinstance(columns, Mapping) and columns):
        raise OptionError("With a file or table, give columns by name. To pass arrays, leave the table out.")
    time_name = None if time is None else ",".join(as_tuple(time))
    options = replace(options, time=time_name, value=as_tuple(value), columns=as_tuple(columns))
    table = _table(source, options)
    return series_of(replace(table, decimal=options.decimal), options)


def _of_arrays(
    time: object, value: object, columns: Names | Mapping[str, object], options: Options
) -> Dataset:
    if value is None:
        raise OptionError("There are no data. Give a file or a table, or arrays as time= and value=.")
    further = {str(name): each for name, each in columns.items()} if isinstance(columns, Mapping) else {}
    if not further and (names := as_tuple(columns)):
        raise OptionError(f"Arrays have no column {names[0]!r}. Give its numbers as an array.")
    return from_arrays(time, value, further, options)


def _are_names(given: object) -> bool:
    if isinstance(given, list | tuple | pd.Index):
        return all(isinstance(each, str) for each in given)
    return given is None or isinstance(given, str | int)


def _table(source: object, options: Options) -> Table:
    if isinstance(source, str) and source.startswith(PREFIX):
        chosen = example(source.removeprefix(PREFIX))
        return replace(table_of(chosen.frame()), remarks=(chosen.credit.rstrip("."),))
    if isinstance(source, str | os.PathLike):
        return read_table(os.fspath(source), options)
    if isinstance(source, pd.DataFrame | pd.Series | Mapping):
        return table_of(source)
    raise DataError(
        f"Cannot read a {type(source).__name__}. "
        "Give a path, a DataFrame or a dict of columns, or arrays as time= and value=."
    )


def _with_headline(dataset: Dataset) -> Dataset:
    """Put the counts and the time scale, as they now are, at the head of the summary."""
    axes = dataset.axes
    points = int(np.diff(dataset.offsets).sum())
    headline = f"{len(dataset):,} series, {points:,} {'point' if points == 1 else 'points'}"
    if axes.time_unit:
        headline += f", in {axes.time_unit}"
    if axes.origin or dataset.origins:
        headline += f" since {str(axes.origin or '1 January').removesuffix(' 00:00:00')}"
    rest = re.sub(r"^[\d,]+ series[^;]*(?:; )?", "", dataset.summary)
    return replace(dataset, summary=f"{headline}; {rest}" if rest else headline)
