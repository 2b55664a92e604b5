"""The error model that suits the measurement."""

import numpy as np

from verhulst.api.choices.plan import Plan
from verhulst.fitting.choice.measurement import Measurement

# Counts that come down to so few show it; larger whole numbers may be rounded measurements with any noise.
_FEW = 10


def choose_errors(plan: Plan) -> Plan:
    if plan.names("errors"):
        return plan
    errors, reason = _suited(plan)
    return plan.taking(errors=errors).saying(reason) if reason else plan.taking(errors=errors)


def _suited(plan: Plan) -> tuple[str, str]:
    dataset = plan.dataset
    least = np.fmin.reduce(dataset.value, initial=np.inf)
    if plan.names("total") or plan.names("effort"):
        # With an exposure `auto` is binomial or counts, and it knows totals that the file has added up.
        is_known = (
            plan.names("effort") or "cumulate" in dataset.preparations or not plan.request.are_running_totals
        )
        return ("auto" if not is_known else "binomial" if plan.names("total") else "counts"), ""
    if plan.kind is Measurement.VIABLE and plan.recognised.is_stated and least > 0:
        return "lognormal", "Their errors were taken to be in proportion, as those of dilutions are."
    if plan.kind is Measurement.COUNTS and 0 <= least <= _FEW and dataset.censoring is None:
        return "counts", "Large counts scatter more than small ones, and the intervals allow for that."
    return "auto", ""
