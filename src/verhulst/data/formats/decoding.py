"""Bytes to text: UTF-8, UTF-16 and legacy code pages, whatever became of the byte-order mark."""

import codecs
import re

from verhulst.data.formats.code_pages import code_page
from verhulst.errors import DataError, OptionError

_HEAD = 2**16
"""Bytes enough to tell text from other files, and how wide its characters are."""
_REPLACEMENT = "\ufffd".encode()
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MARK_REMAINS = re.compile("^(?:\ufeff|ï»¿|ÿþ|þÿ|\ufffd|Ôªø|п»ї|\\?\\?(?!\\?))+")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROLS = re.compile("[\x01-\x08\x0e-\x19]")


def decode(data: bytes) -> str:
    """The text, with plain line ends."""
    text = _MARK_REMAINS.sub("", _wide(data) if is_wide(data) else _narrow(data))
    head = text[:_HEAD]
    if 50 * len(_CONTROLS.findall(head)) > len(head):
        raise DataError("This is not text, a workbook or Parquet. Export the data as CSV or xlsx.")
    if re.match(r"\s*(?:<[?!]|<html|<table|\{\s*\"|\[\s*[{\[])", head, re.IGNORECASE):
        raise DataError("This is HTML, XML or JSON, not a table. Save the data as CSV or xlsx.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def is_wide(data: bytes) -> bool:
    """Whether characters take two or four bytes."""
    head = data[:_HEAD].rstrip(b"\0")
    return head.startswith(tuple(mark for mark, _ in _MARKS)) or 5 * head.count(0) > len(head)


def _wide(data: bytes) -> str:
    # A program that took the file for 8-bit text has replaced or re-encoded every byte above 127.
    if data.startswith(_REPLACEMENT):
        data = data.replace(_REPLACEMENT, b"?").lstrip(b"?")
    elif data.startswith(("ÿþ".encode(), "þÿ".encode())):
        data = data.decode(errors="replace").encode("latin-1", errors="replace")
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    even, odd = data[:_HEAD:2].count(0), data[1:_HEAD:2].count(0)
    if encoding == "utf-32" or 10 * min(even, odd) < max(even, odd):
        return data.decode(encoding or ("utf-16-le" if odd > even else "utf-16-be"), errors="ignore")
    # The pairs are out of step, as after a conversion of line ends; what is plain text survives.
    return _narrow(data.replace(b"\0", b"").lstrip(b"\xfe\xff"))


def _narrow(data: bytes) -> str:
    data = data.removeprefix(codecs.BOM_UTF8)
    if page := _legacy_page(data):
        return data.decode(page, errors="replace")
    return _STRAY_BYTE.sub(
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
        data.decode(errors="surrogateescape"),
    )


def _legacy_page(data: bytes) -> str | None:
    """None for UTF-8, with or without stray bytes."""
    if data.isascii():
        return None
    text = data.decode(errors="surrogateescape")
    spoilt = [run for run in re.findall(r"[^\x00-\x7f]+", text) if _STRAY_BYTE.search(run)]
    strays = sum(len(run.encode(errors="surrogateescape")) for run in spoilt)
    # Legacy text hardly ever forms whole words of valid sequences.
    return None if len(data) - len(text.encode("ascii", "ignore")) >= 3 * strays else code_page(data)


def guessed_page(data: bytes) -> str | None:
    """The code page that `decode` takes, where that is a guess."""
    return None if is_wide(data) else _legacy_page(data.removeprefix(codecs.BOM_UTF8))


def as_utf8(data: bytes, encoding: str) -> bytes:
    """`--encoding`: the text, in the one encoding that is never guessed at."""
    try:
        return data.decode(encoding).encode()
    except (LookupError, TypeError) as error:
        raise OptionError(
            f"There is no code page {encoding!r}. Give one such as utf-8, cp1252, gbk or shift-jis."
        ) from error
    except ValueError as error:
        raise OptionError(
            f"The file is not in {encoding}. Name another code page, or leave out --encoding."
        ) from error
