"""Steps of one length: maps, and Euler's point-by-point method for equations of any order."""

import numpy as np

from verhulst.dynamics.adaptive import sides_of
from verhulst.dynamics.grid import round_spacing
from verhulst.dynamics.loops import run_loop
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.engine.layout import JobStructure
from verhulst.errors import OptionError
from verhulst.models.model import compile_system
from verhulst.notes import Note

SETTLED = 1e-5
"""The curve has stopped changing when a halving moves no state by over this share of its largest size."""
_MOST_STEPS, _MOST_TERMS = 100_000_000, 2_000_000_000


def most_steps(system: System) -> int:
    return min(_MOST_STEPS, _MOST_TERMS // system.terms)


def _distance(system: System, times: Floats) -> float:
    return float(np.ptp(np.append(times, system.t0)))


def march(system: System, times: Floats, step: float = 1.0) -> Floats:
    """A row of states for each time; NaN from where they cease to be finite."""
    if (steps := _distance(system, times) / step) > most_steps(system):
        remedy = "Give a nearer --to" + ("." if system.is_map else " or a larger --step.")
        raise OptionError(f"That is {steps:.3g} steps, and {most_steps(system):,} is the most. {remedy}")
    size = len(system.states)
    kernel = compile_system(system.bare, ["@t_first", *system.constants], 0)
    constants = np.array([system.t0, *(system.values[name] for name in system.constants)], dtype=float)
    found = np.empty((len(times), size))
    for side in sides_of(times, system.t0):
        places = np.abs(times[side] - system.t0) / step
        places = np.where(np.abs(places - np.rint(places)) < 1e-9, np.rint(places), places)
        out = np.full((len(side), size), np.nan)
        signed = -step if times[side[0]] < system.t0 else step
        equations = (JobStructure(), kernel, system.is_map, constants, size, system.first_state())
        run_loop(
            "euler_steps",
            *equations,
            np.empty(size + 1),
            float(system.t0),
            float(signed),
            len(side),
            places,
            out,
        )
        found[side] = out
    return np.where(np.isfinite(found), found, np.nan)


def settle(system: System, times: Floats) -> tuple[Floats, float, Note]:
    """Euler's curve with the step halved until it stops changing, and that step."""
    distance = _distance(system, times)
    step, calm, change = round_spacing(distance), 0, np.inf
    found = march(system, times, step)
    # Twice running, because two coarse steps can agree by accident.
    while calm < 2 and 2 * distance / step <= most_steps(system):
        step, before = step / 2, found
        found = march(system, times, step)
        with np.errstate(all="ignore"):
            change = float(np.max(np.abs(found - before) / (np.abs(found).max(axis=0) + 1e-300)))
        calm = calm + 1 if change <= SETTLED else 0
    if calm:
        message = f"Euler's method settled at step {step:.10g}, moving by {change:.1e} of its size."
        return found, step, Note("method", message)
    moving = f", still moving by {change:.1e} of its size" if np.isfinite(change) else ""
    message = f"Euler's method had not settled at step {step:.10g}, the smallest allowed{moving}."
    return found, step, Note("not-settled", f"{message} Use --method adaptive.")
