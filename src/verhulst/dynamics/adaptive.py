"""Differential equations by the engine's adaptive integrator, for any length of time.

The integrator gives up early, as suits a trial step in a fit. Here it is started again from the last point
that it reached, with nearer goals, until it arrives or has closed in on the time where the solution ends.
"""

from dataclasses import replace

import numpy as np

from verhulst.dynamics.system import System
from verhulst.engine import run
from verhulst.engine.job import CONTEXT, Floats, Operation
from verhulst.engine.problem import Curve, Rows
from verhulst.errors import OptionError
from verhulst.models.equations import TIME
from verhulst.models.model import compile_system, stepped
from verhulst.notes import Note

TOLERANCE = 1e-10
_ROWS_A_CALL, _LEAST_GOALS = 2048, 256
_NEARER_GOALS = np.arange(1, 17) / 16
# Restarts, times the terms and the states of the equations: some seconds' worth.
_MOST_WORK, _MOST_RESTARTS = 50_000, 400


class _Integrator:
    """The engine's parameters are the first values of all the states, so that it can start from any point."""

    def __init__(self, system: System) -> None:
        size = len(system.states)
        inputs = [*(f"@{name}" for name in (*range(size), *CONTEXT)), *system.constants]
        kernel = compile_system(system.bare, inputs, size)
        zeros, ones = np.zeros(size, dtype=np.int64), np.ones(size)
        self.curve = replace(
            Curve(kernel, zeros, zeros, np.zeros((size, 2)), ones, -np.inf * ones, np.inf * ones, zeros),
            equations=replace(stepped(system.bare, inputs[:size], inputs[:size]), tolerance=TOLERANCE),
        )
        self.system = system
        self.constants = [system.values[name] for name in system.constants]
        self.restarts_left = min(_MOST_RESTARTS, 40 + _MOST_WORK // (system.terms * size))

    def reach(self, now: float, state: Floats, goals: Floats) -> Floats:
        """The states at as many of the goals as one call gets to."""
        size = len(state)
        times = np.repeat(goals, size)
        out = np.empty((len(goals), size))
        run.run(
            "curves",
            self.curve,
            replace(Rows.of(times, times), state=np.tile(np.arange(size), len(goals))),
            1,
            operation=Operation.EVALUATE,
            parameters=np.concatenate([state, np.full(len(CONTEXT), now), self.constants]),
            out=out,
            out_gradients=np.empty(out.size * size),
            wants_gradients=1,
        )
        return out[np.logical_and.accumulate(np.isfinite(out).all(axis=1))]

    def _rates(self, now: float, state: Floats) -> Floats:
        states = self.system.states
        known = {**self.system.values, TIME: now} | {each.name: state[k] for k, each in enumerate(states)}
        return np.array([each.rate.evaluate(known) for each in states], dtype=float)

    def hop(self, now: float, state: Floats, gap: float) -> Floats | None:
        """The state after a tiny gap that no error control can cross, as where a dose starts from nothing.

        None where the rates are climbing to a pole, or are undefined beyond the gap.
        """
        rates = self._rates(now, state)
        before, after = (self._rates(now + k * gap, state + k * gap * rates) for k in (-1000, 1))
        is_pole = np.abs(rates).max() > 2 * np.abs(before).max()
        return None if is_pole or not np.isfinite(rates + after).all() else state + gap * after

    def follow(self, now: float, state: Floats, goals: Floats) -> tuple[Floats, float | None]:
        """The states at `goals`, which lead away from `now`; and when the solution ends, if it does."""
        found = np.full((len(goals), len(state)), np.nan)
        origin, done, nearer, hopped_at = now, 0, goals[:0], np.inf
        while done < len(goals):
            asked = np.concatenate([nearer, goals[done : done + _ROWS_A_CALL]])
            reached = self.reach(now, state, asked)
            rows = reached[len(nearer) :]
            found[done : done + len(rows)] = rows
            done, nearer = done + len(rows), goals[:0]
            if len(reached):
                now, state = float(asked[len(reached) - 1]), reached[-1]
            if len(reached) == len(asked):
                continue
            self.restarts_left -= 1
            if self.restarts_left < 0:
                raise OptionError(
                    f"The solution changes so fast that the work allowed ran out at t = {now:.6g}. "
                    "Stop before then with --to."
                )
            missed = float(asked[len(reached)])
            tiny = 1e-9 * abs(now - origin) + 1e-14 * abs(goals[done])
            if abs(missed - now) > tiny:
                nearer = now + (missed - now) * _NEARER_GOALS
                nearer = nearer[np.abs(nearer - now) < abs(goals[done] - now)]
            elif abs(now - hopped_at) < 1000 * tiny or (hopped := self.hop(now, state, missed - now)) is None:
                return found, now
            else:
                now, state, hopped_at = missed, hopped, missed
        return found, None


def sides_of(times: Floats, t0: float) -> list[np.ndarray]:
    """The places of the times from t0 on, and of those before it, each in order of distance."""
    order = np.argsort(np.abs(times - t0), kind="stable")
    return [side for side in (order[times[order] >= t0], order[times[order] < t0]) if len(side)]


def blow_up(where: str) -> Note:
    return Note("blow-up", f"The solution blows up or becomes undefined {where}, so those rows are empty.")


def integrate(system: System, times: Floats) -> tuple[Floats, list[Note]]:
    """A row of states for each time, before or after t0."""
    integrator, notes = _Integrator(system), []
    found = np.empty((len(times), len(system.states)))
    for side in sides_of(times, system.t0):
        # However few the rows, no step is long enough to pass unseen over a brief, smooth pulse.
        goals = np.concatenate(
            [times[side], np.linspace(system.t0, times[side[-1]], _LEAST_GOALS, endpoint=False)]
        )
        order = np.argsort(np.abs(goals - system.t0), kind="stable")
        states, end = integrator.follow(system.t0, system.first_state(), goals[order])
        found[side] = states[order < len(side)]
        if end is not None:
            notes.append(blow_up(f"{'before' if times[side[-1]] < system.t0 else 'after'} t = {end:.6g}"))
    found[times == system.t0] = system.first_state()
    return found, notes
