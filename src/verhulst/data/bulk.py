"""Large regular text through pandas' compiled reader. Its first lines say how to read the rest."""

import re
import warnings
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import pandas as pd

from verhulst.data import limits
from verhulst.data.formats.code_pages import code_page, guess_remark
from verhulst.data.formats.decoding import decode, guessed_page, is_wide
from verhulst.data.formats.delimited import split_text
from verhulst.data.options import Options
from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, Rows, cell, is_word
from verhulst.data.parsing.numerals import is_missing, marks_shown
from verhulst.data.plates.channels import find_channels
from verhulst.data.sheets.blocks import find_blocks
from verhulst.data.sheets.header_rows import header_of
from verhulst.data.table import Column, Table, with_headers

SMALLEST = 2**20
"""Bytes. Below this, a close look at every cell costs under a second."""
_FEWEST_LINES, _MOST_LINES, _HEAD_BYTES, _LONGEST_LINE = 60, 400, 2**17, 2**20
"""The head must reach past any preamble, and stay cheap where lines are long."""
_GAPS = ["", "NA", "NaN", "nan", "N/A", "#N/A", "null"]
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[ T][\d:.]+")


@dataclass(frozen=True)
class _Plan:
    preamble: list[bytes]
    separator: str
    is_padded: bool
    header: Row
    samples: Rows
    """The first cells of each column."""


def read_in_bulk(text: Path | bytes, options: Options) -> Table | None:
    """The table, or None if the text is small or needs a closer look."""
    size = len(text) if isinstance(text, bytes) else text.stat().st_size
    if size < SMALLEST or options.channel is not None:
        return None
    if isinstance(text, bytes) and is_wide(text):
        text = decode(text).encode()
    with _opened(text) as stream:
        plan = _plan(_first_lines(stream), options)
        if plan is None:
            return None
        if size * len(plan.header) > 2 * limits.CELLS_IN_BULK:  # A line takes two bytes at least.
            stream.seek(0)
            lines = sum(chunk.count(b"\n") for chunk in iter(partial(stream.read, 2**24), b""))
            limits.check_cells(lines * len(plan.header), limits.CELLS_IN_BULK)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        warnings.simplefilter("error", pd.errors.ParserWarning)
        try:
            frame, encoding = _frame(text, plan, options)
        except (ValueError, pd.errors.ParserWarning):
            return None
    columns = [_column(frame[position], sample) for position, sample in enumerate(plan.samples)]
    if any(map(_repeats_its_name, plan.header, columns)):
        return None
    page = encoding if encoding != "utf-8" else guessed_page(b"".join(plan.preamble))
    return Table(
        with_headers(plan.header, columns), plan.separator, remarks=(guess_remark(page),) if page else ()
    )


def _opened(text: Path | bytes) -> IO[bytes]:
    return BytesIO(text) if isinstance(text, bytes) else text.open("rb")


def _first_lines(stream: IO[bytes]) -> list[bytes]:
    lines: list[bytes] = []
    while len(lines) < _FEWEST_LINES or (len(lines) < _MOST_LINES and stream.tell() < _HEAD_BYTES):
        line = stream.readline(_LONGEST_LINE)
        if not line.endswith(b"\n"):
            break
        lines.append(line)
    return lines


def _plan(lines: list[bytes], options: Options) -> _Plan | None:
    rows, separator = split_text(decode(b"".join(lines)))
    blocks = find_blocks(rows)
    if len(blocks) != 1 or find_channels(rows, options) or not separator.isascii():
        return None
    body = blocks[0].body
    header = header_of(blocks[0], separator) or [""] * len(body[0])
    if separator == " " and any(line.count(b" ") != len(header) - 1 for line in lines[-len(body) // 2 :]):
        return None
    # The first row of data is counted from the end, as a header may span several lines.
    position = next(index for index, row in enumerate(rows) if row is body[0])
    written = [index for index, line in enumerate(lines) if line.strip(f'{separator}" \t\r\n'.encode())]
    start = written[-min(len(written), sum(map(bool, rows[position:])))]
    if body[0] not in split_text(f"sep={separator}\n{decode(lines[start])}")[0]:
        return None
    samples = [[cell(row, position) for row in body] for position in range(len(header))]
    is_padded = any(f"{separator} ".encode() in line for line in lines[start:])
    return _Plan(lines[:start], separator, is_padded, header, samples)


def _frame(text: Path | bytes, plan: _Plan, options: Options) -> tuple[pd.DataFrame, str]:
    """Plain numbers as numbers, and every other column as the text that it is; and the encoding taken."""
    shown = marks_shown(each for sample in plan.samples for each in sample)
    commas = options.decimal == "comma" or shown == {","} or (plan.separator == ";" and not shown)
    decimal = "," if commas and plan.separator != "," else "."
    fraction = rf"(?:\{decimal}\d*)?" if shown else ""
    plain = re.compile(rf"-?(?:0|[1-9]\d*){fraction}(?:[eE][+-]?\d+)?")
    numeric = {
        position
        for position, (name, sample) in enumerate(zip(plan.header, plan.samples, strict=True))
        if all(plain.fullmatch(each) or is_missing(each) for each in sample)
        and not header_words.is_identifier(name)
    }
    others = set(range(len(plan.header))) - numeric
    # pandas is quickest when left to find out for itself that words are text.
    as_text = {position for position in others if not any(map(is_word, plan.samples[position][:20]))}
    read = partial(_read, text, plan, decimal, numeric)
    try:
        frame = read(as_text, encoding := "utf-8")
    except UnicodeDecodeError:
        frame = read(as_text, encoding := code_page(text if isinstance(text, bytes) else text.read_bytes()))
    # Where pandas took some stretch of a column for numbers, its spelling is lost.
    spoilt = {each for each in others - as_text if pd.api.types.infer_dtype(frame[each]) != "string"}
    spoilt |= {each for each in numeric if decimal == "," and frame[each].dtype.kind not in "iuf"}
    return read(as_text | spoilt, encoding) if spoilt else frame, encoding


def _read(
    text: Path | bytes, plan: _Plan, decimal: str, numeric: set[int], as_text: set[int], encoding: str
) -> pd.DataFrame:
    gaps: dict[Any, list[str]] = dict.fromkeys(numeric, _GAPS)
    with _opened(text) as stream:
        stream.seek(sum(map(len, plan.preamble)))
        # Given the path, pandas may use several cores; it counts lines as we do unless quotes span them.
        by_path = isinstance(text, Path) and not any(
            line.count(b'"') % 2 or b"\r\r" in line for line in plan.preamble
        )
        return pd.read_csv(
            text if by_path and isinstance(text, Path) else stream,
            skiprows=len(plan.preamble) if by_path else 0,
            sep=plan.separator,
            header=None,
            names=range(len(plan.header)),
            index_col=False,
            dtype=dict.fromkeys(as_text, object) or None,
            decimal=decimal,
            keep_default_na=False,
            na_values=gaps,
            skipinitialspace=plan.is_padded,
            compression=None,
            encoding=encoding,
        )


def _column(cells: "pd.Series[Any]", sample: list[str]) -> Column:
    if all(map(_TIMESTAMP.fullmatch, sample)):
        moments = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        cells = cells if moments.hasnans else moments
    return Column.of_series("", cells)


def _repeats_its_name(name: str, column: Column) -> bool:
    """A header further down starts another table."""
    return bool(name) and column.is_text and column.is_numeric and bool((column.levels == name).any())
