"""Series from a table whose times run along the header: a series a row."""

from dataclasses import replace

import numpy as np

from verhulst.data.columns.groups import count_of, first_rows, group_by, joined_names, naming_labels, refine
from verhulst.data.columns.roles import grouping_columns, is_row_number
from verhulst.data.columns.time_column import Timeline
from verhulst.data.dataset import Dataset, Mask
from verhulst.data.options import Options, need_name
from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import filled
from verhulst.data.shapes.by_column import label_texts
from verhulst.data.shapes.gather import Points, gather
from verhulst.data.table import Column, Table
from verhulst.errors import DataError, listing

_LONGEST_FOOTER = 8
"""Rows: a total, a mean, and a few measures of spread."""


def series_by_row(table: Table, readings: list[Column], line: Timeline, options: Options) -> Dataset:
    """`readings` are the columns under the times of `line`."""
    further = [table.by_name[need_name(name, table.by_name, "column")] for name in options.columns]
    timed = [
        index for index, each in enumerate(readings) if np.isfinite(line.times[index]) and each.filled().any()
    ]
    unread = [each.name for each, time in zip(readings, line.times, strict=True) if np.isnan(time)]
    if not timed:
        raise DataError("There are no numbers under the times in the header. Check the file.")
    label_columns, unused = _other_columns(table, readings, further, options)
    totals = _summary_rows(table, label_columns, options)
    groups = np.zeros(len(table), dtype=np.int64) if label_columns else np.arange(len(table))
    for column in label_columns:
        groups = refine(groups, column.factors[0])
    firsts = first_rows(groups)
    labels = {
        column.name if column.named else "label": label_texts(column, firsts) for column in label_columns
    }
    keys = naming_labels(labels, len(firsts))
    parts = [labels[key] for key in keys] or [(firsts + 1).astype(str).astype(object)]
    points = Points(
        sources=[readings[index] for index in timed],
        owners=np.tile(groups, len(timed)),
        times=np.repeat(line.times[timed], len(table)),
        wanted=np.tile(~totals, len(timed)),
        columns={column.name: np.tile(table.numbers(column), len(timed)) for column in further},
    )
    labels = {name: label for name, label in labels.items() if name != "series"}
    dataset = gather(
        table, points, joined_names(parts), labels, line.axes(table.value_name or "value"), options.censored
    )
    footer = [repr(name) for name in joined_names(parts)[np.unique(groups[totals])]]
    clauses = [
        f"a series a row, named by {', '.join(keys) or 'its number'}",
        f"times from the headers {readings[0].name!r} to {readings[-1].name!r}" if readings[0].named else "",
        "rows with the same labels pooled as replicates" if len(firsts) < len(table) else "",
        f"the rows of totals left out ({listing(footer, 4)}, which --series can name)" if footer else "",
        *line.remarks,
        f"not used: {listing(map(repr, unread + unused), 4)}" if unread + unused else "",
        dataset.summary,
    ]
    return replace(dataset, summary="; ".join(filter(None, clauses)))


def _summary_rows(table: Table, label_columns: list[Column], options: Options) -> Mask:
    """Sums and means at the foot of the table and the statistics among them, unless series are asked for."""
    summary = np.zeros(len(table), dtype=bool)
    if options.series:
        return summary
    last = np.arange(2, len(table))[-_LONGEST_FOOTER:]
    columns = list(dict.fromkeys([table.columns[0], *label_columns]))
    labels = [
        filled(list(texts)) for texts in zip(*(column.texts_at(last) for column in columns), strict=True)
    ]
    usual = sum(bool(column.filled()[0]) for column in columns)
    is_total = [bool(texts) and header_words.is_total(texts[0]) for texts in labels]
    for position, texts in enumerate(labels):
        is_bare = len(texts) == 1 < usual or header_words.is_statistic("".join(texts[:1]))
        is_under_total = any(is_total[:position]) and summary[last[position] - 1]
        summary[last[position]] = is_total[position] or (is_under_total and is_bare)
    return summary


def _other_columns(
    table: Table, readings: list[Column], further: list[Column], options: Options
) -> tuple[list[Column], list[str]]:
    """The labels, and the names of the rest: numbers after the first time are totals, and words are notes."""
    asked, times = grouping_columns(table, options), {*readings, *further}
    before = set(table.columns[: table.columns.index(readings[0])])
    others = [each for each in table.columns if each not in times and each.filled().any()]
    if len(before) > 1 and others and is_row_number(others[0], table):
        # An ID stays where nothing else tells the rows apart.
        distinct = count_of(group_by([each.factors[0] for each in others[1:] if each in before], len(table)))
        others = others if others[0].named and distinct < len(table) else others[1:]
    labels = [
        column
        for column in others
        if column in asked
        or column in before
        or (column.named and not column.is_numeric and not header_words.is_remark(column.name))
    ]
    return labels, [column.name for column in others if column not in labels]
