"""A fit's result as an entry of the result format, and back. docs/result-format.md describes the entry.

Every key is written out here, so that no renaming in the code can change the format.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.engine.job import CONTEXT, Floats, Kind
from verhulst.fitting.error_models.base import Noise
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.identifiability import Identifiability
from verhulst.fitting.points import Points
from verhulst.fitting.reported import Reported
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.inference.advice.diagnostics import Diagnostics
from verhulst.inference.results.fit_result import Confidence, FitResult
from verhulst.inference.results.records import Record, axes_from, notes_from, strict
from verhulst.inference.results.smooth_result import result_class
from verhulst.models.inputs import Input
from verhulst.models.model import Model
from verhulst.models.quantities import describe
from verhulst.models.resolve import resolve_model, with_percentiles
from verhulst.notes import is_warning
from verhulst.wording import date_text

# For each flat record, the field that each key holds.
_INTERVAL = {"method": "method", "level": "level", "draws": "draws", "seed": "seed"}
_COVARIANCE = {
    "lasting": "correlated_share",
    "fading": "decay_rate",
    "power": "power",
    "anchored": "anchored",
}
_STATISTICS = {
    "n": "n",
    "objective": "objective",
    "null": "null",
    "dispersion": "dispersion",
    "dof": "dof",
    "loglik": "loglik",
    "count": "parameter_count",
    "rss": "rss",
}
_DIAGNOSTICS = {
    "durbin_watson": "durbin_watson",
    "durbin_watson_p": "durbin_watson_p",
    "runs": "runs",
    "runs_p": "runs_p",
    "normality_p": "normality_p",
    "variance_p": "variance_p",
    "lack_of_fit_p": "lack_of_fit_p",
    "outliers": "outliers",
}
_IDENTIFIABILITY = {"limits": "limits", "unidentified": "unidentified", "runaway": "runaway", "ends": "ends"}


def _written(source: object, keys: dict[str, str]) -> Record:
    return {key: getattr(source, field) for key, field in keys.items()}


def _read(record: Record, keys: dict[str, str]) -> dict[str, Any]:
    return {field: math.nan if record[key] is None else record[key] for key, field in keys.items()}


def diagnostics_record(diagnostics: Diagnostics) -> Record:
    return _written(diagnostics, _DIAGNOSTICS)


def _whole(value: float) -> int | None:
    return int(value) if math.isfinite(value) else None


def _quantities(result: FitResult) -> Record:
    spec, reported, quantities = result.estimate.spec, result.reported, {}
    rows = zip(reported.names, reported.values, reported.errors, result.limits, strict=True)
    for name, value, error, (lower, upper) in rows:
        quantities[name] = {"estimate": value, "se": error, "lower": lower, "upper": upper}
        if name in spec.fixed:
            quantities[name] |= {"estimate": spec.fixed[name], "fixed": True}
        if result.axes.has_dates and describe(spec.model, name).kind == Kind.MOMENT:
            quantities[name]["date"] = date_text(value, result.axes)
    return quantities


def points_record(points: Points, model: Model) -> Record:
    data: Record = {"time": points.time, "value": points.value}
    if np.any(points.weight != 1):
        data["weight"] = points.weight
    if points.stacked:
        data["state"] = [model.equation.observables[k] for k in points.state]
    if points.exposure is not None:
        data["exposure"] = points.exposure
    if points.side is not None:
        data["censoring"] = points.side.astype(int)
    if points.inputs:
        data["inputs"] = {
            name: {"time": own.time, "value": own.value} for name, own in points.inputs[0].items()
        }
    return data


def entry_of(result: FitResult) -> Record:
    estimate, quantities, diagnostics = result.estimate, _quantities(result), result.diagnostics
    spec, statistics, noise = estimate.spec, estimate.statistics, estimate.noise
    n = _whole(statistics.n) or 0
    entry = {
        "series": result.series,
        "labels": result.labels,
        "model": spec.model.name,
        "errors": noise.errors.name,
        "status": estimate.status,
        "unidentified": result.unidentified,
        "n": n,
        "rss": statistics.rss,
        "rmse": math.sqrt(statistics.rss / max(n, 1)),
        "loglik": statistics.loglik,
        "aicc": result.aicc,
        "params": {name: quantities[name] for name in spec.model.names},
        "derived": dict(list(quantities.items())[result.first_derived :]),
        "diagnostics": diagnostics_record(diagnostics) | {"runs": _whole(diagnostics.runs)},
        "notes": result.notes,
        "warnings": result.warnings.split(),
        "data": points_record(estimate.points, spec.model),
        "axes": result.axes,
        "interval": _written(result.confidence, _INTERVAL),
        "options": {
            "errors": spec.errors.name,
            "start": spec.start,
            "fixed": spec.fixed,
            "bounds": spec.bounds,
            "observe": spec.observe,
            "cumulated": spec.cumulated,
            "seed": spec.seed,
            "t0": spec.first_time,
            "rivals": spec.rivals,
            "percentiles": spec.model.percentiles,
        },
        "solution": {
            "noise": {
                "name": noise.errors.name,
                "shape": noise.shape,
                "clumping": noise.clumping,
                **_written(noise.covariance, _COVARIANCE),
            },
            "figures": _written(statistics, _STATISTICS)
            | {"watson": diagnostics.durbin_watson, "runs": diagnostics.runs},
            "parameters": estimate.parameters if estimate.has_curve else None,
            "covariance": estimate.covariance if estimate.has_curve else None,
            "doubts": estimate.identifiability and _written(estimate.identifiability, _IDENTIFIABILITY),
        },
    }
    return dict(strict(entry))


def _floats(values: Any) -> Floats:
    return np.array(values, dtype=float)


def _opened(limits: Any, is_open: Any = True) -> Floats:
    """Limits whose nulls stand for open ends."""
    numbers = _floats(limits)
    return np.where(np.isnan(numbers) & is_open, [-np.inf, np.inf], numbers)


def _spec_from(model: Model, options: Record) -> Specification:
    return Specification(
        model,
        error_model(options["errors"]),
        start=options["start"],
        fixed=options["fixed"],
        bounds={name: tuple(_opened(pair)) for name, pair in options["bounds"].items()},
        observe=tuple(options["observe"]),
        cumulated=options["cumulated"],
        seed=options["seed"],
        first_time=options.get("t0"),
        rivals=tuple(options.get("rivals", ())),
    )


def _points_from(model: Model, data: Record, cumulated: bool) -> Points:
    time = _floats(data["time"]).reshape(-1)

    def column(key: str) -> Floats | None:
        return _floats(data[key]).reshape(time.shape) if key in data else None

    state = None
    if "state" in data:
        state = np.array([model.state_index(name) for name in data["state"]]).reshape(time.shape)
    points = Points.single(time, _floats(data["value"]).reshape(time.shape), column("weight"), state)
    if given := data.get("inputs"):
        inputs = {name: Input(_floats(own["time"]), _floats(own["value"])) for name, own in given.items()}
        points = replace(points, inputs=(inputs,))
    return replace(points, exposure=column("exposure"), side=column("censoring"), cumulated=cumulated)


def _identifiability_from(record: Record, size: int) -> Identifiability:
    unidentified, runaway = (
        np.array(record[key], dtype=bool).reshape(size) for key in ("unidentified", "runaway")
    )
    ends = _floats(record["ends"]).reshape(-1, size + len(CONTEXT))
    return Identifiability(_opened(record["limits"], unidentified[:, None]), unidentified, runaway, ends)


def _estimate_from(entry: Record) -> Estimate:
    model = with_percentiles(resolve_model(entry["model"]), tuple(entry["options"].get("percentiles", ())))
    spec = _spec_from(model, entry["options"])
    model, solution = spec.model, entry["solution"]
    size, width, noise = len(model.names), len(model.inputs), solution["noise"]
    statistics = {field: float(number) for field, number in _read(solution["figures"], _STATISTICS).items()}
    if math.isnan(statistics["dof"]):
        statistics["dof"] = math.inf
    return Estimate(
        spec,
        _points_from(model, entry["data"], entry["options"]["cumulated"]),
        _floats(solution["parameters"] or [None] * width).reshape(width),
        _floats(solution["covariance"] or [None] * size**2).reshape(size, size),
        Noise(
            error_model(noise["name"]),
            noise["shape"],
            ErrorCovariance(**_read(noise, _COVARIANCE)),
            noise.get("clumping", 1.0),
        ),
        Status(entry["status"]),
        Statistics(**statistics),
        solution["doubts"] and _identifiability_from(solution["doubts"], size),
    )


def result_from(entry: Record) -> FitResult:
    """What was reported is taken as stored, not worked out anew, so it reads the same in any release."""
    confidence = Confidence(**_read(entry["interval"], _INTERVAL))
    estimate = _estimate_from(entry)
    result = result_class(estimate.spec.model)(
        estimate, entry["series"], entry["labels"], axes_from(entry["axes"]), confidence
    )
    quantities = entry["params"] | entry["derived"]
    table = _floats(
        [[own[key] for key in ("estimate", "se", "lower", "upper")] for own in quantities.values()]
    )
    may_be_open = np.isfinite(table[:, 1]) | [name in entry["unidentified"] for name in quantities]
    may_be_open |= np.isfinite(table[:, 2:]).any(axis=1)
    notes = notes_from(entry["notes"])
    vars(result).update(
        reported=Reported(list(quantities), table[:, 0], table[:, 1]),
        limits=_opened(table[:, 2:], may_be_open[:, None]),
        diagnostics=Diagnostics(**_read(entry["diagnostics"], _DIAGNOSTICS)),
        notes=notes,
        warnings=" ".join(entry.get("warnings", [note.code for note in notes if is_warning(note)])),
    )
    return result
