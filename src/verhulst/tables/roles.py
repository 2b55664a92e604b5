"""Which columns of a table are the time, the values, and the labels that tell series apart."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from verhulst.errors import DataError, OptionError, listing
from verhulst.tables import vocabulary
from verhulst.tables.dataset import Floats, Integers
from verhulst.tables.groups import count_of, count_pairs, first_rows, is_constant, refine
from verhulst.tables.options import Options, find_name, need_name, split_names
from verhulst.tables.table import Column, Table
from verhulst.tables.timeline import time_kind
from verhulst.tables.units import unit_in

_TIMES_KEPT_BY_A_FACTOR = 0.6
"""Split by a factor of the design, series keep most of their times; split by a measurement, hardly any."""


@dataclass(frozen=True, eq=False)
class Roles:
    groups: Integers
    """For each row, which set of labels it has."""
    labels: list[Column]
    values: list[Column]
    unused: list[Column]


def named_columns(table: Table, options: Options) -> tuple[list[Column], list[Column]]:
    """The columns asked for as values, and as further numbers."""
    known = table.by_name
    values = [known[need_name(name, known, "column")] for name in split_names(options.value, known)]
    return values, [known[need_name(name, known, "column")] for name in options.columns]


def grouping_columns(table: Table, options: Options) -> list[Column]:
    """The columns among `--by`; its other names may belong to a layout."""
    found = (find_name(name, table.by_name) for name in split_names(options.by, table.by_name))
    return [table.by_name[name] for name in found if name]


def find_time(table: Table, options: Options) -> Column | None:
    """The column that is asked for as the time, is called so, or holds dates or durations."""
    if options.time is not None:
        return table.by_name[need_name(options.time, table.by_name, "column")]
    ranked = []
    for column in free_columns(table, options):
        rank = vocabulary.time_rank(column.name) if column.named else 0
        kind = time_kind(column) if rank or not column.is_numeric else None
        if kind in ("date", "duration"):
            ranked.append((3 if rank else 1.5, True, column))
        elif kind and rank:
            ranked.append((rank, False, column))
    if len(ranked) > 1:
        # Of `year` and `day`, the finer is the time; a column that never changes is none.
        sizes = {column: len(column.factors[1]) for _, _, column in ranked}
        ranked.sort(key=lambda each: (sizes[each[2]] > 1, each[0], sizes[each[2]], each[1]), reverse=True)
    return ranked[0][2] if ranked else None


def free_columns(table: Table, options: Options) -> list[Column]:
    values, further = named_columns(table, options)
    taken = {*values, *further, *grouping_columns(table, options)}
    return [column for column in table.columns if column not in taken]


def is_row_number(column: Column, table: Table) -> bool:
    """The unnamed count of rows that R and pandas put first."""
    if column is not table.columns[0] or not column.is_numeric:
        return False
    called_so = column.name.casefold().strip(".") in ("index", "row", "rownames", "no", "nr", "#")
    if not called_so and (column.named or not table.columns[-1].named):
        return False
    numbers = table.numbers(column)
    return bool((numbers % 1 == 0).all()) and len(column.factors[1]) == len(column)


def assign_roles(table: Table, time: Column | None, times: Floats, options: Options) -> Roles:
    values, further = named_columns(table, options)
    if time in values:
        raise OptionError("--time and --value name the same column. Name two different ones.")
    others = [column for column in free_columns(table, options) if column is not time]
    row_numbers = [column for column in others[:1] if len(others) > 1 and is_row_number(column, table)]
    others = [column for column in others if column not in row_numbers]
    values = values or [each for each in others if vocabulary.is_the_value(each.name) and each.is_numeric][:1]
    others = [column for column in others if column not in values]
    forced = grouping_columns(table, options)
    groups, keys = _find_keys(forced, others, times, spare=0 if values else 1)
    rest = [column for column in others if column not in keys]
    firsts = first_rows(groups)
    steady = [each for each in rest if _describes_series(each, groups, firsts, alone=not values)]
    if not values:
        values = _measurements([each for each in rest if each not in steady]) or _measurements(rest)
        values = values or further[:1]
    if not values:
        raise _no_values(table, time, rest)
    labels = {*keys, *steady} - {*values}
    unused = [each for each in rest if each not in labels and each not in values and each.filled().any()]
    return Roles(groups, [column for column in table.columns if column in labels], values, unused)


def _find_keys(
    forced: list[Column], others: list[Column], times: Floats, spare: int
) -> tuple[Integers, list[Column]]:
    """The columns that split the rows into series, leaving `spare` numeric ones to be the values."""
    moments = pd.factorize(times)[0]
    groups = np.zeros(len(times), dtype=np.int64)
    for column in forced:
        groups = refine(groups, column.factors[0])
    keys = list(forced)
    numeric = sum(column.is_numeric for column in others)
    points = count_pairs(groups, moments)
    for column in sorted(others, key=lambda each: (each.is_numeric, not vocabulary.is_identifier(each.name))):
        repeats = points < len(times)
        if (column.is_numeric and numeric <= spare) or not _may_be_key(column, repeats):
            continue
        finer = refine(groups, column.factors[0])
        finer_points = count_pairs(finer, moments)
        before, after = points / count_of(groups), finer_points / count_of(finer)
        if finer_points > points:
            is_key = after >= _TIMES_KEPT_BY_A_FACTOR * before and after > 1 < before
            is_key = is_key or (_is_a_name(column) and (after >= 2 or before < 2))
        else:
            is_key = _is_a_name(column) and after >= 3 and _splits_apart(column, finer, groups, times)
        if is_key:
            keys.append(column)
            groups, points, numeric = finer, finer_points, numeric - column.is_numeric
    return groups, keys


def _is_a_name(column: Column) -> bool:
    is_season = unit_in(column.name) == "years" and vocabulary.time_rank(column.name) == 3
    return not column.is_numeric or vocabulary.is_identifier(column.name) or is_season


def _may_be_key(column: Column, repeats: bool) -> bool:
    if vocabulary.is_remark(column.name) and not vocabulary.is_identifier(column.name):
        return repeats and bool(column.filled().all()) and not column.is_numeric
    return repeats or _is_a_name(column)


def _splits_apart(column: Column, finer: Integers, groups: Integers, times: Floats) -> bool:
    """Whether a label separates series that share no time, rather than describing moments of one."""
    if count_of(finer) == count_of(groups) or not column.filled().all():
        return False
    if vocabulary.is_identifier(column.name):
        return True
    if vocabulary.is_remark(column.name) or vocabulary.time_rank(column.name) or count_of(groups) > 1:
        return False
    # Series are written one after another, so time starts again; phases and observers follow the clock.
    steps = np.diff(times)
    return bool((steps < 0).any() and (steps > 0).any() and (np.diff(finer) >= 0).all())


def _describes_series(column: Column, groups: Integers, firsts: Integers, alone: bool) -> bool:
    """Whether a column is one fact a series. Among columns of readings, a flat one is a reading too."""
    could_be_reading = alone and len(firsts) == 1 and (column.is_numeric or not column.sample)
    if could_be_reading and not (vocabulary.is_identifier(column.name) or vocabulary.is_setting(column.name)):
        return False
    cells = column.levels if column.codes is None else column.codes
    return is_constant(cells, groups, firsts) and bool(column.filled().any())


def _measurements(columns: list[Column]) -> list[Column]:
    """The numeric columns, without other clocks, temperatures and error bars if anything else is there."""
    numeric = [column for column in columns if column.is_numeric]
    measured = [column for column in numeric if not _is_beside_the_point(column.name)]
    if not measured:
        return numeric
    blank = [each for each in columns if not each.sample and not vocabulary.is_remark(each.name)]
    chosen = {*measured, *blank} if len(measured) > 1 else {*measured}
    return [column for column in columns if column in chosen]


def _is_beside_the_point(name: str) -> bool:
    counts_steps = vocabulary.time_rank(name) == 1 and len(name) > 1
    is_clock = vocabulary.time_rank(name) == 3 and name != "T"
    return is_clock or counts_steps or vocabulary.is_temperature(name) or vocabulary.is_spread(name)


def _no_values(table: Table, time: Column | None, rest: list[Column]) -> DataError:
    worded = next((column for column in reversed(rest or table.columns) if column.sample), None)
    found = f" ({worded.name!r} holds {worded.sample[0][:40]!r})" if worded and worded is not time else ""
    return DataError(
        f"There is no column of numbers to fit beside the time{found}. "
        f"Check the file, or name the columns with --time and --value: {listing(table.by_name)}."
    )
