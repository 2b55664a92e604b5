"""What the file itself suggests: logarithms, limits, an effort or a total, and the kind of measurement."""

from dataclasses import replace

import numpy as np

from verhulst.api.choices.plan import Plan
from verhulst.data.options import as_tuple
from verhulst.fitting.choice.measurement import Measurement, Recognised, recognise
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.specification import Specification
from verhulst.models.resolve import resolve_model
from verhulst.wording import counted

_FEW_SLIPS = 0.05

_REASONS = {
    "logged": "The header says that the values are logarithms, so results are on the population's own scale.",
    "censored": "Cells such as <100 were taken as limits.",
    "total": "Each count was taken as out of the column {!r}, so the curve is a share.",
    "effort": "The column {!r} was taken as the effort, so the curve is the count per unit of it.",
}


def take_up_suggestions(plan: Plan) -> Plan:
    suggested = {name: own for name, own in plan.dataset.suggestions.items() if _is_open(plan, name)}
    if "total" in suggested:
        suggested.pop("effort", None)
    for name, given in suggested.items():
        plan = plan.saying(_REASONS[name].format(given))
    return plan.taking(**suggested) if suggested else plan


def _is_open(plan: Plan, name: str) -> bool:
    """Whether it is not named, and would clash with nothing that is."""
    if name not in _REASONS or plan.names(name) or len(plan.request.measured) > 1:
        return False
    errors = error_model(plan.options["errors"]) if plan.names("errors") else None
    steps = plan.dataset.preparations
    if name == "censored":
        is_for_smooth = plan.dataset.is_plate and not plan.names("model")
        return (
            (errors is None or errors.takes_limits)
            and not is_for_smooth
            and not steps & {"cumulate", "differences"}
        )
    if name == "logged":
        return True
    return not (plan.names("effort") or plan.names("total") or steps - {"cumulate"} or plan.dataset.is_plate)


def recognise_measurement(plan: Plan, named: object) -> Plan:
    recognised = recognise(plan.dataset, named)
    if named is None and plan.names("total"):
        recognised = Recognised(Measurement.SHARES, "they are out of a total")
    elif named is None and plan.names("effort") and not plan.options.get("cumulate"):
        recognised = Recognised(Measurement.COUNTS, "they come with an effort")
    return replace(plan, recognised=recognised)


def add_up_events(plan: Plan) -> Plan:
    """Counts that never add up to more than one total are of events, each of which happens once."""
    if not plan.names("total") or plan.names("cumulate"):
        return plan
    data = plan.request.observations
    points = data.points(slice(0, len(data)), Specification(resolve_model("constant"), Normal()))
    # Under normal errors the total is the weight.
    is_one_total = points.maxima(points.weight) == -points.maxima(-points.weight)
    falls = points.totals(points.rises(points.value) < 0)
    if (
        np.all(is_one_total & (points.totals(points.value) <= 1 + 1e-9))
        and falls.any()
        and np.all(points.steps > 0)
    ):
        reason = "The counts add up to no more than the total, so they were taken as times to an event."
        return plan.taking(cumulate=True).saying(reason)
    return plan


def leave_out_negative_counts(plan: Plan) -> Plan:
    """A few are corrections or slips, and must not cost their series the treatment of counts."""
    values = plan.dataset.value
    negative = int(np.count_nonzero(values < 0))
    if (
        plan.kind is not Measurement.COUNTS
        or plan.names("errors")
        or not 0 < negative <= _FEW_SLIPS * len(values)
    ):
        return plan
    plan = plan.taking(where=[*as_tuple(plan.options.get("where")), "value>=0"])
    message = f"A count cannot be negative, so {counted(negative, 'value')} below zero had to be left out."
    return plan.saying(f"{message} Check the record.", "negative-counts")
