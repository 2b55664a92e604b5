"""Series from a table whose times run down a column: long, or wide with a series a column."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from verhulst.data.columns.groups import first_rows, joined_names, naming_labels
from verhulst.data.columns.merged_cells import with_labels_filled
from verhulst.data.columns.roles import Roles, assign_roles, named_columns
from verhulst.data.columns.rollover import unwrapped
from verhulst.data.columns.stray_rows import footer_of, look_alikes
from verhulst.data.columns.time_column import Timeline, as_asked
from verhulst.data.dataset import Dataset, Floats, Integers, Mask, Texts
from verhulst.data.options import Options, find_name
from verhulst.data.parsing.numerals import is_number
from verhulst.data.parsing.wells import plain_name, well_name
from verhulst.data.shapes.gather import Points, gather
from verhulst.data.table import Column, Table
from verhulst.data.transforms.conditions import Condition
from verhulst.errors import DataError, listing
from verhulst.notes import Note

_REPEAT = re.compile(r"(.+?)(?: \(\d+\)|\.\d+)")
_MOST_SPARE_CELLS = 20_000_000
"""160 MB, which is as much as is worth holding on the chance that it is asked for."""


def series_by_column(
    table: Table, time: Column | None, line: Timeline, options: Options
) -> tuple[Dataset, list[Condition]]:
    """The series, and the conditions still to be applied to them. `line` is as the `time` column has it."""
    table, time, line, untimed = _timed_rows(table, time, line)
    if footer := footer_of(table):
        body = np.arange(len(table) - len(footer))
        table, line = table.take(body), replace(line, times=line.times[body])
        time = time and table.by_name[time.name]
    table = with_labels_filled(table, time, line.times)
    roles = assign_roles(table, time, line if time else Timeline(line.name, np.zeros(len(table))), options)
    if time is None:
        line = replace(line, times=line.times[pd.Series(roles.groups).groupby(roles.groups).cumcount()])
    wanted, conditions = _apply_conditions(table, time, roles, options)
    width = len(roles.values)
    if width > 1:
        wanted &= np.any([column.filled() for column in roles.values], axis=0)
    if time is not None:
        line = as_asked(unwrapped(line, roles.groups, wanted, table.from_instrument), table, options)
    points = Points(
        sources=roles.values,
        owners=roles.groups if width == 1 else (roles.groups * width + np.arange(width)[:, None]).ravel(),
        times=_repeated(line.times, width),
        wanted=np.tile(wanted, width),
        columns={
            each.name: _repeated(table.numbers(each), width) for each in named_columns(table, options)[1]
        },
        spare={name: _repeated(numbers, width) for name, numbers in _spare(table, roles, options).items()},
    )
    names, labels, keys = _names_and_labels(roles)
    value_name = table.value_name or (
        roles.values[0].name if width == 1 and roles.values[0].named else "value"
    )
    dataset = gather(table, points, names, labels, line.axes(value_name), options.censored)
    sources = listing((repr(column.name) for column in roles.values), 3)
    if width > 1 and keys and not options.value:
        sources += " (--value chooses among them)"
    if table.from_instrument:
        sources = f"the wells{f' of {table.value_name!r}' if table.value_name else ''}"
    clauses = [
        f"time from {time.name!r}" if time and table.has_own_times else f"a reading every {options.every}",
        f"values from {sources}",
        f"a series for each {', '.join(keys)}"
        if keys not in ([], ["series"]) and not (options.by or options.sum_by)
        else "",
        *line.remarks,
        _unused(roles),
        untimed and f"left out {untimed}",
        f"the rows of totals left out ({listing(map(repr, footer))})" if footer else "",
        look_alikes(roles.labels),
        dataset.summary,
    ]
    notes = (Note("rows-dropped", f"Left out {untimed}."),) if untimed else ()
    suggestions = {**dataset.suggestions, **roles.suggestions}
    summary = "; ".join(filter(None, clauses))
    dataset = replace(dataset, summary=summary, notes=notes, suggestions=suggestions)
    return _with_repeats_labelled(dataset) if width > 1 or table.headers_are_series else dataset, conditions


def _unused(roles: Roles) -> str:
    if not roles.unused:
        return ""
    names = [repr(column.name) for column in roles.unused if column.name not in roles.set_aside]
    if not roles.set_aside:
        return f"not used: {listing(names, 4)}"
    known = [f"{name!r} ({what})" for name, what in roles.set_aside.items()]
    return f"not used unless --value names them: {listing([*known, *names], max(len(known), 4))}"


def _with_repeats_labelled(dataset: Dataset) -> Dataset:
    """Columns under one header are replicates: WT and WT (2), or WT.1 as pandas has it."""
    headers = (
        dataset.labels["variable"] if "variable" in dataset.labels else dataset.names.to_numpy(dtype=object)
    )
    known = set(headers)
    repeats = {
        name: repeat[1] for name in known if (repeat := _REPEAT.fullmatch(name)) and repeat[1] in known
    }
    # 0.5 beside 0 is a dose, and no repeat.
    repeats = {name: first for name, first in repeats.items() if not is_number(name)}
    if not repeats or find_name("sample", dataset.labels):
        return dataset
    samples = np.array([repeats.get(name, name) for name in headers], dtype=object)
    labels = {**dataset.labels, "sample": samples} | (
        {"variable": samples} if "variable" in dataset.labels else {}
    )
    return replace(dataset, labels=labels).remark(
        "repeated headers are replicates (--by 'sample' pools them)"
    )


def _spare(table: Table, roles: Roles, options: Options) -> dict[str, Floats]:
    spare = {}
    numeric = [column for column in roles.unused if column.is_numeric] if options.keeps_spare else []
    for column in numeric[: _MOST_SPARE_CELLS // (len(table) * len(roles.values))]:
        # A column that nobody asked for is no reason to refuse the file.
        with suppress(DataError):
            spare[column.name] = table.numbers(column)
    return spare


def _repeated(numbers: Floats, count: int) -> Floats:
    return numbers if count == 1 else np.tile(numbers, count)


def _timed_rows(
    table: Table, time: Column | None, line: Timeline
) -> tuple[Table, Column | None, Timeline, str]:
    """Without the rows that have no time, and a description of those among them that hold numbers."""
    timed = np.isfinite(line.times)
    if time is None or timed.all():
        return table, time, line, ""
    if not timed.any():
        raise DataError(f"Column {time.name!r} holds no times. Name the right column with --time.")
    lost = table.take(~timed)
    has_numbers = np.zeros(len(lost), dtype=bool)
    for column in table.columns:
        if column is not time and column.is_numeric:
            has_numbers |= lost.by_name[column.name].filled()
    texts = lost.by_name[time.name].texts_at(np.flatnonzero(has_numbers))
    shown = listing((repr(text[:20]) if text else "empty" for text in dict.fromkeys(texts)), 3)
    rows = f"{len(texts):,} {'row' if len(texts) == 1 else 'rows'} with no time ({shown})"
    table = table.take(timed)
    return table, table.by_name[time.name], replace(line, times=line.times[timed]), rows if len(texts) else ""


def _apply_conditions(
    table: Table, time: Column | None, roles: Roles, options: Options
) -> tuple[Mask, list[Condition]]:
    """Conditions on columns that the series will not carry must be applied to the rows now."""
    wanted = np.ones(len(table), dtype=bool)
    later = []
    for condition in map(Condition.parse, options.where):
        column = table.by_name.get(find_name(condition.name, table.by_name) or "")
        is_the_value = [column] == roles.values
        if column is None or column is time or column in roles.labels or is_the_value:
            later.append(condition)
        elif column.is_numeric:
            wanted &= condition.on_numbers(table.numbers(column), condition.number())
        else:
            wanted &= condition.on_texts(column.texts_at(np.arange(len(table))))
    return wanted, later


def _names_and_labels(roles: Roles) -> tuple[pd.Index, dict[str, Texts], list[str]]:
    firsts = first_rows(roles.groups)
    labels = {column.name: label_texts(column, firsts) for column in roles.labels}
    keys = naming_labels(labels, len(firsts)) if len(firsts) > 1 or "series" in labels else []
    headers = [column.name for column in roles.values]
    if len(headers) > 1 and all(map(well_name, headers)):
        headers = [plain_name(header) for header in headers]
    labels = {name: np.repeat(label, len(headers)) for name, label in labels.items()}
    parts = [labels[key] for key in keys]
    if len(headers) > 1 or not keys:
        parts.append(np.tile(np.array(headers, dtype=object), len(firsts)))
    if len(headers) > 1 and keys:
        labels.setdefault("variable", parts[-1])
    if keys == ["series"] and len(headers) == 1:
        del labels["series"]
    return joined_names(parts), labels, keys


def label_texts(column: Column, rows: Integers) -> Texts:
    """Labels stay as written, but for the names of wells."""
    texts = column.texts_at(rows)
    if "well" in column.name.casefold() or (not column.named and all(map(well_name, texts))):
        return np.array([plain_name(text) for text in texts], dtype=object)
    return texts
