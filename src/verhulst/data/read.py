"""The door to this package: any source and the options in, tidy series out."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, cast

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset, Floats, holds_a_number
from verhulst.data.examples import PREFIX, example
from verhulst.data.files import read_table
from verhulst.data.formats.frames import table_of
from verhulst.data.layout import join_layout
from verhulst.data.options import Names, Options, as_tuple, refuse_file_options, split_names
from verhulst.data.parsing.wells import are_wells
from verhulst.data.reread import as_now_asked
from verhulst.data.shapes.arrays import beside, from_arrays
from verhulst.data.shapes.orientation import series_of
from verhulst.data.table import Column, Table, distinct_names
from verhulst.data.transforms.conditions import Condition
from verhulst.data.transforms.further_columns import with_columns, with_values
from verhulst.data.transforms.logarithms import base_named, raised, with_logarithms_noted
from verhulst.data.transforms.prepare import prepare, subtract_blank
from verhulst.data.transforms.seasons import split_by_year
from verhulst.data.transforms.select import apply_conditions, merge_series, named_series
from verhulst.errors import DataError, OptionError

_NAMES_LOOKED_AT = 400
"""Enough to tell wells from other names."""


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
    logged: str | float | None = None,
    censored: bool = False,
    keeps_spare: bool = False,
) -> Dataset:
    """Read, join the layout, select, undo logarithms, subtract the blank, merge, and prepare, in order.

    `source` is a path, `-`, `example:NAME`, a DataFrame, a pandas Series, a dict of columns or a Dataset.
    Without one, `time` and `value` are arrays, and `columns` maps names to arrays.
    The dataset's `columns` come in the order that they were asked for.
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
        censored=bool(censored),
        keeps_spare=keeps_spare,
        has_layout=layout is not None,
    )
    base = None if logged is None else base_named(logged)
    further = _Further.of(columns)
    whole, conditions = _read(source, time, value, further, options)
    if isinstance(origin, str) and origin == "year" and whole.origins is None:
        whole = split_by_year(whole)
    if layout is not None:
        whole = join_layout(whole, layout)
    if source is not None:
        whole = with_columns(whole, further.names) if further.names else whole
    if isinstance(source, Dataset) and value is not None:
        whole = with_values(whole, split_names(value, [*map(str, whole.names), whole.axes.value_name]))
    dataset = apply_conditions(whole, conditions, dates) if conditions else whole
    if series and not by:
        dataset = dataset.keep_series(named_series(dataset, series))
    dataset = raised(dataset, base) if base else dataset
    if blank is not None:
        dataset = subtract_blank(dataset, blank, raised(whole, base) if base else whole, conditions)
    if by:
        dataset = merge_series(dataset, by)
        dataset = dataset.keep_series(named_series(dataset, series)) if series else dataset
    dataset = prepare(
        dataset, relative=relative, differences=differences, cumulate=cumulate, censored=options.censored
    )
    return dataset if source is None and dataset is whole else _with_headline(dataset)


@dataclass(frozen=True)
class _Further:
    """The further columns that were asked for."""

    names: dict[str, str]
    """In order: the key that each is to have, and its name in the data. An array goes by its key."""
    arrays: dict[str, object]

    @classmethod
    def of(cls, columns: Names | Mapping[str, object]) -> "_Further":
        if not isinstance(columns, Mapping):
            names = as_tuple(columns)
            return cls(dict(zip(distinct_names(names), names, strict=True)), {})
        return cls(
            {str(key): given if isinstance(given, str) else str(key) for key, given in columns.items()},
            {str(key): given for key, given in columns.items() if not isinstance(given, str)},
        )


def _read(
    source: object, time: Any, value: Any, further: _Further, options: Options
) -> tuple[Dataset, list[Condition]]:
    """Every series of the source, and the conditions that are still to be applied."""
    conditions = [Condition.parse(text) for text in options.where]
    if source is None:
        return with_logarithms_noted(_of_arrays(time, value, further, options)), conditions
    if not _are_names(time) or not _are_names(value):
        raise OptionError("With a file or table, give columns by name. To pass arrays, leave the table out.")
    time_name = None if time is None else ",".join(as_tuple(time))
    options = replace(options, time=time_name, value=as_tuple(value), columns=tuple(further.names.values()))
    if isinstance(source, Dataset):
        return as_now_asked(_with_arrays_beside_points(source, further.arrays), options), conditions
    table = _with_arrays_beside_rows(_table(source, options), further.arrays)
    dataset, conditions = series_of(replace(table, decimal=options.decimal), options)
    return with_logarithms_noted(
        replace(dataset, is_plate=dataset.is_plate or _has_wells(dataset))
    ), conditions


def _of_arrays(time: object, value: object, further: _Further, options: Options) -> Dataset:
    if value is None:
        raise OptionError("There are no data. Give a file or a table, or arrays as time= and value=.")
    if names := [name for key, name in further.names.items() if key not in further.arrays]:
        raise OptionError(f"Arrays have no column {names[0]!r}. Give its numbers as an array.")
    return from_arrays(time, value, further.arrays, options)


def _one_for_each(given: object, name: str, count: int, what: str) -> Floats:
    if np.shape(cast(Any, given)) != (count,):
        raise OptionError(
            f"The array of {name} needs one number for each of the {count:,} {what}. "
            "Give that many, or name a column."
        )
    return beside(given, name, (count,))


def _with_arrays_beside_points(dataset: Dataset, arrays: dict[str, object]) -> Dataset:
    if not arrays:
        return dataset
    shown = dataset.keep_points(holds_a_number(dataset.value, dataset.columns))
    added = {
        name: _one_for_each(given, name, len(shown.value), "rows of the data's table()")
        for name, given in arrays.items()
    }
    return replace(shown, spare={**shown.spare, **added})


def _with_arrays_beside_rows(table: Table, arrays: dict[str, object]) -> Table:
    if not arrays:
        return table
    if table.from_instrument:
        raise OptionError(
            "A plate's export has no rows for an array to run beside. Pass what read() makes of it."
        )
    added = [Column(name, _one_for_each(given, name, len(table), "rows")) for name, given in arrays.items()]
    return replace(
        table, columns=[*(column for column in table.columns if column.name not in arrays), *added]
    )


def _has_wells(dataset: Dataset) -> bool:
    for texts in [dataset.names[:_NAMES_LOOKED_AT].to_numpy(), *dataset.labels.values()]:
        if are_wells(str(text) for text in texts[:_NAMES_LOOKED_AT]):
            return True
    return False


def _are_names(given: object) -> bool:
    if isinstance(given, list | tuple | pd.Index):
        return all(isinstance(each, str) for each in given)
    return given is None or isinstance(given, str | int)


def _table(source: object, options: Options) -> Table:
    if isinstance(source, str) and source.startswith(PREFIX):
        refuse_file_options(options, "An example")
        chosen = example(source.removeprefix(PREFIX))
        return replace(table_of(chosen.frame()), remarks=(chosen.credit.rstrip("."),))
    if isinstance(source, str | os.PathLike):
        return read_table(os.fspath(source), options)
    if isinstance(source, pd.DataFrame | pd.Series | Mapping):
        refuse_file_options(options, "A table in memory")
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
