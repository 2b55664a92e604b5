"""Which columns split a long table's rows into series.

Where a time occurs twice, some column should tell the two rows apart. Words and identifiers are trusted to;
a column of numbers must show by its pattern that it is a factor of the design and no measurement.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from verhulst.data.columns.groups import count_of, count_pairs, refine
from verhulst.data.columns.sample_sizes import is_effort
from verhulst.data.dataset import Floats, Integers, Mask
from verhulst.data.parsing import header_words
from verhulst.data.parsing.units import unit_in
from verhulst.data.table import Column

_TIMES_KEPT_BY_A_FACTOR = 0.6
"""Split by a factor of the design, series keep most of their times; split by a measurement, hardly any."""
_RECOUNTS = 0.05
"""The share of its points that a study may count twice, without whoever counted becoming a factor."""
_FORGOTTEN = 0.05
"""The share of rows in which a plot's number may have been left out by mistake."""


@dataclass(frozen=True, eq=False)
class _Split:
    """The rows, split by some keys."""

    groups: Integers
    moments: Integers

    def by(self, *columns: Column) -> "_Split":
        return _Split(reduce(refine, (column.factors[0] for column in columns), self.groups), self.moments)

    @cached_property
    def series(self) -> int:
        return count_of(self.groups)

    @cached_property
    def points(self) -> int:
        """Rows of one series at one time count once."""
        return count_pairs(self.groups, self.moments)

    @property
    def length(self) -> float:
        return self.points / self.series

    @property
    def is_settled(self) -> bool:
        return self.points == len(self.groups)


def find_keys(
    forced: list[Column], others: list[Column], times: Floats, spare: int
) -> tuple[Integers, list[Column]]:
    """Each row's series and the columns that decide it, leaving `spare` numeric ones to be the values."""
    restarts = _restarts(times)
    candidates = sorted(others, key=lambda column: (column.is_numeric, not _is_identifier(column)))
    first = forced or candidates[:1]
    if len(first) == 1 and _is_the_whole_key(first[0], times, restarts):
        return first[0].factors[0], first
    whole = _Split(np.zeros(len(times), dtype=np.int64), pd.factorize(times)[0])
    split, keys = whole.by(*forced), list(forced)
    numeric = sum(column.is_numeric for column in others)
    # An identifier of sparse series shows itself only once the other keys have split them.
    for column in [*candidates, *filter(_is_identifier, candidates)]:
        if column in keys or (column.is_numeric and numeric <= spare) or _is_annotation(column):
            continue
        if finer := _split_by_key(split, column, restarts):
            keys.append(column)
            split, numeric = finer, numeric - column.is_numeric
    for column in keys[len(forced) :] if len(keys) > 1 else []:
        if column.is_numeric or _is_identifier(column) or _changes_only_at(column, restarts):
            continue
        coarser = whole.by(*(key for key in keys if key is not column))
        if _marks_recounts(column, coarser, split):
            keys.remove(column)
            split = coarser
    return split.groups, keys


def _split_by_key(split: _Split, column: Column, restarts: Mask) -> _Split | None:
    """The finer split, if the column is a key."""
    in_blocks, identifies = _changes_only_at(column, restarts), _is_identifier(column)
    if split.is_settled and not (in_blocks or identifies):
        return None
    finer = split.by(column)
    before, after = split.length, finer.length
    if finer.series == split.series:
        is_key = False
    elif finer.points == split.points:
        is_key = (in_blocks or identifies) and after >= 2 and _is_written_throughout(column, identifies)
    elif not column.is_numeric or in_blocks or header_words.is_code(column.name):
        is_key = after >= 2 or before < 2 or after >= _TIMES_KEPT_BY_A_FACTOR * before > 1
    else:
        settles_all = identifies and finer.is_settled and (after >= 2 or before < 2)
        is_key = settles_all or (after >= _TIMES_KEPT_BY_A_FACTOR * before and after > 1)
    return finer if is_key else None


def _is_written_throughout(column: Column, identifies: bool) -> bool:
    return bool(column.filled().mean() >= (1 - _FORGOTTEN if identifies else 1))


def _marks_recounts(column: Column, coarser: _Split, finer: _Split) -> bool:
    """A few names that recur from series to series and tell hardly any rows apart, as observers' do."""
    recur = coarser.series > 1 and finer.series >= 2 * len(column.factors[1])
    cuts_most = 2 * finer.series >= 3 * coarser.series
    return recur and cuts_most and 0 < finer.points - coarser.points <= _RECOUNTS * finer.points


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
    """Who counted and for how long, or remarks on single rows: a column with gaps that is called so, or that
    says each thing about once."""
    if header_words.is_observer(column.name) or (column.is_numeric and is_effort(column.name)):
        return True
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
