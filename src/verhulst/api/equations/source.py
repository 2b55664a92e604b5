"""What `simulate` and `equilibria` start from: a model, and whatever a fit adds to it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from verhulst.api.equations.declarations import declared_model, named_sources
from verhulst.api.fits import Fit, Fits
from verhulst.api.load import load
from verhulst.api.options.keywords import numbers_by_name
from verhulst.api.options.times import times_of
from verhulst.data.dataset import Axes, Dataset
from verhulst.data.options import Options, find_name
from verhulst.data.parsing.times import to_time
from verhulst.data.source import table_beside
from verhulst.data.transforms.weather.drivers import driver_names, driver_of, join_drivers
from verhulst.dynamics.system import System
from verhulst.errors import ModelError, OptionError
from verhulst.models.inputs import Input, Inputs
from verhulst.models.model import Model
from verhulst.notes import Note
from verhulst.present.texts.simulation import FittedData

_IN_DOUBT = Note("unidentified", "The data did not determine every parameter; this is the best curve found.")


@dataclass(frozen=True)
class Source:
    model: Model
    fitted: Mapping[str, float] = field(default_factory=dict)
    t0: float = 0.0
    axes: Axes = field(default_factory=Axes)
    data: FittedData | None = None
    notes: tuple[Note, ...] = ()
    inputs: Inputs = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, model: object, series: str | None, inputs: object = None, observe: object = None) -> "Source":
        """`inputs` and `observe` only declare their names here."""
        names, observed = list(named_sources(inputs, "--input")), list(named_sources(observe, "--observe"))
        fit = _chosen_fit(model, series)
        if fit is None:
            source = cls(declared_model(model, names, observed))
            source = replace(source, notes=source.model.equation.remarks)
        else:
            source = cls._of_fit(fit)
            if observed or not set(names) <= set(source.model.equation.inputs):
                changed = declared_model(source.model.name, names, observed)
                kept = {name: value for name, value in source.fitted.items() if name in changed.names}
                source = replace(source, model=changed, fitted=kept)
        for name in observed:
            if name not in source.model.equation.outputs:
                raise OptionError(f"--observe adds a definition's column, and {name} is none. Leave it out.")
        return source

    @classmethod
    def _of_fit(cls, fit: Fit) -> "Source":
        estimate = fit._result.estimate
        if not estimate.has_curve:
            raise ModelError(
                f"The fit has no curve, as its status is {fit.status}. Name a model and use --set."
            )
        model, points = estimate.spec.model, estimate.points
        states = [(estimate.spec.measured or ["value"])[0]] * len(points.time)
        if points.stacked:
            states = [model.equation.observables[k] for k in points.state]
        return cls(
            model,
            dict(zip(model.names, estimate.parameters.tolist(), strict=False)),
            estimate.span[0],
            fit._result.axes,
            FittedData(
                points.time, points.value, states, points.weight if np.any(points.weight != 1) else None
            ),
            (_IN_DOUBT,) if fit.unidentified else (),
            points.inputs[0] if points.inputs else {},
            fit.labels,
        )

    def with_inputs(self, given: object, drivers: object) -> "Source":
        """New values of the inputs lie over a fit's own."""
        sources, inputs = named_sources(given, "--input"), dict(self.inputs)
        if drivers is not None:
            series = self._with_drivers(drivers)
            offered = [name for name in self.model.equation.inputs if find_name(name, driver_names(series))]
            sources = {name: name for name in offered} | sources
            if not any(isinstance(source, str) for source in sources.values()):
                raise OptionError("Nothing uses --drivers. Name one of its columns with --input NAME=COL.")
        for name, source in sources.items():
            if not isinstance(source, str):
                new = _given_input(name, source, self.axes)
            elif drivers is not None:
                driver = driver_of(series, 0, source)
                new = Input(driver.time, driver.value)
            else:
                raise OptionError(
                    f"Give the values of {name} in a table with --drivers, or use --set {name}=..."
                )
            is_laid_over = name in inputs and len(new.time) and not isinstance(source, Real)
            inputs[name] = inputs[name].overlaid(new) if is_laid_over else new
        return replace(self, inputs=inputs)

    def _with_drivers(self, drivers: object) -> Dataset:
        """An empty series on the simulation's clock, for the tables to be joined to."""
        labels = {name: np.array([label], dtype=object) for name, label in self.labels.items()}
        series = Dataset(
            pd.Index([""]), np.zeros(2, np.int64), np.zeros(0), np.zeros(0), False, labels, axes=self.axes
        )
        tables = drivers if isinstance(drivers, list | tuple) else [drivers]
        return join_drivers(
            series, [table_beside(each, "--drivers", Options()) for each in tables], Options()
        )

    def system(self, given: object, t0: object = None) -> System:
        first = self.t0 if t0 is None else to_time(t0, self.axes)
        return System.of(self.model, self.fitted, numbers_by_name(given, "set"), first, self.inputs)


def _chosen_fit(model: object, series: str | None) -> Fit | None:
    if isinstance(model, Path) or (isinstance(model, str) and model.lower().endswith(".json")):
        path, model = model, load(model)
        if not isinstance(model, Fit | Fits):
            raise ModelError(f"{path} holds no fit. Give a file written by verhulst fit --output.")
    if isinstance(model, Fits):
        if series is None and len(model) > 1:
            raise OptionError(f"The result holds {len(model):,} fits. Choose one: --series {model[0].series}")
        return model[0 if series is None else str(series)]
    if series is not None and not (isinstance(model, Fit) and model.series == str(series)):
        raise OptionError("--series chooses among saved fits, and there is none of that name. Leave it out.")
    return model if isinstance(model, Fit) else None


def _given_input(name: str, given: Any, axes: Axes) -> Input:
    """A number, or values by time: a pandas Series, a mapping, or a pair of arrays."""
    if isinstance(given, Real) and math.isfinite(given):
        return Input.constant(float(given))
    try:
        times, values = zip(*given.items(), strict=True) if isinstance(given, Mapping | pd.Series) else given
        time, value = np.column_stack([times_of(times, axes), np.array(values, dtype=float)]).T
    except (TypeError, ValueError) as error:
        raise OptionError(
            f"The input {name} takes a number, a pandas Series by time, or a pair (times, values)."
        ) from error
    known = np.flatnonzero(np.isfinite(value))
    order = known[np.argsort(time[known], kind="stable")]
    return Input(time[order], value[order])
