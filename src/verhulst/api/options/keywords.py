"""The shared keywords at Python's door: spelled out in signatures and help, and checked."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from numbers import Real
from typing import Any, ParamSpec, TypeVar, get_args

from verhulst.errors import OptionError, unknown
from verhulst.keywords.keyword import declared, python_types

_MOST_PERCENTILES, _LEAST_PERCENT = 99, 0.01

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_AFTER_PARAMETERS = "\nReturns\n-------\n"


def with_keywords(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Spell out `**options: Unpack[...]` in the signature and the docstring, and refuse any other keyword."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    options = get_args(rest.annotation)[0]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in python_types(options).items()
    ]
    known = {parameter.name for parameter in own + shared}

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for name in keywords.keys() - known:
            raise OptionError(unknown(f"option of {function.__name__}", name, sorted(known)))
        return function(*arguments, **keywords)

    checked.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    before, heading, after = inspect.cleandoc(function.__doc__ or "").partition(_AFTER_PARAMETERS)
    checked.__doc__ = before + _documented(options) + heading + after
    return checked


def _documented(options: type) -> str:
    lines = []
    for name, keyword in declared(options).items():
        sentences = [keyword.help, keyword.in_python]
        if keyword.repeatable and not keyword.in_python:
            sentences.append("One, or a list.")
        text = " ".join(filter(None, sentences))
        lines += [name, textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")]
    return "\n".join(lines) + "\n"


def numbers_by_name(given: object, option: str) -> dict[str, float]:
    try:
        return {str(name): float(value) for name, value in dict({} if given is None else given).items()}  # type: ignore[call-overload]
    except (TypeError, ValueError) as error:
        raise OptionError(f"{option} takes a number for each name, such as {{'K': 500}}.") from error


def seed_of(given: object) -> int:
    if given is not None and not (hasattr(given, "__index__") and given.__index__() >= 0):
        raise OptionError(f"The seed {given!r} cannot be used. Give a whole number, 0 or more.")
    return 0 if given is None else int(given.__index__())


def percents_of(given: Any) -> tuple[float, ...]:
    if given is None:
        return ()
    try:
        listed = (
            given.split(",")
            if isinstance(given, str)
            else [given]
            if isinstance(given, Real)
            else list(given)
        )
        percents = tuple(float(f"{float(str(each).strip().removesuffix('%')):g}") for each in listed)
    except (TypeError, ValueError):
        raise OptionError(f"--percentiles takes percentages, such as 5,25, and not {given!r}.") from None
    if len(percents) > _MOST_PERCENTILES or not all(
        _LEAST_PERCENT <= each <= 100 - _LEAST_PERCENT for each in percents
    ):
        raise OptionError(
            f"--percentiles takes up to {_MOST_PERCENTILES} percentages, "
            f"from {_LEAST_PERCENT:g} to {100 - _LEAST_PERCENT:g}. For a quarter, give 25."
        )
    return percents
