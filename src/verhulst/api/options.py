"""The keywords that functions share. Each is the command line's option of the same name."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any, ParamSpec, TypedDict, TypeVar, get_args

from verhulst.errors import OptionError, unknown

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Names = str | Sequence[str]


class OutputOptions(TypedDict, total=False):
    output: str | Path | None
    plot: str | Path | None
    report: str | Path | None


class DataOptions(TypedDict, total=False):
    time: Any
    value: Any
    by: Names | None
    series: Names | None
    where: Names | None
    sheet: str | int | None
    channel: str | int | None
    layout: Any
    every: str | float | timedelta | None
    dates: str | None
    decimal: str | None
    origin: str | float | date | None
    time_unit: str | None
    blank: str | float | None
    relative: bool | None
    differences: bool | None
    cumulate: bool | None


class ReadOptions(DataOptions, OutputOptions, total=False):
    pass


class ModelOptions(ReadOptions, total=False):
    start: Mapping[str, float] | None
    fixed: Mapping[str, float] | None
    bounds: Mapping[str, tuple[float | None, float | None]] | None
    weights: Any
    observe: Names | Mapping[str, Any] | None
    level: float | None
    seed: int | None


class FitOptions(ModelOptions, total=False):
    ci: str | None
    draws: int | None


def with_keywords(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Spell out `**options: Unpack[...]` in the signature, and refuse any keyword that it lacks."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in get_args(rest.annotation)[0].__annotations__.items()
    ]
    known = {each.name for each in own + shared}

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for name in keywords.keys() - known:
            raise OptionError(unknown(f"option of {function.__name__}", name, sorted(known)))
        return function(*arguments, **keywords)

    checked.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    return checked


def numbers_by_name(given: object, option: str) -> dict[str, float]:
    try:
        return {str(name): float(value) for name, value in dict({} if given is None else given).items()}  # type: ignore[call-overload]
    except (TypeError, ValueError) as error:
        raise OptionError(f"{option} takes a number for each name, such as {{'K': 500}}.") from error


def seed_of(given: object) -> int:
    if given is not None and not (hasattr(given, "__index__") and given.__index__() >= 0):
        raise OptionError(f"The seed {given!r} cannot be used. Give a whole number, 0 or more.")
    return 0 if given is None else int(given.__index__())
