"""One model over time, by any method."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from verhulst.dynamics.adaptive import blow_up, integrate
from verhulst.dynamics.euler import march, settle
from verhulst.dynamics.gillespie import sample
from verhulst.dynamics.process import process_of
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.errors import ModelError, OptionError
from verhulst.notes import Note

METHODS = ("adaptive", "euler", "gillespie", "exact")
BY_CHANCE = METHODS[2:]
_PATHS_KEPT = 5


@dataclass(frozen=True)
class Course:
    method: str
    """One of METHODS; or formula or map, where there is nothing to integrate."""
    values: dict[str, Floats]
    notes: list[Note]
    details: dict[str, Any] = field(default_factory=dict)


def follow(system: System, times: Floats, method: str = "adaptive", step: float | None = None) -> Course:
    """The course without chance, of each state that the user named."""
    if system.is_curve and method == "adaptive" and not system.starts_from_value:
        values = system.curve_at(times)
        return Course("formula", {"value": values}, _gaps(system, times, values[:, None]))
    if system.model.traits.lags or (system.is_map and method == "euler"):
        raise OptionError("This model is computed as it stands, with no integration. Leave out --method.")
    if "time" in system.model.states:
        raise ModelError("A state named time would clash with the column of times. Give it another name.")
    law, details = system.law(), {}
    if law.is_map:
        _check_steps(times - law.t0)
        method, states = "map", march(law, law.t0 + np.rint(times - law.t0))
        notes = _gaps(law, times, states)
    elif method == "adaptive":
        states, notes = integrate(law, times)
    else:
        if step is None:
            states, step, note = settle(law, times)
        else:
            states, note = march(law, times, step), Note("method", f"Euler's method with step {step:.10g}.")
        notes, details = [note, *_gaps(law, times, states)], {"step": step}
    named = {name: states[:, law.model.state_index(name)] for name in law.model.states}
    return Course(method, {"value": states[:, 0]} if system.is_curve else named, notes, details)


def _check_steps(elapsed: Floats) -> None:
    if np.any(elapsed < 0):
        raise OptionError("A map cannot be run backwards. Give times from its first one on.")
    if np.any(np.abs(elapsed - np.rint(elapsed)) > 1e-6):
        raise OptionError("A map moves in whole steps. Give whole numbers for --to, --every and --step.")


def _gaps(system: System, times: Floats, states: Floats) -> list[Note]:
    empty = times[np.isnan(states).any(axis=1)]
    if not len(empty):
        return []
    nearest = empty[np.argmin(np.abs(empty - system.t0))]
    return [
        blow_up(f"at t = {nearest:.6g}" + f" and {len(empty) - 1:,} more of the times" * (len(empty) > 1))
    ]


def by_chance(system: System, times: Floats, method: str, runs: int, seed: int, keeps_curve: bool) -> Course:
    """The spread of a population whose births and deaths come by chance."""
    process, notes = process_of(system, keeps_curve)
    if np.any(times < system.t0):
        raise OptionError("Chance cannot be run backwards. Give times from the first one on.")
    elapsed, rows = np.unique(times - system.t0, return_inverse=True)
    details: dict[str, Any] = {
        "process": {"birth": process.birth, "death": process.death, "first": process.first}
    }
    if method == "gillespie":
        summary, alive = sample(process, elapsed, runs, seed)
        details |= {"runs": runs, "seed": seed, "paths": alive[rows, :_PATHS_KEPT].T}
        notes.append(Note("method", f"{runs:,} run{'s' * (runs > 1)} with seed {seed}."))
    else:
        from verhulst.dynamics.kolmogorov import solve

        found = solve(process, elapsed)
        summary, cut, lost = found.summary(), found.truncation, sum(found.lost)
        details["truncation"] = asdict(cut) | {"states": found.states, "lost": lost}
        edges = f"{cut.alive:,} alive" + (f" and {cut.born:,} ever born" if cut.born else "")
        message = (
            f"{found.states:,} equations, cut at {edges}; the probability lost to the cut is {lost:.1e}."
        )
        notes.append(Note("method", message))
    columns = {"deterministic": process.deterministic(elapsed)[0]} | summary
    return Course(method, {name: column[rows] for name, column in columns.items()}, notes, details)
