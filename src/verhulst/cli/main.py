"""The `verhulst` command."""

import gc
import io
import sys
from typing import Annotated

import typer

from verhulst.cli import analysis, dynamics, forecast, serve, studies
from verhulst.cli.terminal import Watcher, plain_errors
from verhulst.progress import watched_by
from verhulst.version import __version__

app = typer.Typer(
    help=(
        "Population growth curves from the file you have, with no starting values. Try: "
        "verhulst analyse example:moths"
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    analysis.analyse,
    analysis.fit,
    studies.compare,
    forecast.forecast,
    studies.relate,
    studies.pool,
    analysis.read,
    analysis.models,
):
    app.command()(_command)
app.command("analyze", hidden=True)(analysis.analyse)
dynamics.register(app)
app.command()(serve.serve)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"verhulst {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets every label whole. A terminal that lacks ± or ∞ still shows the rest.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    # Importing and compiling make millions of lasting objects, which the collector would scan in vain.
    gc.set_threshold(200_000)
    with plain_errors(), watched_by(Watcher()):
        # On Windows, Typer would take the model a*t for a wildcard.
        app(arguments, prog_name="verhulst", windows_expand_args=False)
