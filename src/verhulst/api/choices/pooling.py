"""Whether the series are better fitted as one model, and with which effects."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from verhulst.api.choices.plan import Plan
from verhulst.data.parsing.units import words_of
from verhulst.engine.job import Kind
from verhulst.errors import VerhulstError
from verhulst.fitting.choice.measurement import Measurement
from verhulst.fitting.error_models.lognormal import Lognormal
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.inference.analysis.groups import terms_for
from verhulst.inference.comparison.design import SERIES
from verhulst.inference.pooling.choice import best_pooled, is_sound
from verhulst.inference.pooling.result import PooledResult
from verhulst.models.definition import Family, Role
from verhulst.models.named.shortlists import FOR_POOLING
from verhulst.models.resolve import resolve_model

# Fewer series say too little of their spread to lend each other anything.
_FEWEST_SERIES = 5
# Series are sparse if this share of them cannot be fitted alone, and the typical one has at most so many
# points a parameter or, of counts, peaks at no more than so many.
_UNFITTED, _FEW_POINTS, _FEW_COUNTED = 0.2, 3, 30
# An individual that is measured more often than this speaks for itself, and has correlated errors.
_MOST_MEASUREMENTS = 30
# A test on fewer degrees of freedom than this is not worth its term.
_FEWEST_DOF = 2
# Values may dip below zero by this share of the largest, and still be of a positive size.
_NOISE_BELOW_ZERO = 0.1
_INDIVIDUALS = re.compile(
    r"(individual|subject|patient|child|animal|tree|plant|seedling|chick|bird|rat|pig|cow|lamb)s?"
    r"|fish|mouse|calf"
)
_BODY_SIZES = {"weight", "mass", "length", "height", "width", "circumference", "diameter", "girth"}
_ONLY_FOR_ONE_FIT = ("ci", "draws", "rivals")


def pool_if_better(
    plan: Plan, named: Mapping[str, Any], alone: Estimates
) -> tuple[Plan, PooledResult] | None:
    """`named` are the user's own options, and `alone` the separate fits. The plan becomes that of `pool`."""
    reason = None if any(named.get(name) is not None for name in _ONLY_FOR_ONE_FIT) else _reason(plan, alone)
    pooled = reason and _pooled(plan, named, alone)
    if not pooled:
        return None
    spec = pooled.population.spec
    effects = [str(formula) for formula in pooled.population.formulas]
    kept = {name: own for name, own in plan.options.items() if name not in _ONLY_FOR_ONE_FIT}
    options = kept | {
        "model": named.get("model") or spec.model.name,
        "errors": spec.errors.name,
        "effects": effects,
    }
    request = replace(plan.request, options=options)
    vars(request)["observations"] = plan.request.observations
    plan = replace(
        plan, request=request, reasons=tuple(note for note in plan.reasons if note.code != "model-chosen")
    )
    plan = plan.saying(
        f"The series were pooled in one model with {spec.errors.name} errors, since {reason}; "
        "each one's curve is drawn towards the others as far as its own data are weak."
    )
    if named.get("model") is None:
        plan = plan.saying(f"The curve is {spec.model.name} ({spec.model.title}).", "model-chosen")
    return plan, pooled


def _reason(plan: Plan, alone: Estimates) -> str | None:
    dataset, model, points = plan.dataset, alone.spec.model, np.median(np.nan_to_num(alone.statistics.n))
    # A culture that does not grow is a finding, totals are not independent, and variables are not alike.
    if plan.kind is Measurement.CULTURE or alone.spec.cumulated or "variable" in dataset.labels:
        return None
    if (
        len(dataset) < _FEWEST_SERIES
        or model.is_model_free
        or (plan.kind is Measurement.TOTALS and not _are_individuals(plan))
    ):
        return None
    unfitted = int(np.sum(alone.status != Status.OK.code))
    is_thin = points <= _FEW_POINTS * len(alone.spec.free)
    if plan.kind is Measurement.COUNTS:
        whole = alone.data.points(slice(None), alone.spec)
        is_thin |= np.median(whole.maxima(whole.as_counts(whole.value))) <= _FEW_COUNTED
    if is_thin and unfitted >= _UNFITTED * len(dataset):
        return f"{unfitted:,} of the {len(dataset):,} are too sparse or flat to fit alone"
    if points <= _MOST_MEASUREMENTS and _are_individuals(plan):
        return "they are individuals that were measured again and again"
    return None


def _are_individuals(plan: Plan) -> bool:
    dataset = plan.dataset
    if plan.kind not in (Measurement.SIZES, Measurement.TOTALS):
        return False
    return bool(_BODY_SIZES & set(words_of(dataset.axes.value_name))) or any(
        any(map(_INDIVIDUALS.fullmatch, words_of(name))) and len(set(column)) > len(dataset) / 2
        for name, column in dataset.labels.items()
    )


def _candidates(plan: Plan, named: Mapping[str, Any], alone: Estimates) -> list[Specification]:
    errors, request = alone.spec.errors, plan.request
    likelihoods = [errors.pooled_as] if errors.pooled_as else []
    # Catches with a negative slip have no one likelihood, and least squares would shrink flights to spikes.
    has_slips = plan.kind is Measurement.COUNTS and np.nanmin(plan.dataset.value) < 0
    if errors.selects and not plan.names("total") and not has_slips:
        likelihoods = [Normal.name, Lognormal.name]
    models = [plan.options["model"]]
    if named.get("model") is None:
        model = alone.spec.model
        # Sparse series may hide a peak, but they do not invent one.
        is_in_doubt = np.mean(alone.has_curve) < 0.5 and model.family is not Family.PEAKED
        families = list(FOR_POOLING) if is_in_doubt else [model.family]
        usual = [
            name for family in families for name in FOR_POOLING.get(family, FOR_POOLING[Family.S_SHAPED])
        ]
        models = list(dict.fromkeys([*usual, model.name]))
        models = [name for name in models if request.constrained <= set(resolve_model(name).parameters)]
    return [request.spec(model, name) for model in models for name in likelihoods]


def _effects(terms: list[str], alone: Estimates, spec: Specification) -> list[str]:
    """Sizes vary by factors. A pure shape is shared, as few series say much of one."""
    values, effects = alone.data.dataset.value, []
    is_positive = np.nanmin(values) >= -_NOISE_BELOW_ZERO * np.nanmax(values)
    for name in (spec.model.names[j] for j in spec.free):
        about = spec.model.parameters[name]
        is_size = (
            tuple(about.unit) == (0, 1) and about.role is not Role.BASELINE and about.kind != Kind.MOMENT
        )
        if about.role in (Role.ASYMMETRY, Role.BASELINE):
            effects.append(f"{name} ~ 1")
        else:
            left = f"log({name})" if is_size and is_positive and not spec.errors.is_share else name
            effects.append(f"{left} ~ {' + '.join([*terms, f'(1|{SERIES})'])}")
    return effects


def _pooled(plan: Plan, named: Mapping[str, Any], alone: Estimates) -> PooledResult | None:
    """With as many of the labels as the series can bear."""
    if alone.spec.model.traits.has_broods or not (specs := _candidates(plan, named, alone)):
        return None
    offered = terms_for(plan.dataset)
    random, fixed = (
        [term for term in offered if term.startswith("(1|") == is_random] for is_random in (True, False)
    )
    for count in range(len(fixed), -1, -1):
        with suppress(VerhulstError):
            effects_for = partial(_effects, [*fixed[:count], *random], alone)
            pooled = best_pooled(specs, plan.request.observations, effects_for, plan.request.confidence)
            if not pooled.left_out and np.all(pooled.population.dofs >= _FEWEST_DOF):
                return pooled if is_sound(pooled) else None
    return None
