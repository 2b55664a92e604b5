"""Which columns split a long table's rows into series.

Where a time occurs twice, some column should tell the two rows apart. Words and identifiers are trusted to;
a column of numbers must show by its pattern that it is a factor of the design and no measurement.
"""

import numpy as np
import pandas as pd

from verhulst.data.columns.groups import count_of, count_pairs, refine
from verhulst.data.dataset import Floats, Integers, Mask
from verhulst.data.parsing import header_words
from verhulst.data.parsing.units import unit_in
from verhulst.data.table import Column

_TIMES_KEPT_BY_A_FACTOR = 0.6
"""Split by a factor of the design, series keep most of their times; split by a measurement, hardly any."""


def find_keys(
    forced: list[Column], others: list[Column], times: Floats, spare: int
) -> tuple[Integers, list[Column]]:
    """Each row's series and the columns that decide it, leaving `spare` numeric ones to be the values."""
    restarts = _restarts(times)
    candidates = sorted(others, key=lambda each: (each.is_numeric, not _is_identifier(each)))
    first = forced or candidates[:1]
    if len(first) == 1 and _is_the_whole_key(first[0], times, restarts):
        return first[0].factors[0], first
    moments = pd.factorize(times)[0]
    groups = np.zeros(len(times), dtype=np.int64)
    for column in forced:
        groups = refine(groups, column.factors[0])
    keys = list(forced)
    numeric = sum(column.is_numeric for column in others)
    points = count_pairs(groups, moments)
    for column in candidates:
        if (column.is_numeric and numeric <= spare) or _is_annotation(column):
            continue
        in_blocks = _changes_only_at(column, restarts)
        if points == len(times) and not (in_blocks or _is_identifier(column)):
            continue
        finer = refine(groups, column.factors[0])
        finer_points = count_pairs(finer, moments)
        before, after = points / count_of(groups), finer_points / count_of(finer)
        if count_of(finer) == count_of(groups):
            is_key = False
        elif finer_points == points:
            is_key = (in_blocks or _is_identifier(column)) and after >= 2 and bool(column.filled().all())
        elif not column.is_numeric or in_blocks:
            is_key = after >= 2 or before < 2 or after >= _TIMES_KEPT_BY_A_FACTOR * before > 1
        else:
            settles_all = _is_identifier(column) and finer_points == len(times) and (after >= 2 or before < 2)
            is_key = settles_all or (after >= _TIMES_KEPT_BY_A_FACTOR * before and after > 1)
        if is_key:
            keys.append(column)
            groups, points, numeric = finer, finer_points, numeric - column.is_numeric
    return groups, keys


def _is_the_whole_key(column: Column, times: Floats, restarts: Mask) -> bool:
    """The usual large file, recognised cheaply: one named series after another, each in order of time."""
    if column.codes is None or column.is_numeric or 3 * len(column.levels) > len(times):
        return False
    changes = column.codes[1:] != column.codes[:-1]
    one_block_each = np.count_nonzero(changes) == len(column.levels) - 1 > 0
    return one_block_each and np.array_equal(changes, restarts) and not (times[1:] == times[:-1]).any()


def _is_identifier(column: Column) -> bool:
    is_season = unit_in(column.name) == "years" and header_words.time_rank(column.name) == 3
    return is_season or header_words.is_identifier(column.name)


def _is_annotation(column: Column) -> bool:
    """Remarks on single rows: a column with gaps that is called so, or says each thing about once."""
    if column.is_numeric or (written := int(column.filled().sum())) == len(column):
        return False
    return header_words.is_remark(column.name) or written < 2 * (len(column.factors[1]) - 1) + 1


def _restarts(times: Floats) -> Mask:
    """Between which rows time turns back, as it does where one series ends and the next begins."""
    back, on = times[1:] < times[:-1], times[1:] > times[:-1]
    return back if np.count_nonzero(back) <= np.count_nonzero(on) else on


def _changes_only_at(column: Column, restarts: Mask) -> bool:
    if not 0 < 3 * restarts.sum() <= len(restarts):
        return False
    cells = column.levels if column.codes is None else column.codes
    changes = cells[1:] != cells[:-1]
    return bool(changes.any() and not (changes & ~restarts).any())
