"""Times whose spelling needs the header to be understood: `2020-14` as a week, `202003` as a month."""

import re
from dataclasses import replace

import numpy as np

from verhulst.data.columns.groups import first_rows
from verhulst.data.parsing.durations import without_day_zero
from verhulst.data.table import Column, Table

_PACKED = re.compile(r"((?:1[89]|2[01])\d\d)[-_/ ]?(\d\d)")
_WEEKS = re.compile(
    r"(?:year|epi|iso|mmwr)?[ _-]?week|yyyyww|(?:kalender)?woche|semaine|semana", re.IGNORECASE
)
_MONTHS = re.compile(r"(?:year)?[ _-]?month|yyyymm|monat|mois|mes|date|period", re.IGNORECASE)


def with_plain_times(table: Table) -> Table:
    columns = [_plain(column) for column in table.columns[:20]]
    return table if columns == table.columns[:20] else replace(table, columns=columns + table.columns[20:])


def _plain(column: Column) -> Column:
    if column.is_text and any(
        text.startswith(("1899-12-3", "1900-01-0", "1/1/1900")) for text in column.sample
    ):
        return replace(column, levels=np.array(without_day_zero(column.levels.tolist()), dtype=object))
    if not (_WEEKS.fullmatch(column.name) or _MONTHS.fullmatch(column.name)):
        return column
    mark, most = ("-W", 53) if _WEEKS.fullmatch(column.name) else ("-", 12)
    found = [_PACKED.fullmatch(text) for text in column.sample]
    if not found or not all(each and 1 <= int(each[2]) <= most for each in found):
        return column
    codes, _ = column.factors
    texts = column.texts_at(first_rows(codes))
    levels = [f"{each[1]}{mark}{each[2]}" if (each := _PACKED.fullmatch(text)) else text for text in texts]
    return replace(column, levels=np.array(levels, dtype=object), codes=codes)
