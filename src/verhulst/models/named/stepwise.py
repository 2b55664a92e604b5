"""A model as a rule for one step, for fits in which each step starts from the last count."""

from dataclasses import dataclass, replace
from functools import lru_cache

from verhulst.errors import OptionError
from verhulst.models.definition import Role, level
from verhulst.models.language.meaning import understand
from verhulst.models.model import Model

RULES_OF_GROWTH = ("exponential", "logistic", "gompertz")
"""The curves that `auto` tries. Steps of a noisy census can seldom tell more than these apart."""


@dataclass(frozen=True)
class _ForCensuses:
    """The models that `analyse` weighs for a census that fluctuates."""

    unchecked: str = "exponential"
    checked: str = "logistic"
    by_generations: str = "ricker"
    """In place of `checked`, for counts a whole step apart: it can overshoot, as they often do."""
    level: str = "constant"
    courses: tuple[str, ...] = ("exponential", "logistic", "logistic-pdf")
    """Trajectories that would explain the counts without chance in growth."""


CENSUS = _ForCensuses()


@lru_cache(maxsize=256)
def stepwise(model: Model) -> Model:
    """A curve gives way to its differential equation, and its place in time to a first value."""
    if model.is_stepwise:
        return model
    equation = model.equation
    if equation.lags or equation.outputs:
        raise OptionError(
            "A step cannot start from the last count where there is a delay, or a definition is observed. "
            "Use a map such as N[n] = N[n-1]*exp(r*(1 - N[n-2]/K)), observe a state, or use other --errors."
        )
    if equation.curve is None:
        return replace(model, is_stepwise=True)
    if not has_rule_of_growth(model):
        raise OptionError(
            f"A step from the last count needs a rule of growth, and none is known behind {model.name[:60]}. "
            "Use --model logistic, gompertz or ricker, or type an equation such as N' = r*N*(1 - N/K)."
        )
    law = understand(str(model.traits.law))
    first = level("size at the first time", lower=0).as_(Role.FIRST_VALUE)
    parameters = {str(law.states[0].initial): first} | {
        name: replace(about, start=None, lower=0 if about.role is Role.CAPACITY else about.lower)
        for name, about in model.parameters.items()
        if name in law.states[0].rate.names()
    }
    formulas = {name: node for name, node in model.formulas.items() if set(node.names()) <= set(parameters)}
    return replace(
        model,
        written=str(model.traits.law),
        equation=law,
        parameters=parameters,
        start_rule=(),
        formulas=formulas,
        meanings={name: model.meanings[name] for name in formulas},
        notations={},
        exchanges=(),
        is_stepwise=True,
    )


def has_rule_of_growth(curve: Model) -> bool:
    """Whether it obeys an equation in its own size and parameters alone."""
    return "=" in (curve.traits.law or "") and not curve.traits.lags
