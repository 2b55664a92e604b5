"""`catalogue`: the named models and the built-in examples."""

import pandas as pd

from verhulst.api.result import Recorded
from verhulst.data.examples import EXAMPLES, PREFIX
from verhulst.inference.results.records import Record
from verhulst.models.catalogue import CATALOGUE
from verhulst.models.model import Model
from verhulst.models.quantities import derived_names, describe
from verhulst.models.resolve import resolve_model
from verhulst.present.document import Block
from verhulst.present.texts.catalogue import catalogue_document


class Catalogue(Recorded):
    """Models with their equations, parameters, units and sources."""

    _kind = "catalogue"

    def table(self) -> pd.DataFrame:
        """A row a model: name, title, kind, equation, parameters, source."""
        frame = self._frame("models").drop(columns="derived")
        return frame.assign(parameters=frame["parameters"].map(" ".join))

    @property
    def examples(self) -> dict[str, str]:
        """What each `example:NAME` holds."""
        return {name: each["description"] for name, each in self._stored["examples"].items()}

    def _document(self) -> list[Block]:
        return catalogue_document(self._stored)


def _unit(powers: tuple[float, float]) -> str:
    def product(sign: int) -> str:
        pairs = zip(("value", "time"), reversed(powers), strict=True)
        return "·".join(
            name + f"^{abs(power):g}" * (abs(power) != 1) for name, power in pairs if power * sign > 0
        )

    below = product(-1)
    return (product(1) or "1") + (f"/({below})" if "·" in below else f"/{below}" if below else "")


def _entry(model: Model) -> Record:
    def described(names: list[str]) -> Record:
        return {
            name: {"meaning": describe(model, name).meaning, "unit": _unit(describe(model, name).unit)}
            for name in names
        }

    return {
        "name": model.name,
        "title": model.title,
        "kind": model.equation.form,
        "equation": model.written,
        "parameters": described(model.names),
        "derived": described(derived_names(model)),
        "source": model.source,
    }


def catalogue(model: str | None = None) -> Catalogue:
    """Every named model or, given a name, a sum or an equation, how that one is understood."""
    models = [resolve_model(name) for name in (CATALOGUE if model is None else [model])]
    examples = {
        PREFIX + name: {"description": each.description, "credit": each.credit}
        for name, each in EXAMPLES.items()
    }
    return Catalogue({"models": [_entry(each) for each in models], "examples": examples})
