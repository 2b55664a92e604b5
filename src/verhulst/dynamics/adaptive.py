"""Differential equations by the engine's adaptive integrator, for any length of time.

The integrator gives up early, as suits a trial step in a fit. Here it is started again from the last point
that it reached, with nearer goals, until it arrives or has closed in on the time where the solution ends.
"""

from dataclasses import replace

import numpy as np

from verhulst.dynamics.system import System
from verhulst.engine import run
from verhulst.engine.job import CONTEXT, EVALUATE, Floats
from verhulst.engine.problem import Curve, Equations, Rows
from verhulst.errors import OptionError
from verhulst.models.model import compile_kernel
from verhulst.notes import Note

_TOLERANCE = 1e-10
_ROWS_A_CALL = 2048
_NEARER_GOALS = np.arange(1, 17) / 16
# Restarts, times the terms and the states of the equations: some seconds' worth.
_MOST_WORK, _MOST_RESTARTS = 30_000, 300


class _Integrator:
    """The engine's parameters are the first values of all the states, so that it can start from any point."""

    def __init__(self, system: System) -> None:
        size = len(system.states)
        inputs = [*(f"@{name}" for name in (*range(size), *CONTEXT)), *system.constants]
        kernel = compile_kernel(
            "rates_kernel", {each.name: each.rate for each in system.states}, inputs, size
        )
        zeros, ones = np.zeros(size, dtype=np.int64), np.ones(size)
        self.curve = replace(
            Curve(kernel, zeros, zeros, np.zeros((size, 2)), ones, -np.inf * ones, np.inf * ones, zeros),
            equations=Equations(np.arange(size), tolerance=_TOLERANCE),
        )
        self.constants = [system.values[name] for name in system.constants]
        self.restarts_left = min(_MOST_RESTARTS, 20 + _MOST_WORK // (system.terms * size))

    def reach(self, now: float, state: Floats, goals: Floats) -> Floats:
        """The states at as many of the goals as one call gets to."""
        size = len(state)
        times = np.repeat(goals, size)
        out = np.empty((len(goals), size))
        run.run(
            "curves",
            self.curve,
            Rows.of(times, times),
            1,
            task=EVALUATE,
            parameters=np.concatenate([state, np.full(len(CONTEXT), now), self.constants]),
            has_channels=1,
            channel=np.tile(np.arange(size), len(goals)),
            out=out,
            out_gradients=np.empty(out.size * size),
            wants_gradients=1,
        )
        return out[np.logical_and.accumulate(np.isfinite(out).all(axis=1))]

    def follow(self, now: float, state: Floats, goals: Floats) -> tuple[Floats, float | None]:
        """The states at `goals`, which lead away from `now`; and when the solution ends, if it does."""
        found = np.full((len(goals), len(state)), np.nan)
        origin, done, nearer = now, 0, goals[:0]
        while done < len(goals):
            asked = np.concatenate([nearer, goals[done : done + _ROWS_A_CALL]])
            reached = self.reach(now, state, asked)
            rows = reached[len(nearer) :]
            found[done : done + len(rows)] = rows
            done, nearer = done + len(rows), goals[:0]
            if len(reached):
                now, state = float(asked[len(reached) - 1]), reached[-1]
            if len(reached) < len(asked):
                gap = asked[len(reached)] - now
                if abs(gap) < 1e-7 * abs(now - origin) + 1e-15 * abs(goals[done]):
                    return found, now
                self.restarts_left -= 1
                if self.restarts_left < 0:
                    raise OptionError(
                        f"The solution changes so fast that the work allowed ran out at t = {now:.6g}. "
                        "Stop before then with --to."
                    )
                nearer = now + gap * _NEARER_GOALS
                nearer = nearer[np.abs(nearer - now) < abs(goals[done] - now)]
        return found, None


def sides_of(times: Floats, t0: float) -> list[np.ndarray]:
    """The places of the times from t0 on, and of those before it, each in order of distance."""
    order = np.argsort(np.abs(times - t0), kind="stable")
    return [side for side in (order[times[order] >= t0], order[times[order] < t0]) if len(side)]


def blow_up(where: str) -> Note:
    return Note("blow-up", f"The solution becomes infinite or undefined {where}, so those rows are empty.")


def integrate(system: System, times: Floats) -> tuple[Floats, list[Note]]:
    """A row of states for each time, before or after t0."""
    integrator, notes = _Integrator(system), []
    found = np.empty((len(times), len(system.states)))
    for side in sides_of(times, system.t0):
        found[side], end = integrator.follow(system.t0, system.first_state(), times[side])
        if end is not None:
            notes.append(blow_up(f"{'before' if times[side[-1]] < system.t0 else 'after'} t = {end:.6g}"))
    found[times == system.t0] = system.first_state()
    return found, notes
