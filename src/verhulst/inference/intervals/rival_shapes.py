"""How far a quantity can go on shapes that the data do not rule out: a profile likelihood over shapes.

Each rival curve is fitted under the chosen fit's own noise. The truth may lie between two shapes, so every
blend of the chosen curve and a rival counts. One that fits worse has used up that much of the allowance.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Mask
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import search_of
from verhulst.models.definition import Role
from verhulst.models.model import Model
from verhulst.models.named.shortlists import SELDOM_RIVALS
from verhulst.models.quantities import derive, derived_names, describe
from verhulst.models.resolve import resolve_model, with_percentiles

# The rival's share in each blend: closest together near the chosen curve, and going a little past the rival.
_BLENDS = np.linspace(0, 1.15, 24)[:, None] ** 2
# Two curves are so many standard errors apart as a whole, and a quantity moves by at most this many of its
# own for each. Beyond that the rival's limit has run away, which a small share of it would not show.
_MOST_LEVERAGE = 2.2
# A free asymmetry is often open, and would make every interval so. It is held at each end of its range
# instead, so many standard errors out but no more than is usual, and the blends fill in between.
_FAR_ENOUGH, _MOST_ASYMMETRY = 3.0, 4.0
# What a parameter that the chosen curve does without costs, as in AIC.
_PER_PARAMETER = 2.0
# A rival's standard error counts as at most this many of the chosen curve's; a larger one has run away.
_LARGEST_ERROR = 2.0


@dataclass(frozen=True)
class _Rival:
    values: Floats
    """Of the chosen fit's quantities; NaN where the rival has no such thing."""
    errors: Floats
    """Per unit of dispersion."""
    excess: float
    """Its objective, less the chosen curve's."""
    distance: float
    """The objective between the two curves."""
    handicap: float
    """In units of AIC."""


def _quantities(spec: Specification, solution: run.Solution, names: list[str]) -> tuple[Floats, Floats]:
    derived, errors = derive(spec.model, spec.curve, solution.parameters, solution.covariance)
    values = np.concatenate([solution.parameters[0, : spec.curve.size], derived[0], [np.nan]])
    errors = np.concatenate([np.sqrt(np.diag(solution.covariance[0])), errors[0], [np.nan]])
    own = spec.model.names + derived_names(spec.model)
    places = [own.index(name) if name in own else -1 for name in names]
    return values[places], errors[places]


def _comparable(model: Model, rival: Model, names: list[str]) -> list[str]:
    """The names, blank where one means something else in the rival: a shape, or another kind of lag."""

    def agrees(name: str) -> bool:
        own, other = describe(model, name), describe(rival, name)
        is_other_lag = model.traits.lags != rival.traits.lags and own.meaning != other.meaning
        return own.unit == other.unit != (0, 0) and not is_other_lag

    return [name if agrees(name) else "" for name in names]


def _specifications(estimate: Estimate) -> Iterator[Specification]:
    spec = estimate.spec
    for name in spec.rivals:
        model = with_percentiles(resolve_model(name), spec.model.percentiles)
        own = replace(spec, model=model, errors=estimate.noise.errors, start={}, rivals=())
        asymmetries = [each for each in model.names_of(Role.ASYMMETRY) if each not in spec.fixed]
        if len(asymmetries) != 1:
            yield own
            continue
        for end in _plausible_ends(estimate, own, asymmetries[0]):
            yield replace(own, fixed={**spec.fixed, asymmetries[0]: end})


def _plausible_ends(estimate: Estimate, spec: Specification, name: str) -> set[float]:
    """Of an asymmetry. The nearer they are, the better a blend stands for what lies between."""
    solution, j = _solved(estimate, spec), spec.model.names.index(name)
    lower, upper = spec.limits_of(name)
    upper = min(upper, max(lower, _MOST_ASYMMETRY))
    value, reach = (
        solution.parameters[0, j],
        _FAR_ENOUGH * np.sqrt(solution.covariance[0, j, j] * _dispersion(estimate)),
    )
    if not reach > 0:
        return {lower, upper}
    return {float(np.clip(value + sign * reach, lower, upper)) for sign in (-1, 1)}


def _dispersion(estimate: Estimate) -> float:
    """Shapes differ over long stretches, so errors that last blur them as they do the parameters."""
    return float(estimate.statistics.dispersion * np.mean(estimate.widening[estimate.spec.free] ** 2))


def _solved(estimate: Estimate, spec: Specification) -> run.Solution:
    """A rival matters only near the chosen curve, so it starts from its likeness to that."""
    likeness = run.solve(
        spec.curve, replace(estimate.points.rows(), value=estimate.fitted), spec.start_vector
    )
    solution = run.solve(spec.curve, estimate.rows, likeness.parameters[:, : spec.curve.size])
    if np.isfinite(solution.statistics.objective[0]):
        return solution
    return run.solve(spec.curve, estimate.rows, spec.start_vector, search_of(spec))


def _fitted_rivals(estimate: Estimate, names: list[str]) -> Iterator[_Rival]:
    of_curve = replace(estimate.rows.with_values(estimate.fitted[None]), side=None)
    for spec in _specifications(estimate):
        solution = _solved(estimate, spec)
        distance = float(run.linearise(spec.curve, of_curve, solution.parameters).objective[0])
        excess = float(solution.statistics.objective[0]) - estimate.statistics.objective
        if np.isfinite(excess + distance):
            values, errors = _quantities(spec, solution, _comparable(estimate.spec.model, spec.model, names))
            handicap = _PER_PARAMETER * max(len(spec.free) - len(estimate.spec.free), 0)
            yield _Rival(values, errors, excess, distance, handicap + SELDOM_RIVALS.get(spec.model.name, 0))


@np.errstate(all="ignore")
def further_reach(estimate: Estimate, reported: Reported, critical: float, in_logs: Mask) -> Floats:
    """How far past its own interval each quantity reaches, below and above; in logs where so marked."""
    values, errors = reported.values, reported.errors
    further = np.zeros((len(values), 2))
    rivals = list(_fitted_rivals(estimate, reported.names)) if np.any(errors > 0) else []
    if not rivals:
        return further
    linear = run.step(estimate.curve, estimate.rows, estimate.parameters[None])[0]
    scales = (
        errors
        / _quantities(estimate.spec, replace(linear, parameters=estimate.parameters[None]), reported.names)[1]
    )
    own = np.where(in_logs, errors / np.abs(values), errors)
    dispersion = _dispersion(estimate)
    costs = [
        (_BLENDS * rival.excess - _BLENDS * (1 - _BLENDS) * rival.distance) / dispersion
        + _BLENDS * rival.handicap
        for rival in rivals
    ]
    least = min(cost.min() for cost in costs)
    for rival, cost in zip(rivals, costs, strict=True):
        shift = np.where(in_logs, np.log(rival.values / values) * np.sign(values), rival.values - values)
        most = _MOST_LEVERAGE * own * np.sqrt(rival.distance / dispersion + 1)
        shift = np.clip(shift, -most, most)
        other = np.fmin(
            scales * rival.errors / np.where(in_logs, np.abs(rival.values), 1), _LARGEST_ERROR * own
        )
        half_widths = (own + _BLENDS * (other - own)) * np.sqrt(critical**2 - (cost - least))
        for side, sign in enumerate((-1, 1)):
            reach = np.fmax.reduce(sign * _BLENDS * shift + half_widths) - critical * own
            further[:, side] = np.fmax(further[:, side], reach)
    return further
