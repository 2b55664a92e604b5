"""`simulate`: a model over time, from values of its parameters or from a fit."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.equations.records import cut_record, simulated_from, simulation_record
from verhulst.api.equations.source import Source
from verhulst.api.fits import Fit, Fits
from verhulst.api.options.keywords import seed_of, with_keywords
from verhulst.api.options.times import times_of
from verhulst.api.result import Call, Result
from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import as_number, to_time
from verhulst.dynamics.grid import MOST_ROWS, round_spacing, row_times
from verhulst.dynamics.simulation import BY_CHANCE, METHODS, by_chance, follow
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.inference.results.records import Record
from verhulst.keywords.keyword import Names
from verhulst.keywords.output import OutputOptions
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.simulation import Simulated, simulation_document

_USUAL_RUNS, _MOST_RUNS = 1000, 10_000_000


class Simulation(Result):
    """A model's course over time or, where births and deaths come by chance, its spread."""

    _kind = "simulation"
    _simulated: Simulated

    def __init__(self, simulated: Simulated) -> None:
        vars(self)["_simulated"] = simulated

    @classmethod
    def _from(cls, record: Record) -> "Simulation":
        return cls(simulated_from(record))

    def table(self) -> pd.DataFrame:
        """time, then each state (`value` for a curve); by chance, the mean, spread and p_extinct."""
        return pd.DataFrame({"time": self._simulated.time} | self._simulated.course.values, copy=True)

    @property
    def method(self) -> str:
        """adaptive, euler, gillespie or exact; formula for a curve, and map for a map."""
        return self._simulated.course.method

    @property
    def step(self) -> float | None:
        """The step of Euler's method, as given or as it settled."""
        return self._simulated.course.step

    @property
    def truncation(self) -> dict[str, Any] | None:
        """Of the exact method: its cut (alive, born), its states, and the probability lost."""
        return cut_record(self._simulated.course.cut)

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._simulated.notes

    def _content(self) -> Record:
        return simulation_record(self._simulated)

    def _subject(self) -> Simulated:
        return self._simulated

    def _document(self) -> list[Block]:
        return simulation_document(self._simulated)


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
    last = float(source.data.time.max()) if source.data and to is None else to_time(to, source.axes)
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
    inputs: Names | Mapping[str, Any] | None = None,
    drivers: Any = None,
    observe: Names | None = None,
    **options: Unpack[OutputOptions],
) -> Simulation:
    """Follow a model from its first values, at `t0`, forwards or backwards to the time `to`.

    Parameters
    ----------
    model
        A name from `verhulst.catalogue()`, an equation, a `Fit`, or the path of a saved fit's .json file.
    set
        Values of parameters, first values and steady inputs, as {"r": 0.5}. They override a fit's.
    to
        The last row's time: a number or, for a dated fit, a date. Default: a fit's last time.
    step
        Euler's step. Default: halved until the curve stops changing.
    method
        `adaptive`, `euler` or, for births and deaths by chance, `gillespie` or `exact`.
    t0
        The time of the first values. Default: 0, or the fit's.
    since
        The first row's time. Default: `t0`.
    every
        The time between rows. Default: `step`; 1 for a map; else a round step that gives up to 100 rows.
    at
        The rows' times, in place of `to`, `since` and `every`.
    runs
        How many runs `gillespie` makes. Default: 1000.
    seed
        The seed of those runs. Default: 0.
    series
        Which of several fits to start from.
    inputs
        The names in the equation that are data. A mapping gives each one's column in `drivers`, or its
        values: a number, a pandas Series by time, or a pair (times, values). New values lie over a fit's own.
    drivers
        A table over time, as a path or a DataFrame, that holds the inputs.
    observe
        Definitions in the equation to give columns of their own.

    Returns
    -------
    Simulation
        A row for each time, and notes on the method and on any blow-up.

    Raises
    ------
    ModelError
        The model is unknown, its equation has a mistake, or it does not suit the method.
    OptionError
        A value or an input is missing, an option cannot be used as given, or the work is past a limit.
    DataError
        A saved fit or the drivers cannot be read.

    Examples
    --------
    >>> import verhulst as vh
    >>> doses = vh.simulate("x' = -k*x; at 1, 2: x = x + 10", set={"x0": 0, "k": 1}, at=[1, 2])
    >>> doses.table()["x"].round(3).tolist()
    [10.0, 13.679]
    """
    asked = {"set": set, "to": to, "step": step, "method": method, "t0": t0, "since": since, "every": every}
    asked |= {"at": at, "runs": runs, "seed": seed, "series": series}
    asked |= {"inputs": inputs, "drivers": drivers, "observe": observe}
    call = Call("simulate", model, asked | options)
    call.targets()
    if method not in METHODS:
        raise OptionError(unknown("method", method, METHODS))
    if runs is not None and method != "gillespie":
        raise OptionError("--runs counts runs by chance. Add --method gillespie, or leave it out.")
    source = Source.of(model, series, inputs, observe).with_inputs(inputs, drivers)
    system, length = source.system(set, t0), _length(step, "step", source.axes)
    system.require()
    times = _times(source, system, asked, length)
    with np.errstate(all="ignore"):
        if method in BY_CHANCE:
            count = whole_number(_USUAL_RUNS if runs is None else runs, "runs", 1, _MOST_RUNS)
            course = by_chance(system, times, method, count, seed_of(seed), keeps_curve=bool(source.fitted))
        else:
            course = follow(system, times, method, length)
    notes = (*source.notes, *course.notes)
    simulated = Simulated(
        system.model.name, system.values, system.t0, times, course, source.axes, source.data, notes
    )
    return Simulation(simulated)._delivered(call)
