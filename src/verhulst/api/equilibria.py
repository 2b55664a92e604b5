"""`equilibria`: where a model stands still, and whether it returns there."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from verhulst.api.fits import Fit, Fits
from verhulst.api.keywords import with_keywords
from verhulst.api.result import Call, Recorded
from verhulst.api.simulate import Source
from verhulst.dynamics.bifurcation import sweep
from verhulst.dynamics.equilibria import Equilibrium, autonomous, find_equilibria, state_names
from verhulst.dynamics.linear import explicit_solution
from verhulst.dynamics.system import System
from verhulst.errors import OptionError, unknown
from verhulst.inference.results.records import Record
from verhulst.keywords.output import OutputOptions
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.dynamics import eigenvalue_text, equilibria_document


class Equilibria(Recorded):
    """A model's equilibria, each stable, unstable, semi-stable or neutral."""

    _kind = "equilibria"

    def table(self) -> pd.DataFrame:
        """A row an equilibrium: value (for a system, a column a state), stability, eigenvalues, free."""
        rows = [
            (each["value"] if isinstance(each["value"], dict) else {"value": each["value"]})
            | {
                "stability": each["stability"],
                "eigenvalues": eigenvalue_text(each),
                "free": ", ".join(each["free"]),
            }
            for each in self._stored["equilibria"]
        ]
        return pd.DataFrame(rows or {name: [] for name in ("value", "stability", "eigenvalues", "free")})

    @property
    def solution(self) -> dict[str, Any] | None:
        """Of a linear first-order model: its explicit formula, a, b, half_life and doubling_time."""
        return self._stored["solution"] and dict(self._stored["solution"])

    def _document(self) -> list[Block]:
        return equilibria_document(self._stored)


def _entry(system: System, found: Equilibrium) -> Record:
    names = state_names(system)
    point = {name: value for name, value in zip(names, found.point, strict=True) if name}
    named = {name: point[name] for name in system.model.states}
    return {
        "value": named if len(named) > 1 else found.point[0],
        "stability": found.stability,
        "eigenvalues": [{"real": each.real, "imag": each.imag} for each in found.eigenvalues],
        "point": point,
        "free": [names[k] for k in found.free if names[k]],
        "range": found.stretch,
    }


def _range_of(vary: object) -> tuple[str, float, float]:
    try:
        ((name, (low, high)),) = dict(vary).items()  # type: ignore[call-overload]
        if 0 < float(high) - float(low) < math.inf:
            return str(name), float(low), float(high)
    except (TypeError, ValueError):
        pass
    raise OptionError("--vary takes one parameter and a rising range: r=1:3, or in Python {'r': (1, 3)}.")


@with_keywords
def equilibria(
    model: str | Path | Fit | Fits,
    *,
    set: Mapping[str, float] | None = None,
    vary: Mapping[str, tuple[float, float]] | None = None,
    series: str | None = None,
    **options: Unpack[OutputOptions],
) -> Equilibria:
    """Find the equilibria of a map, a differential equation, or the equation behind a catalogue curve.

    `model` and `set` are as for `simulate`; first values are optional. `vary={"r": (1, 3)}` adds a
    bifurcation diagram. `plot(view=...)` draws the cobweb, phase-line, time or bifurcation view alone.
    """
    call = Call("equilibria", model, {"set": set, "vary": vary, "series": series, **options})
    call.targets()
    source = Source.of(model, series)
    given = source.system(set)
    system, notes = autonomous(given), list(source.notes)
    if given.is_curve:
        when = " once the lag is over" * given.model.traits.lags
        notes.append(
            Note(
                "method", f"This is the differential equation that the {given.model.name} curve obeys{when}."
            )
        )
    if varied := None if vary is None else _range_of(vary):
        name, low, high = varied
        if name not in system.constants:
            raise OptionError(unknown("parameter to vary", name, system.constants))
        system = system.changed({name: system.values.get(name, low / 2 + high / 2)})
    system.require(system.constants)
    found, remarks = find_equilibria(system)
    solution = explicit_solution(system)
    content = {
        "model": given.model.name,
        "equation": system.model.written,
        "form": system.model.equation.form,
        "parameters": system.values,
        "equilibria": [_entry(system, each) for each in found],
        "solution": solution and asdict(solution),
        "bifurcation": varied and sweep(system, *varied),
        "notes": notes + remarks,
    }
    return Equilibria(content)._delivered(call)
