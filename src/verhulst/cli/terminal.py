"""Results to standard output; messages and progress to standard error. No text is read as markup."""

import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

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
    for path in result._call.targets():
        say(f"Wrote {path}")
    if not result._succeeded():
        say("No series could be fitted. " + " ".join(note.message for note in result._notes[:1]))
        raise typer.Exit(1)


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
