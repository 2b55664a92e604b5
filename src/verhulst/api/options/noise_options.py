"""`--effort`, `--total` and `--censored`: what each needs of the data and of the error model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.api.read import Data
from verhulst.data.dataset import Dataset
from verhulst.data.parsing.times import as_number
from verhulst.errors import DataError, OptionError, listing
from verhulst.fitting.error_models.base import ErrorModel
from verhulst.fitting.error_models.binomial import Binomial
from verhulst.fitting.error_models.counts import Counts
from verhulst.fitting.error_models.registry import ERROR_MODELS, error_model
from verhulst.fitting.observations import Observations
from verhulst.notes import Note


class _Unnamed(str):
    """An error model that the caller has left at its default."""


NORMAL: str = _Unnamed("normal")


def errors_meant(errors: Any, data: object, options: Mapping[str, Any]) -> Any:
    """Logarithms have errors of one size, so the population's are in proportion unless named."""
    if not isinstance(errors, _Unnamed):
        return errors
    was_logged = isinstance(data, Data) and "logged" in data._dataset.preparations
    return "lognormal" if was_logged or options.get("logged") is not None else "normal"


def _flag(options: Mapping[str, Any]) -> str:
    return "--effort" if options.get("total") is None else "--total"


def exposure_asked(options: Mapping[str, Any]) -> Any:
    """A float for all points, or else the name or array of a column, or None."""
    effort, total = options.get("effort"), options.get("total")
    if effort is not None and total is not None:
        raise OptionError("A count has an --effort or is out of a --total, not both. Give one of them.")
    given = total if effort is None else effort
    if given is None or np.ndim(given) > 0 or (number := as_number(given)) is None:
        return given
    if not 0 < number < math.inf:
        raise OptionError(f"{_flag(options)} must be above zero. Give a positive number, or a column.")
    return float(number)


def check_exposure(data: Observations, options: Mapping[str, Any]) -> None:
    if data.exposure is None:
        return
    flag, values = _flag(options), data.dataset.value
    for step in sorted(data.dataset.preparations & {"blank", "relative", "differences"}):
        raise OptionError(f"{flag} is for counts, which --{step} does not leave. Give one of the two.")
    exposure = data.dataset.columns[data.exposure] if isinstance(data.exposure, str) else data.exposure
    if np.any(exposure < 0):
        raise DataError(f"The column of {flag} holds negative numbers. Correct them.")
    if (lost := np.count_nonzero(~(np.asarray(exposure) > 0) & (values > 0))) > 0:
        raise DataError(
            f"The column of {flag} is empty or 0 beside {lost:,} of the counts, the first at time "
            f"{data.dataset.every_time()[~(exposure > 0) & (values > 0)][0]:g}. "
            "Fill it in, or leave those rows out with --where."
        )
    if (
        flag == "--total"
        and np.nanmax(values, initial=0) <= 1 < np.nanmin(exposure)
        and np.any(values % 1 > 0)
    ):
        raise DataError(
            "The values are shares already, and --total needs the numbers themselves. "
            "Multiply them by the total, or leave out --total."
        )


def error_model_for(name: object, options: Mapping[str, Any], data: Observations) -> ErrorModel:
    """`auto` need not guess where an option has said that the values are counts."""
    errors, has_total = error_model(name), options.get("total") is not None
    if errors.selects and data.exposure is not None:
        errors = Binomial() if has_total else Counts()
    if errors.is_share and not has_total:
        raise OptionError(
            f"--errors {errors.name} needs to know out of how many each count is. "
            "Give --total, with a column or a number."
        )
    if data.dataset.censoring is not None and not errors.takes_limits:
        able = listing(each.name for each in ERROR_MODELS if each.takes_limits)
        raise OptionError(
            f"--errors {errors.name} cannot take values that are only limits. "
            f"With --censored, use one of {able}."
        )
    return errors


def with_unused_exposure_noted(dataset: Dataset, options: Mapping[str, Any]) -> Dataset:
    if options.get("effort") is not None or options.get("total") is not None or dataset.preparations:
        return dataset
    for name, remedy in (("total", "--errors binomial --total"), ("effort", "--effort")):
        column = dataset.suggestions.get(name)
        if column is not None and column != options.get("weights"):
            message = (
                f"The column {column!r} looks like the {name} behind each count, and was not used. "
                f"To allow for it, give {remedy} with that name."
            )
            return replace(dataset, notes=(*dataset.notes, Note("exposure-unused", message)))
    return dataset
