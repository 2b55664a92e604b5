"""Every series of any source: files, examples, tables in memory, arrays, or series already read."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset, Floats, holds_a_number
from verhulst.data.examples import PREFIX, example
from verhulst.data.files import read_tables
from verhulst.data.formats.frames import table_of
from verhulst.data.options import Names, Options, as_tuple, refuse_file_options, split_names
from verhulst.data.parsing.wells import are_wells
from verhulst.data.reread import as_now_asked
from verhulst.data.shapes.arrays import beside, from_arrays
from verhulst.data.shapes.orientation import Read, series_of
from verhulst.data.table import Column, Table, distinct_names
from verhulst.data.transforms.conditions import Condition
from verhulst.data.transforms.further_columns import with_columns, with_values
from verhulst.data.transforms.join import Piece, joined, own_name_label
from verhulst.data.transforms.logarithms import with_logarithms_noted
from verhulst.data.transforms.select import apply_conditions
from verhulst.errors import DataError, NothingLeftError, OptionError, VerhulstError

_NAMES_LOOKED_AT = 400
"""Enough to tell wells from other names."""
_SOURCES = (str, os.PathLike, pd.DataFrame, pd.Series, Mapping, Dataset)


@dataclass(frozen=True)
class Further:
    """The further columns that were asked for."""

    names: dict[str, str]
    """In order: the key that each is to have, and its name in the data. An array goes by its key."""
    arrays: dict[str, object]

    @classmethod
    def of(cls, columns: Names | Mapping[str, object]) -> "Further":
        if not isinstance(columns, Mapping):
            names = as_tuple(columns)
            return cls(dict(zip(distinct_names(names), names, strict=True)), {})
        return cls(
            {str(key): given if isinstance(given, str) else str(key) for key, given in columns.items()},
            {str(key): given for key, given in columns.items() if not isinstance(given, str)},
        )


def read_source(source: object, time: Any, value: Any, further: Further, options: Options) -> Read:
    """Every series of the source, and the conditions that are still to be applied."""
    if source is None:
        conditions = [Condition.parse(text) for text in options.where]
        return with_logarithms_noted(_of_arrays(time, value, further, options)), conditions
    if not _are_names(time) or not _are_names(value):
        raise OptionError("With a file or table, give columns by name. To pass arrays, leave the table out.")
    time_name = None if time is None else ",".join(as_tuple(time))
    options = replace(options, time=time_name, value=as_tuple(value), columns=tuple(further.names.values()))
    is_list = isinstance(source, list | tuple) and source and all(isinstance(one, _SOURCES) for one in source)
    sources = list(cast(Sequence[object], source)) if is_list else [source]
    if len(sources) == 1:
        return _as_one(_pieces(sources[0], "", further, options))
    if further.arrays:
        raise OptionError("An array cannot run beside several files. Name a column that they all have.")
    pieces = []
    for one, name in zip(sources, file_names(sources), strict=True):
        try:
            pieces += _pieces(one, name, further, options)
        except NothingLeftError:
            continue
        except VerhulstError as error:
            raise type(error)(f"In {name}: {error._with_flags}") from error
    return _as_one(pieces)


def file_names(sources: Sequence[object]) -> list[str]:
    """The stems, or as much more of the paths as tells them apart. A table in memory goes by its number."""
    paths = [
        Path(source if isinstance(source, str | os.PathLike) else str(number))
        for number, source in enumerate(sources, 1)
    ]
    for names in ([path.stem for path in paths], [path.name for path in paths], list(map(str, paths))):
        if len(set(names)) == len(names):
            return names
    twice = next(path for path in paths if paths.count(path) > 1)
    raise OptionError(f"{twice} is given twice. Name each file once.")


def _pieces(
    source: object, name: str, further: Further, options: Options
) -> list[tuple[Piece, list[Condition]]]:
    if isinstance(source, Dataset):
        conditions = [Condition.parse(text) for text in options.where]
        return [(Piece(_of_dataset(source, further, options), name), conditions)]
    pieces = []
    for table in _tables(source, options):
        table = _with_arrays_beside_rows(replace(table, decimal=options.decimal), further.arrays)
        try:
            dataset, conditions = series_of(table, options)
        except DataError as error:
            if not table.caveat:
                raise
            raise type(error)(f"{error._with_flags} Note that {table.caveat}.") from error
        dataset = with_logarithms_noted(replace(dataset, is_plate=dataset.is_plate or _has_wells(dataset)))
        pieces.append((Piece(dataset, name, table.plate), conditions))
    return pieces


def _as_one(pieces: list[tuple[Piece, list[Condition]]]) -> Read:
    if not pieces:
        raise NothingLeftError("No rows are left after --where. Loosen the condition.")
    if len(pieces) == 1 and not pieces[0][0].name:
        return pieces[0][0].dataset, pieces[0][1]
    # A column that is a label in one piece may have been dealt with row by row in another.
    shared = [condition for condition in pieces[0][1] if all(condition in own for _, own in pieces)]
    selected = []
    for piece, own in pieces:
        rest = [condition for condition in own if condition not in shared]
        selected.append(replace(piece, dataset=apply_conditions(piece.dataset, rest)) if rest else piece)
    dataset = joined(selected)
    label = own_name_label(dataset)
    return dataset, [
        replace(condition, name=label)
        if condition.name == "series" and "/" not in condition.target and label in dataset.labels
        else condition
        for condition in shared
    ]


def _of_dataset(dataset: Dataset, further: Further, options: Options) -> Dataset:
    dataset = as_now_asked(_with_arrays_beside_points(dataset, further.arrays), options)
    if not options.value:
        return dataset
    # The columns come first, since they may be among the series that --value leaves out.
    dataset = with_columns(dataset, further.names)
    return with_values(
        dataset, split_names(options.value, [*map(str, dataset.names), dataset.axes.value_name])
    )


def _of_arrays(time: object, value: object, further: Further, options: Options) -> Dataset:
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


def table_beside(source: object, flag: str, options: Options) -> Table:
    """The table of an option such as --drivers. Only the spelling of dates is taken to be the data's."""
    try:
        return _tables(source, Options(dates=options.dates))[0]
    except VerhulstError as error:
        raise type(error)(f"In {flag}: {error._with_flags}") from error


def _tables(source: object, options: Options) -> list[Table]:
    if isinstance(source, str) and source.startswith(PREFIX):
        refuse_file_options(options, "An example")
        chosen = example(source.removeprefix(PREFIX))
        return [replace(table_of(chosen.frame()), remarks=(chosen.credit.rstrip("."),))]
    if isinstance(source, str | os.PathLike):
        return read_tables(os.fspath(source), options)
    if isinstance(source, pd.DataFrame | pd.Series | Mapping):
        refuse_file_options(options, "A table in memory")
        return [table_of(source)]
    raise DataError(
        f"Cannot read a {type(source).__name__}. "
        "Give a path or a list of them, a DataFrame or a dict of columns, or arrays as time= and value=."
    )
