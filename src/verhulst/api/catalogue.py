"""`catalogue`: the named models, the error models and the built-in examples."""

from collections.abc import Mapping

import pandas as pd

from verhulst.api.typed_result import TypedResult
from verhulst.data.examples import EXAMPLES, PREFIX
from verhulst.fitting.error_models.registry import ERROR_MODELS
from verhulst.inference.results.records import Record
from verhulst.models.named.catalogue import CATALOGUE
from verhulst.models.named.listing import ListedExample, ListedModel, Listing, Meaning
from verhulst.models.named.smooth import SMOOTH
from verhulst.models.resolve import resolve_model
from verhulst.present.document import Block
from verhulst.present.texts.catalogue import catalogue_document


class Catalogue(TypedResult[Listing]):
    """Models with their equations, parameters, units and sources; and the error models and examples."""

    _kind = "catalogue"

    def table(self) -> pd.DataFrame:
        """A row a model: name, title, kind, equation, parameters, source."""
        rows = [
            (each.name, each.title, each.kind, each.equation, " ".join(each.parameters), each.source)
            for each in self._result.models
        ]
        return pd.DataFrame(rows, columns=["name", "title", "kind", "equation", "parameters", "source"])

    @property
    def errors(self) -> dict[str, str]:
        """The title of each error model, by the name that `errors=` takes."""
        return dict(self._result.errors)

    @property
    def examples(self) -> dict[str, str]:
        """What each `example:NAME` holds."""
        return {name: each.description for name, each in self._result.examples.items()}

    def _document(self) -> list[Block]:
        return catalogue_document(self._result)

    def _write(self) -> Record:
        listing = self._result
        return {
            "models": [_model_record(each) for each in listing.models],
            "errors": {name: {"title": title} for name, title in listing.errors.items()},
            "examples": {
                name: {"description": each.description, "credit": each.credit}
                for name, each in listing.examples.items()
            },
        }

    @staticmethod
    def _read(record: Record) -> Listing:
        return Listing(
            tuple(map(_model_from, record["models"])),
            {name: each["title"] for name, each in record.get("errors", {}).items()},
            {
                name: ListedExample(each["description"], each["credit"])
                for name, each in record["examples"].items()
            },
        )


def _model_record(model: ListedModel) -> Record:
    def written(meanings: Mapping[str, Meaning]) -> Record:
        return {name: {"meaning": each.meaning, "unit": each.unit} for name, each in meanings.items()}

    return {
        "name": model.name,
        "title": model.title,
        "kind": model.kind,
        "equation": model.equation,
        "parameters": written(model.parameters),
        "derived": written(model.derived),
        "source": model.source,
    }


def _model_from(record: Record) -> ListedModel:
    parameters, derived = (
        {name: Meaning(each["meaning"], each["unit"]) for name, each in record[key].items()}
        for key in ("parameters", "derived")
    )
    return ListedModel(
        record["name"],
        record["title"],
        record["kind"],
        record["equation"],
        parameters,
        derived,
        record["source"],
    )


def catalogue(model: str | None = None) -> Catalogue:
    """List the named models, the error models and the examples, or show how one model is understood.

    Parameters
    ----------
    model
        A name, names joined by +, or an equation. Leave it out for every named model.

    Returns
    -------
    Catalogue
        Its `table()` has a row a model; `errors` and `examples` give a line on each of those.

    Raises
    ------
    ModelError
        The model is unknown, or its equation has a mistake.

    Examples
    --------
    >>> import verhulst as vh
    >>> vh.catalogue("logistic").table()["parameters"][0]
    'K r t_mid'
    >>> vh.catalogue().errors["lognormal"]
    'in proportion'
    """
    return Catalogue(
        Listing(
            tuple(
                ListedModel.of(resolve_model(name))
                for name in ([*CATALOGUE, SMOOTH.name] if model is None else [model])
            ),
            {each.name: each.title for each in ERROR_MODELS},
            {PREFIX + name: ListedExample(each.description, each.credit) for name, each in EXAMPLES.items()},
        )
    )
