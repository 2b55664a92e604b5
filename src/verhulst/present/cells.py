"""Cells and tables that several kinds of result print alike."""

import math
from collections.abc import Sequence

from verhulst.inference.results.records import Record
from verhulst.present.document import Block, Table, Text
from verhulst.wording import MISSING, number

MOST_ROWS = 24


def interval_text(lower: float | None, upper: float | None, error: float | None = None) -> str:
    if lower is None or upper is None or math.isnan(lower):
        return MISSING
    return f"{number(lower, error)} to {number(upper, error)}"


def cut_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> list[Block]:
    """A table cut to a screen or two; nothing if it has no rows."""
    blocks: list[Block] = [Table(header, rows[: 2 * MOST_ROWS], align)] if rows else []
    if len(rows) > 2 * MOST_ROWS:
        blocks.append(
            Text(f"... and {len(rows) - 2 * MOST_ROWS:,} more rows. --json or --output gives them all.")
        )
    return blocks


def table_by_series(
    header: Sequence[str], records: Sequence[Record], rows: Sequence[Sequence[str]], align: str
) -> list[Block]:
    """As `cut_table`, led by a column of series where there are several."""
    if len({each["series"] for each in records}) < 2:
        return cut_table(header, rows, align)
    named = [[each["series"], *row] for each, row in zip(records, rows, strict=True)]
    return cut_table(["series", *header], named, "<" + align)


def interval_header(record: Record) -> str:
    return f"{record['level'] * 100:g}% interval"
