"""The choices, in the order in which they are made."""

from collections.abc import Callable
from functools import partial

from verhulst.api.choices import censuses, cultures, curves, errors, reading, seasons
from verhulst.api.choices.plan import Plan
from verhulst.api.request import Request


def plan_for(request: Request, measurement: object) -> Plan:
    steps: list[Callable[[Plan], Plan]] = [
        reading.take_up_suggestions,
        reading.add_up_events,
        partial(reading.recognise_measurement, named=measurement),
        reading.leave_out_negative_counts,
        cultures.choose_for_culture,
        curves.compile_ahead,
        seasons.split_into_seasons,
        seasons.choose_broods,
        censuses.choose_for_census,
        errors.choose_errors,
        curves.choose_curve,
        curves.keep_shares_within_the_whole,
        curves.choose_intervals,
    ]
    plan = Plan(request)
    for step in steps:
        plan = step(plan)
    return plan
