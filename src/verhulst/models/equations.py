"""What a model is once its text is understood: a curve, or a first-order system with all that acts on it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from verhulst.models.expression import Node, named
from verhulst.notes import Note

TIME = "t"
FIRST_TIME = named("@t_first")


@dataclass(frozen=True)
class State:
    name: str
    """As typed; y' for the slope of a second-order y, x[+1] for a map's next value, ∫1 for an integral."""
    rate: Node
    """Its derivative or, in a map, its next value. A map's `t` is the time of the present state."""
    initial: str | None
    """The name of its first value; an integral has none and starts at 0."""
    typed: bool = True

    @property
    def is_slope(self) -> bool:
        return self.name.endswith("'")


@dataclass(frozen=True)
class InputTerm:
    """An input, as one place in the equation reads it."""

    name: str
    shift: float | None = 0.0
    """It is read this long after `t`; None where it is read at the first time."""


@dataclass(frozen=True)
class Lag:
    state: str
    delay: Node


@dataclass(frozen=True)
class Event:
    times: tuple[Node, ...]
    changes: Mapping[str, Node]
    """New values of states, all from the values just before."""


@dataclass(frozen=True)
class Equation:
    """Expressions refer to `terms` and `lags` by their keys, which no typed name can be."""

    form: Literal["curve", "differential", "map"]
    curve: Node | None = None
    states: tuple[State, ...] = ()
    firsts: Mapping[str, Node] = field(default_factory=dict)
    """The first values that are no parameters, by their names."""
    terms: Mapping[str, InputTerm] = field(default_factory=dict)
    lags: Mapping[str, Lag] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    outputs: Mapping[str, Node] = field(default_factory=dict)
    """The definitions that are observed."""
    definitions: Mapping[str, Node] = field(default_factory=dict, repr=False)
    """Every definition that was typed, used or not, but for the curve itself."""
    response: str = field(default="", repr=False)
    """What a curve's left-hand side calls the values."""
    remarks: tuple[Note, ...] = field(default=(), repr=False)
    """How the text was read, where it could be read in two ways."""

    @property
    def right_sides(self) -> list[Node]:
        return [self.curve] if self.curve else [state.rate for state in self.states]

    @property
    def timings(self) -> list[Node]:
        """The delays, and the events' times."""
        times = [time for event in self.events for time in event.times]
        return [*(lag.delay for lag in self.lags.values()), *times]

    @property
    def expressions(self) -> list[Node]:
        changes = [node for event in self.events for node in event.changes.values()]
        return [*self.right_sides, *changes, *self.timings, *self.outputs.values(), *self.firsts.values()]

    @cached_property
    def inputs(self) -> list[str]:
        """The names that are data."""
        return list(dict.fromkeys(term.name for term in self.terms.values()))

    @property
    def is_closed(self) -> bool:
        """Whether its rates follow from its present states, its parameters and time alone."""
        return not (self.terms or self.lags or self.events)

    @property
    def order(self) -> int:
        """Of a map: how many values of each state it carries."""
        return len(self.states) // sum(state.typed for state in self.states)

    @cached_property
    def observables(self) -> list[str]:
        """The engine numbers what it can give in this order."""
        return [*(state.name for state in self.states), *self.outputs]

    def parameters(self) -> list[str]:
        """First values, then the other free names in order of appearance."""
        found = [state.initial for state in self.states if state.initial]
        for node in self.expressions:
            found += node.names()
        taken = {TIME, *(state.name for state in self.states), *self.firsts, *self.terms, *self.lags}
        return [name for name in dict.fromkeys(found) if name not in taken]

    def terms_in(self, nodes: Iterable[Node]) -> list[InputTerm]:
        return [self.terms[name] for node in nodes for name in node.names() if name in self.terms]

    def needed_for(self, observed: Collection[str]) -> set[str]:
        """Every name that these states and definitions depend on, directly or not."""
        uses = {name: set(node.names()) for name, node in {**self.firsts, **self.outputs}.items()}
        uses |= {name: {lag.state, *lag.delay.names()} for name, lag in self.lags.items()}
        uses |= {state.name: {*state.rate.names(), state.initial or state.name} for state in self.states}
        for event in self.events:
            for state, node in event.changes.items():
                uses[state].update(node.names(), *(time.names() for time in event.times))
        needed, fresh = set(), set(observed)
        while fresh:
            needed |= fresh
            fresh = {used for name in fresh for used in uses.get(name, ())} - needed
        return needed
