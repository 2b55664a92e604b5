"""Rows of a long table that would make a series of their own by accident: a total, or a mistyped label."""

import unicodedata
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from verhulst.data.options import fold
from verhulst.data.parsing import header_words
from verhulst.data.table import Column, Table
from verhulst.errors import listing

_MOST_SPELLINGS = 20_000
"""A column with more different texts was written by a program, and comparing them would be slow."""
_LONGEST_FOOTER = 4
"""Rows: a total, a mean and a measure or two of spread."""
_RAREST_REAL_LABEL = 0.5
"""Beside its look-alike, a label of its own, such as the genotype aa, has at least this share of the rows."""


def with_one_spelling(table: Table) -> Table:
    """Unicode can write one letter in several ways, as an accent apart or a full-width digit."""
    columns = list(map(_unified, table.columns))
    return table if columns == table.columns else replace(table, columns=columns)


def _unified(column: Column) -> Column:
    if column.codes is None or len(column.levels) > _MOST_SPELLINGS or "".join(column.levels).isascii():
        return column
    normal = np.array([unicodedata.normalize("NFKC", text) for text in column.levels], dtype=object)
    merged, forms = pd.factorize(normal)
    if len(forms) == len(normal):
        return column
    levels = np.empty(len(forms), dtype=object)
    for code in np.argsort(np.bincount(column.codes, minlength=len(normal)), kind="stable"):
        levels[merged[code]] = column.levels[code]  # The commonest spelling is written last.
    return replace(column, levels=levels, codes=merged[column.codes])


def look_alikes(labels: list[Column]) -> str:
    """A remark on rare labels that differ from a common one only in capitals or a full stop."""
    pairs = []
    for column in labels:
        if column.codes is None or len(column.levels) > _MOST_SPELLINGS:
            continue
        alike: defaultdict[str, list[int]] = defaultdict(list)
        for code, text in enumerate(column.levels):
            alike[fold(text).rstrip(".")].append(code)
        if len(alike) == len(column.levels):
            continue
        rows = np.bincount(column.codes, minlength=len(column.levels))
        for codes in alike.values():
            rare, common = min(codes, key=rows.__getitem__), max(codes, key=rows.__getitem__)
            if rows[rare] < _RAREST_REAL_LABEL * rows[common]:
                pairs.append(f"{column.levels[rare]!r} and {column.levels[common]!r}")
    return f"different labels, unless mistyped: {listing(pairs, 3)}" if pairs else ""


def footer_of(table: Table) -> list[str]:
    """The names of the last rows, if they are a total and the statistics under it, each of one row only."""
    first = table.columns[0]
    if first.codes is None or len(table) <= _LONGEST_FOOTER:
        return []
    texts = first.texts_at(np.arange(len(table) - _LONGEST_FOOTER, len(table))).tolist()
    start = next((index for index, text in enumerate(texts) if header_words.is_total(text)), len(texts))
    names = texts[start:]
    if not names or not all(header_words.is_total(name) or header_words.is_statistic(name) for name in names):
        return []
    is_once = (
        np.count_nonzero(np.isin(first.codes, first.codes[-len(names) :])) == len(set(names)) == len(names)
    )
    return names if is_once else []
