"""What to fit: a model with the user's starts, fixed values and bounds, and an error model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from verhulst.engine.job import Floats, Integers
from verhulst.engine.problem import Curve
from verhulst.errors import OptionError, listing, unknown
from verhulst.fitting.error_models.base import ErrorModel
from verhulst.fitting.error_models.normal import Normal
from verhulst.models.definition import Role
from verhulst.models.model import Model

_ANY = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Specification:
    model: Model
    errors: ErrorModel = field(default_factory=Normal)
    start: Mapping[str, float] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    observe: tuple[str, ...] = ()
    """The measured states: the first is the series' value. Empty for a curve or a single equation."""
    cumulated: bool = False
    """Whether the values are running totals of what was counted."""
    seed: int = 0
    rivals: tuple[str, ...] = ()
    """The other curves that the intervals allow for."""
    min_growth: float | None = None
    """The least rise that counts as growth."""
    first_time: float | None = None
    """The time of the first values, where that is not the first observation's."""
    absent: tuple[str, ...] = ()
    """The parameters of the broods that one series lacks."""
    is_known_to_change: bool = False
    """Whether the series need not show by itself that it is no constant."""

    def __post_init__(self) -> None:
        if self.errors.follows_counts:
            known = self.model.known_first_values(self.observe, self.fixed) if self.first_time is None else []
            object.__setattr__(self, "model", self.errors.adapted(self.model, known))
        self._check_constraints()
        self._check_observed()
        if self.min_growth is not None and not (isinstance(self.min_growth, Real) and self.min_growth >= 0):
            raise OptionError(
                f"--min-growth takes a rise of 0 or more, such as 0.05, not {self.min_growth!r}."
            )

    def _check_constraints(self) -> None:
        for name in (*self.start, *self.fixed, *self.bounds):
            if name not in self.model.parameters:
                raise OptionError(unknown("parameter", name, self.model.names))
        for name, (lower, upper) in self.bounds.items():
            if not self.limits_of(name)[0] < self.limits_of(name)[1]:
                raise OptionError(
                    f"The bounds {lower:g}:{upper:g} leave {name} no room. Widen them, or use --fix."
                )
        for name, value in {**self.start, **self.fixed}.items():
            lower, upper = self.limits_of(name)
            if not (math.isfinite(value) and lower <= value <= upper):
                raise OptionError(
                    f"{name} = {value:g} is outside its range, {lower:g} to {upper:g}. Change it."
                )

    def _check_observed(self) -> None:
        states = self.model.states
        for name in self.observe:
            if name not in self.model.observables:
                known = [*states, *self.model.equation.definitions]
                raise OptionError(
                    unknown("state or definition", name, known)
                    if states
                    else "A curve has no states. Drop --observe."
                )
        if len(states) > 1 and not self.observe:
            raise OptionError(
                f"The system has the states {listing(states)}. Say which was measured: --observe STATE."
            )

    def limits_of(self, name: str) -> tuple[float, float]:
        bounds = dict(self.bounds)
        if self.errors.is_discrete:
            # Tails of zeros put the optimum on this bound, past which counts have no likelihood.
            for baseline in self.model.names_of(Role.BASELINE):
                lower, upper = bounds.get(baseline, _ANY)
                bounds[baseline] = max(lower, 0), upper
        if self.errors.is_share:
            for top in (*self.model.names_of(Role.CAPACITY), *self.model.names_of(Role.PEAK_SIZE)):
                lower, upper = bounds.get(top, _ANY)
                bounds[top] = lower, min(upper, 1)
        own, (lower, upper) = self.model.parameters[name], bounds.get(name, _ANY)
        # Where an exchange keeps one parameter below another, as base below K, a limit on either binds both.
        for exchange in self.model.exchanges:
            small, large = next(iter(exchange.items()))
            if name == small:
                upper = min(upper, self.fixed.get(large, bounds.get(large, _ANY)[1]))
            elif name == large:
                lower = max(lower, self.fixed.get(small, bounds.get(small, _ANY)[0]))
        return max(own.lower, lower), min(own.upper, upper)

    @cached_property
    def measured(self) -> list[str]:
        return list(self.observe or self.model.states)

    @cached_property
    def idle(self) -> list[str]:
        """First values of states that nothing measured depends on, such as R0 of an SIR system."""
        equation = self.model.equation
        needed = equation.needed_for(self.measured) | {*self.fixed, *equation.firsts}
        return [state.initial for state in equation.states if state.initial and state.initial not in needed]

    @property
    def fits_alone(self) -> bool:
        """Whether each series needs a curve of its own."""
        return self.model.equation.curve is None or bool(self.model.equation.inputs)

    @cached_property
    def held(self) -> dict[str, float]:
        return dict.fromkeys([*self.idle, *self.absent], 0.0) | dict(self.fixed)

    @cached_property
    def free(self) -> Integers:
        return np.flatnonzero([name not in self.held for name in self.model.names])

    @cached_property
    def start_vector(self) -> Floats:
        known = {**self.start, **self.held}
        return np.array([known.get(name, np.nan) for name in self.model.names], dtype=float)

    @cached_property
    def curve(self) -> Curve:
        names = self.model.names
        lower, upper = np.array([self.limits_of(name) for name in names], dtype=float).reshape(-1, 2).T.copy()
        held = np.array([name in self.held for name in names], dtype=np.int64)
        curve = replace(self.model.curve, lower=lower, upper=upper, held=held)
        if self.first_time is not None:
            curve = replace(curve, first_time=self.first_time)
        return self.showing(self.observe[0], curve) if self.observe else curve

    def showing(self, state: str, curve: Curve | None = None) -> Curve:
        """The curve of one state."""
        curve = curve or self.curve
        assert curve.equations is not None
        return replace(curve, equations=replace(curve.equations, observed=self.model.state_index(state)))

    def __getstate__(self) -> dict[str, Any]:
        # A compiled curve is addresses, which mean nothing to another process.
        return {name: value for name, value in vars(self).items() if name != "curve"}
