"""Counts over a season: a series for each year, and a peak for each brood."""

import numpy as np

from verhulst.api.choices.plan import Plan
from verhulst.api.request import is_auto
from verhulst.data.parsing.units import convert
from verhulst.data.transforms.origins import origin_of_seasons
from verhulst.fitting.broods.survey import surveyed
from verhulst.fitting.choice.choose import MOST_SERIES
from verhulst.fitting.choice.measurement import Measurement
from verhulst.fitting.choice.outline import stay_high

# Peaks further apart than a long season are years, or a population's cycles.
_LONGEST_SEASON_DAYS = 400
# Under this negative binomial size a few clumps hold most of the catch, and would drag Poisson's equations.
_CLUMPED = 0.5


def split_into_seasons(plan: Plan) -> Plan:
    is_open = is_auto(plan.options.get("model")) and not plan.names("origin")
    if plan.kind is not Measurement.COUNTS or not is_open or plan.dataset.drivers:
        return plan
    origin = origin_of_seasons(plan.dataset)
    if origin is None or not _come_and_go(plan):
        return plan
    return plan.taking(origin=origin).saying(
        f"The dates fall in several seasons, so each is a series (--origin {origin})."
    )


def _come_and_go(plan: Plan) -> bool:
    """Unlike a herd that is counted every summer, a flight comes down to nothing, or to one."""
    values = plan.dataset.value
    return bool(np.nanquantile(values, 0.1) <= max(1, 0.05 * np.nanmax(values)))


def choose_broods(plan: Plan) -> Plan:
    is_open = is_auto(plan.options.get("model")) and not (plan.request.constrained or plan.names("rivals"))
    if plan.kind is not Measurement.COUNTS or not is_open or "cumulate" in plan.dataset.preparations:
        return plan
    sample = plan.request.observations.sample(MOST_SERIES)
    unit, time = sample.dataset.axes.time_unit, sample.dataset.time
    if unit is not None and np.ptp(time) * convert(unit, "days") > _LONGEST_SEASON_DAYS:
        return plan
    if stay_high(sample):
        return plan
    survey = surveyed(plan.request.spec("broods", "normal"), sample)
    if not survey.has_several:
        return plan
    if survey.size < _CLUMPED and not plan.names("errors") and plan.dataset.censoring is None:
        plan = plan.taking(errors="negbin").saying(
            "The counts come in clumps, so they were taken as negative binomial."
        )
    reason = "The counts rise and fall more than once, so each brood has a peak of its own."
    return plan.taking(model="broods").saying(reason, "model-chosen")
