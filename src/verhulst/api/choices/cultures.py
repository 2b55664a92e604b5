"""Optical densities and the like, which no sigmoid describes."""

import numpy as np

from verhulst.api.choices.plan import Plan
from verhulst.cultures.structure import FEWEST_READINGS
from verhulst.data.transforms.blanks_found import names_a_medium
from verhulst.errors import DataError
from verhulst.fitting.choice.measurement import Measurement
from verhulst.models.named.smooth import SMOOTH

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


def _blank_by_medium(plan: Plan) -> Plan:
    """Named blanks of different media are not averaged, if each medium has its own."""
    medium = next(filter(names_a_medium, plan.dataset.labels), None)
    if medium is None or plan.names("blank_by") or "=" not in str(plan.options.get("blank")):
        return plan
    apart = plan.taking(blank_by=medium)
    try:
        _ = apart.dataset
    except DataError:
        return plan
    return apart.saying(f"The blanks were taken within each {medium}.")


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
    plan = _blank_by_medium(plan)
    settled = {"model": SMOOTH.name, "errors": "normal", "ci": "wald"}
    plan = plan.taking(**{name: own for name, own in settled.items() if not plan.names(name)})
    return plan.saying(reason, "model-chosen")
