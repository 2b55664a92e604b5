"""A model with numbers for its parameters, and the differential equation behind a closed form."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from verhulst.engine.job import Floats, Kind
from verhulst.errors import ModelError, OptionError, listing, unknown
from verhulst.models.equations import TIME, Equation, State
from verhulst.models.inputs import Input, Inputs, as_read
from verhulst.models.model import Model
from verhulst.models.named.smooth import require_formula
from verhulst.models.resolve import resolve_model

_FIRST_VALUES = ("y0", "N0", "P0", "x0")


@dataclass(frozen=True)
class System:
    model: Model
    values: Mapping[str, float]
    t0: float = 0.0
    """The time of the first values."""
    inputs: Inputs = field(default_factory=dict)

    @classmethod
    def of(
        cls, model: Model, fitted: Mapping[str, float], given: Mapping[str, float], t0: float, inputs: Inputs
    ) -> "System":
        """`given` overrides `fitted` and `inputs`. A first value may stand for a curve's place in time."""
        require_formula(model)
        values = dict(fitted)
        steady = {name: Input.constant(given[name]) for name in model.equation.inputs if name in given}
        placing = _placing(model)
        for typed, value in given.items():
            if typed in steady:
                continue
            is_first = typed in _FIRST_VALUES and typed not in model.names
            name = "y0" if is_first and (placing or "y0" in model.names) else typed
            if name not in model.names and not (placing and is_first):
                raise OptionError(
                    unknown("parameter", name, [*model.names, "y0"] if placing else model.names)
                )
            spec = model.parameters.get(name)
            lower, upper = (spec.lower, spec.upper) if spec else (-math.inf, math.inf)
            if not (math.isfinite(value) and lower <= value <= upper):
                raise OptionError(
                    f"{typed} = {value:g} is outside its range, {lower:g} to {upper:g}. Change it."
                )
            values[name] = value
        if placing and "y0" in values:
            if placing in given:
                raise OptionError(f"{placing} and a first value both place the curve in time. Set only one.")
            values.pop(placing, None)
        return cls(model, values, t0, {**inputs, **steady})

    @property
    def states(self) -> tuple[State, ...]:
        return self.model.equation.states

    @property
    def bare(self) -> Equation:
        """The rates alone, for methods that are handed the first values."""
        return Equation(self.model.equation.form, states=self.states)

    @property
    def is_map(self) -> bool:
        return self.model.equation.form == "map"

    @property
    def is_curve(self) -> bool:
        return self.model.equation.curve is not None

    @property
    def starts_from_value(self) -> bool:
        """Whether this is a curve placed by its first value, which only its equation can follow."""
        return "y0" in self.values and "y0" not in self.model.names

    @property
    def constants(self) -> list[str]:
        """The parameters that the right-hand sides use."""
        used = {name for state in self.states for name in state.rate.names()}
        return [name for name in self.model.names if name in used]

    @property
    def terms(self) -> int:
        """The size of the right-hand sides, which the cost of a step goes by."""
        return sum(1 for state in self.states for _ in state.rate.walk())

    def first_state(self, default: float = math.nan) -> Floats:
        known = dict(self.values)
        for name, node in self.model.equation.firsts.items():
            if set(node.names()) <= set(self.values):
                known[name] = float(node.evaluate(self.values))
        return np.array([known.get(each.initial, default) if each.initial else 0.0 for each in self.states])

    def changed(self, values: Mapping[str, float]) -> "System":
        return replace(self, values={**self.values, **values})

    def require(self, names: Iterable[str] | None = None) -> None:
        """Stop unless `names`, by default all the parameters, have values."""
        placing = _placing(self.model)
        wanted = [name for name in self.model.names if not (self.starts_from_value and name == placing)]
        wanted += self.model.equation.inputs
        known = {*self.values, *self.inputs}
        if missing := [name for name in (wanted if names is None else names) if name not in known]:
            options = " ".join(f"--set {name}=..." for name in missing)
            other = (
                f" (or the first value, --set y0=..., in place of {placing})" if placing in missing else ""
            )
            raise OptionError(f"No value is given for {listing(missing)}. Add {options}{other}.")

    def curve_at(self, times: Floats) -> Floats:
        curve = self.model.equation.curve
        assert curve is not None
        terms = self.model.equation.terms
        known = {key: as_read(term, self.inputs, self.t0).at(times) for key, term in terms.items()}
        values = curve.evaluate({**self.values, **known, "@t_first": self.t0, TIME: times}) + 0 * times
        return np.where(np.isfinite(values), values, np.nan)

    def law(self) -> "System":
        """The system itself or, for a curve, its differential equation, with what is known of its values."""
        if not self.is_curve:
            return self
        if self.model.traits.law is None:
            raise ModelError(
                f"This needs an equation, and none is known behind the curve {self.model.name[:60]}. "
                "Type one, such as P' = r*P*(1 - P/K)."
            )
        law, known = resolve_model(self.model.traits.law), dict(self.values)
        if not set(law.names) - {"y0"} <= set(self.model.names):
            self.require()
        if set(self.model.names) <= set(known):
            context = {**known, "@t_first": self.t0}
            derived = {name: float(node.evaluate(context)) for name, node in self.model.formulas.items()}
            known = derived | {"y0": float(self.curve_at(np.array(self.t0)))} | known
        return System(law, {name: known[name] for name in law.names if name in known}, self.t0)


def _placing(model: Model) -> str | None:
    """The parameter that shifts a curve in time, where its first value could do the same."""
    moments = [name for name, each in model.parameters.items() if each.kind == Kind.MOMENT]
    return moments[0] if moments and (model.traits.law or "").startswith("y'") else None
