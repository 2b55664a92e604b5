"""The form of a catalogue entry."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from verhulst.engine.job import FACTOR, LEVEL, MOMENT


@dataclass(frozen=True)
class Parameter:
    meaning: str = ""
    unit: tuple[float, float] = (0, 0)
    """Its powers of time and of value."""
    kind: int = FACTOR
    lower: float = -math.inf
    upper: float = math.inf
    start: str | None = None
    """A formula in the engine's LANDMARKS."""


def level(meaning: str, start: str | None = None, lower: float = -math.inf) -> Parameter:
    """A size of the population."""
    return Parameter(meaning, (0, 1), FACTOR, lower, start=start)


def rate(meaning: str, start: str | None = None, lower: float = -math.inf) -> Parameter:
    return Parameter(meaning, (-1, 0), FACTOR, lower, start=start)


def moment(meaning: str, start: str) -> Parameter:
    return Parameter(meaning, (1, 0), MOMENT, start=start)


def shape(meaning: str, start: str | None = None, lower: float = -math.inf) -> Parameter:
    """A pure number, of the order of 1."""
    return Parameter(meaning, (0, 0), LEVEL, lower, start=start)


@dataclass(frozen=True)
class Definition:
    title: str
    equation: str
    """As people write it. `t0` is the series' first time."""
    parameters: Mapping[str, Parameter]
    source: str
    family: str = "s-shaped"
    """s-shaped, peaked or other."""
    computed: str | None = None
    """The same equation in a form that cannot overflow, where `equation` can."""
    derived: Mapping[str, str] = field(default_factory=dict)
    """Formulas in the parameters, `t0`, `at_t0` (the curve there) and earlier ones; `_x` is not reported."""
    notations: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The same curve in the parameters of other sources, by source and formula."""
    mirror: Mapping[str, str] = field(default_factory=dict)
    """An exchange of parameters that leaves the curve alone, made where it leaves the first one smaller."""
