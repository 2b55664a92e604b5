"""One model over time, by any method."""

from dataclasses import dataclass, replace

import numpy as np

from verhulst.dynamics.adaptive import blow_up, integrate
from verhulst.dynamics.driven import follow_driven
from verhulst.dynamics.euler import march, settle
from verhulst.dynamics.gillespie import sample
from verhulst.dynamics.process import process_of
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats, Integers
from verhulst.errors import ModelError, OptionError
from verhulst.models.equations import TIME
from verhulst.models.inputs import shortfall
from verhulst.notes import Note

METHODS = ("adaptive", "euler", "gillespie", "exact")
BY_CHANCE = METHODS[2:]
_PATHS_KEPT = 5


@dataclass(frozen=True)
class Rates:
    """Of births and deaths by chance; see `Process`."""

    birth: float
    death: float
    first: int


@dataclass(frozen=True)
class Cut:
    """Where Kolmogorov's equations were cut off, how many that left, and the probability that was lost."""

    alive: int
    born: int | None
    states: int
    lost: float


@dataclass(frozen=True)
class Course:
    method: str
    """One of METHODS; or formula or map, where there is nothing to integrate."""
    values: dict[str, Floats]
    notes: tuple[Note, ...] = ()
    step: float | None = None
    rates: Rates | None = None
    runs: int | None = None
    seed: int | None = None
    paths: Integers | None = None
    cut: Cut | None = None


def follow(system: System, times: Floats, method: str = "adaptive", step: float | None = None) -> Course:
    """The course without chance, of each state that the user named and each observed definition."""
    if reason := shortfall(system.model.equation, system.inputs, system.t0, times):
        raise OptionError(reason)
    if system.is_curve and method == "adaptive" and not system.starts_from_value:
        values = system.curve_at(times)
        return Course("formula", {"value": values}, _gaps(system, times, values[:, None]))
    if system.model.traits.lags or (system.is_map and method == "euler"):
        raise OptionError("This model is computed as it stands, with no integration. Leave out --method.")
    if "time" in system.model.observables:
        raise ModelError("A state named time would clash with the column of times. Give it another name.")
    law = system.law()
    if law.is_map:
        _check_steps(times - law.t0)
    if law.model.equation.is_closed:
        course = _of_closed(law, times, method, step)
        return (
            replace(course, values={"value": course.values[law.states[0].name]})
            if system.is_curve
            else course
        )
    if method == "euler":
        raise OptionError("Euler's method takes no inputs, events or delays. Leave out --method.")
    columns = follow_driven(law, law.t0 + np.rint(times - law.t0) if law.is_map else times)
    return Course(
        "map" if law.is_map else method, columns, _gaps(law, times, np.column_stack([*columns.values()]))
    )


def _of_closed(law: System, times: Floats, method: str, step: float | None) -> Course:
    if law.is_map:
        method, states, step = "map", march(law, law.t0 + np.rint(times - law.t0)), None
        notes = _gaps(law, times, states)
    elif method == "adaptive":
        states, remarks = integrate(law, times)
        notes, step = tuple(remarks), None
    else:
        if step is None:
            states, step, note = settle(law, times)
        else:
            states, note = march(law, times, step), Note("method", f"Euler's method with step {step:.10g}.")
        notes = (note, *_gaps(law, times, states))
    columns = {state.name: column for state, column in zip(law.states, states.T, strict=True)}
    known = {**law.values, **columns, TIME: times}
    columns |= {name: node.evaluate(known) + 0 * times for name, node in law.model.equation.outputs.items()}
    return Course(method, {name: columns[name] for name in law.model.observables}, notes, step)


def _check_steps(elapsed: Floats) -> None:
    if np.any(elapsed < 0):
        raise OptionError("A map cannot be run backwards. Give times from its first one on.")
    if np.any(np.abs(elapsed - np.rint(elapsed)) > 1e-6):
        raise OptionError("A map moves in whole steps. Give whole numbers for --to, --every and --step.")


def _gaps(system: System, times: Floats, states: Floats) -> tuple[Note, ...]:
    empty = times[np.isnan(states).any(axis=1)]
    if not len(empty):
        return ()
    nearest = empty[np.argmin(np.abs(empty - system.t0))]
    others = f" and {len(empty) - 1:,} more of the times" if len(empty) > 1 else ""
    return (blow_up(f"at t = {nearest:.6g}{others}"),)


def by_chance(system: System, times: Floats, method: str, runs: int, seed: int, keeps_curve: bool) -> Course:
    """The spread of a population whose births and deaths come by chance."""
    process, notes = process_of(system, keeps_curve)
    if np.any(times < system.t0):
        raise OptionError("Chance cannot be run backwards. Give times from the first one on.")
    elapsed, rows = np.unique(times - system.t0, return_inverse=True)
    course = Course(method, {}, rates=Rates(process.birth, process.death, process.first))
    if method == "gillespie":
        summary, alive = sample(process, elapsed, runs, seed)
        course = replace(course, runs=runs, seed=seed, paths=alive[rows, :_PATHS_KEPT].T)
        message = f"{runs:,} {'run' if runs == 1 else 'runs'} with seed {seed}."
    else:
        from verhulst.dynamics.kolmogorov import solve

        found = solve(process, elapsed)
        summary = found.summary()
        cut = Cut(found.truncation.alive, found.truncation.born, found.states, sum(found.lost))
        course = replace(course, cut=cut)
        edges = f"{cut.alive:,} alive" + (f" and {cut.born:,} ever born" if cut.born else "")
        message = (
            f"{cut.states:,} equations, cut at {edges}; the probability lost to the cut is {cut.lost:.1e}."
        )
    columns = {"deterministic": process.deterministic(elapsed)[0]} | summary
    values = {name: column[rows] for name, column in columns.items()}
    return replace(course, values=values, notes=(*notes, Note("method", message)))
