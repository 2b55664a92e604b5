"""What only the XML within a workbook tells: each sheet's extent, and formulas that were never worked out."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat
from zipfile import ZipFile

from verhulst.data import limits
from verhulst.errors import DataError, listing

Address = tuple[int, int]
"""A row and a column, from 0."""

_CELL = rb"""<(?:\w+:)?c [^<>]*?\br=["']([A-Z]+)(\d{1,12})["'][^<>]*(?<!/)>"""
_FORMULA = rb"<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<>]*</(?:\w+:)?f>)\s*"
_ADDRESS = re.compile(_CELL)
_RESULT = re.compile(_CELL + rb"\s*" + _FORMULA + rb"(?:<(?:\w+:)?v>([^<>]*))?")
_EMPTY_TEXT = re.compile(rb"""\bt=["']str["']""")
_DAY_SIXTY = re.compile(_CELL + rb"(?:" + _FORMULA + rb")?<(?:\w+:)?v>60[.<]")
_CHUNK = 2**22
"""Bytes of XML held at once."""


@dataclass(frozen=True)
class SheetPart:
    """One sheet of an xlsx file."""

    archive: ZipFile
    path: str

    def extent(self) -> int:
        """The reader fills the whole rectangle around a sheet's cells."""
        height = width = 0
        for chunk in self._chunks():
            addresses = _ADDRESS.findall(chunk)
            height = max([height, *map(int, {row for _, row in addresses})])
            width = max([width, *map(_column_number, {column for column, _ in addresses})])
        return height * width

    def unsaved_formulas(self) -> list[Address]:
        """A program that writes a formula leaves its value out, or puts 0 for every one."""
        results = {
            _address(cell): cell[3] or b""
            for chunk in self._chunks()
            if b"</f>" in chunk or b":f>" in chunk
            for cell in _RESULT.finditer(chunk)
            if cell[3] or not _EMPTY_TEXT.search(cell[0])
        }
        if len(results) > 2 and set(results.values()) == {b"0"}:
            return list(results)
        return [address for address, result in results.items() if not result]

    def on_day_sixty(self) -> set[Address]:
        """Excel's 29 February 1900, which no calendar has, and which so comes as the 28th."""
        return {_address(cell) for chunk in self._chunks() for cell in _DAY_SIXTY.finditer(chunk)}

    def _chunks(self) -> Iterator[bytes]:
        """Each ends with a whole cell."""
        rest = b""
        with self.archive.open(self.path) as sheet:
            while more := sheet.read(_CHUNK):
                chunk, end, rest = (rest + more).rpartition(b"c>")
                yield chunk + end
                rest = rest[-_CHUNK:]
        yield rest


def sheet_parts(archive: ZipFile) -> dict[str, SheetPart]:
    """By the sheets' names. Sheets that cannot be told by name are measured here and now."""
    names = archive.namelist()
    if "content.xml" not in names and not any(name.casefold().startswith("xl") for name in names):
        raise DataError(
            f"This is an archive, not a workbook. Unpack it and name one file: {listing(names, 5)}."
        )
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_bytes(unpacked, limits.UNPACKED_WORKBOOK_BYTES, "The unpacked workbook")
    if "content.xml" in names:
        _OdsExtent().measure(archive, "content.xml")
    targets = {
        link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/")
        for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    }
    paths = {
        sheet.get("name", ""): targets.get(sheet.get("id"))
        for sheet in _elements(archive, "xl/workbook.xml", "sheet")
    }
    for name in set(names) - set(paths.values()):
        if name.endswith(".xml") and "sheet" in name.casefold():
            limits.check_cells(SheetPart(archive, name).extent(), limits.CELLS_ONE_BY_ONE)
    return {name: SheetPart(archive, path) for name, path in paths.items() if path and path in names}


def _elements(archive: ZipFile, path: str, tag: str) -> list[dict[str, str]]:
    """The attributes of each such element, without their prefixes."""
    elements = []

    def enter(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            elements.append({key.rpartition(":")[2]: text for key, text in attributes.items()})

    if path in archive.namelist():
        parser = expat.ParserCreate()
        parser.StartElementHandler = enter
        parser.Parse(archive.read(path), True)
    return elements


def _address(cell: re.Match[bytes]) -> Address:
    return int(cell[2]) - 1, _column_number(cell[1]) - 1


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8])))


class _OdsExtent:
    """Follows the repeat counts by which a few bytes can stand for millions of cells."""

    def __init__(self) -> None:
        self.row = self.column = self.width = 0
        self.sheet = ""

    def measure(self, archive: ZipFile, name: str) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        with archive.open(name) as content:
            parser.ParseFile(content)

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.row = self.width = 0
            self.sheet = attributes.get("table:name", "")
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag.endswith("table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                self.width = max(self.width, self.column)
                limits.check_cells(self.row * self.width, limits.CELLS_ONE_BY_ONE, f"Sheet {self.sheet!r}")
