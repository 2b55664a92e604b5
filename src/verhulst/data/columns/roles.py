"""Which columns of a table are the time, the values, and the labels that tell series apart."""

from dataclasses import dataclass

import numpy as np

from verhulst.data.columns.clocks import dates_at
from verhulst.data.columns.groups import first_rows, is_constant
from verhulst.data.columns.populations import find_populations, suggested_sizes
from verhulst.data.columns.series_keys import find_keys
from verhulst.data.columns.time_column import Timeline, time_kind
from verhulst.data.dataset import Integers
from verhulst.data.options import Options, find_name, need_name, split_names
from verhulst.data.parsing import header_words
from verhulst.data.parsing.dates import month_number
from verhulst.data.parsing.time_headers import is_monotonic
from verhulst.data.parsing.units import unit_in, words_of
from verhulst.data.table import Column, Table
from verhulst.errors import DataError, OptionError, listing


@dataclass(frozen=True, eq=False)
class Roles:
    groups: Integers
    """For each row, which set of labels it has."""
    labels: list[Column]
    values: list[Column]
    unused: list[Column]
    set_aside: dict[str, str]
    """By header, what some of the unused columns were found to be."""
    suggestions: dict[str, str]


def named_columns(table: Table, options: Options) -> tuple[list[Column], list[Column]]:
    """The columns asked for as values, and as further numbers."""
    known = table.by_name
    values = [known[need_name(name, known, "column")] for name in split_names(options.value, known)]
    return values, [known[need_name(name, known, "column")] for name in options.columns]


def grouping_columns(table: Table, options: Options) -> list[Column]:
    """The columns among `--by` and `--sum-by`; its other names may belong to a layout."""
    found = (
        find_name(name, table.by_name) for name in split_names((*options.by, *options.sum_by), table.by_name)
    )
    return [table.by_name[name] for name in found if name]


def find_time(table: Table, options: Options) -> Column | None:
    """The column that is asked for as the time, is called so, or holds dates or durations."""
    if options.time is not None:
        return table.by_name[need_name(options.time, table.by_name, "column")]
    ranked = []
    for column in free_columns(table, options):
        rank = header_words.time_rank(column.name) if column.named else 0
        kind = time_kind(column) if rank or not column.is_numeric else None
        if kind in ("date", "duration"):
            ranked.append((3 if rank else 2.5, True, column))
        elif kind and rank and (rank != 2 or _could_be_time(column, table)):
            # Names of months more often label a run than time it.
            is_named = column.is_text and month_number(column.sample[0])
            ranked.append((min(rank, 1.5) if is_named else rank, False, column))
    if len(ranked) > 1:
        # Of `year` and `day`, the finer is the time; a column that never changes is none.
        sizes = {column: len(column.factors[1]) for _, _, column in ranked}
        ranked.sort(
            key=lambda each: (sizes[each[2]] > 1, each[0], sizes[each[2]], _is_elapsed(each[2]), each[1]),
            reverse=True,
        )
    return ranked[0][2] if ranked else None


def _is_elapsed(column: Column) -> bool:
    """Beside a clock on the wall, the time since the start is the one that is meant."""
    is_from_zero = unit_in(column.name) in ("seconds", "minutes", "hours") and column.sample[:1] == ["0"]
    return is_from_zero or "elapsed" in words_of(column.name)


def _could_be_time(column: Column, table: Table) -> bool:
    """Tells `Days since sowing` from `doubling time`: times come first, run one way, or recur."""
    if column is table.columns[0] or len(column.name) == 1 or not column.is_numeric:
        return True
    numbers = table.numbers(column)
    in_order = is_monotonic(numbers[np.isfinite(numbers)])
    leader = table.columns[0]
    leader_is_time = (
        header_words.time_rank(leader.name)
        and leader.is_numeric
        and not header_words.counts_reads(leader.name)
    )
    if leader_is_time and not header_words.time_rank(column.name.split()[0]):
        return False
    return in_order or 2 * len(column.factors[1]) <= len(column) or not leader.is_numeric


def free_columns(table: Table, options: Options) -> list[Column]:
    values, further = named_columns(table, options)
    taken = {*values, *further, *grouping_columns(table, options)}
    return [column for column in table.columns if column not in taken]


def is_row_number(column: Column, table: Table) -> bool:
    """The unnamed count of rows that R and pandas put first."""
    if column is not table.columns[0] or not column.is_numeric:
        return False
    called_so = column.name.casefold().strip(".") in ("id", "index", "row", "rownames", "no", "nr", "#")
    if not called_so and (column.named or not table.columns[-1].named):
        return False
    numbers = table.numbers(column)
    return bool((numbers % 1 == 0).all()) and len(column.factors[1]) == len(column)


def assign_roles(table: Table, time: Column | None, line: Timeline, options: Options) -> Roles:
    values, further = named_columns(table, options)
    if time in values:
        raise OptionError("--time and --value name the same column. Name two different ones.")
    others = [column for column in free_columns(table, options) if column is not time]
    row_numbers = [column for column in others[:1] if len(others) > 1 and is_row_number(column, table)]
    others = [column for column in others if column not in row_numbers]
    values = (
        values or [each for each in others if header_words.is_the_value(each.name) and each.is_numeric][:1]
    )
    others = [column for column in others if column not in values]
    forced = grouping_columns(table, options)
    inputs = [
        each
        for each in further
        if find_name(each.name, options.inputs) and each not in (time, *forced, *values)
    ]
    offered = [column for column in table.columns if column in others or column in inputs]
    groups, keys = find_keys(
        forced, _without_years(offered, table, line, options), line.times, spare=0 if values else 1
    )
    rest = [column for column in others if column not in keys]
    firsts = first_rows(groups)
    steady = [each for each in rest if _describes_series(each, groups, firsts, alone=not values)]
    set_aside: dict[str, str] = {}
    if not values:
        changing = [column for column in rest if column not in steady]
        candidates = _measurements(changing, options) or _measurements(rest, options)
        populations = find_populations(table, candidates, groups, line, options)
        values, set_aside = populations.values or further[:1], populations.set_aside
    if not values:
        raise _no_values(table, time, rest)
    labels = {*keys, *steady} - {*values}
    unused = [each for each in rest if each not in labels and each not in values and each.filled().any()]
    suggestions = suggested_sizes(table, values, unused, groups, line)
    in_order = [column for column in table.columns if column in labels]
    return Roles(groups, in_order, values, unused, set_aside, suggestions)


def _without_years(columns: list[Column], table: Table, line: Timeline, options: Options) -> list[Column]:
    """The calendar year must not split a season that runs through the new year."""
    if options.season_start in (None, (1, 1)) or line.origin is None:
        return columns
    years = dates_at(line.times, line).year
    return [
        column for column in columns if not (column.is_numeric and (table.numbers(column) == years).all())
    ]


def _describes_series(column: Column, groups: Integers, firsts: Integers, alone: bool) -> bool:
    """Whether a column is one fact a series. Among columns of readings, a flat one is a reading too."""
    could_be_reading = alone and len(firsts) == 1 and (column.is_numeric or not column.sample)
    if could_be_reading and not (
        header_words.is_identifier(column.name) or header_words.is_setting(column.name)
    ):
        return False
    cells = column.levels if column.codes is None else column.codes
    return is_constant(cells, groups, firsts) and bool(column.filled().any())


def _measurements(columns: list[Column], options: Options) -> list[Column]:
    """The numeric columns, without other clocks, temperatures and error bars if anything else is there."""
    numeric = [column for column in columns if column.is_numeric and not _holds_codes(column)]
    # Among codes such as DE and FR, SE is a country and no standard error.
    coded = sum(len(column.name) == 2 and column.name.isupper() for column in numeric) > 2
    measured = [
        each
        for each in numeric
        if (coded and len(each.name) == 2)
        or not _is_beside_the_point(each.name)
        or options.mentions(each.name)
    ]
    if not measured:
        return numeric
    blank = [each for each in columns if not each.sample and not header_words.is_remark(each.name)]
    chosen = {*measured, *blank} if len(measured) > 1 else {*measured}
    return [column for column in columns if column in chosen]


def _holds_codes(column: Column) -> bool:
    return header_words.is_code(column.name) and all(map(str.isdecimal, column.sample))


def _is_beside_the_point(name: str) -> bool:
    counts_steps = header_words.time_rank(name) == 1 and len(name) > 1
    is_clock = header_words.time_rank(name) == 3 or name == "t"
    return is_clock or counts_steps or header_words.is_temperature(name) or header_words.is_spread(name)


def _no_values(table: Table, time: Column | None, rest: list[Column]) -> DataError:
    worded = next((column for column in reversed(rest or table.columns) if column.sample), None)
    found = f" ({worded.name!r} holds {worded.sample[0][:40]!r})" if worded and worded is not time else ""
    lists_visits = (
        time is not None and time_kind(time) == "date" and worded is not None and worded is not time
    )
    hint = " A list of visits goes beside the counts, as --visits." if lists_visits else ""
    return DataError(
        f"There is no column of numbers to fit beside the time{found}. "
        f"Check the file, or name the columns with --time and --value: {listing(table.by_name)}.{hint}"
    )
