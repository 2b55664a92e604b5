"""A model, ready to be compiled: its equation, its parameters and the formulas that go with it."""

from collections.abc import Mapping, Sequence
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


def compile_kernel(maker: str, nodes: object, inputs: Sequence[str], size: int) -> int:
    """The address of the kernel that the function `maker` in `codegen` makes, cached if possible."""

    def build() -> object:
        from verhulst.models import codegen

        return getattr(codegen, maker)(nodes, inputs, size)

    return address_of(repr((maker, nodes, inputs, size)), build)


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

    @cached_property
    def names(self) -> list[str]:
        return list(self.parameters)

    @cached_property
    def inputs(self) -> list[str]:
        """What a kernel reads. The context's names are marked so that no typed name can be one."""
        return self.names + [f"@{name}" for name in CONTEXT]

    @property
    def states(self) -> list[str]:
        """The states that the user named, and so can observe."""
        return [state.name for state in self.equation.states if state.typed]

    @property
    def family(self) -> Family:
        return self.traits.family

    @property
    def is_constant(self) -> bool:
        return self.equation.curve is not None and TIME not in self.equation.curve.names()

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
        return [state.name for state in self.equation.states].index(name)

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
        """The compiled model, with nothing held and its own bounds."""
        equation, size, specs = self.equation, len(self.names), self.parameters.values()
        linear, equations, rule = [], None, 0
        if equation.curve is not None:
            kernel = compile_kernel("curve_kernel", equation.curve, self.inputs, size)
            linear = self.linear_in([equation.curve])
        else:
            rates = {state.name: state.rate for state in equation.states}
            kernel = compile_kernel("rates_kernel", rates, self.inputs, size)
            initial = [self.names.index(state.initial) if state.initial else -1 for state in equation.states]
            equations = Equations(
                np.array(initial), Stepping.ITERATE if equation.form == "map" else Stepping.INTEGRATE
            )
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
        )

    @cached_property
    def formulas_kernel(self) -> int:
        nodes = list(self.formulas.values())
        return compile_kernel("formulas_kernel", nodes, self.inputs, len(self.names)) if nodes else 0

    def values_by_name(self, parameters: Floats) -> dict[str, Floats]:
        """Parameter vectors, on the last axis, as `Node.evaluate` takes them."""
        return {name: parameters[..., j] for j, name in enumerate(self.inputs)}
