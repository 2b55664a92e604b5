"""Simulations and equilibria in the result format, and back. Every key is written out here."""

import math
from typing import Any

import numpy as np

from verhulst.dynamics.bifurcation import Bifurcation
from verhulst.dynamics.letters import InLetters
from verhulst.dynamics.linear import Solution
from verhulst.dynamics.portrait import Portrait, RestPoint
from verhulst.dynamics.simulation import Course, Cut, Rates
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.inference.results.records import Record, axes_from, notes_from, strict
from verhulst.models.resolve import resolve_model
from verhulst.present.texts.simulation import FittedData, Simulated


def _floats(values: Any) -> Floats:
    return np.array(values, dtype=float)


def _number(value: float | None, missing: float = math.nan) -> float:
    return missing if value is None else value


def cut_record(cut: Cut | None) -> Record | None:
    return (
        None
        if cut is None
        else {"alive": cut.alive, "born": cut.born, "states": cut.states, "lost": cut.lost}
    )


def _data_record(data: FittedData) -> Record:
    record: Record = {"state": data.state, "time": data.time, "value": data.value}
    return record if data.weight is None else record | {"weight": data.weight}


def simulation_record(simulated: Simulated) -> Record:
    course, rates = simulated.course, simulated.course.rates
    record = {
        "model": simulated.model,
        "method": course.method,
        "parameters": simulated.parameters,
        "t0": simulated.t0,
        "step": course.step,
        "process": rates and {"birth": rates.birth, "death": rates.death, "first": rates.first},
        "runs": course.runs,
        "seed": course.seed,
        "paths": course.paths,
        "truncation": cut_record(course.cut),
        "time": simulated.time,
        "values": course.values,
        "axes": simulated.axes,
        "data": simulated.data and _data_record(simulated.data),
        "notes": simulated.notes,
    }
    return dict(strict(record))


def _data_from(record: Record) -> FittedData:
    weight = _floats(record["weight"]) if "weight" in record else None
    return FittedData(_floats(record["time"]), _floats(record["value"]), record["state"], weight)


def simulated_from(record: Record) -> Simulated:
    rates, cut = record["process"], record["truncation"]
    course = Course(
        record["method"],
        # Whole numbers, such as quantiles of a count, stay whole.
        {name: _floats(each) if None in each else np.array(each) for name, each in record["values"].items()},
        step=record["step"],
        rates=rates and Rates(rates["birth"], rates["death"], rates["first"]),
        runs=record["runs"],
        seed=record["seed"],
        paths=None if record["paths"] is None else np.array(record["paths"]),
        cut=cut and Cut(cut["alive"], cut["born"], cut["states"], cut["lost"]),
    )
    return Simulated(
        record["model"],
        record["parameters"],
        record["t0"],
        _floats(record["time"]),
        course,
        axes_from(record["axes"]),
        record["data"] and _data_from(record["data"]),
        notes_from(record["notes"]),
    )


def solution_record(solution: Solution | None) -> Record | None:
    if solution is None:
        return None
    return {
        "formula": solution.formula,
        "a": solution.a,
        "b": solution.b,
        "half_life": solution.half_life,
        "doubling_time": solution.doubling_time,
    }


def _rest_record(portrait: Portrait, rest: RestPoint) -> Record:
    named = portrait.named_states(rest)
    return {
        "value": named if len(named) > 1 else next(iter(named.values())),
        "stability": rest.stability,
        "eigenvalues": [{"real": each.real, "imag": each.imag} for each in rest.eigenvalues],
        "point": rest.point,
        "free": rest.free,
        "range": rest.stretch,
    }


def _bifurcation_record(varied: Bifurcation) -> Record:
    return {
        "parameter": varied.parameter,
        "range": [varied.low, varied.high],
        "equilibria": {
            "at": varied.branches[0],
            "value": varied.branches[1],
            "stability": varied.stabilities,
        },
        "orbits": None if varied.orbits is None else {"at": varied.orbits[0], "value": varied.orbits[1]},
    }


def portrait_record(portrait: Portrait) -> Record:
    model = portrait.system.model
    record = {
        "model": portrait.model,
        "equation": model.written,
        "form": model.equation.form,
        "parameters": portrait.system.values,
        "equilibria": [_rest_record(portrait, each) for each in portrait.equilibria],
        "solution": solution_record(portrait.solution),
        "bifurcation": portrait.bifurcation and _bifurcation_record(portrait.bifurcation),
        "notes": portrait.notes,
    }
    if letters := portrait.in_letters:
        record["in_letters"] = {
            "equilibrium": letters.equilibrium,
            "stability": letters.stability,
            "solution": letters.solution,
        }
    return dict(strict(record))


def _rest_from(record: Record) -> RestPoint:
    ends = record["range"]
    return RestPoint(
        {name: _number(value) for name, value in record["point"].items()},
        record["stability"],
        tuple(complex(_number(each["real"]), _number(each["imag"])) for each in record["eigenvalues"]),
        tuple(record["free"]),
        ends and (_number(ends[0], -math.inf), _number(ends[1], math.inf)),
    )


def _bifurcation_from(record: Record) -> Bifurcation:
    branches, orbits, (low, high) = record["equilibria"], record["orbits"], record["range"]
    return Bifurcation(
        record["parameter"],
        low,
        high,
        _floats([branches["at"], branches["value"]]),
        tuple(branches["stability"]),
        orbits and _floats([orbits["at"], orbits["value"]]),
    )


def portrait_from(record: Record) -> Portrait:
    own, letters = record["solution"], record.get("in_letters")
    return Portrait(
        record["model"],
        System(resolve_model(record["equation"]), record["parameters"]),
        tuple(map(_rest_from, record["equilibria"])),
        own and Solution(own["formula"], own["a"], own["b"], own["half_life"], own["doubling_time"]),
        record["bifurcation"] and _bifurcation_from(record["bifurcation"]),
        letters and InLetters(letters["equilibrium"], letters["stability"], letters["solution"]),
        notes_from(record["notes"]),
    )
