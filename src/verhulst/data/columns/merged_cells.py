"""A date or a site written once for a group of rows, as in merged cells."""

from dataclasses import replace

import numpy as np

from verhulst.data.columns.groups import count_pairs
from verhulst.data.dataset import Floats, Mask
from verhulst.data.parsing import header_words
from verhulst.data.table import Column, Table


def with_groups_filled(table: Table) -> Table:
    columns = list(table.columns)
    for index in reversed(range(min(3, len(columns) - 2))):
        columns[index] = _filled(columns[index], columns[index + 1])
    return table if columns == table.columns else replace(table, columns=columns)


def with_labels_filled(table: Table, time: Column | None, times: Floats) -> Table:
    """A label written only where its series starts, as in merged cells, holds for the rows below."""
    columns = list(table.columns)
    for index, column in enumerate(columns[:10]):
        if column is time or (column.is_numeric and not header_words.is_identifier(column.name)):
            continue
        written = column.filled()
        if not written[0] or 2 * written.sum() > len(written) or header_words.is_remark(column.name):
            continue
        starts = np.flatnonzero(written)
        restarts = np.flatnonzero(np.diff(times) < 0) + 1
        if len(starts) > 1 and np.isin(starts[1:], restarts).all():
            columns[index] = _carried_down(column, written)
    return table if columns == table.columns else replace(table, columns=columns)


def _carried_down(column: Column, written: Mask) -> Column:
    return column.take(np.flatnonzero(written)[np.cumsum(written) - 1])


def _filled(outer: Column, inner: Column) -> Column:
    """`outer` holds for the rows below it if `inner` goes through its traps or months again in each group."""
    is_a_part = header_words.time_rank(outer.name) == header_words.time_rank(inner.name) == 3
    names_rows = not inner.is_numeric or header_words.is_identifier(inner.name)
    if not (is_a_part or names_rows) or header_words.is_remark(outer.name):
        return outer
    written = outer.filled()
    if not written[0] or 3 * written.sum() > 2 * len(written) or written.sum() < 2:
        return outer
    if outer.is_numeric and not (
        header_words.time_rank(outer.name) or header_words.is_identifier(outer.name)
    ):
        return outer
    groups, members = np.cumsum(written) - 1, inner.filled()
    codes, groups_of_members = inner.factors[0][members], groups[members]
    if not members[~written].all() or count_pairs(groups_of_members, codes) < len(codes):
        return outer
    recurs = 3 * len(set(codes)) <= 2 * len(codes) and np.bincount(groups_of_members).min() > 1
    return _carried_down(outer, written) if is_a_part or recurs else outer
