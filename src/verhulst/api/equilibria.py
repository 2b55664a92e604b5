"""`equilibria`: where a model stands still, and whether it returns there."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from verhulst.api.equations.records import portrait_from, portrait_record, solution_record
from verhulst.api.equations.source import Source
from verhulst.api.fits import Fit, Fits
from verhulst.api.options.keywords import with_keywords
from verhulst.api.result import Call, Result
from verhulst.dynamics.portrait import Portrait, portrait_of
from verhulst.errors import OptionError
from verhulst.inference.results.records import Record
from verhulst.keywords.output import OutputOptions
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.equilibria import eigenvalue_text, equilibria_document

_COLUMNS = ("value", "stability", "eigenvalues", "free")


class Equilibria(Result):
    """A model's equilibria, each stable, unstable, semi-stable or neutral."""

    _kind = "equilibria"
    _portrait: Portrait

    def __init__(self, portrait: Portrait) -> None:
        vars(self)["_portrait"] = portrait

    @classmethod
    def _from(cls, record: Record) -> "Equilibria":
        return cls(portrait_from(record))

    def table(self) -> pd.DataFrame:
        """A row an equilibrium: value (for a system, a column a state), stability, eigenvalues, free.

        Where parameters are left as letters, the value is a formula and the stability a condition.
        """
        if letters := self._portrait.in_letters:
            return pd.DataFrame([[letters.equilibrium, letters.stability, "", ""]], columns=_COLUMNS)
        rows = []
        for rest in self._portrait.equilibria:
            named = self._portrait.named_states(rest)
            place = named if len(named) > 1 else {"value": next(iter(named.values()))}
            verdict = {
                "stability": rest.stability,
                "eigenvalues": eigenvalue_text(rest),
                "free": ", ".join(rest.free),
            }
            rows.append({**place, **verdict})
        return pd.DataFrame(rows or {name: [] for name in _COLUMNS})

    @property
    def solution(self) -> dict[str, Any] | None:
        """Of a linear first-order model with numbers: its formula, a, b, half_life and doubling_time."""
        return solution_record(self._portrait.solution)

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._portrait.notes

    def _content(self) -> Record:
        return portrait_record(self._portrait)

    def _subject(self) -> Portrait:
        return self._portrait

    def _document(self) -> list[Block]:
        return equilibria_document(self._portrait)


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

    Parameters
    ----------
    model
        A name from `verhulst.catalogue()`, an equation, a `Fit`, or the path of a saved fit's .json file.
    set
        Values of parameters and of steady inputs, as {"r": 0.5}; first values are optional. A linear
        first-order model may keep its letters, and then gets formulas.
    vary
        One parameter and its range, as {"r": (1, 3)}, for a bifurcation diagram.
    series
        Which of several fits to start from.

    Returns
    -------
    Equilibria
        Each with its stability and eigenvalues. `plot(view=...)` draws the cobweb, phase-line, time or
        bifurcation view alone.

    Raises
    ------
    ModelError
        The model is unknown or has a mistake, changes with time, or has delays or events.
    OptionError
        A value is missing, or an option cannot be used as given.
    DataError
        A saved fit cannot be read.

    Examples
    --------
    >>> import verhulst as vh
    >>> vh.equilibria("P' = r*P*(1 - P/K)", set={"r": 1, "K": 100}).table()["stability"].tolist()
    ['unstable', 'stable']
    >>> vh.equilibria("x[n] = a*x[n-1] + b").table()["value"].tolist()
    ['b/(1 - a)']
    """
    call = Call("equilibria", model, {"set": set, "vary": vary, "series": series, **options})
    call.targets()
    source = Source.of(model, series)
    portrait = portrait_of(source.system(set), None if vary is None else _range_of(vary), source.notes)
    return Equilibria(portrait)._delivered(call)
