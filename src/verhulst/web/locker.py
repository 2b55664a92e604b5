"""One visitor's files. The page sends contents and never a path, so it can name nothing on the server."""

import base64
import gzip
import io
import itertools
import re
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import verhulst as vh

_MOST_EXPANSION = 20
_MOST_FILES = 60


def _file_name(given: object) -> str:
    """As near to the visitor's own name as is safe on any system, since the commands shown quote it."""
    last = re.split(r"[/\\]", str(given))[-1]
    name = "".join(each if each.isprintable() and each not in ':*?"<>|' else "_" for each in last)
    return name.encode()[-150:].decode(errors="ignore").strip(" .-~") or "data"


def _unpacked_size(content: bytes, most: int) -> int:
    """A damaged file counts as it is; the reader will say what is wrong with it."""
    with suppress(OSError, EOFError, ValueError, NotImplementedError, zlib.error, zipfile.BadZipFile):
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most + 1)
        if content.startswith(b"PK") and len(content) <= most:
            return sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(content)).infolist())
    return len(content)


class Locker:
    """A private folder. A file that is refused is remembered with the reason, for when it is asked for."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self._folder = tempfile.TemporaryDirectory(prefix="verhulst-", ignore_cleanup_errors=True)
        self._held: dict[str, tuple[str, int] | vh.DataError] = {}
        self._versions = itertools.count(1)

    @property
    def folder(self) -> str:
        return self._folder.name

    def close(self) -> None:
        self._folder.cleanup()

    def find(self, name: str) -> tuple[str, int]:
        """The name under which the visitor's file lies in the folder, and a number that no other file has."""
        held = self._held.get(name)
        if held is None:
            reason = (
                f"This page holds up to {_MOST_FILES} files"
                if len(self._held) >= _MOST_FILES
                else "It has not arrived"
            )
            raise vh.DataError(f"{_file_name(name)} is not here. {reason}: remove it, and choose it again.")
        if isinstance(held, vh.DataError):
            raise held
        return held

    def forget(self, name: str) -> None:
        if isinstance(held := self._held.pop(name, None), tuple):
            Path(self.folder, held[0]).unlink(missing_ok=True)

    def keep(self, sent: Mapping[str, Any]) -> None:
        """Store what the page sent: a name with its contents in base64, or with only a size if too large."""
        name = str(sent.get("name"))
        self.forget(name)
        if len(self._held) >= _MOST_FILES:
            return
        try:
            content = self._content(sent)
        except vh.DataError as error:
            self._held[name] = error
            return
        path, version = Path(self.folder, _file_name(name)), next(self._versions)
        if path.exists():
            path = path.with_name(f"{version} {path.name}")
        path.write_bytes(content)
        self._held[name] = (path.name, version)

    def _content(self, sent: Mapping[str, Any]) -> bytes:
        name, limit = _file_name(sent.get("name")), f"{self.most_bytes / 1e6:g} MB"
        remedy = "Use the command line for it, or start the page with a larger limit (--max-upload)."
        too_large = vh.DataError(f"{name} is over this page's limit of {limit}. {remedy}")
        if isinstance(size := sent.get("size"), int) and size > self.most_bytes:
            raise too_large
        try:
            content = base64.b64decode(sent["content"], validate=True)
        except (KeyError, TypeError, ValueError) as error:
            raise vh.DataError(f"{name} did not arrive whole. Choose it again.") from error
        if len(content) > self.most_bytes:
            raise too_large
        if _unpacked_size(content, most := _MOST_EXPANSION * self.most_bytes) > most:
            raise vh.DataError(
                f"{name} unpacks to over {_MOST_EXPANSION} times the limit of {limit}. {remedy}"
            )
        return content
