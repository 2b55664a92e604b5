"""The few quantities that answer the question, for each kind of measurement and curve."""

import numpy as np

from verhulst.fitting.choice.measurement import Measurement
from verhulst.fitting.estimates import Estimates
from verhulst.models.definition import Family, Role
from verhulst.models.named.broods import SIZE, peaks_of
from verhulst.models.named.smooth import LEADING
from verhulst.models.quantities import derived_names, percentile_names, quantities_of

_BY_FAMILY = {Family.PEAKED: ("N_max", "t_max", "K", "duration"), Family.S_SHAPED: ("K", "max_rate")}
_OF_VIABLE_COUNTS = ("mu_max", "doubling_time", "lag", "y0", "K")


def leading_names(estimates: Estimates, measurement: Measurement) -> list[str]:
    spec, model = estimates.spec, estimates.spec.model
    if model.traits.has_broods:
        return _of_broods(estimates)
    known = model.names + derived_names(model)
    if model.is_model_free:
        return list(LEADING)
    if model.is_stepwise:
        return [name for name in model.names if model.parameters[name].role is not Role.FIRST_VALUE]
    if model.traits.lags and measurement in (Measurement.VIABLE, Measurement.CULTURE):
        return [name for name in _OF_VIABLE_COUNTS if name in known]
    usual = next((own for own in _BY_FAMILY.values() if set(own) <= set(known)), None)
    if usual is None or model.typed:
        own = [name for name in model.names if name not in spec.idle] + quantities_of(
            model, Role.DOUBLING_TIME
        )
        # Growth without a limit has no percentiles.
        return list(dict.fromkeys(own if model.traits.limit_of else own + percentile_names(model)))
    return [*usual, *percentile_names(model)]


def _of_broods(estimates: Estimates) -> list[str]:
    """Each brood's time and the later ones' shares, and then the whole season."""
    sizes = peaks_of(estimates.parameters[estimates.has_curve])[..., SIZE]
    numbers = (np.flatnonzero(np.any(sizes > 0, axis=0)) + 1).tolist()
    each = (
        [*(f"t_max_{k}" for k in numbers), *(f"share_{k}" for k in numbers[1:])] if len(numbers) > 1 else []
    )
    return [*each, *_BY_FAMILY[Family.PEAKED], *percentile_names(estimates.spec.model)]
