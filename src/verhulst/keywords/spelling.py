"""An option in a message, spelled as the reader would give it.

Messages are written, and stored, with the shell's flags. Python and the page respell them on the way out.
"""

import re
from collections.abc import Callable, Mapping

from verhulst.keywords.fitting import FitOptions
from verhulst.keywords.keyword import declared

_KEYWORDS = declared(FitOptions)
FLAGS = {name: keyword.flag for name, keyword in _KEYWORDS.items() if keyword.flag} | {"effects": "effect"}
"""By keyword, the flags that have another name."""

_NAMES = {flag: name for name, flag in FLAGS.items()}
_SWITCHES = {"backtest", *(name for name, keyword in _KEYWORDS.items() if keyword.metavar is None)}
_SHELL_ONLY = {"help", "host", "port", "max_upload", "notations"}
_BY_PARAMETER = {"start", "fixed", "bounds", "set", "vary"}
# After these, a plain word is the option's value unless the sentence needs it.
_TAKE_WORDS = {
    "errors",
    "inputs",
    "model",
    "measurement",
    "ci",
    "method",
    "dates",
    "decimal",
    "origin",
    "blank",
    "logged",
    "encoding",
}
_PROSE = {"and", "or", "for", "to", "if", "is", "with", "takes", "needs", "gives", "works", "instead"}
_COMMANDS = {"models": "catalogue"}

_OPTION = re.compile(
    r"""(?<![^\s(])--(?P<flag>[a-z][a-z0-9]*(?:-[a-z]+)*)
    (?:\ (?P<value>'[^']*'|"[^"]*"|(?!--)[^\s,;()]*(?:=\.\.\.|[^\s,;().:])))?""",
    re.VERBOSE,
)
_COMMAND = re.compile(r"`verhulst (\w+)`")
_QUOTED_COMMAND = re.compile(r"(`verhulst [^`]*`)")


def _is_value(name: str, word: str) -> bool:
    if name in _SWITCHES:
        return False
    is_plain_word = word.isalpha() and word.islower()
    return not is_plain_word or word == "none" or (name in _TAKE_WORDS and word not in _PROSE)


def _respelled(message: str, spell: Callable[[str, str | None], str | None]) -> str:
    def option(found: re.Match[str]) -> str:
        name, word = _NAMES.get(found["flag"], found["flag"]).replace("-", "_"), found["value"]
        value = word if word is not None and _is_value(name, word) else None
        if value is not None and value[0] in "'\"":
            value = value[1:-1]
        spelled = spell(name, value)
        if spelled is None:
            return found[0]
        return spelled if word is None or value is not None else f"{spelled} {word}"

    # Later lines quote the user's own text, and a whole command is for the shell whoever reads it.
    first, *rest = message.split("\n")
    parts = _QUOTED_COMMAND.split(first)
    parts[::2] = [_OPTION.sub(option, part) for part in parts[::2]]
    return "\n".join(["".join(parts), *rest])


def _literal(text: str) -> str:
    if text == "..." or re.fullmatch(r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?", text):
        return text
    return repr(text) if '"' in text else f'"{text}"'


def _keyword(name: str, value: str | None) -> str | None:
    if name in _SHELL_ONLY:
        return None
    if name == "json":
        return "to_dict()"
    if name in _SWITCHES:
        return f"{name}=True"
    if value is None:
        return f"{name}="
    parameter, equals, given = value.partition("=")
    if name not in _BY_PARAMETER or not equals:
        return f"{name}={_literal(value)}"
    ends = ["None" if end in ("", "inf", "-inf") else _literal(end) for end in given.split(":")]
    return f'{name}={{"{parameter}": {ends[0] if len(ends) == 1 else "(" + ", ".join(ends) + ")"}}}'


def for_python(message: str) -> str:
    """`--fix K=30` becomes `fixed={"K": 30}`."""
    message = _COMMAND.sub(lambda found: f"`verhulst.{_COMMANDS.get(found[1], found[1])}`", message)
    # A repeated flag is one dict.
    return re.sub(r'\} (?:start|fixed|bounds|set|vary)=\{(?=")', ", ", _respelled(message, _keyword))


def for_page(message: str, labels: Mapping[str, str]) -> str:
    """`labels` has each control's label by keyword. An option with no control keeps its flag."""

    def control(name: str, value: str | None) -> str | None:
        if name not in labels:
            return None
        return f"“{labels[name]}”" if value is None else f"“{labels[name]}: {value}”"

    return _respelled(message, control)
