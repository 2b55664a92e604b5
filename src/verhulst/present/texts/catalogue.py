"""The words of the catalogue of models."""

from verhulst.inference.results.records import Record
from verhulst.present.cells import cut_table
from verhulst.present.document import Block, Table, Text


def catalogue_document(record: Record) -> list[Block]:
    models = record["models"]
    if len(models) > 1:
        rows = [[each["name"], " ".join(each["parameters"]), each["title"]] for each in models]
        return [
            Table(["model", "parameters", ""], rows, "<<<"),
            Text(
                "`verhulst models NAME` shows one in full. Join names with + to add curves, "
                'or type an equation such as "P\' = r*P*(1 - P/K)".'
            ),
            Table(
                ["example", ""],
                [[name, each["description"]] for name, each in record["examples"].items()],
                "<<",
            ),
        ]
    model = models[0]
    blocks: list[Block] = [
        Text(": ".join(filter(None, [model["name"], model["title"]])), "heading"),
        Text(model["equation"]),
    ]
    for kind, header in (("parameters", "parameter"), ("derived", "derived")):
        blocks += cut_table(
            [header, "unit", ""],
            [[name, each["unit"], each["meaning"]] for name, each in model[kind].items()],
            "<<<",
        )
    return blocks + [Text(f"Source: {model['source']}.")] * bool(model["source"])
