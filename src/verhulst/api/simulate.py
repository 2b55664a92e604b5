"""`simulate`: a model over time, from values of its parameters or from a fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.fits import Fit, Fits, times_of
from verhulst.api.keywords import numbers_by_name, seed_of, with_keywords
from verhulst.api.load import load
from verhulst.api.result import Call, Recorded
from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import as_number, to_time
from verhulst.dynamics.grid import MOST_ROWS, round_spacing, row_times
from verhulst.dynamics.simulation import BY_CHANCE, METHODS, by_chance, follow
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.errors import ModelError, OptionError, unknown
from verhulst.inference.results.records import Record
from verhulst.keywords.output import OutputOptions
from verhulst.models.resolve import resolve_model
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.dynamics import simulation_document

_USUAL_RUNS, _MOST_RUNS = 1000, 10_000_000


class Simulation(Recorded):
    """A model's course over time or, where births and deaths come by chance, its spread."""

    _kind = "simulation"

    def table(self) -> pd.DataFrame:
        """time, then each state (`value` for a curve); by chance, the mean, spread and p_extinct."""
        columns = {"time": self._stored["time"]} | self._stored["values"]
        return pd.DataFrame(
            {
                name: pd.Series(each, dtype=None if None not in each else float)
                for name, each in columns.items()
            }
        )

    @property
    def method(self) -> str:
        """adaptive, euler, gillespie or exact; formula for a curve, and map for a map."""
        return str(self._stored["method"])

    @property
    def step(self) -> float | None:
        """The step of Euler's method, as given or as it settled."""
        step: float | None = self._stored["step"]
        return step

    @property
    def truncation(self) -> dict[str, Any] | None:
        """Of the exact method: its cut (alive, born), its states, and the probability lost."""
        return self._stored["truncation"] and dict(self._stored["truncation"])

    def _document(self) -> list[Block]:
        return simulation_document(self._stored)


@dataclass(frozen=True)
class Source:
    """What `simulate` and `equilibria` start from: a model, and whatever a fit adds to it."""

    text: object
    fitted: Mapping[str, float] = field(default_factory=dict)
    t0: float = 0.0
    axes: Axes = field(default_factory=Axes)
    data: Record | None = None
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, model: object, series: str | None) -> "Source":
        if isinstance(model, Path) or (isinstance(model, str) and model.lower().endswith(".json")):
            path, model = model, load(model)
            if not isinstance(model, Fit | Fits):
                raise ModelError(f"{path} holds no fit. Give a file written by verhulst fit --output.")
        if isinstance(model, Fits):
            if series is None and len(model) > 1:
                raise OptionError(
                    f"The result holds {len(model):,} fits. Choose one: --series {model[0].series}"
                )
            model = model[0 if series is None else str(series)]
        elif series is not None and not (isinstance(model, Fit) and model.series == str(series)):
            raise OptionError(
                "--series chooses among saved fits, and there is none of that name. Leave it out."
            )
        return cls._of_fit(model) if isinstance(model, Fit) else cls(model)

    @classmethod
    def _of_fit(cls, fit: Fit) -> "Source":
        estimate = fit._result.estimate
        if not estimate.has_curve:
            raise ModelError(
                f"The fit has no curve, as its status is {fit.status}. Name a model and use --set."
            )
        names, values = estimate.spec.model.names, estimate.parameters.tolist()
        doubt = Note(
            "unidentified", "The data did not determine every parameter; this is the best curve found."
        )
        observed = estimate.spec.observe or estimate.spec.model.states or ["value"]
        data = {"state": [observed[0]] * len(estimate.points.time)} | fit.to_dict()["data"]
        fitted = dict(zip(names, values, strict=False))
        return cls(
            fit.model, fitted, values[len(names)], fit._result.axes, data, (doubt,) * bool(fit.unidentified)
        )

    def system(self, given: object, t0: object = None) -> System:
        first = self.t0 if t0 is None else to_time(t0, self.axes)
        return System.of(resolve_model(self.text), self.fitted, numbers_by_name(given, "set"), first)


def whole_number(given: object, option: str, least: int, most: int) -> int:
    number = None if isinstance(given, bool) else as_number(given)
    if number is None or number % 1 or not least <= number <= most:
        raise OptionError(
            f"--{option} cannot be {str(given)[:30]}. Give a whole number from {least} to {most:,}."
        )
    return int(number)


def _length(given: object, option: str, axes: Axes) -> float | None:
    length = None if given is None else to_time(given, axes)
    if length is not None and length <= 0:
        raise OptionError(f"--{option} must be above 0. To go backwards, give a --to before the first time.")
    return length


def _times(source: Source, system: System, asked: Mapping[str, Any], step: float | None) -> Floats:
    since, to, every = asked["since"], asked["to"], _length(asked["every"], "every", source.axes)
    if asked["at"] is not None:
        if any(each is not None for each in (since, to, every)):
            raise OptionError("--at gives the rows' times itself. Leave out --to, --since and --every.")
        times = times_of(asked["at"], source.axes)
        if not 0 < len(times) <= MOST_ROWS:
            raise OptionError(f"--at has {len(times):,} times. Give 1 to {MOST_ROWS:,}.")
        return times
    if to is None and source.data is None:
        raise OptionError("Say how far to go, such as --to 10.")
    first = system.t0 if since is None else to_time(since, source.axes)
    last = max(source.data["time"]) if source.data and to is None else to_time(to, source.axes)
    if not math.isfinite(last - first):
        raise OptionError("The times are too far apart. Give a nearer --to.")
    if every is None:
        every = step or (1.0 if system.is_map else round_spacing(last - first))
        # Steps too many to print are still taken.
        if abs(last - first) / every > MOST_ROWS and (system.is_map or asked["method"] == "euler"):
            every = round_spacing(last - first)
    return row_times(first, last, every)


@with_keywords
def simulate(
    model: str | Path | Fit | Fits,
    *,
    set: Mapping[str, float] | None = None,
    to: Any = None,
    step: Any = None,
    method: str = "adaptive",
    t0: Any = None,
    since: Any = None,
    every: Any = None,
    at: Any = None,
    runs: int | None = None,
    seed: int | None = None,
    series: str | None = None,
    **options: Unpack[OutputOptions],
) -> Simulation:
    """Follow a model from its first values, at `t0`, forwards or backwards to the time `to`.

    `model` is a name, an equation, a `Fit`, or a saved fit's .json path; `set` gives or overrides parameters.
    `method` is adaptive; euler, with `step` or else halved until the curve stops changing; or, for births and
    deaths by chance, gillespie (`runs`, `seed`) or exact. Rows run from `since` and are `every` apart (by
    default `step`), or lie `at` the times given.
    """
    asked = {"set": set, "to": to, "step": step, "method": method, "t0": t0, "since": since, "every": every}
    asked |= {"at": at, "runs": runs, "seed": seed, "series": series}
    call = Call("simulate", model, asked | options)
    call.targets()
    if method not in METHODS:
        raise OptionError(unknown("method", method, METHODS))
    if runs is not None and method != "gillespie":
        raise OptionError("--runs counts runs by chance. Add --method gillespie, or leave it out.")
    source = Source.of(model, series)
    system, length = source.system(set, t0), _length(step, "step", source.axes)
    system.require()
    times = _times(source, system, asked, length)
    with np.errstate(all="ignore"):
        if method in BY_CHANCE:
            count = whole_number(_USUAL_RUNS if runs is None else runs, "runs", 1, _MOST_RUNS)
            course = by_chance(system, times, method, count, seed_of(seed), keeps_curve=bool(source.fitted))
        else:
            course = follow(system, times, method, length)
    content = {
        "model": system.model.name,
        "method": course.method,
        "parameters": system.values,
        "t0": system.t0,
        **dict.fromkeys(("step", "process", "runs", "seed", "paths", "truncation")),
        **course.details,
        "time": times,
        "values": course.values,
        "axes": source.axes,
        "data": source.data,
        "notes": [*source.notes, *course.notes],
    }
    return Simulation(content)._delivered(call)
