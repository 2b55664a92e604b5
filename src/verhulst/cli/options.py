"""The options that commands share, and their way into Python keywords."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from verhulst.cli.terminal import files_named
from verhulst.errors import OptionError
from verhulst.keywords.figures import CurveOptions
from verhulst.keywords.fitting import IntervalOptions, SpecificationOptions
from verhulst.keywords.keyword import declared
from verhulst.keywords.output import OutputOptions
from verhulst.keywords.reading import DataOptions


def option(kind: Any, flag: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    return Annotated[
        kind | None, typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)
    ]


def flags_of(options: type) -> dict[str, Any]:
    """The shell's form of the options that a TypedDict declares, by their keywords."""
    flags = {}
    for name, keyword in declared(options).items():
        kind: Any = bool if keyword.metavar is None else keyword.shell_type
        text = keyword.help
        if keyword.repeatable:
            kind, text = list[str], f"{text} Repeatable."
        flag = "--" + (keyword.flag or name).replace("_", "-")
        flags[name] = option(kind, flag, keyword.metavar, text, keyword.panel)
    return flags


File = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help="A path, - for standard input, or example:NAME. Several are joined.",
        show_default=False,
    ),
]

DATA = flags_of(DataOptions)
MODEL = {
    "model": option(
        list[str],
        "--model",
        "MODEL",
        "A name from `verhulst models`, names joined by +, or an equation. Default: auto.",
        "Model",
    ),
    "errors": option(
        str,
        "--errors",
        "NAME",
        "The error model, such as normal, lognormal, negbin or auto. `verhulst models` lists them all.",
        "Inference",
    ),
} | flags_of(SpecificationOptions)
INTERVALS = flags_of(IntervalOptions) | flags_of(CurveOptions)
OUTPUT = {"json": option(bool, "--json", None, "Print the result as JSON.", "Output")} | flags_of(
    OutputOptions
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
    for name, flag in (("start", "--start"), ("fixed", "--fix")):
        if name in keywords:
            keywords[name] = pairs(keywords[name], flag)
    if "draws" in keywords and keywords.get("ci") != "bootstrap":
        raise OptionError("--draws is for the bootstrap. Add --ci bootstrap, or leave it out.")
    if "bounds" in keywords:
        keywords["bounds"] = pairs(keywords["bounds"], "--bound", _range, "r=0:2")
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
            if isinstance(given.get("file"), list):
                given["file"] = files_named(given["file"])
            command(**{each.name: given.pop(each.name) for each in own}, **_keywords(given))

        run.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in own + shared}
        return run

    return decorate
