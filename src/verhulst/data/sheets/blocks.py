"""Find the tables among a sheet's titles, notes and footers."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, Rows, cell, filled, is_measure, is_word, kind_of
from verhulst.data.parsing.time_headers import is_even, is_monotonic, loose_numbers, time_headers

_SAMPLE_ROWS, _MOST_COLUMNS, _MOST_PREAMBLE = 400, 40, 30
"""Enough rows and columns to see a table's pattern, and the most lines of notes that stand above one."""


@dataclass
class Block:
    """`head` holds the rows of words above the numbers, and may be empty."""

    title: str = ""
    head: Rows = field(default_factory=list)
    body: Rows = field(default_factory=list)

    @property
    def names(self) -> Row:
        return [name for row in self.head for name in row]

    @property
    def names_its_times(self) -> bool:
        return any(header_words.time_rank(name) > 1 for name in self.names) or bool(time_headers(self.names))

    @property
    def only_mentions_time(self) -> bool:
        """As a table of results does with its `Lag time`."""
        return max(map(header_words.time_rank, self.names), default=0) == 2 and not time_headers(self.names)

    @property
    def starts_with_time(self) -> bool:
        """Whether one of the first columns is called the time, and holds times."""
        names = self.head[-1][:3] if self.head else []
        timely = [position for position, name in enumerate(names) if header_words.time_rank(name) == 3]
        return len(self.body) > 2 and any(
            all(is_measure(cell(row, each)) for row in self.body[:3]) for each in timely
        )


def find_blocks(rows: Rows) -> list[Block]:
    """The tables of a sheet, the likeliest first. Scraps beside a much larger table are left out."""
    numeric = _numeric_columns([row for row in rows if row])
    blocks = [block for block in _segments(rows, numeric) if _trim(block, numeric)]
    largest = max((len(block.body) for block in blocks), default=0)
    tables = [block for block in blocks if len(block.body) >= min(3, largest)]
    return sorted(tables, key=lambda block: (not block.names_its_times, 5 * len(block.body) < largest))


def _numeric_columns(rows: Rows) -> list[int]:
    counts = Counter(
        position
        for row in rows[:: 1 + len(rows) // _SAMPLE_ROWS]
        for position, text in enumerate(row[: 25 * _MOST_COLUMNS])
        if is_measure(text)
    )
    most = max(counts.values(), default=0)
    columns = sorted(position for position, count in counts.items() if 3 * count >= most)
    return columns[:: 1 + len(columns) // _MOST_COLUMNS]


def _segments(rows: Rows, numeric: list[int]) -> list[Block]:
    """Cut the sheet wherever a header follows numbers."""
    narrow = all(len(filled(row)) < 2 for row in rows)
    blocks = [Block()]
    title, after_gap = "", True
    for above, row in pairwise([[], *rows]):
        block = blocks[-1]
        if not after_gap and _names_the_index(row, block):
            levels = zip_longest(*(line[1:] for line in block.head + block.body), fillvalue="")
            block.head, block.body = [[row[0], *("/".join(filled(list(each))) for each in levels)]], []
            continue
        if not row or (not narrow and len(filled(row)) == 1 and _is_title(row, numeric, after_gap)):
            title, after_gap = "".join(row) or title, True
            continue
        if block.body and row in block.head and (not title or title == block.title):
            pass  # The header again, as at a page break.
        elif not _is_header(row, numeric):
            if title and block.body and _starts_again(block.body[0], row, numeric):
                blocks.append(block := Block(title, block.head))
            if not block.head and not block.body and _names_the_values(above, row):
                block.head, title = [above], ""
            block.title = block.title if block.body else title or block.title
            block.body.append(row)
        elif not block.body:
            block.title = title or block.title
            block.head = [row] if after_gap and _covers(row, numeric) else [*block.head[-2:], row]
        elif _covers(row, numeric) and (after_gap or not _has_full_head(block, numeric)):
            blocks.append(Block(title, [row]))
        else:
            block.body.append(row)
        title, after_gap = "", False
    return blocks


def _names_the_index(row: Row, block: Block) -> bool:
    """pandas writes each level of its headers on a row, and the name of the time alone under them."""
    if not block.head or len(block.body) > 3 or len(row) < 2 or any(row[1:]):
        return False
    levels = block.head + block.body
    is_header = all(len(each) == len(row) and all(each[1:]) and not is_measure(each[0]) for each in levels)
    return is_header and header_words.time_rank(row[0]) == 3


def _names_the_values(above: Row, row: Row) -> bool:
    """A header of one word, beside an index that has no name."""
    return (
        len(above) == len(row) == 2
        and not above[0]
        and bool(above[1])
        and not header_words.time_rank(above[1])
    )


def _starts_again(first: Row, row: Row, numeric: list[int]) -> bool:
    return (
        bool(numeric)
        and is_measure(cell(row, numeric[0]))
        and row[: numeric[0] + 1] == first[: numeric[0] + 1]
    )


def _is_title(row: Row, numeric: list[int], after_gap: bool) -> bool:
    return not is_measure("".join(row)) or (after_gap and not any(cell(row, each) for each in numeric))


def _is_header(row: Row, numeric: list[int]) -> bool:
    cells = [text for position in numeric if (text := cell(row, position))]
    if not cells or is_measure(cells[0]):
        return False
    words = sum(is_word(text) or text.isalpha() for text in cells if text.casefold() not in ("na", "nan"))
    return header_words.time_rank(cells[0]) == 3 or (
        words > sum(map(is_measure, cells)) and any(map(is_word, row))
    )


def _covers(row: Row, numeric: list[int]) -> bool:
    return 4 * sum(bool(cell(row, position)) for position in numeric) >= 3 * len(numeric)


def _has_full_head(block: Block, numeric: list[int]) -> bool:
    """Whether the block began as a table does, and not as a list of settings."""
    first = [cell(block.body[0], position) for position in numeric]
    starts_with_data = sum(map(is_measure, first)) >= min(2, len(numeric)) or len(block.body) > _MOST_PREAMBLE
    return starts_with_data and (any(_covers(row, numeric) for row in block.head) or len(block.body) > 3)


def _trim(block: Block, numeric: list[int]) -> bool:
    """Settle where the block begins and ends. False if it holds no numbers."""
    body = block.body
    while body and not any(map(is_measure, body[-1])):
        body.pop()
    names = [cell(block.head[-1], position) for position in numeric] if block.head else []
    has_names = names and _covers(block.head[-1], numeric) and 2 * len(set(names)) > len(names)
    # Under a time and names that each span their replicates, a rising first row is still data.
    has_spans = names and body and block.starts_with_time and len(filled(names)) > 1
    if not has_names and not has_spans:
        for index, row in enumerate(body[:_MOST_PREAMBLE]):
            if _is_row_of_times(row, body[index + 1 : index + 200]):
                block.head, block.body = [row], body[index + 1 :]
                break
            if _covers(row, numeric) and len(filled(row)) > 2:
                break
    return bool(block.body)


def _is_row_of_times(row: Row, below: Rows) -> bool:
    """Whether a row that looks like data is the header of a table with a series a row."""
    runs = time_headers(row)
    if not runs or not below:
        return False
    run = runs[0]
    corner = row[: run.positions[0]]
    if any(map(is_measure, corner)) or 2 * len(run.positions) < len(filled(below[0])) - len(corner):
        return False
    if run.kind in ("date", "duration"):
        return all(kind_of(cell(each, run.positions[-1])) != run.kind for each in below[:3])
    numbers = loose_numbers(run.times)
    recurs = any(corner) and any(each[: len(corner)] == corner for each in below)
    if recurs or not is_monotonic(numbers) or (len(numbers) < 3 and run.kind != "year"):
        return False
    if not corner:
        are_years = (
            run.kind == "year"
            and len(numbers) >= 3
            and all(each.kind != "year" for each in time_headers(below[0]))
        )
        return are_years or (len(numbers) >= 4 and is_even(numbers))
    is_named = any(
        header_words.is_identifier(name) or header_words.time_rank(name) for name in corner if _is_bare(name)
    )
    return is_named or not any(corner) or run.kind == "year" or numbers[0] == 0 or is_even(numbers)


def _is_bare(name: str) -> bool:
    return re.search(r"\d", name) is None
