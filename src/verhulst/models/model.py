"""A model, ready to be compiled: its equation, its parameters and the formulas that go with it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from verhulst.engine.job import CONTEXT, LANDMARKS, Floats, Kind, Stepping
from verhulst.engine.native import address_of
from verhulst.engine.problem import Curve, Equations
from verhulst.models.definition import Family, Parameter, Role, Traits
from verhulst.models.equations import TIME, Equation
from verhulst.models.expression import Node
from verhulst.models.stops import stops_of


def compile_kernel(maker: str, nodes: object, inputs: Sequence[str], size: int) -> int:
    """The address of the kernel that the function `maker` in `codegen` makes, cached if possible."""

    def build() -> object:
        from verhulst.models import codegen

        return getattr(codegen, maker)(nodes, inputs, size)

    return address_of(repr((maker, nodes, inputs, size)), build)


def compile_system(equation: Equation, inputs: Sequence[str], size: int) -> int:
    return compile_kernel("system_kernel", (equation, stops_of(equation)), inputs, size)


def stepped(equation: Equation, firsts: Sequence[str | None], parameters: Sequence[str]) -> Equations:
    """How the engine is to step a system, whose states start from the parameters named in `firsts`."""
    is_map = equation.form == "map"
    return Equations(
        np.array([parameters.index(name) if name in parameters else -1 for name in firsts]),
        Stepping.ITERATE if is_map else Stepping.INTEGRATE,
        sets_firsts=bool(equation.firsts),
        output_count=len(equation.outputs),
        lagged=np.array([equation.observables.index(lag.state) for lag in equation.lags.values()], np.int64),
        stop_events=np.array([stop.event for stop in stops_of(equation)], np.int64),
        lead=equation.order - 1 if is_map else 0,
    )


@dataclass(frozen=True, eq=False)
class Model:
    is_model_free: ClassVar[bool] = False
    """Whether its parameters are read from the data with no formula, so that it has no `curve`."""
    name: str
    """Its name in the catalogue, or the text as typed."""
    written: str
    """Its equation, as people write it."""
    equation: Equation
    parameters: Mapping[str, Parameter]
    title: str = ""
    traits: Traits = field(default_factory=Traits)
    typed: bool = False
    source: str = ""
    parts: tuple["Model", ...] = ()
    """The models of which it is the sum, if it is one."""
    start_rule: tuple[Node, ...] = ()
    formulas: Mapping[str, Node] = field(default_factory=dict)
    meanings: Mapping[str, Parameter] = field(default_factory=dict)
    """Of the formulas."""
    notations: Mapping[str, Mapping[str, Node]] = field(default_factory=dict)
    exchanges: tuple[Mapping[str, str], ...] = ()
    """Exchanges of parameters that leave the curve alone; see `Definition.mirror`."""
    percentiles: tuple[float, ...] = (10, 50, 90)
    """Those that are reported, in percent and in order."""
    is_stepwise: bool = False
    """Whether it is only a rule for each step from a count, and so has no course of its own."""

    @cached_property
    def names(self) -> list[str]:
        return list(self.parameters)

    @cached_property
    def inputs(self) -> list[str]:
        """What a kernel reads. The context's names are marked so that no typed name can be one."""
        return self.names + [f"@{name}" for name in CONTEXT]

    @property
    def states(self) -> list[str]:
        """The states that the user named."""
        return [state.name for state in self.equation.states if state.typed]

    @property
    def observables(self) -> list[str]:
        """Those states, and the definitions that are observed."""
        return [*self.states, *self.equation.outputs]

    @property
    def has_own_course(self) -> bool:
        """Whether its parameters alone give one unbroken curve, with an area, a slope and percentiles."""
        return not (self.is_stepwise or self.equation.terms or self.equation.events)

    @property
    def family(self) -> Family:
        return self.traits.family

    @cached_property
    def is_constant(self) -> bool:
        curve = self.equation.curve
        return curve is not None and TIME not in curve.names() and not self.equation.terms

    def known_first_values(self, observed: Collection[str], fixed: Collection[str]) -> list[str]:
        """The first values of the observed states, or of the only one, that are fixed or set."""
        states = [each for each in self.equation.states if each.name in (observed or self.states)]
        return [
            each.initial
            for each in states
            if each.initial and each.initial in {*fixed, *self.equation.firsts}
        ]

    def names_of(self, role: Role) -> list[str]:
        """The parameters and formulas with this role; a sum may have one for each part."""
        return [name for name, about in {**self.parameters, **self.meanings}.items() if about.role is role]

    def value_of(self, role: Role, parameters: Floats) -> Floats:
        """The one quantity with this role, for vectors on the last axis; NaN if there is not just one."""
        names, known = self.names_of(role), self.values_by_name(parameters)
        if len(names) != 1:
            return np.full(parameters.shape[:-1], np.nan)
        return np.asarray(known[names[0]] if names[0] in known else self.formulas[names[0]].evaluate(known))

    def span_of(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The first and last time of the series that these vectors were fitted to."""
        return parameters[..., len(self.names)], parameters[..., len(self.names) + 1]

    def state_index(self, name: str) -> int:
        return self.equation.observables.index(name)

    def linear_in(self, nodes: Sequence[Node]) -> list[str]:
        """A set of parameters that enter all of `nodes` linearly together."""
        linear: list[str] = []
        for name in self.names:
            if (
                max(node.degree([name]) for node in nodes)
                and max(node.degree([*linear, name]) for node in nodes) == 1
            ):
                linear.append(name)
        return linear

    @cached_property
    def curve(self) -> Curve:
        """The compiled model, with nothing held, its own bounds, and no values for any inputs."""
        equation, size, specs = self.equation, len(self.names), self.parameters.values()
        linear, equations, rule = [], None, 0
        if equation.curve is not None:
            kernel = compile_kernel("curve_kernel", equation, self.inputs, size)
            linear = self.linear_in([equation.curve])
        else:
            kernel = compile_system(equation, self.inputs, size)
            equations = stepped(equation, [state.initial for state in equation.states], self.names)
        if self.start_rule:
            rule = compile_kernel("formulas_kernel", self.start_rule, LANDMARKS, 0)
        return Curve(
            kernel=kernel,
            linear=np.array([name in linear for name in self.names], dtype=np.int64),
            kind=np.array(
                [Kind.LEVEL if name in linear else each.kind for name, each in self.parameters.items()]
            ),
            dimensions=np.array([each.unit for each in specs], dtype=float),
            scales=np.ones(size),
            lower=np.array([each.lower for each in specs], dtype=float),
            upper=np.array([each.upper for each in specs], dtype=float),
            held=np.zeros(size, dtype=np.int64),
            start_rule=rule,
            equations=equations,
            input_count=len(equation.terms),
        )

    @cached_property
    def formulas_kernel(self) -> int:
        nodes = list(self.formulas.values())
        return compile_kernel("formulas_kernel", nodes, self.inputs, len(self.names)) if nodes else 0

    def values_by_name(self, parameters: Floats) -> dict[str, Floats]:
        """Parameter vectors, on the last axis, as `Node.evaluate` takes them."""
        return {name: parameters[..., j] for j, name in enumerate(self.inputs)}
