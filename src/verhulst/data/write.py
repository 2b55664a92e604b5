"""Tables to files: whole or not at all, never over an input, and with text that stays text."""

import errno
import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from io import BytesIO
from pathlib import Path
from uuid import uuid4

import numpy as np
import pandas as pd

from verhulst.errors import OptionError, VerhulstError, require

_FORMULA_START = r"\s*[=+\-@]|[\t\r]"
_INERT = r"[+-]|[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|-inf"
_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_575, 16_384
"""What a sheet holds under its header."""
_REMEDIES = {
    errno.ENOENT: "its folder does not exist. Create the folder, or choose another path",
    errno.ENOTDIR: "part of its path is not a folder. Choose another path",
    errno.EISDIR: "it is a folder. Name a file",
    errno.EACCES: "permission is denied. Close it if another program has it open, or choose another folder",
    errno.EROFS: "the disk is read-only. Choose another folder",
    errno.ENOSPC: "the disk is full. Free some space, or choose another disk",
}


def replace_file(path: str | Path, write: Callable[[Path], object]) -> None:
    """Let `write` fill a temporary file beside `path`, which then takes its place in one step."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    # The extension is kept, because some writers choose their format by it.
    temporary = target.parent / f".verhulst-{uuid4().hex[:12]}{Path(path).suffix}"
    try:
        _check_replaceable(target)
        temporary.touch(exist_ok=False)
        write(temporary)
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        cause = _REMEDIES.get(error.errno or 0, f"{error.strerror or error}. Choose another path")
        raise VerhulstError(f"Cannot write {path}: {cause}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def refuse_overwrite(path: str | Path, inputs: Iterable[object]) -> None:
    """Stop if `path` is one of the input files under any name. Inputs may be lists, or no paths at all."""
    for source in inputs:
        if isinstance(source, list | tuple):
            refuse_overwrite(path, source)
        elif isinstance(source, str | os.PathLike) and _same_file(path, source):
            raise OptionError(f"{path} is the input file, which would be lost. Choose another name.")


def write_table(
    frame: pd.DataFrame,
    path: str | Path,
    notes: pd.DataFrame | None = None,
    before: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Write CSV, TSV, xlsx or Parquet, as the extension says. Only a workbook has room for more."""
    writer = _WRITERS.get(Path(path).suffix.lower())
    if writer is None:
        raise OptionError(f"Cannot tell the format of {path}. End its name with {', '.join(_WRITERS)}.")
    write = partial(_write_xlsx, notes=notes, before=before) if writer is _write_xlsx else writer
    replace_file(path, lambda temporary: write(frame, temporary))


def csv_text(frame: pd.DataFrame) -> str:
    return _without_formulas(frame).to_csv(index=False, lineterminator="\n")


def _check_replaceable(target: Path) -> None:
    if target.is_dir():
        raise OSError(errno.EISDIR, "")
    if target.exists() and not target.is_file():
        raise OSError(0, "it is not an ordinary file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "")


def _same_file(first: str | Path, second: str | os.PathLike[str]) -> bool:
    try:
        return os.path.samefile(os.path.expanduser(first), os.path.expanduser(second))
    except (OSError, ValueError):
        return False


def _without_formulas(frame: pd.DataFrame) -> pd.DataFrame:
    """An apostrophe before each text that a spreadsheet would run."""
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufcmM":
            safe.isetitem(position, _as_plain_text(frame.iloc[:, position]))
    return safe.set_axis(list(_as_plain_text(pd.Series(frame.columns, dtype=object))), axis="columns")


def _as_plain_text(cells: "pd.Series[str]") -> np.ndarray:
    codes, distinct = pd.factorize(cells.astype(str))
    texts = pd.Series(distinct, dtype=object)
    risky = texts.str.match(_FORMULA_START) & ~texts.str.fullmatch(_INERT)
    guarded = np.append(texts.mask(risky, "'" + texts).to_numpy(), "")
    return np.where(cells.isna(), "", guarded[codes])


def _write_delimited(separator: str) -> Callable[[pd.DataFrame, Path], None]:
    def write(frame: pd.DataFrame, path: Path) -> None:
        _without_formulas(frame).to_csv(path, sep=separator, index=False, lineterminator="\n")

    return write


def _write_xlsx(
    frame: pd.DataFrame,
    path: Path,
    notes: pd.DataFrame | None = None,
    before: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    if len(frame) > _EXCEL_ROWS or frame.shape[1] > _EXCEL_COLUMNS:
        raise OptionError(
            f"A sheet cannot hold {len(frame):,} rows by {frame.shape[1]:,} columns. Write .csv or .parquet."
        )
    from xlsxwriter.worksheet import Worksheet

    # Built in memory, so that a full disk shows as one plain OSError below.
    packed = BytesIO()
    settings = {"options": {"in_memory": True}}
    with pd.ExcelWriter(packed, engine="xlsxwriter", engine_kwargs=settings) as workbook:
        sheets = {**(before or {}), "verhulst": frame} | ({} if notes is None else {"notes": notes})
        for name, table in sheets.items():
            sheet = workbook.book.add_worksheet(name)
            sheet.add_write_handler(str, lambda *cell: Worksheet.write_string(*cell) if cell[3] else None)
            table.to_excel(workbook, sheet_name=name, index=False, freeze_panes=(1, 0))
    path.write_bytes(packed.getvalue())


def _write_parquet(frame: pd.DataFrame, path: Path) -> None:
    require("pyarrow", "parquet")
    frame.to_parquet(path, index=False)


_WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    ".csv": _write_delimited(","),
    ".tsv": _write_delimited("\t"),
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
}
