"""The shell command and the Python that repeat a call. Whatever a name holds, it stays one argument."""

import math
import os
import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from verhulst.keywords.spelling import FLAGS

_COMMANDS = {
    "fit_many": "fit",
    "catalogue": "models",
    "play_game": "game play",
    "trace_game": "game trace",
    "game_handout": "game handout",
}
_JOINED_BY_COMMAS = ("at", "by", "group", "percentiles", "rivals", "sum_by", "time", "totals", "value")
_LONGEST_LIST = 50
"""More numbers than this are data, which a variable should stand for."""
_LONGEST_ARGUMENTS = 60
"""Characters that fit on a line of the report after `result = vh.function(`."""


class _Unwritable(Exception):
    """What no command line can hold, such as an array or a table."""


def _plain(value: Any) -> Any:
    """As numbers, text, lists and dicts."""
    if isinstance(value, np.datetime64 | date | os.PathLike):
        return str(value)
    if isinstance(value, np.timedelta64 | timedelta):
        return f"{value / np.timedelta64(1, 's'):.15g}s"
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple | range) and (len(value) <= _LONGEST_LIST or _are_files(value)):
        return (tuple if isinstance(value, tuple) else list)(map(_plain, value))
    raise _Unwritable


def _are_files(values: Iterable[object]) -> bool:
    return all(isinstance(value, str | os.PathLike) for value in values)


def _said(options: Mapping[str, Any]) -> dict[str, Any]:
    """Less the options that say nothing."""

    def is_silent(name: str, value: Any) -> bool:
        is_empty = isinstance(value, list | tuple | dict) and not value
        is_default = name == "model" and isinstance(value, str) and value == "auto"
        return value is None or value is False or is_empty or is_default

    return {name: value for name, value in options.items() if not is_silent(name, value)}


def _is_held(name: str, value: Any) -> bool:
    """Whether this is the data themselves, and not the name of a file or a column."""
    if name in ("data", "layout", "visits", "drivers"):
        return not _are_files(value if isinstance(value, list | tuple) else [value])
    many = name in ("time", "value", "weights", "effort", "total") and isinstance(value, list | tuple | range)
    return many and not all(isinstance(each, str) for each in value)


def _quoted(word: str) -> str:
    if word.isprintable():
        # An equation's primes read better in double quotes, where nothing else in it needs the single ones.
        return f'"{word}"' if "'" in word and not set(word) & set('"$`\\!') else shlex.quote(word)
    # Control codes would act when pasted, so they are spelled in the quotes that bash and zsh have for them.
    spelled = (
        each
        if each.isprintable() and each not in "'\\"
        else "".join(f"\\x{byte:02x}" for byte in each.encode(errors="surrogateescape"))
        for each in word
    )
    return f"$'{''.join(spelled)}'"


def _quoted_for_windows(word: str) -> str:
    """Double quotes are all that cmd and PowerShell share, and each still acts on a few signs within them."""
    if re.fullmatch(r"[\w][\w./\\:+-]*|--[a-z][a-z0-9-]*|--?", word):
        return word
    if not word or not word.isprintable() or re.search(r'["“”„$`]|%.*%|!.*!|\\$', word):
        raise _Unwritable
    return f'"{word}"'


def _word(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ":".join("" if end is None or end in (math.inf, -math.inf) else _word(end) for end in value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _arguments(name: str, value: Any) -> Iterator[str]:
    flag = "--" + FLAGS.get(name, name).replace("_", "-")
    if value is True:
        yield flag
        return
    if isinstance(value, dict):
        words = [key if each is None else f"{key}={_word(each)}" for key, each in value.items()]
    else:
        words = [_word(each) for each in (value if isinstance(value, list | tuple) else [value])]
    for word in [",".join(words)] if name in _JOINED_BY_COMMAS else words:
        yield from [f"{flag}={word}"] if word.startswith("-") else [flag, word]


def shell_command(function: str, data: object, options: Mapping[str, Any]) -> str | None:
    """For this computer's shells. None where the data were not a file, or a name cannot be quoted safely."""
    given = _said({"data": data, **options})
    if any(_is_held(name, value) for name, value in given.items()):
        return None
    quoted = _quoted_for_windows if sys.platform == "win32" else _quoted
    try:
        return " ".join(["verhulst", _COMMANDS.get(function, function), *map(quoted, _words(_plain(given)))])
    except _Unwritable:
        return None


def _words(given: dict[str, Any]) -> list[str]:
    named = given.pop("data", [])
    files = [named] if isinstance(named, str) else list(named)
    words = [word for name, value in given.items() for word in _arguments(name, value)]
    look_like_flags = any(file.startswith("-") and file != "-" for file in files)
    return [*words, "--", *files] if look_like_flags else [*files, *words]


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name!r}: {_literal(each)}" for name, each in value.items()) + "}"
    if isinstance(value, tuple) and len(value) == 2:
        return f"({_literal(value[0])}, {_literal(value[1])})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return f"float('{value}')" if isinstance(value, float) and not math.isfinite(value) else repr(value)


def python_code(function: str, data: object, options: Mapping[str, Any]) -> str:
    """Arrays and tables appear as variables, named after their keywords."""
    arguments = []
    for name, value in _said({"data": data, **options}).items():
        try:
            text = name if _is_held(name, value) else _literal(_plain(value))
        except _Unwritable:
            text = name
        arguments.append(text if name == "data" else f"{name}={text}")
    inner = ", ".join(arguments)
    if len(inner) > _LONGEST_ARGUMENTS:
        inner = "\n" + "".join(f"    {each},\n" for each in arguments)
    return f"import verhulst as vh\n\nresult = vh.{function}({inner})"
