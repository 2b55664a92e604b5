"""`smooth`: the model with no formula. Its parameters are quantities that are read from the curve itself."""

import re
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from verhulst.engine.job import CONTEXT, Floats, Kind
from verhulst.engine.problem import Curve
from verhulst.errors import ModelError
from verhulst.models.definition import Parameter, Role, duration, level, moment, rate
from verhulst.models.equations import Equation
from verhulst.models.expression import named
from verhulst.models.model import Model

Number = TypeVar("Number", float, Floats)


class Evidence(NamedTuple, Generic[Number]):
    """What lies behind a well's quantities, for its plot and its notes. It follows them and their CONTEXT.

    Stored results hold these by position, so the fields may never change.
    """

    stretch_from: Number
    stretch_to: Number
    second_from: Number
    second_to: Number
    tangent: Number
    """The density at `t_mu_max`, on the tangent."""
    bubbles: Number
    rise: Number
    late_gain: Number
    resolution: Number
    verdict: Number
    """As `cultures.growth.Verdict`."""
    is_blanked: Number


class ModelFree(Model):
    is_model_free = True

    def __reduce__(self) -> str:
        return "SMOOTH"

    @cached_property
    def inputs(self) -> list[str]:
        return self.names + [f"@{name}" for name in (*CONTEXT, *Evidence._fields)]

    @property
    def curve(self) -> Curve:
        raise _no_formula(self)


def _no_formula(model: Model) -> ModelError:
    return ModelError(
        f"{model.name} has no formula, and this needs one. Name a curve with --model, such as baranyi; "
        f"{model.name} works in analyse, fit and relate."
    )


def require_formula(model: Model) -> None:
    if model.is_model_free:
        raise _no_formula(model)


SMOOTH = ModelFree(
    "smooth",
    "mu_max = the greatest slope of log(y), from local fits",
    Equation("curve", named("t")),
    {
        "mu_max": rate("greatest growth rate per head", lower=0).as_(Role.RATE),
        "t_mu_max": moment("time of that rate"),
        "doubling_time": duration("shortest doubling time", lower=0).as_(Role.DOUBLING_TIME),
        "lag": Parameter("lag by the tangent on the log scale", (1, 0), Kind.LEVEL, 0),
        "y0": level("first density").as_(Role.FIRST_VALUE),
        "y_max": level("greatest density"),
        "t_max": moment("time of that density"),
        "auc": Parameter("area over the observed times", (1, 1)),
        "decline": Parameter("share of y_max lost by the end", lower=0, upper=1),
        "phases": Parameter("number of growth phases", lower=0),
        "mu_max_2": rate("greatest rate of the second phase", lower=0),
    },
    "a culture's growth, with no formula",
)
LEADING = ("mu_max", "doubling_time", "lag", "y_max", "auc")


def needs_smooth(text: str) -> bool:
    """Whether this names a quantity that no curve with a formula has."""
    return bool(re.search(r"\b(mu_max|t_mu_max|y_max|decline|phases|mu_max_2)\b", text))
