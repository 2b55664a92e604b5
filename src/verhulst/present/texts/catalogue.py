"""The words of the catalogue of models."""

from textwrap import shorten

from verhulst.models.named.listing import ListedModel, Listing
from verhulst.present.cells import cut_table
from verhulst.present.document import Block, Table, Text

# Letters of a model's parameters that leave room for its title.
_WIDEST = 24


def catalogue_document(listing: Listing) -> list[Block]:
    if len(listing.models) == 1:
        return _one_model(listing.models[0])
    rows = [
        [each.name, shorten(" ".join(each.parameters), _WIDEST, placeholder=" …"), each.title]
        for each in listing.models
    ]
    blocks: list[Block] = [
        Table(["model", "parameters", ""], rows, "<<<"),
        Text(
            "`verhulst models NAME` shows one in full. Join names with + to add curves, "
            'or type an equation such as "P\' = r*P*(1 - P/K)".'
        ),
    ]
    if listing.errors:
        blocks.append(Table(["errors", ""], list(listing.errors.items()), "<<"))
    examples = [[name, each.description] for name, each in listing.examples.items()]
    return [*blocks, Table(["example", ""], examples, "<<")]


def _one_model(model: ListedModel) -> list[Block]:
    blocks: list[Block] = [
        Text(": ".join(filter(None, [model.name, model.title])), "heading"),
        Text(model.equation),
    ]
    for header, meanings in (("parameter", model.parameters), ("derived", model.derived)):
        rows = [[name, each.unit, each.meaning] for name, each in meanings.items()]
        blocks += cut_table([header, "unit", ""], rows, "<<<")
    if model.source:
        blocks.append(Text(f"Source: {model.source}."))
    return blocks
