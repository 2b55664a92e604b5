"""Optical densities and the like, which no sigmoid describes."""

import numpy as np

from verhulst.api.choices.plan import Plan
from verhulst.cultures.structure import FEWEST_READINGS
from verhulst.fitting.measurement import Measurement
from verhulst.models.smooth import SMOOTH

_OF_A_FORMULA = (
    "model",
    "errors",
    "start",
    "fixed",
    "bounds",
    "weights",
    "ci",
    "percentiles",
    "rivals",
    "effort",
    "total",
    "observe",
)


def _is_too_short(plan: Plan) -> bool:
    return bool(np.diff(plan.dataset.offsets).max() < FEWEST_READINGS)


def choose_for_culture(plan: Plan) -> Plan:
    """An option that only a formula can use shows that one is wanted."""
    is_named = str(plan.options.get("model")).strip().casefold() == SMOOTH.name
    wants_formula = plan.dataset.censoring is not None or any(map(plan.names, _OF_A_FORMULA))
    if not is_named and (plan.kind is not Measurement.CULTURE or wants_formula or _is_too_short(plan)):
        return plan
    is_blanked = plan.names("blank") or "blank" in plan.dataset.preparations
    if plan.kind is Measurement.CULTURE and not is_blanked:
        plan = plan.taking(blank="auto")
    reason = "No formula was fitted: the rate is that of the steepest straight stretch on the log scale."
    settled = {"model": SMOOTH.name, "errors": "normal", "ci": "wald"}
    plan = plan.taking(**{name: own for name, own in settled.items() if not plan.names(name)})
    return plan.saying(reason, "model-chosen")
