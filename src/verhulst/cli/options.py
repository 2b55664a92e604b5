"""The options that commands share, declared once, and their way into Python keywords."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from verhulst.errors import OptionError


def option(kind: Any, flag: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    return Annotated[
        kind | None, typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)
    ]


def _group(panel: str, *options: tuple[str, Any, str | None, str]) -> dict[str, Any]:
    return {
        name: option(kind, f"--{name.replace('_', '-')}", metavar, text, panel)
        for name, kind, metavar, text in options
    }


File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A path, - for standard input, or example:NAME.", show_default=False),
]

DATA = _group(
    "Which data",
    ("time", str, "COL", "The time column."),
    ("value", str, "COL", "The column to fit."),
    ("by", str, "COL,COL", "The columns that tell series apart."),
    ("series", list[str], "NAME", "Only this series; repeatable."),
    ("where", list[str], "TEST", 'Only rows that pass, as "conc<=4"; repeatable.'),
    ("sheet", str, "NAME", "The workbook's sheet."),
    ("channel", str, "NAME", "The plate reader's channel."),
    ("layout", str, "FILE", "A plate map or site table to join."),
    ("every", str, "STEP", "The time between reads, as 10min, where the file has no times."),
    ("dates", str, "dmy|mdy", "The order of day and month."),
    ("decimal", str, "MARK", "The decimal mark, where the file leaves it in doubt."),
    ("origin", str, "TIME", "Where time 0 is: a number, a date, or year."),
    ("time_unit", str, "UNIT", "Give times in seconds, minutes, hours, days, weeks or years."),
) | _group(
    "Prepare",
    ("blank", str, "min|N|COL=LABEL", "Subtract each series' minimum, a number, or the blank wells."),
    ("relative", bool, None, "Divide by the first value."),
    ("differences", bool, None, "Use the change per unit of time."),
    ("cumulate", bool, None, "Use running totals."),
)
MODEL = _group(
    "Model",
    (
        "model",
        list[str],
        "MODEL",
        "A name from `verhulst models`, names joined by +, or an equation. Default: auto.",
    ),
    ("start", list[str], "K=500", "A starting value, never needed; repeatable."),
    ("fix", list[str], "K=30", "Hold a parameter; repeatable."),
    ("bound", list[str], "r=0:2", "Limit a parameter; either end may be left out; repeatable."),
    ("weights", str, "COL", "A column of weights, as 1/variance."),
    ("observe", list[str], "STATE=COL", "A measured state of a system, and its column; repeatable."),
) | _group(
    "Inference",
    ("errors", str, "NAME", "normal, lognormal, increments, ar1, poisson, negbin, robust or auto."),
    ("level", float, "0.95", "The intervals' level."),
    ("seed", int, "N", "The seed of every random draw. Default: 0."),
)
INTERVALS = _group(
    "Inference",
    ("ci", str, "METHOD", "wald (the default), profile or bootstrap."),
    ("draws", int, "N", "The bootstrap's draws. Default: 2000."),
)
OUTPUT = _group(
    "Output",
    ("json", bool, None, "Print the result as JSON."),
    ("output", str, "FILE", "Write a .csv, .xlsx, .parquet or .json file."),
    ("plot", str, "FILE", "Write a .png, .svg or .pdf figure."),
    ("report", str, "FILE", "Write a self-contained .html report."),
)


def pairs(
    texts: list[str], flag: str, read: Callable[[str], Any] = float, example: str = "K=500"
) -> dict[str, Any]:
    """NAME=VALUE texts, which may also be joined by commas."""
    found = {}
    for text in (part for each in texts for part in each.split(",")):
        name, _, value = text.partition("=")
        try:
            found[name.strip()] = read(value)
        except ValueError:
            raise OptionError(f"{flag} {text!r} cannot be read. Write it like {flag} {example}.") from None
    return found


def _range(text: str) -> tuple[float | None, float | None]:
    lower, upper = (float(end) if end.strip() else None for end in text.split(":"))
    return lower, upper


def _keywords(given: Mapping[str, Any]) -> dict[str, Any]:
    keywords = {name: each for name, each in given.items() if each is not None}
    for flag, keyword in (("start", "start"), ("fix", "fixed")):
        if flag in keywords:
            keywords[keyword] = pairs(keywords.pop(flag), f"--{flag}")
    if "draws" in keywords and keywords.get("ci") != "bootstrap":
        raise OptionError("--draws is for the bootstrap. Add --ci bootstrap, or leave it out.")
    if "bound" in keywords:
        keywords["bounds"] = pairs(keywords.pop("bound"), "--bound", _range, "r=0:2")
    return keywords


def takes(*groups: Mapping[str, Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options in place of `**options`; it gets those used, as Python keywords."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = list(inspect.signature(command).parameters.values())[:-1]
        kinds = {name: kind for group in groups for name, kind in group.items()}
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in kinds.items()
        ]

        @functools.wraps(command)
        def run(**given: Any) -> None:
            if given.get("model") and kinds.get("model") is MODEL["model"]:
                given["model"], *others = given["model"]
                if others:
                    raise OptionError("This takes one --model. To rank several, use `verhulst compare`.")
            command(**{each.name: given.pop(each.name) for each in own}, **_keywords(given))

        run.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in own + shared}
        return run

    return decorate
