"""Decide which way a table's times run, and read it that way."""

from dataclasses import replace

import numpy as np

from verhulst.data.columns.merged_cells import with_groups_filled
from verhulst.data.columns.periods import with_plain_times
from verhulst.data.columns.roles import find_time, free_columns, is_row_number
from verhulst.data.columns.stray_rows import with_one_spelling
from verhulst.data.columns.time_column import evenly_spaced, read_timeline, time_kind, written_timeline
from verhulst.data.dataset import Dataset
from verhulst.data.options import Options, as_tuple, find_name, pick
from verhulst.data.parsing import header_words
from verhulst.data.parsing.time_headers import TimeHeaders, is_even, is_monotonic, time_headers
from verhulst.data.parsing.units import unit_in
from verhulst.data.parsing.wells import well_name
from verhulst.data.shapes.by_column import series_by_column
from verhulst.data.shapes.by_row import series_by_row
from verhulst.data.shapes.column_sums import with_sums
from verhulst.data.shapes.reshape import with_one_time
from verhulst.data.table import Column, Table
from verhulst.data.transforms.conditions import Condition
from verhulst.errors import DataError, OptionError, listing

Read = tuple[Dataset, list[Condition]]

_MOST_NUMERIC_LABELS = 10
"""With more other columns of numbers than this, a few headers that look like times are names."""


def series_of(table: Table, options: Options) -> Read:
    """Every series of the table, and the conditions that are still to be applied to them."""
    if not len(table):
        raise DataError("The table has no rows. Give columns of times and values.")
    table = table if table.from_instrument else with_plain_times(with_groups_filled(with_one_spelling(table)))
    if options.has_layout:  # The others may be the layout's.
        options = replace(
            options, columns=tuple(name for name in options.columns if find_name(name, table.by_name))
        )
    runs = time_headers([column.header for column in table.columns])
    if runs and _times_run_across(table, runs, options):
        dataset, conditions = _across(table, runs, options), [Condition.parse(text) for text in options.where]
    else:
        dataset, conditions = _down(table, options)
    for remark in table.remarks:
        dataset = dataset.remark(remark)
    return dataset, conditions


def _times_run_across(table: Table, runs: list[TimeHeaders], options: Options) -> bool:
    run = runs[0]
    if options.time and (find_name(options.time, table.by_name) or not header_words.time_rank(options.time)):
        return False
    readings = {
        table.columns[position] for each in runs if each.kind == run.kind for position in each.positions
    }
    others = [column for column in table.columns if column not in readings]
    numeric = sum(column.is_numeric for column in readings)
    is_short_word = run.kind == "step" and not run.times[-1][:2].isalpha()
    if not numeric or numeric < sum(column.is_numeric for column in others) - _MOST_NUMERIC_LABELS:
        return False
    if is_short_word and (options.every or len(readings) < 3):
        return False
    time = find_time(replace(table, columns=others), Options())
    if time is not None:
        return _is_only_a_label(time, run) and not is_short_word
    first = table.columns[0]
    is_a_label = header_words.is_identifier(first.name) or header_words.is_setting(first.name)
    if first in readings or not first.is_numeric or is_a_label or run.kind in ("date", "duration"):
        return True
    # Numbered samples beside a column that counts up are series, whatever that column is called.
    return (run.kind == "year" and not run.stem) or not (
        len(table) > len(readings) and is_monotonic(table.numbers(first))
    )


def _is_only_a_label(time: Column, run: TimeHeaders) -> bool:
    """Whether a column such as `year sown` describes rows whose own times are in the header."""
    are_months = run.times[0].startswith("month ")
    is_coarse = unit_in(time.name) == "years" or (time_kind(time) == "date" and not are_months)
    if header_words.time_rank(time.name) == 2 and len(time.name) > 1 and run.kind in ("year", "date"):
        return len(run.times) > 2 and is_coarse
    return is_coarse and run.kind in ("date", "step")


def _across(table: Table, runs: list[TimeHeaders], options: Options) -> Dataset:
    _refuse_every(options)
    stems = [run.stem or "value" for run in runs]
    asked = as_tuple(options.value)
    if asked and len(runs) == 1 and not find_name(asked[0], stems):
        raise OptionError("This table has a series a row, so --value has nothing to choose. Use --series.")
    run = runs[pick(asked[0], stems, "value") if asked else 0]
    corner = table.columns[max(run.positions[0] - 1, 0)]
    is_time_name = header_words.time_rank(corner.name) > 0 and time_kind(corner) is None
    name = "year" if run.kind == "year" else corner.name if is_time_name else options.time or "time"
    times = Column.of_texts(name, run.times)
    line = read_timeline(times, replace(table, columns=[times]), options)
    columns = [
        replace(each, named=False) if each is corner and is_time_name else each for each in table.columns
    ]
    table = replace(table, columns=columns, value_name=run.stem if len(run.stem) > 2 else None)
    return series_by_row(table, [table.columns[position] for position in run.positions], line, options)


def _down(table: Table, options: Options) -> Read:
    table = with_sums(table, options)
    table, options = with_one_time(table, options) if not table.from_instrument else (table, options)
    options = _for_stacked(table, options) if table.headers_are_series else options
    time = find_time(table, options)
    if options.every is not None and table.has_own_times:
        if time is None or (header_words.time_rank(time.name) == 1 and options.time is None):
            return _untimed(table, options)
        _refuse_every(options)
    time = time or _unnamed_time(table, options)
    return series_by_column(table, time, written_timeline(time, table, options), options)


def _for_stacked(table: Table, options: Options) -> Options:
    """The user names the columns of the file, which are now rows of `series`."""
    wanted = [name for name in as_tuple(options.value) if name not in ("value", table.value_name)]
    where = (f"series={','.join(wanted)}",) if wanted else ()
    is_the_time = options.time is None or header_words.time_rank(options.time) > 1
    time = table.columns[1].name if is_the_time else options.time
    return replace(options, time=time, value="value", where=(*options.where, *where))


def _refuse_every(options: Options) -> None:
    if options.every is not None:
        raise OptionError("The data have times of their own. Leave out --every, or use --time-unit.")


def _untimed(table: Table, options: Options) -> Read:
    readings = [column for column in table.columns if column.is_numeric]
    if _is_a_list_of_series(table):
        dataset = series_by_row(table, readings, evenly_spaced(len(readings), options), options)
        return dataset, [Condition.parse(text) for text in options.where]
    return series_by_column(table, None, evenly_spaced(len(table), options), options)


def _is_a_list_of_series(table: Table) -> bool:
    """Rows of readings with no header, each after a name of its own, or else long and few."""
    first = table.columns[0]
    if any(column.named for column in table.columns) or len(table.columns) < 4:
        return False
    return (
        len(table.columns) > 2 * len(table) + 2 if first.is_numeric else len(first.factors[1]) == len(table)
    )


def _unnamed_time(table: Table, options: Options) -> Column:
    """With no name to go by: the first column of numbers, unless only the second advances evenly."""
    free = free_columns(table, options)
    stepped = [column for column in free if not column.is_numeric and time_kind(column) == "step"]
    numeric = [each for each in free if each.is_numeric and not header_words.is_identifier(each.name)]
    if stepped and len(numeric) < 2:
        return stepped[0]
    too_few = len(numeric) < (1 if options.value else 2)
    if too_few or _is_a_list_of_series(table) or all(well_name(column.name) for column in numeric[:3]):
        raise _no_time(table, free)
    first, second = (numeric * 2)[:2]
    if is_row_number(first, table) and len(numeric) > 2 and is_even(table.numbers(second)):
        return second
    only_second = (
        len(table) > 3 and is_even(table.numbers(second)) and not is_even(np.unique(table.numbers(first)))
    )
    return second if only_second else first


def _no_time(table: Table, free: list[Column]) -> DataError:
    for column in free:
        if column.named and header_words.time_rank(column.name) > 1:
            read_timeline(column, table, Options())
    if _is_a_list_of_series(table):
        return DataError(
            "The rows have no times above them. If the first row holds the times, write time in its first "
            "cell; if not, give the step between readings, such as --every 10min."
        )
    return DataError(
        f"There is no column of times beside the values ({listing(table.by_name, 6)}). "
        "Name it with --time, or give the step between readings, such as --every 10min."
    )
