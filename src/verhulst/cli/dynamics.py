"""The commands that start from an equation, and the dice game."""

from typing import Annotated, Any

import typer

import verhulst as vh
from verhulst.cli.options import DATA, MODEL, OUTPUT, option, pairs, takes
from verhulst.cli.terminal import show

Model = Annotated[
    str,
    typer.Argument(
        metavar="MODEL",
        help="A name from `verhulst models`, an equation, or a saved fit (.json).",
        show_default=False,
    ),
]

_VALUES = {
    "set": option(list[str], "--set", "r=0.5", "A parameter or a first value; repeatable."),
    "series": option(str, "--series", "NAME", "Which of a file's saved fits."),
}
_SIMULATE = {
    "to": option(str, "--to", "T", "The last time; before the first one to go backwards.", "Times"),
    "t0": option(str, "--t0", "T", "The time of the first values. Default: 0, or the fit's.", "Times"),
    "since": option(str, "--since", "T", "The first row's time. Default: t0.", "Times"),
    "every": option(str, "--every", "STEP", "The time between rows. Default: the step.", "Times"),
    "at": option(list[str], "--at", "T,T", "Rows at these times only.", "Times"),
    "method": option(str, "--method", "NAME", "adaptive (the default), euler, gillespie or exact.", "Method"),
    "step": option(
        str, "--step", "H", "Euler's step. Default: halved until the curve stops changing.", "Method"
    ),
    "runs": option(int, "--runs", "N", "How many runs gillespie makes. Default: 1000.", "Method"),
    "seed": MODEL["seed"],
}
_INPUTS = {
    "inputs": option(list[str], "--input", "NAME[=COL]", "A name whose values are in --drivers; repeatable."),
    "drivers": option(list[str], "--drivers", "FILE", "A table over time that holds the inputs; repeatable."),
    "observe": option(
        list[str], "--observe", "NAME", "A definition to give a column of its own; repeatable."
    ),
}
_VARY = {"vary": option(list[str], "--vary", "r=1:3", "Add a bifurcation diagram over this parameter.")}
_RULES = {
    "players": option(int, "--players", "N", "The size of the class. Default: 30."),
    "rounds": option(str, "--rounds", "N|auto", "How many rounds; auto, until it levels off. Default: 5."),
    "encounters": option(int, "--encounters", "N", "Each player's encounters in a round. Default: 5."),
    "threshold": option(int, "--threshold", "SUM", "Two dice are risky up to this sum. Default: 5."),
}
_LESSON = {
    "inflection": option(
        float, "--inflection", "TOTAL", "The total where the graph is steepest, read by eye."
    ),
    "seed": MODEL["seed"],
}
_RUNS = {"runs": option(int, "--runs", "N", "Add the spread of this many games.")}
_TRACE = {
    "totals": option(str, "--totals", "1,3,5,13", "In place of a file: the total at the start and by round."),
    "encounters": option(int, "--encounters", "N", "With --totals, each player's in a round. Default: 5."),
    "first": option(str, "--first", "ID", "The first case. Default: drawn by chance."),
    "players": option(int, "--players", "N", "The size of the class. Default: all in the records, or 30."),
    "threshold": _RULES["threshold"],
    "sheet": DATA["sheet"],
}
_PAGE = {"output": option(str, "--output", "FILE", "Write this .html file, in place of standard output.")}


@takes(_VALUES, _INPUTS, _SIMULATE, OUTPUT)
def simulate(model: Model, **options: Any) -> None:
    """Follow a model over time, as CSV."""
    as_json = options.pop("json", False)
    options["set"] = pairs(options.get("set", []), "--set", example="r=0.5")
    if "at" in options:
        options["at"] = ",".join(options["at"])
    show(vh.simulate(model, **options), as_json, as_csv=True)


def _ends(text: str) -> tuple[float, float]:
    low, high = map(float, text.split(":"))
    return low, high


@takes(_VALUES, _VARY, OUTPUT)
def equilibria(model: Model, **options: Any) -> None:
    """Find a model's equilibria and their stability."""
    as_json = options.pop("json", False)
    options["set"] = pairs(options.get("set", []), "--set", example="r=0.5")
    if "vary" in options:
        options["vary"] = pairs(options["vary"], "--vary", _ends, "r=1:3")
    show(vh.equilibria(model, **options), as_json)


@takes(_RULES, _RUNS, _LESSON, OUTPUT)
def play(**options: Any) -> None:
    """Let the computer play the game, beside the model's prediction."""
    as_json = options.pop("json", False)
    show(vh.play_game(**options), as_json)


@takes(_TRACE, _LESSON, OUTPUT)
def trace(
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE", help="The class's records, or - for standard input.", show_default=False
        ),
    ] = None,
    **options: Any,
) -> None:
    """Work out who infected whom, from a class's records; or set just its totals beside the model."""
    as_json = options.pop("json", False)
    show(vh.trace_game(file, **options), as_json)


@takes(_RULES, _PAGE)
def handout(**options: Any) -> None:
    """Make the printable sheet that each player gets."""
    sheet = vh.game_handout(**options)
    if "output" in options:
        show(sheet)
    else:
        typer.echo(sheet.html)


def register(app: typer.Typer) -> None:
    """Add these commands to the command line."""
    game = typer.Typer(help="The dice epidemic, for a classroom.", no_args_is_help=True)
    for command in (play, trace, handout):
        game.command()(command)
    for command in (simulate, equilibria):
        app.command()(command)
    app.add_typer(game, name="game")
