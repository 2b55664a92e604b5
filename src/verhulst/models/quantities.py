"""Derived quantities: which a model has, what they mean, and their values with delta-method errors."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers
from verhulst.engine.problem import Curve
from verhulst.models.definition import Family, Parameter, Role, moment
from verhulst.models.model import Model
from verhulst.models.named.broods import brood_meanings, brood_quantities
from verhulst.models.named.meanings import usual_meaning
from verhulst.models.steady_state import steady_state, steady_state_names

_TRACED = ("auc", "y0", "max_rate")
MODEL_FREE = ("auc_data", "max_data", "mu_max_data")


@lru_cache(maxsize=4096)
def describe(model: Model, name: str) -> Parameter:
    """The meaning and unit of a parameter or a derived quantity."""
    if name in _of_broods(model):
        return _of_broods(model)[name]
    if name not in model.parameters and name in percentile_names(model):
        is_peak = model.family is Family.PEAKED or bool(model.names_of(Role.PEAK_SIZE))
        of_what = (
            "area" if is_peak else "change" if model.family is Family.S_SHAPED else "change, or of a peak"
        )
        return moment(f"time at {name[1:]}% of the {of_what}")
    return model.parameters.get(name) or model.meanings.get(name) or usual_meaning(name)


def _of_broods(model: Model) -> dict[str, Parameter]:
    return brood_meanings(model.percentiles) if model.traits.has_broods else {}


@lru_cache(maxsize=256)
def percentile_names(model: Model) -> list[str]:
    """A map has no times between its steps, and a constant no change."""
    if model.equation.form == "map" or model.is_constant or not model.has_own_course:
        return []
    return [f"t{percent:g}" for percent in model.percentiles]


@lru_cache(maxsize=256)
def _found_numerically(model: Model) -> list[str]:
    """The percentiles for which the model has no formula."""
    known = {*model.parameters, *model.formulas, *steady_state_names(model), *_of_broods(model)}
    return [name for name in percentile_names(model) if name not in known]


def quantities_of(model: Model, *roles: Role) -> list[str]:
    """The parameters and derived quantities with these roles, a role after a role."""
    names = model.names + derived_names(model)
    return [name for role in roles for name in names if describe(model, name).role is role]


def _traced(model: Model) -> int:
    if model.equation.form == "map" or not model.has_own_course:
        return 0
    return len(_TRACED) if model.typed and "y0" not in steady_state_names(model) else 1


@lru_cache(maxsize=256)
def _computed(model: Model) -> tuple[list[str], list[int]]:
    """The names that are reported, and their places among all that are computed."""
    if model.is_model_free:
        return [], []
    every = [
        *model.formulas,
        *_TRACED[: _traced(model)],
        *steady_state_names(model),
        *_of_broods(model),
        *_found_numerically(model),
    ]
    places = [k for k, name in enumerate(every) if name not in model.parameters and every.index(name) == k]
    # Percentiles stand together and in order, where the first of them came; the area comes last.
    percentiles = percentile_names(model)
    first = min((k for k in places if every[k] in percentiles), default=0)
    places.sort(
        key=lambda k: (
            every[k] == "auc",
            (first, percentiles.index(every[k])) if every[k] in percentiles else (k, 0),
        )
    )
    return [every[k] for k in places], places


def derived_names(model: Model) -> list[str]:
    return _computed(model)[0]


@lru_cache(maxsize=256)
def derived_kinds(model: Model) -> Integers:
    return np.array([describe(model, name).kind for name in derived_names(model)], dtype=np.int64)


def derive(
    model: Model, curve: Curve, parameters: Floats, covariance: Floats | None
) -> tuple[Floats, Floats]:
    """The derived quantities of each row, with standard errors or, given no covariance, gradients."""
    if curve.equations is not None:
        curve = replace(curve, equations=replace(curve.equations, tolerance=1e-10))
    values, spread = run.derive(
        curve, model.formulas_kernel, len(model.formulas), _traced(model), parameters, covariance
    )
    further = []
    if steady_state_names(model):
        further.append(_with_gradients(model, parameters))
    if model.traits.has_broods:
        further.append(brood_quantities(parameters, model.percentiles))
    if names := _found_numerically(model):
        further.append(
            run.percentiles(curve, parameters, np.array([float(name[1:]) / 100 for name in names]))
        )
    for more, gradients in further:
        if covariance is not None:
            gradients = np.sqrt(np.abs(np.einsum("rki,rij,rkj->rk", gradients, covariance, gradients)))
        values, spread = np.hstack([values, more]), np.hstack([spread, gradients])
    places = _computed(model)[1]
    return values[:, places], spread[:, places]


def _with_gradients(model: Model, parameters: Floats) -> tuple[Floats, Floats]:
    size = len(model.names)
    steps = 1e-5 * np.abs(parameters[:, :size]) + 1e-300
    nudges = np.eye(size, parameters.shape[1]) * steps[:, :, None]
    around = parameters[:, None] + np.concatenate([nudges, -nudges, 0 * nudges[:, :1]], axis=1)
    found = np.concatenate(
        [steady_state(model, part) for part in np.array_split(around, 1 + len(around) // 64)]
    )
    with np.errstate(all="ignore"):
        gradients = (found[:, :size] - found[:, size:-1]) / (2 * steps[:, :, None])
    return found[:, -1], gradients.transpose(0, 2, 1)
