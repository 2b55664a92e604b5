"""The few quantities that answer the question, for each kind of measurement and curve."""

from verhulst.fitting.measurement import Measurement
from verhulst.fitting.specification import Specification
from verhulst.models.definition import Family, Role
from verhulst.models.quantities import derived_names, percentile_names, quantities_of
from verhulst.models.smooth import LEADING

_BY_FAMILY = {Family.PEAKED: ("N_max", "t_max", "K", "duration"), Family.S_SHAPED: ("K", "max_rate")}
_OF_VIABLE_COUNTS = ("mu_max", "doubling_time", "lag", "y0", "K")


def leading_names(spec: Specification, measurement: Measurement) -> list[str]:
    model = spec.model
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
