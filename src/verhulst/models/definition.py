"""The form of a catalogue entry. What the rest of the code may know of a model is declared here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from verhulst.engine.job import Kind


class Family(Enum):
    S_SHAPED = auto()
    PEAKED = auto()
    OTHER = auto()


class Role(Enum):
    """What a parameter or a derived quantity is to its curve, whatever it is called."""

    CAPACITY = auto()
    BASELINE = auto()
    FIRST_VALUE = auto()
    RATE = auto()
    DOUBLING_TIME = auto()
    INFLECTION = auto()
    ASYMMETRY = auto()
    PEAK_SIZE = auto()
    PEAK_TIME = auto()


class BirthDeath(Enum):
    """The process by chance of which a model is the mean field."""

    CROWDING = auto()
    """Deaths go with the number alive."""
    HISTORY = auto()
    """Deaths go with the number ever born."""


@dataclass(frozen=True)
class Parameter:
    meaning: str = ""
    unit: tuple[float, float] = (0, 0)
    """Its powers of time and of value."""
    kind: Kind = Kind.FACTOR
    lower: float = -math.inf
    upper: float = math.inf
    start: str | None = None
    """A formula in the engine's LANDMARKS."""
    role: Role | None = None
    at_lower_bound: str = ""
    """What it means to end there, as a sentence."""

    def as_(self, role: Role) -> "Parameter":
        return replace(self, role=role)


def level(meaning: str, start: str | None = None, lower: float = -math.inf) -> Parameter:
    """A size of the population."""
    return Parameter(meaning, (0, 1), Kind.FACTOR, lower, start=start)


def rate(meaning: str, start: str | None = None, lower: float = -math.inf) -> Parameter:
    return Parameter(meaning, (-1, 0), Kind.FACTOR, lower, start=start)


def moment(meaning: str, start: str | None = None) -> Parameter:
    return Parameter(meaning, (1, 0), Kind.MOMENT, start=start)


def duration(meaning: str, start: str | None = None, lower: float = -math.inf) -> Parameter:
    return Parameter(meaning, (1, 0), Kind.FACTOR, lower, start=start)


def shape(meaning: str, start: str | None = None, lower: float = -math.inf) -> Parameter:
    """A pure number, of the order of 1."""
    return Parameter(meaning, (0, 0), Kind.LEVEL, lower, start=start)


@dataclass(frozen=True)
class Traits:
    family: Family = Family.OTHER
    law: str | None = None
    """The differential equation in y that a curve obeys, or the name of a model that is one."""
    lags: bool = False
    """Whether it obeys that law only once a lag is over."""
    birth_death: BirthDeath | None = None
    symmetric_case: str | None = None
    """The model that this one becomes when it has no asymmetry."""
    limit_of: tuple[str, ...] = ()
    """Models that become this one as their bend moves out of sight."""
    from_zero: bool = False
    """Whether it is zero until time zero, so that its shape depends on where time is counted from."""
    has_broods: bool = False
    """Whether its parameters are places for peaks, of which each series fills as many as it shows."""


@dataclass(frozen=True)
class Definition:
    title: str
    equation: str
    """As people write it. `t0` is the series' first time."""
    parameters: Mapping[str, Parameter]
    source: str
    traits: Traits = Traits(Family.S_SHAPED)
    computed: str | None = None
    """The same equation in a form that cannot overflow, where `equation` can."""
    derived: Mapping[str, str] = field(default_factory=dict)
    """Formulas in the parameters, `t0`, `at_t0` (the curve there) and earlier ones; `_x` is not reported."""
    meanings: Mapping[str, Parameter] = field(default_factory=dict)
    """Of those derived quantities whose names are not in `meanings.py`."""
    notations: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The same curve in the parameters of other sources, by source and formula."""
    mirror: Mapping[str, str] = field(default_factory=dict)
    """An exchange of parameters that leaves the curve alone, made where it leaves the first one smaller."""
