"""A caller's data and options, checked once at the door and turned into observations and specifications."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.api.equations.options import EquationOptions, suited_to
from verhulst.api.options.keywords import numbers_by_name, percents_of, seed_of
from verhulst.api.options.noise_options import (
    check_exposure,
    error_model_for,
    exposure_asked,
    with_unused_exposure_noted,
)
from verhulst.api.result import Call
from verhulst.errors import DataError, OptionError
from verhulst.fitting.choice.choose import are_rivals, candidates_with, choose
from verhulst.fitting.choice.measurement import are_totals_of_counts
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.fit import fit_all
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.inference.advice.sigmoid_notes import with_sigmoid_notes
from verhulst.inference.intervals.limits import check_interval
from verhulst.inference.results.fit_result import Confidence
from verhulst.inference.results.fit_results import FitResults
from verhulst.models.resolve import with_percentiles
from verhulst.notes import Note

_WEIGHTS, _EXPOSURE = "weights given", "exposure given"
_ON_ONE_COLUMN = ("blank", "censored", "cumulate", "differences", "effort", "logged", "relative", "total")


def _refuse_to_prepare(steps: Collection[str], state_count: int) -> None:
    for step in sorted(steps):
        raise OptionError(
            f"--{step} works on one column, and {state_count} states are observed. "
            "Prepare their columns in the file instead."
        )


def is_for_dask(data: object, options: Mapping[str, Any], scheduler: str | None) -> bool:
    return scheduler is not None or any(
        hasattr(own, "__dask_graph__") for own in (data, options.get("value"))
    )


def is_auto(model: object) -> bool:
    return model is None or (isinstance(model, str) and model.strip().lower() == "auto")


@dataclass(frozen=True)
class Request:
    function: str
    data: object
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        # A wrong output name should not cost a long fit.
        Call(self.function, self.data, self.options).targets()

    @property
    def call(self) -> Call:
        dataset = self.observations.dataset
        return Call(self.function, self.data, self.options, dataset.summary, dataset.left_out)

    @cached_property
    def confidence(self) -> Confidence:
        given = {
            "method": self.options.get("ci"),
            "level": self.options.get("level"),
            "draws": self.options.get("draws"),
        }
        chosen = Confidence(
            **{name: each for name, each in given.items() if each is not None},
            seed=seed_of(self.options.get("seed")),
        )
        check_interval(chosen.method, chosen.level)
        return chosen

    @cached_property
    def measured(self) -> dict[str, Any]:
        """Each observed state's column or array, or None where it is left to the reader."""
        given = self.options.get("observe") or {}
        if isinstance(given, Mapping):
            return dict(given)
        pairs = [str(each).partition("=") for each in ([given] if isinstance(given, str) else given)]
        return {state.strip(): column.strip() or None for state, _, column in pairs}

    @cached_property
    def equations(self) -> EquationOptions:
        return EquationOptions(self.data, self.options, tuple(self.measured))

    @cached_property
    def observations(self) -> Observations:
        options = dict(self.options)
        first, *others = list(self.measured) or [""]
        if others:
            asked = {
                step
                for step in _ON_ONE_COLUMN
                if options.get(step) is not None and options[step] is not False
            }
            _refuse_to_prepare(asked, len(self.measured))
        if self.measured.get(first) is not None:
            options["value"] = self.measured[first]
        elif others and options.get("value") is None:
            options["value"] = first
        columns = {state: state if self.measured[state] is None else self.measured[state] for state in others}
        if self.options.get("weights") is not None:
            columns[_WEIGHTS] = self.options["weights"]
        exposure = exposure_asked(self.options)
        if exposure is not None and not isinstance(exposure, float):
            columns[_EXPOSURE], exposure = exposure, _EXPOSURE
        dataset = with_unused_exposure_noted(self.equations.read(options, columns), options)
        if others:
            _refuse_to_prepare(dataset.preparations, len(self.measured))
        if first and len(dataset) > 1 and options.get("value") is None and first in dataset.names:
            dataset = dataset.keep_series(np.asarray(dataset.names == first))
        observations = Observations(
            dataset, _WEIGHTS if _WEIGHTS in columns else None, others, exposure, self.equations.sources
        )
        check_exposure(observations, self.options)
        return observations

    @cached_property
    def constraints(self) -> dict[str, Any]:
        try:
            bounds = {
                name: (
                    -math.inf if lower is None else float(lower),
                    math.inf if upper is None else float(upper),
                )
                for name, (lower, upper) in (self.options.get("bounds") or {}).items()
            }
        except (AttributeError, TypeError, ValueError) as error:
            raise OptionError(
                "bounds takes a lower and an upper limit for each name, such as {'r': (0, 2)}."
            ) from error
        return {name: numbers_by_name(self.options.get(name), name) for name in ("start", "fixed")} | {
            "bounds": bounds
        }

    @cached_property
    def are_running_totals(self) -> bool:
        """Whether the file itself seems to have added up counts."""
        return len(self.measured) < 2 and are_totals_of_counts(self.observations.dataset)

    @property
    def constrained(self) -> set[str]:
        return {name for each in self.constraints.values() for name in each}

    def spec(self, model: object, errors: str, lenient: bool = False) -> Specification:
        """With `lenient`, constraints on parameters that this model lacks are left to other models."""
        resolved = with_percentiles(
            self.equations.model(model, self.observations.dataset),
            percents_of(self.options.get("percentiles")),
        )
        constraints: dict[str, Any] = {
            option: {name: each for name, each in given.items() if name in resolved.parameters or not lenient}
            for option, given in self.constraints.items()
        }
        observe = () if lenient and not resolved.states else tuple(self.measured)
        is_added_up = "cumulate" in self.observations.dataset.preparations
        return Specification(
            resolved,
            error_model_for(errors, self.options, self.observations),
            observe=observe,
            cumulated=is_added_up or (error_model(errors).selects and self.are_running_totals),
            seed=self.confidence.seed,
            min_growth=self.options.get("min_growth"),
            first_time=self.equations.first_time(self.observations.dataset),
            **constraints,
        )

    def chosen(self, model: object, errors: str) -> tuple[Specification, tuple[Note, ...]]:
        if not is_auto(model):
            return self.with_rivals(self.spec(model, errors)), ()
        names = suited_to(errors, candidates_with(self.constrained))
        spec, note = choose(lambda name: self.spec(name, errors), names, self.observations)
        return self.with_rivals(spec), (note,)

    def with_rivals(self, spec: Specification) -> Specification:
        given = self.options.get("rivals")
        if given is None:
            return spec
        names = [
            part for each in ([given] if isinstance(given, str) else given) for part in str(each).split(",")
        ]
        rivals = [self.spec(name, spec.errors.name).model for name in names if name.strip()]
        for rival in rivals:
            if rival.name != spec.model.name and not are_rivals(spec.model, rival):
                raise OptionError(
                    f"--rivals takes named curves of the model's own kind, rising or peaked, "
                    f"and {rival.name} is no rival of {spec.model.name}. Leave it out."
                )
        return replace(spec, rivals=tuple(rival.name for rival in rivals if rival.name != spec.model.name))

    def fit(self, spec: Specification, notes: tuple[Note, ...] = ()) -> FitResults:
        """Data that suit the options in no series are an error, and not a table of failures."""
        estimates = fit_all(spec, self.observations)
        unsuitable = [note for note in estimates.failures.values() if note.code == "unsuitable-data"]
        if len(unsuitable) == len(estimates):
            raise DataError(unsuitable[0].message)
        return FitResults(with_sigmoid_notes(estimates), self.confidence, notes)
