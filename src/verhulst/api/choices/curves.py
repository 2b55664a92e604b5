"""The curve, and the other shapes that its intervals are to allow for."""

from dataclasses import replace

import numpy as np

from verhulst.api.choices.plan import Plan
from verhulst.api.equations.options import suited_to
from verhulst.api.request import is_auto
from verhulst.engine.first_run import compile_beside_solver
from verhulst.errors import listing
from verhulst.fitting.choice.choose import MOST_SERIES, candidates_with, choose
from verhulst.fitting.choice.measurement import Measurement, Recognised
from verhulst.fitting.choice.outline import families_of
from verhulst.models.definition import Family, Role
from verhulst.models.model import Model
from verhulst.models.named.shortlists import FIRST_TRIED, FOR_ANALYSIS, FOR_VIABLE_COUNTS, OUTLINES
from verhulst.models.resolve import resolve_model

# Time zero is the start of growth only if it is not long before the observations, as year 0 is.
_NEAR_ZERO = 2.0
# Noise on a plateau often looks like a fall, and a peak that is none changes what every quantity means. So
# against a rise, a peak must lead by this much in AICc: odds of twenty to one.
_PEAK_HANDICAP = 6.0
# Growth without a limit leaves every leading quantity out, so it must fit as well as a curve with one.
_UNBOUNDED_HANDICAP = 3.0
# A free asymmetry that the data only just ask for is often undetermined, and the rivals cover it anyway.
_ASYMMETRY_HANDICAP = 2.0


def choose_curve(plan: Plan) -> Plan:
    if not is_auto(plan.options.get("model")):
        return plan
    request, errors = plan.request, plan.options["errors"]
    names = suited_to(errors, candidates_with(request.constrained, _candidates(plan)))
    spec, _ = choose(lambda name: request.spec(name, errors), names, request.observations, _handicap)
    model, rivals = spec.model, spec.rivals
    if plan.kind is Measurement.VIABLE and not model.traits.lags and not plan.recognised.is_stated:
        plan = replace(plan, recognised=Recognised(Measurement.SIZES, "nothing marks them as another kind"))
    reason = f"The curve is {model.name} ({model.title})"
    if len(names) > 1:
        reason += f", the simplest of {len(names)} that fits about as well as any"
    if rivals and not plan.names("rivals"):
        plan = plan.taking(rivals=list(rivals))
        reason += f". The intervals also cover {listing(rivals)}, as far as the data allow them"
    return plan.taking(model=model.name).saying(reason + ".", "model-chosen")


def _handicap(model: Model) -> float:
    handicap = _PEAK_HANDICAP if model.family is Family.PEAKED else 0.0
    if model.traits.limit_of:
        handicap += _UNBOUNDED_HANDICAP
    if model.traits.symmetric_case:
        handicap += _ASYMMETRY_HANDICAP
    return handicap


def _candidates(plan: Plan) -> list[str]:
    sample = plan.request.observations.sample(MOST_SERIES)
    families = families_of(lambda name: plan.request.spec(name, "normal", lenient=True), sample)
    names = [name for family in families for name in FOR_ANALYSIS[family]]
    if plan.kind is Measurement.VIABLE and FOR_VIABLE_COUNTS[0] not in names and _rises(plan):
        # Whoever says that they are plate counts wants the lag and the rate of the log scale.
        names = [*FOR_VIABLE_COUNTS] if plan.recognised.is_stated else [*FOR_VIABLE_COUNTS, *names]
    first, last = np.nanmin(sample.dataset.time), np.nanmax(sample.dataset.time)
    starts_at_zero = 0 <= first <= _NEAR_ZERO * (last - first) and not plan.options.get("t0")
    return [name for name in names if starts_at_zero or not resolve_model(name).traits.from_zero]


def _rises(plan: Plan) -> bool:
    """Whether most series end above where they began, by more than they have fallen again."""
    data = plan.request.observations.sample(MOST_SERIES)
    rows = data.rows(slice(0, len(data)))
    series = [values for k in range(len(rows)) if len(values := rows.points(k)[1])]
    return bool(np.mean([own[-1] ** 2 > abs(own[0] * own.max()) for own in series]) > 0.5)


def keep_shares_within_the_whole(plan: Plan) -> Plan:
    """No share levels off above 100%."""
    if plan.kind is not Measurement.SHARES or plan.names("total") or plan.names("bounds"):
        return plan
    model, whole = (
        plan.request.spec(plan.options["model"], plan.options["errors"]).model,
        plan.recognised.whole,
    )
    capacities = [name for name in model.names_of(Role.CAPACITY) if name in model.parameters]
    if (
        len(capacities) != 1
        or capacities[0] in plan.request.constrained
        or np.nanmax(plan.dataset.value) > whole
    ):
        return plan
    return plan.taking(bounds={capacities[0]: (None, whole)})


def choose_intervals(plan: Plan) -> Plan:
    """On the log scale a size has no negative limit, and its interval leans upwards as it should."""
    return plan if plan.names("ci") else plan.taking(ci="log")


def compile_ahead(plan: Plan) -> Plan:
    """On the first run ever, the curves that the next steps need are compiled while the solver is."""
    if is_auto(plan.options.get("model")):
        compile_beside_solver(
            lambda: [resolve_model(name).curve for name in (*OUTLINES.values(), *FIRST_TRIED)]
        )
    return plan
