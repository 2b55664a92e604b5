"""Large regular text through pandas' compiled reader. Its first lines say how to read the rest."""

import re
import warnings
from io import BytesIO
from typing import Any

import pandas as pd

from verhulst.tables import limits, vocabulary
from verhulst.tables.blocks import find_blocks
from verhulst.tables.decoding import code_page, decode, is_wide
from verhulst.tables.heads import header_of
from verhulst.tables.kinds import Row, Rows, cell
from verhulst.tables.numerals import is_missing, marks_shown
from verhulst.tables.options import Options
from verhulst.tables.plates.channels import find_channels
from verhulst.tables.splitting import split_text
from verhulst.tables.table import Column, Table, with_headers

SMALLEST = 2**20
_HEAD_BYTES, _HEAD_LINES = 2**16, 60
_GAPS = ["", "NA", "NaN", "nan", "N/A", "#N/A", "null"]


def read_in_bulk(data: bytes, options: Options) -> Table | None:
    """The table, or None if the text is small or needs a closer look."""
    if len(data) < SMALLEST:
        return None
    data = decode(data).encode() if is_wide(data) else data
    lines = _first_lines(data)
    rows, separator = split_text(decode(b"".join(lines)))
    blocks = find_blocks(rows)
    if len(blocks) != 1 or find_channels(rows, options):
        return None
    body = blocks[0].body
    header = header_of(blocks[0], separator) or [""] * len(body[0])
    if separator == " " and any(line.count(b" ") != len(header) - 1 for line in lines[-_HEAD_LINES // 2 :]):
        return None
    limits.check_cells(_count_lines(data, lines, len(header)) * len(header), limits.CELLS_IN_BULK)
    start = _offset_of(body[0], rows, lines, separator)
    columns = None if start is None else _read(data, start, header, body, separator, options)
    if columns is None or any(_repeats_its_name(*pair) for pair in zip(header, columns, strict=True)):
        return None
    return Table(with_headers(header, columns), separator)


def _first_lines(data: bytes) -> list[bytes]:
    size = _HEAD_BYTES
    while size < len(data) and data.count(b"\n", 0, size) < _HEAD_LINES and size < 2**24:
        size *= 2
    return data[:size].splitlines(keepends=True)[:-1][:1000]


def _offset_of(first: Row, rows: Rows, lines: list[bytes], separator: str) -> int | None:
    """Where the first row of data starts. Counted from the end, as a header may span several lines."""
    position = next(index for index, row in enumerate(rows) if row is first)
    filler = f'{separator}" \t\r\n'.encode()
    written = [index for index, line in enumerate(lines) if line.strip(filler)]
    index = written[-min(len(written), sum(map(bool, rows[position:])))]
    found, _ = split_text(f"sep={separator}\n{decode(lines[index])}")
    return sum(map(len, lines[:index])) if first in found else None


def _count_lines(data: bytes, lines: list[bytes], width: int) -> int:
    """Exact only where the file is large enough to matter."""
    return data.count(b"\n") if len(data) * width > limits.CELLS_IN_BULK else len(lines)


def _read(
    data: bytes, start: int, header: Row, body: Rows, separator: str, options: Options
) -> list[Column] | None:
    samples = [[cell(row, position) for row in body] for position in range(len(header))]
    shown = marks_shown(text for sample in samples for text in sample)
    decimal = "," if options.decimal == "comma" or shown == {","} or (separator == ";" and not shown) else "."
    types: dict[int, Any] = {
        position: "category" if 2 * len(set(sample)) < len(sample) else object
        for position, sample in enumerate(samples)
        if decimal == separator or not _is_plain(header[position], sample, decimal, bool(shown))
    }

    gaps: dict[Any, list[str]] = {each: _GAPS for each in range(len(header)) if each not in types}

    def read(encoding: str) -> pd.DataFrame:
        stream = BytesIO(data)
        stream.seek(start)
        return pd.read_csv(
            stream,
            sep=separator,
            names=range(len(header)),
            index_col=False,
            dtype=types,
            decimal="." if decimal == separator else decimal,
            keep_default_na=False,
            na_values=gaps,
            skipinitialspace=separator != " ",
            encoding=encoding,
        )

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        warnings.simplefilter("error", pd.errors.ParserWarning)
        try:
            try:
                frame = read(encoding := "utf-8")
            except UnicodeDecodeError:
                frame = read(encoding := code_page(data))
            mixed = [each for each in frame if each not in types and frame[each].dtype.kind not in "iuf"]
            if mixed and decimal == ",":  # Numbers read so far would come back with points.
                types |= dict.fromkeys(mixed, object)  # type: ignore[arg-type]
                frame = read(encoding)
        except (ValueError, pd.errors.ParserWarning):
            return None
    return [_column(cells, sample) for (_, cells), sample in zip(frame.items(), samples, strict=True)]


def _is_plain(name: str, sample: list[str], decimal: str, is_shown: bool) -> bool:
    """Whether the cells are numbers that mean the same to pandas as to us, and no labels such as 01."""
    fraction = rf"(?:\{decimal}\d*)?" if is_shown else ""
    plain = re.compile(rf"-?(?:0|[1-9]\d*){fraction}(?:[eE][+-]?\d+)?")
    said = [text for text in sample if not is_missing(text)]
    return all(map(plain.fullmatch, said)) and not vocabulary.is_identifier(name)


def _column(cells: "pd.Series[Any]", sample: list[str]) -> Column:
    if cells.dtype == object and all(re.fullmatch(r"\d{4}-\d\d-\d\d[ T][\d:.]+", text) for text in sample):
        moments = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        cells = cells if moments.hasnans else moments
    return Column.of_series("", cells)


def _repeats_its_name(name: str, column: Column) -> bool:
    """A header further down starts another table."""
    return bool(name) and column.is_text and column.is_numeric and bool((column.levels == name).any())
