"""A block's rows of words as one header, and the block as a table."""

import re
from itertools import zip_longest

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, cell, counts_up, filled, is_measure
from verhulst.data.parsing.units import UNIT_OF_WORD
from verhulst.data.sheets.blocks import Block
from verhulst.data.table import Column, Table, with_headers
from verhulst.errors import DataError, listing


def table_of_block(block: Block, separator: str | None) -> Table:
    header = header_of(block, separator)
    cells = zip_longest(*block.body, fillvalue="")
    columns = [Column.of_texts("", each) for each in cells]
    columns += [Column.of_texts("", [""] * len(block.body))] * (len(header) - len(columns))
    header += [""] * (len(columns) - len(header))
    margin = _margin(header, columns)
    stray = [text for column in columns[margin:] for text in column.sample[:1]]
    remarks = (f"cells beside the table not used ({listing(map(repr, stray), 2)})",) if stray else ()
    return Table(with_headers(header[:margin], columns[:margin]), separator, remarks=remarks)


def header_of(block: Block, separator: str | None) -> Row:
    if not block.head:
        return []
    header = _joined(block.head[-2], block.head[-1]) if len(block.head) > 1 else list(block.head[-1])
    header[0] = re.sub(r"^[#%]+ ?(?=\w)", "", header[0])
    longer = [row for row in block.body if any(map(is_measure, row[len(header) :][:1]))]
    firsts = [row[0] for row in block.body]
    has_last_label = all(len(row) == len(header) + 1 and row[-1] for row in block.body)
    if separator in (" ", "\t") and has_last_label and counts_up(firsts):
        longer = block.body
    if not longer or separator is None:
        return header
    has_row_names = len(longer) == len(set(firsts)) == len(firsts)
    counts_rows = all(name.isdecimal() or not is_measure(name) for name in firsts)
    if (
        separator != ","
        and has_row_names
        and counts_rows
        and {len(row) for row in longer} == {len(header) + 1}
    ):
        return ["", *header]  # R writes no header over its row names.
    shown = separator.join(longer[0])[:60]
    remedy = "Quote numbers that hold commas, or use semicolons" if separator == "," else "Name every column"
    raise DataError(f"The row {shown!r} has more cells than the header has names. {remedy}.")


def _joined(upper: Row, lower: Row) -> Row:
    """Two rows are one header if the lower gives units, or needs the upper to tell its names apart."""
    names = filled(lower)
    has_units = any(re.fullmatch(r"[(\[].*[)\]]", name) for name in names) or (
        any(
            header_words.time_rank(top) > 1 and low.casefold() in UNIT_OF_WORD
            for top, low in zip_longest(upper, lower, fillvalue="")
        )
    )
    completes = any(top and not low for top, low in zip_longest(upper, lower, fillvalue=""))
    completes = completes and not any(header_words.time_rank(name) > 1 for name in names)
    if not (has_units or completes or len(set(names)) < len(names)):
        return list(lower)
    header, above = [], ""
    for position in range(max(len(upper), len(lower))):
        low = cell(lower, position)
        # A merged cell leaves its name in the first of its columns only.
        above = cell(upper, position) or (above if low and not header_words.time_rank(above) else "")
        low = f"({low})" if has_units and above and low and low[0] not in "([" else low
        header.append(" ".join(filled([above, low])))
    return header


def _margin(header: Row, columns: list[Column]) -> int:
    """Where the table ends: past the last name, at the first column that is mostly empty."""
    named = [position for position, name in enumerate(header) if name]
    if not named:
        return len(columns)
    beyond = range(named[-1] + 1, len(columns))
    return next((each for each in beyond if columns[each].filled().mean() < 0.5), len(columns))
