"""What a page asks for, and what it is told. These pass between the server and its workers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from verhulst.web.controls import Dial

UNUSED = "unused"


@dataclass(frozen=True)
class Given:
    """A visitor's file, by its name in their folder, or an example."""

    source: str
    use: str
    """Empty until it has been recognised."""
    is_guessed: bool = True
    version: int = 0


@dataclass(frozen=True)
class Ask:
    view: str
    settings: Mapping[str, object]
    files: Sequence[Given]
    folder: str
    room: tuple[float, float]
    """The width and height for a figure, in inches."""
    download: str | None = None

    def sources(self, use: str) -> list[str]:
        return [each.source for each in self.files if each.use == use]


@dataclass
class Offers:
    """What the controls learn of the data."""

    lists: dict[str, list[str]] = field(default_factory=dict)
    facts: set[str] = field(default_factory=set)
    taken: dict[str, str | list[str]] = field(default_factory=dict)
    """By control, the choice that was made for a visitor who had made none."""
    dials: dict[str, Dial] = field(default_factory=dict)
    pins: dict[str, str] = field(default_factory=dict)
    """Choices of the analysis that must be set once something is left out by its name."""

    def record(self) -> dict[str, Any]:
        dials = [
            {
                "name": name,
                "min": dial.least,
                "max": dial.most,
                "step": dial.step,
                "value": dial.first,
                "help": dial.help,
            }
            for name, dial in self.dials.items()
        ]
        return {
            "lists": self.lists,
            "facts": sorted(self.facts),
            "taken": self.taken,
            "dials": dials,
            "pins": self.pins,
        }
