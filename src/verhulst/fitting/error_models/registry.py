"""The error models by name. A new one is one more line here."""

from verhulst.errors import OptionError, unknown
from verhulst.fitting.error_models import (
    ar1,
    auto,
    binomial,
    counts,
    increments,
    lognormal,
    negbin,
    normal,
    poisson,
    process,
    robust,
    state_space,
)
from verhulst.fitting.error_models.base import ErrorModel

ERROR_MODELS: list[ErrorModel] = [
    normal.Normal(),
    lognormal.Lognormal(),
    increments.Increments(),
    ar1.Autoregressive(),
    counts.Counts(),
    poisson.Poisson(),
    negbin.NegativeBinomial(),
    binomial.Binomial(),
    robust.Robust(),
    process.Process(),
    state_space.StateSpace(),
    auto.Auto(),
]


def error_model(name: object) -> ErrorModel:
    for errors in ERROR_MODELS:
        if errors.name == name:
            return errors
    raise OptionError(unknown("error model", name, [errors.name for errors in ERROR_MODELS]))
