"""A control on the page: most are made from the keywords' own declarations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import verhulst as vh
from verhulst.keywords.keyword import Keyword, declared
from verhulst.web.labels import LABELS

UPLOADS = ("layout", "visits", "drivers")
"""These take paths, so their control is a file's use: text could name a file on the server."""
DOWNLOADS = ("output", "plot", "report", "curves")
"""These take paths too, and are the buttons under a result."""


class Kind(StrEnum):
    TEXT = "text"
    LINES = "lines"
    SWITCH = "switch"
    CHOICE = "choice"
    PICKS = "picks"
    """Any number of the choices."""
    SLIDER = "slider"
    UNSEEN = "unseen"
    """Set by buttons in the result."""


@dataclass(frozen=True)
class Dial:
    least: float
    most: float
    first: float
    step: float = 1
    help: str = ""


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def _range(text: str) -> tuple[float | None, float | None]:
    lower, upper = (float(end) if end.strip() else None for end in text.split(":"))
    return lower, upper


def _by_name(read: Callable[[str], Any]) -> Callable[[str], dict[str, Any]]:
    def pairs(text: str) -> dict[str, Any]:
        return {
            name.strip(): read(value)
            for name, value in (each.split("=") for each in _parts(text.replace(",", ";")))
        }

    return pairs


numbers_by_name, ranges_by_name = _by_name(float), _by_name(_range)


@dataclass(frozen=True)
class Control:
    name: str
    help: str
    kind: Kind = Kind.TEXT
    label: str = ""
    hint: str = ""
    """An example of what to type."""
    read: Callable[[str], Any] = str
    choices: Mapping[str, str] = field(default_factory=dict)
    offers: str = ""
    """The list, sent with each answer, that adds the data's own choices or suggestions."""
    panel: str = ""
    """The heading that it folds away under."""
    when: str = ""
    """The fact about the data without which it is of no use, and is not shown."""
    first: str = ""
    dial: Dial | None = None
    is_list: bool = False
    """Whether its text is several values, to which a remedy adds one."""

    def __post_init__(self) -> None:
        if not self.label:
            object.__setattr__(self, "label", LABELS.get(self.name, self.name.replace("_", " ").capitalize()))

    def value(self, sent: object) -> Any:
        """The keyword's value, or None. A browser may send any type at all."""
        if self.kind is Kind.SWITCH:
            return True if sent is True else None
        if self.kind is Kind.PICKS:
            return (
                [each for each in sent if isinstance(each, str)] or None if isinstance(sent, list) else None
            )
        if not isinstance(sent, str) or not sent.strip():
            return None
        if self.kind is Kind.LINES:
            return [line for line in sent.split("\n") if line.strip()]
        try:
            return self.read(sent.strip())
        except ValueError:
            example = f" Write it like {self.hint}." if self.hint else ""
            raise vh.OptionError(f"“{self.label}” cannot be read.{example}") from None


def choice(name: str, text: str, choices: Mapping[str, str] | Iterable[str], **more: Any) -> Control:
    listed = choices if isinstance(choices, Mapping) else {each: each for each in choices}
    return Control(name, text, Kind.CHOICE, choices=listed, **more)


def slider(name: str, text: str, dial: Dial, **more: Any) -> Control:
    return Control(name, text, Kind.SLIDER, read=int, first=f"{dial.first:g}", dial=dial, **more)


def several(name: str, text: str, hint: str, **more: Any) -> Control:
    return Control(name, f"{text} Put ; between several.", hint=hint, read=_parts, is_list=True, **more)


def _of_keyword(name: str, keyword: Keyword) -> Control:
    panel, hint = keyword.panel or "", keyword.metavar or ""
    if keyword.metavar is None:
        return Control(name, keyword.help, Kind.SWITCH, panel=panel)
    # A word in capitals only stands for a value, and is no example of one.
    example = "" if hint.isupper() and "=" not in hint else hint
    offers = "columns" if hint.startswith("COL") else ""
    if keyword.repeatable:
        return several(name, keyword.help, example, panel=panel)
    return Control(name, keyword.help, hint=example, read=keyword.shell_type, offers=offers, panel=panel)


def declared_controls(options: type, changes: Mapping[str, Mapping[str, Any]]) -> list[Control]:
    """One for each keyword that is no path, with what the page does differently from the shell."""
    return [
        replace(_of_keyword(name, keyword), **changes.get(name, {}))
        for name, keyword in declared(options).items()
        if name not in (*UPLOADS, *DOWNLOADS) and keyword.metavar != "FILE"
    ]
