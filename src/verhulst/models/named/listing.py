"""What the catalogue says of a model, an error model and an example."""

from collections.abc import Mapping
from dataclasses import dataclass

from verhulst.models.model import Model
from verhulst.models.quantities import derived_names, describe


@dataclass(frozen=True)
class Meaning:
    meaning: str
    unit: str


@dataclass(frozen=True)
class ListedModel:
    name: str
    title: str
    kind: str
    equation: str
    parameters: Mapping[str, Meaning]
    derived: Mapping[str, Meaning]
    source: str

    @classmethod
    def of(cls, model: Model) -> "ListedModel":
        parameters, derived = (
            {
                name: Meaning(describe(model, name).meaning, _unit(describe(model, name).unit))
                for name in names
            }
            for names in (model.names, derived_names(model))
        )
        return cls(
            model.name, model.title, model.equation.form, model.written, parameters, derived, model.source
        )


@dataclass(frozen=True)
class ListedExample:
    description: str
    credit: str


@dataclass(frozen=True)
class Listing:
    models: tuple[ListedModel, ...]
    errors: Mapping[str, str]
    """Each error model's title."""
    examples: Mapping[str, ListedExample]


def _unit(powers: tuple[float, float]) -> str:
    def product(sign: int) -> str:
        pairs = zip(("value", "time"), reversed(powers), strict=True)
        return "·".join(
            name if abs(power) == 1 else f"{name}^{abs(power):g}" for name, power in pairs if power * sign > 0
        )

    below = product(-1)
    return (product(1) or "1") + (f"/({below})" if "·" in below else f"/{below}" if below else "")
