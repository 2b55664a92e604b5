"""Censuses that fluctuate: chance is in the population itself, and no one trajectory runs through them."""

import numpy as np

from verhulst.api.choices.plan import Plan
from verhulst.api.request import is_auto
from verhulst.errors import OptionError
from verhulst.fitting.choice.measurement import Measurement
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_all
from verhulst.fitting.observations import Observations
from verhulst.fitting.points import Points
from verhulst.inference.advice.census_notes import is_fluctuating_census
from verhulst.models.named.stepwise import CENSUS

# So many series are enough to tell what all are.
_MOST_SERIES = 8
# In AIC: models this close are as well supported, and one this far ahead is clearly better.
_MARGIN, _CLEAR = 2.0, 6.0
# Within a year, a course that leaves under this share of a constant's squares is a season or a culture.
_UNEXPLAINED = 0.5
# Where the unit is unknown, one that leaves under this share is a curve whose tails are a little off.
_HARDLY_ANY = 0.2
_NOT_FOR_STEPS = ("errors", "effort", "total", "weights", "rivals", "min_growth")
_REASON = (
    "The counts fluctuate as no one curve does, so each was predicted from those before it, with chance in "
    "the population's own growth"
)


def choose_for_census(plan: Plan) -> Plan:
    dataset, named = plan.dataset, None if is_auto(plan.options.get("model")) else plan.options["model"]
    is_census = plan.kind in (Measurement.COUNTS, Measurement.SIZES) and not dataset.preparations - {"logged"}
    if not is_census or any(map(plan.names, _NOT_FOR_STEPS)) or dataset.censoring is not None:
        return plan
    if not np.fmin.reduce(dataset.value, initial=np.inf) > 0 or (named is None and plan.request.constrained):
        return plan
    sample = plan.request.observations.sample(_MOST_SERIES)
    try:
        points = sample.points(slice(0, len(sample)), plan.request.spec(named or CENSUS.level, "lognormal"))
        if not np.mean([is_fluctuating_census(points.series(k)) for k in range(len(sample))]) > 0.5:
            return plan
        rule, by_steps = _best_rule(plan, sample, named, points)
    except OptionError:
        # The model that was named has no step from a count.
        return plan
    if not np.mean(_steps_are_better(plan, sample, named, by_steps)) > 0.5:
        return plan
    model = plan.request.spec(rule, "process").model
    if len(model.equation.states) > 1:
        return plan.taking(errors="process").saying(f"{_REASON}.")
    plan = plan.taking(errors="state-space").saying(f"{_REASON} and error in the counts.")
    reason = f"The rule of growth is {model.name} ({model.title})."
    return plan if named else plan.taking(model=rule).saying(reason, "model-chosen")


def _fits(plan: Plan, sample: Observations, model: str, errors: str) -> list[Estimate]:
    fits = fit_all(plan.request.spec(model, errors), sample, profiling=False)
    return [fits[k] for k in range(len(fits))]


@np.errstate(all="ignore")
def _scores(fits: list[Estimate]) -> np.ndarray:
    """AIC, of the counts after the first."""
    scores = [
        2 * (each.statistics.parameter_count - each.statistics.loglik + each.noise.errors.first_loglik(each))
        for each in fits
    ]
    return np.nan_to_num(scores, nan=np.inf, posinf=np.inf)


def _best_rule(plan: Plan, sample: Observations, named: str | None, points: Points) -> tuple[str, np.ndarray]:
    """And each series' score under it. Replicates are kept apart, so that they count as under a curve."""
    errors = "state-space" if np.any(points.steps == 0) else "process"
    if named is not None:
        return named, _scores(_fits(plan, sample, named, errors))
    gaps = points.steps[np.isfinite(points.steps)]
    checked = CENSUS.by_generations if points.typical_step == 1 and not np.any(gaps % 1) else CENSUS.checked
    with_limit, without = (_scores(_fits(plan, sample, each, errors)) for each in (checked, CENSUS.unchecked))
    with np.errstate(invalid="ignore"):
        has_limit = np.median(without - with_limit) > _MARGIN
    return (checked, with_limit) if has_limit else (CENSUS.unchecked, without)


def _steps_are_better(
    plan: Plan, sample: Observations, named: str | None, by_steps: np.ndarray
) -> np.ndarray:
    """For each series."""
    courses = [_fits(plan, sample, each, "lognormal") for each in ([named] if named else CENSUS.courses)]
    by_course = np.min([_scores(fits) for fits in courses], axis=0)
    left = np.min(
        [[each.statistics.objective / (each.statistics.null + 1e-300) for each in fits] for fits in courses],
        axis=0,
    )
    unit = plan.dataset.axes.time_unit
    if unit not in (None, "years"):
        return np.asarray((by_steps < by_course - _CLEAR) & (left > _UNEXPLAINED))
    if unit is None:
        return np.asarray((by_steps < by_course - _MARGIN) & (left > _HARDLY_ANY))
    # Yearly counts about one level are a population at its equilibrium, and not one that failed to grow.
    is_level = ~np.any([[each.has_curve for each in fits] for fits in courses], axis=0)
    return np.asarray((by_steps < by_course) | (is_level & np.isfinite(by_steps)))
