"""Results to standard output; messages and progress to standard error. No text is read as markup."""

import errno
import glob
import os
import shutil
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from verhulst.errors import VerhulstError
from verhulst.present.safety import printable
from verhulst.progress import Advance

if TYPE_CHECKING:
    from verhulst.api.result import Result
    from verhulst.present.document import Block

_STYLES: dict[str, dict[str, object]] = {
    "heading": {"bold": True},
    "header": {"dim": True},
    "warning": {"fg": "yellow"},
}
_PATIENCE_SECONDS = 0.5
"""A bar for quicker work would only flicker."""


def say(message: str) -> None:
    typer.echo("\n".join(map(printable, message.split("\n"))), err=True)


def print_blocks(blocks: "Sequence[Block]") -> None:
    from verhulst.present.document import WIDTH, lines_of

    for line, role in lines_of(blocks, min(WIDTH, max(40, shutil.get_terminal_size((WIDTH, 24)).columns))):
        typer.secho(line, **_STYLES.get(role, {}))  # type: ignore[arg-type]


def show(result: "Result", as_json: bool | None = False, as_csv: bool = False) -> None:
    """Print a result, and leave with status 1 if no series got one."""
    if result._call.understood:
        say(f"Read {printable(result._call.understood)}")
    if as_json:
        typer.echo(result._json())
    elif not as_csv:
        print_blocks(result._document())
    else:
        if result._call.options.get("output") is None:
            lines = result._csv().splitlines(keepends=True)
            sys.stdout.writelines(
                (printable(line.rstrip("\n")) + "\n" for line in lines) if sys.stdout.isatty() else lines
            )
        for note in result._notes:
            say(note.message)
    for path in result._call.targets().values():
        say(f"Wrote {path}{_excel_warning(Path(path).expanduser())}")
    if not result._succeeded():
        say("No series could be fitted. " + " ".join(note.message for note in result._notes[:1]))
        raise typer.Exit(1)


def _excel_warning(path: Path) -> str:
    """A byte-order mark would content Excel, and break the programs that read these files."""
    if path.suffix.lower() not in (".csv", ".tsv"):
        return ""
    with path.open(encoding="utf-8") as lines:
        line = next((line for line in lines if not line.isascii()), "")
    letter = next((letter for letter in line if not letter.isascii()), None)
    return f" in UTF-8. Excel on Windows garbles its {letter}: for Excel, write .xlsx." if letter else ""


def files_named(arguments: list[str]) -> str | list[str]:
    """One file, or several. Wildcards are expanded here, since Windows' shells leave that to programs."""
    files = []
    for argument in arguments:
        pattern = os.path.expanduser(argument)
        matches = [] if os.path.exists(pattern) else sorted(glob.glob(pattern))
        files += matches or [argument]
    return files[0] if len(files) == 1 else files


@contextmanager
def plain_errors() -> Iterator[None]:
    """End with one line and status 2 on a fault of the input or of the computer, which is none of ours."""
    try:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                yield
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except VerhulstError as error:
        _stop(error._with_flags)
    except MemoryError:
        _stop("There is not enough memory. Close other programs, or split the data into smaller files.")
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE):
            raise
        # Python would try to write the rest again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.EPIPE:  # The reader has seen enough, as `head` does.
            sys.exit(1)
        _stop("Cannot write the output: the disk is full. Free some space, or send it to another disk.")


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"Warning: {message}")


def _stop(message: str) -> NoReturn:
    say(f"Error: {message}")
    sys.exit(2)


class Watcher:
    """A spinner for work of unknown length and a bar for the rest, once it has gone on a while."""

    def __init__(self) -> None:
        self.busy = False

    @contextmanager
    def __call__(self, what: str, total: int | None) -> Iterator[Advance]:
        if self.busy or not sys.stderr.isatty():
            yield lambda _: None
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn

        counting = [BarColumn(), MofNCompleteColumn()] if total else []
        display = Progress(
            SpinnerColumn(),
            what,
            *counting,
            console=Console(stderr=True),
            transient=True,
        )
        task, began = display.add_task(what, total=total), time.monotonic()

        def advance(done: int) -> None:
            display.advance(task, done)
            if time.monotonic() - began > _PATIENCE_SECONDS:
                display.start()

        self.busy = True
        try:
            if total is None:
                display.start()
            yield advance
        finally:
            self.busy = False
            display.stop()
