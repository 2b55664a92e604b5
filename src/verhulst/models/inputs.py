"""The data behind an equation's inputs, for one series."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.engine.problem import input_table
from verhulst.models.equations import Equation, InputTerm

# Times that differ by this share of their size differ only by rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Input:
    """In order of time, and with no gaps. Under a curve, points that share a time may differ."""

    time: Floats
    value: Floats

    @classmethod
    def constant(cls, value: float) -> "Input":
        return cls(np.zeros(1), np.array([value], dtype=float))

    @property
    def is_constant(self) -> bool:
        return len(self.value) > 0 and bool(np.all(self.value == self.value[0]))

    @property
    def has_ties(self) -> bool:
        """Whether it has different values at one time."""
        return bool(np.any((np.diff(self.time) == 0) & (np.diff(self.value) != 0)))

    def at(self, times: Floats) -> Floats:
        """Straight between its times; beyond them NaN, unless it never changes."""
        if self.is_constant or not len(self.time):
            return np.full(np.shape(times), self.value[0] if len(self.time) else np.nan)
        slack = _ROUNDING * np.abs(self.time).max()
        within = (self.time[0] - slack <= times) & (times <= self.time[-1] + slack)
        return np.where(within, np.interp(times, self.time, self.value), np.nan)

    def overlaid(self, other: "Input") -> "Input":
        """`other` over its own times, and this before and after them."""
        before, after = self.time < other.time[0], self.time > other.time[-1]
        return Input(
            np.concatenate([self.time[before], other.time, self.time[after]]),
            np.concatenate([self.value[before], other.value, self.value[after]]),
        )


Inputs = Mapping[str, Input]


def as_read(term: InputTerm, inputs: Inputs, first_time: float) -> Input:
    """The input on the clock of the place that reads it."""
    given = inputs[term.name]
    if term.shift is None:
        return Input.constant(float(given.at(np.array(first_time))))
    return Input(given.time - term.shift, given.value)


def _with_ranks(time: Floats) -> np.ndarray:
    """Each time with its rank among equal ones, as a complex number, which sorts by both."""
    return np.asarray(time + 1j * (np.arange(len(time)) - np.searchsorted(time, time)))


def table_of(equation: Equation, inputs: Inputs, first_time: float) -> Floats:
    """For `Curve.inputs`."""
    columns = [as_read(term, inputs, first_time) for term in equation.terms.values()]
    varying = [_with_ranks(each.time) for each in columns if len(each.time) > 1 and not each.is_constant]
    knots = np.unique(np.concatenate(varying)) if varying else np.zeros(1, dtype=complex)
    values = np.full((len(columns), len(knots) + 1), np.nan)
    for row, column in zip(values, columns, strict=True):
        row[:-1] = column.at(knots.real)
        if column.is_constant:
            row[-1] = column.value[0]
        elif column.has_ties:
            row[np.searchsorted(knots, _with_ranks(column.time))] = column.value
    return input_table(knots.real, values)


def shortfall(equation: Equation, inputs: Inputs, first_time: float, times: Floats) -> str | None:
    """Why the inputs cannot give the model's values at these times, if they cannot."""
    for name in equation.inputs:
        if not len(inputs[name].time):
            return f"The input {name} has no numbers. Check its column."
        if equation.curve is None and inputs[name].has_ties:
            return (
                f"The input {name} has different values at one time, and an equation can follow only one. "
                "Tell the series apart with --by."
            )
    for term in equation.terms_in(equation.timings):
        if not inputs[term.name].is_constant:
            return f"The input {term.name} is a delay or an event's time, so it must be one number a series."
    for term, needed in _needs(equation, first_time, times):
        given = inputs[term.name]
        if len(missed := needed[np.isnan(given.at(needed))]):
            return (
                f"The input {term.name} is known from time {given.time[0]:.10g} to {given.time[-1]:.10g}, "
                f"and is needed at {missed[-1]:.10g}. Give it there: in a row with no value, or in --drivers."
            )
    return None


def _needs(equation: Equation, first_time: float, times: Floats) -> list[tuple[InputTerm, Floats]]:
    """The times at which each input is read; of a stretch, its ends."""
    first, last = min(first_time, times.min()), max(first_time, times.max())
    if equation.form == "map":
        last -= equation.order
    ends = np.array([first, last] if first <= last else [])
    read = [
        (equation.right_sides, times if equation.curve else ends),
        (list(equation.outputs.values()), times),
    ]
    for event in equation.events:
        given = np.array([time.value for time in event.times if time.op == "number"])
        read.append((list(event.changes.values()), given[(first_time <= given) & (given <= times.max())]))
    needs = [(term, np.array([first_time])) for term in equation.terms.values() if term.shift is None]
    for nodes, when in read:
        needs += [(term, when + term.shift) for term in equation.terms_in(nodes) if term.shift is not None]
    return needs
