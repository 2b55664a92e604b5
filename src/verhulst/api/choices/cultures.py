"""Optical densities and the like, which no sigmoid describes."""

from verhulst.api.choices.plan import Plan
from verhulst.fitting.measurement import Measurement


def choose_for_culture(plan: Plan) -> Plan:
    """An option that only a formula can use shows that one is wanted."""
    needs_formula = any(map(plan.names, ("model", "errors", "start", "fixed", "bounds", "weights", "ci")))
    if plan.kind is not Measurement.CULTURE or needs_formula:
        return plan
    if not plan.names("blank") and "blank" not in plan.dataset.preparations:
        plan = plan.taking(blank="auto")
    reason = "No formula was fitted: the rate is that of the steepest straight stretch on the log scale."
    return plan.taking(model="smooth", errors="normal", ci="wald").saying(reason, "model-chosen")
