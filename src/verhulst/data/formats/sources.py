"""The bytes of a file or of standard input, and what kind of container they are."""

import gzip
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from io import BytesIO
from pathlib import Path
from typing import IO

from verhulst.data import limits
from verhulst.errors import DataError

_kept: ContextVar[dict[str, bytes] | None] = ContextVar("kept", default=None)

_CHUNK = 2**24
"""Bytes read between checks of the limit."""
_KEPT_UNMEASURED = 2**26
"""Bytes that any laptop can spare, and that spare most files a second unpacking."""
_GZIP = b"\x1f\x8b"
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x93NUMPY": "a NumPy file",
    b"BZh9": "an archive",
    b"\xfd7zXZ": "an archive",
    b"{\\rtf": "rich text",
}


def describe(source: str) -> str:
    return "Standard input" if source == "-" else source


def read_bytes(source: str) -> bytes:
    """All of a path or of `-`, unpacked if it is gzip."""
    name = describe(source)
    try:
        data = _of_source(source)
    except FileNotFoundError as error:
        remedy = "Download it first" if "://" in source else "Check the path, or try example:moths"
        raise DataError(f"There is no file {source!r}. {remedy}.") from error
    except IsADirectoryError as error:
        raise DataError(f"{name or '.'} is a folder. Name a file in it.") from error
    except DataError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise DataError(
            f"Cannot read {source[:200]!r}: {cause}. Check the path and its permissions."
        ) from error
    if data.startswith(_GZIP):
        try:
            data = _unpacked(data, f"{name}, unpacked,")
        except (OSError, EOFError, zlib.error) as error:
            raise DataError(f"{name} is a damaged gzip file. Fetch or save it again.") from error
    for signature, kind in _NOT_TABLES.items():
        if data.startswith(signature):
            raise DataError(f"{name} is {kind}, not a table. Save the data as CSV or xlsx.")
    return data


def plain_text_file(source: str) -> Path | None:
    """The path, if it is a file of 8-bit text within the limit, which can be read where it lies."""
    try:
        path = Path(source).expanduser()
        if source == "-" or not path.is_file() or path.stat().st_size > limits.FILE_BYTES:
            return None
        with path.open("rb") as stream:
            head = stream.read(1024)
    except (OSError, ValueError, RuntimeError):
        return None
    is_binary = (
        b"\0" in head or head.startswith((_GZIP, *_NOT_TABLES)) or is_workbook(head) or is_parquet(head)
    )
    return None if is_binary else path


def is_text(data: bytes) -> bool:
    return not is_workbook(data) and not is_parquet(data)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200])


@contextmanager
def keeping_streams() -> Iterator[None]:
    """Within this, what came down a pipe can be read again."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def _of_source(source: str) -> bytes:
    kept, path = _kept.get(), Path(source).expanduser()
    if kept is not None and source in kept:
        return kept[source]
    data = _of_standard_input() if source == "-" else _of_file(path)
    if kept is not None and (source == "-" or not path.is_file()):
        kept[source] = data
    return data


def _of_file(path: Path) -> bytes:
    limits.check_bytes(path.stat().st_size, limits.FILE_BYTES, str(path))
    with path.open("rb") as stream:
        return stream.read() if path.is_file() else _up_to_limit(stream, str(path))


def _of_standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise DataError("Nothing is piped to standard input. Pipe a table in, or name a file.")
    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read().encode()
    return _up_to_limit(sys.stdin.buffer, "Standard input")


def _unpacked(packed: bytes, name: str) -> bytes:
    """What is large is measured before it is kept, since gzip's own record of its size stops at 4 GiB."""
    with gzip.GzipFile(fileobj=BytesIO(packed)) as stream:
        head = stream.read(_KEPT_UNMEASURED)
        while stream.read(_CHUNK):
            limits.check_bytes(stream.tell(), limits.FILE_BYTES, name)
        limits.check_bytes(stream.tell(), limits.FILE_BYTES, name)
        if stream.tell() == len(head):
            return head
        size = stream.tell()
        stream.seek(0)
        return stream.read(size)


def _up_to_limit(stream: IO[bytes], name: str) -> bytes:
    collected = BytesIO()
    while chunk := stream.read(_CHUNK):
        limits.check_bytes(collected.tell() + len(chunk), limits.FILE_BYTES, name)
        collected.write(chunk)
    return collected.getvalue()
