"""A result as an entry of the result format, and back. docs/result-format.md describes the entry."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from datetime import datetime
from typing import Any

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.engine.job import CONTEXT, MOMENT, Floats
from verhulst.fitting.error_models.noise import Noise
from verhulst.fitting.estimates import FIGURES, Estimate
from verhulst.fitting.identifiability import STATUSES, Identifiability
from verhulst.fitting.observations import Points
from verhulst.fitting.reported import Reported
from verhulst.fitting.specification import Specification
from verhulst.inference.advice.diagnostics import Diagnostics
from verhulst.inference.results.fit_result import Confidence, FitResult
from verhulst.inference.wording import date_text
from verhulst.models.quantities import describe
from verhulst.models.resolve import resolve_model
from verhulst.notes import Note

Record = dict[str, Any]
_SIDES = np.array([-np.inf, np.inf])


def strict(value: Any) -> Any:
    """As strict JSON holds it: plain types, and None for what is missing or infinite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [strict(each) for each in value]
    if isinstance(value, Note | Axes):
        return strict(vars(value))
    return value.isoformat() if isinstance(value, datetime) else value


def axes_from(record: Record) -> Axes:
    origin = record["origin"] and datetime.fromisoformat(record["origin"])
    return Axes(record["time_name"], record["value_name"], record["time_unit"], origin)


def notes_from(records: list[Record]) -> tuple[Note, ...]:
    return tuple(Note(each["code"], each["message"]) for each in records)


def _whole(value: float) -> int | None:
    return int(value) if math.isfinite(value) else None


def entry_of(result: FitResult) -> Record:
    estimate, reported = result.estimate, result.reported
    spec, points, figures = estimate.spec, estimate.points, estimate.figures
    quantities = {}
    for name, value, error, (lower, upper) in zip(
        reported.names, reported.values, reported.errors, result.limits, strict=True
    ):
        quantities[name] = {"estimate": value, "se": error, "lower": lower, "upper": upper}
        if name in spec.fixed:
            quantities[name] |= {"estimate": spec.fixed[name], "fixed": True}
        if result.axes.origin and describe(spec.model, name).kind == MOMENT:
            quantities[name]["date"] = date_text(value, result.axes)
    data: Record = {"time": points.time, "value": points.value}
    if np.any(points.weight != 1):
        data["weight"] = points.weight
    if points.stacked:
        data["state"] = [spec.model.equation.states[k].name for k in points.channel]
    n = _whole(figures["n"]) or 0
    entry = {
        "series": result.series,
        "labels": result.labels,
        "model": spec.model.name,
        "errors": estimate.noise.name,
        "status": estimate.status,
        "unidentified": result.unidentified,
        "n": n,
        "rss": figures["rss"],
        "rmse": math.sqrt(figures["rss"] / max(n, 1)),
        "loglik": figures["loglik"],
        "aicc": result.aicc,
        "params": {name: quantities.pop(name) for name in spec.model.names},
        "derived": quantities,
        "diagnostics": asdict(result.diagnostics) | {"runs": _whole(result.diagnostics.runs)},
        "notes": result.notes,
        "data": data,
        "axes": result.axes,
        "interval": asdict(result.confidence),
        "options": {each.name: getattr(spec, each.name) for each in fields(spec) if each.name != "model"},
        "solution": {
            "noise": asdict(estimate.noise),
            "figures": {name: figures[name] for name in FIGURES if name != "status"},
            "parameters": estimate.parameters if estimate.has_curve else None,
            "covariance": estimate.covariance if estimate.has_curve else None,
            "doubts": estimate.identifiability and asdict(estimate.identifiability),
        },
    }
    return dict(strict(entry))


def _floats(values: Any) -> Floats:
    return np.array(values, dtype=float)


def _opened(limits: Any, is_open: Any = True) -> Floats:
    """Limits whose nulls stand for open ends."""
    found = _floats(limits)
    return np.where(np.isnan(found) & is_open, _SIDES, found)


def result_from(entry: Record) -> FitResult:
    """What was reported is taken as stored, not worked out anew, so it reads the same in any release."""
    model, options, solution, data = (
        resolve_model(entry["model"]),
        entry["options"],
        entry["solution"],
        entry["data"],
    )
    bounds = {name: tuple(_opened(pair)) for name, pair in options["bounds"].items()}
    spec = Specification(model, **(options | {"bounds": bounds, "observe": tuple(options["observe"])}))
    size, time = len(model.names), _floats(data["time"]).reshape(-1)
    channel = (
        np.array([model.state_index(name) for name in data["state"]]).reshape(time.shape)
        if "state" in data
        else None
    )
    weight = _floats(data["weight"]).reshape(time.shape) if "weight" in data else None
    figures = {name: float(_floats(solution["figures"][name])) for name in FIGURES if name != "status"}
    figures |= {
        "status": STATUSES.index(entry["status"]),
        "dof": float(np.nan_to_num(figures["dof"], nan=np.inf, posinf=np.inf)),
    }
    identifiability, width = solution["doubts"], size + len(CONTEXT)
    if identifiability is not None:
        flags = [
            np.array(identifiability[name], dtype=bool).reshape(size) for name in ("unidentified", "runaway")
        ]
        identifiability = Identifiability(
            _opened(identifiability["limits"], flags[0][:, None]),
            flags[0],
            flags[1],
            _floats(identifiability["ends"]).reshape(-1, width),
        )
    estimate = Estimate(
        spec,
        Points.single(time, _floats(data["value"]).reshape(time.shape), weight, channel),
        _floats(solution["parameters"] or [None] * width).reshape(width),
        _floats(solution["covariance"] or [None] * size**2).reshape(size, size),
        Noise(**solution["noise"]),
        figures,
        identifiability,
    )
    result = FitResult(
        estimate, entry["series"], entry["labels"], axes_from(entry["axes"]), Confidence(**entry["interval"])
    )
    quantities = entry["params"] | entry["derived"]
    table = _floats(
        [[each[key] for key in ("estimate", "se", "lower", "upper")] for each in quantities.values()]
    )
    may_be_open = np.isfinite(table[:, 1]) | [name in entry["unidentified"] for name in quantities]
    tests: Record = {name: math.nan if each is None else each for name, each in entry["diagnostics"].items()}
    vars(result).update(
        reported=Reported(list(quantities), table[:, 0], table[:, 1]),
        limits=_opened(table[:, 2:], may_be_open[:, None]),
        diagnostics=Diagnostics(**tests),
        notes=notes_from(entry["notes"]),
    )
    return result
