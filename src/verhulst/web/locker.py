"""One visitor's files. The page sends contents and never a path, so it can name nothing on the server."""

import base64
import gzip
import io
import re
import shutil
import tempfile
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from markupsafe import escape

import verhulst as vh

_MOST_EXPANSION = 20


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
    """A private folder, with one file in each slot."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self._folder = tempfile.TemporaryDirectory(prefix="verhulst-")

    def close(self) -> None:
        self._folder.cleanup()

    def place(self, slot: str, name: str) -> Path:
        """Where a slot's next file goes. The one before it is deleted."""
        folder = Path(self._folder.name, slot)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        return folder / _file_name(name)

    def keep(self, slot: str, sent: object) -> Path:
        """Store what the page sent: a name with its contents in base64, or with only a size if too large."""
        unreadable = vh.DataError("The file did not arrive whole. Choose it again.")
        if not isinstance(sent, dict):
            raise unreadable
        name, limit = _file_name(sent.get("name")), f"{self.most_bytes / 1e6:g} MB"
        remedy = "Use the command line for it, or start the page with a larger --max-upload."
        too_large = vh.DataError(f"{name} is over this page's limit of {limit}. {remedy}")
        if isinstance(size := sent.get("size"), int) and size > self.most_bytes:
            raise too_large
        try:
            content = base64.b64decode(sent["content"], validate=True)
        except (KeyError, TypeError, ValueError) as error:
            raise unreadable from error
        if len(content) > self.most_bytes:
            raise too_large
        if _unpacked_size(content, most := _MOST_EXPANSION * self.most_bytes) > most:
            raise vh.DataError(
                f"{name} unpacks to over {_MOST_EXPANSION} times the limit of {limit}. {remedy}"
            )
        path = self.place(slot, name)
        path.write_bytes(content)
        return path

    def hidden(self, text: str) -> str:
        """The text with stored files called by their bare names: in a message, in Python or in HTML."""
        folder = self._folder.name
        spellings = {folder, repr(folder)[1:-1]}
        spellings |= {str(escape(each)) for each in spellings}
        return re.sub("(?:" + "|".join(map(re.escape, spellings)) + r")[/\\]+\w+[/\\]+", "", text)
