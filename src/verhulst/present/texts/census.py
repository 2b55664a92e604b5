"""The answer for a population with chance in its own growth."""

import math

from verhulst.inference.results.fit_result import FitResult
from verhulst.models.definition import Role
from verhulst.models.quantities import quantities_of
from verhulst.wording import plain


def _with_limits(result: FitResult, name: str) -> tuple[float, float, float]:
    lower, upper = result.limits[result.reported.names.index(name)]
    return result.reported.of(name)[0], float(lower), float(upper)


def census_answer(result: FitResult) -> str | None:
    """None where the model has neither a capacity nor a steady rate that the data determine."""
    model, unit = result.estimate.spec.model, result.axes.time_unit
    for name in quantities_of(model, Role.CAPACITY)[:1]:
        level, lower, upper = _with_limits(result, name)
        if not math.isfinite(level + lower + upper):
            return "The population fluctuates, and the counts do not show a level to which it returns."
        limits = f"{plain(lower, 3)} to {plain(upper, 3)}"
        return f"The population fluctuates about a level of {plain(level, 3)} ({limits})."
    if model.traits.limit_of:
        rate, lower, upper = (math.expm1(each) for each in _with_limits(result, model.names_of(Role.RATE)[0]))
        per = f"a {unit[:-1]}" if unit else "in a unit of time"
        if math.isfinite(rate + lower + upper):
            return (
                f"The population has a trend of {rate:+.1%} {per} ({lower:+.1%} to {upper:+.1%}), "
                "with no clear sign of a level to which it returns."
            )
    return None
