"""Equations with inputs, events or delays, which the engine follows in one pass from the first time."""

from dataclasses import replace

import numpy as np

from verhulst.dynamics.adaptive import TOLERANCE
from verhulst.dynamics.system import System
from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.problem import Rows
from verhulst.errors import OptionError
from verhulst.models.inputs import table_of

# Evaluations of the right-hand side: some seconds' worth.
_BUDGET = 200_000_000


def follow_driven(system: System, times: Floats) -> dict[str, Floats]:
    """Each state that the user named, and each observed definition."""
    model, equation = system.model, system.model.equation
    if equation.events and np.any(times < system.t0):
        raise OptionError(
            "An equation with events cannot be run backwards. Give times from the first one on."
        )
    assert model.curve.equations is not None
    curve = replace(
        model.curve,
        equations=replace(model.curve.equations, tolerance=TOLERANCE, budget=_BUDGET, further_steps=_BUDGET),
        inputs=table_of(equation, system.inputs, system.t0),
    )
    distance = times - system.t0
    order = np.lexsort((np.abs(distance), distance < 0))
    shown = [model.state_index(name) for name in model.observables]
    asked, states = np.repeat(times[order], len(shown)), np.tile(shown, len(times))
    vector = [
        *(system.values[name] for name in model.names),
        system.t0,
        times[np.argmax(np.abs(distance))],
        0,
    ]
    values = run.fitted(curve, replace(Rows.of(asked, asked), state=states), np.array([vector], dtype=float))
    found = values.reshape(len(times), len(shown))[np.argsort(order)]
    return dict(zip(model.observables, np.where(np.isfinite(found), found, np.nan).T, strict=True))
