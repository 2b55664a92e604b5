"""Where a label is a dose: each group's EC50 of the growth rate, and its MIC."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from verhulst.data.dataset import Dataset
from verhulst.errors import DataError
from verhulst.inference.analysis.groups import conditions_of, quoted
from verhulst.inference.comparison.design import SERIES, labels_of
from verhulst.inference.comparison.dose_curves import Mic
from verhulst.inference.comparison.dose_response import explain_by_dose
from verhulst.inference.comparison.doses import FEWEST_DOSES, HillDesign, dose_label
from verhulst.inference.comparison.effect_records import coefficient_from, interval_record, number_from
from verhulst.inference.comparison.linear_effects import Coefficient
from verhulst.inference.comparison.relation import usable
from verhulst.inference.comparison.responses import Responses
from verhulst.inference.results.records import Record
from verhulst.notes import Note

# Each curve takes a tenth of a second, and more than these are a study for `relate`.
_MOST_CURVES = 24


@dataclass(frozen=True)
class Potency:
    label: str
    group: str
    ec50: Coefficient
    mic: Mic
    formula: str
    """With which `relate` gives the same, and draws the curve."""


def potencies_of(dataset: Dataset, rates: Responses | None, level: float) -> tuple[list[Potency], list[Note]]:
    label = dose_label(dataset.labels)
    if rates is None or label is None or "`" in label:
        return [], []
    labels = labels_of(dataset)
    design = HillDesign.of(label, _groupings(dataset, label), labels)
    formula = " * ".join([f"mu_max ~ hill({quoted(label)})", *map(quoted, design.by)])
    offer = Note(
        "method", f'`verhulst relate` with --formula "{formula}" draws the response against the dose.'
    )
    if len(set(design.group)) > _MOST_CURVES:
        return [], [offer]
    used, _ = usable(rates, design.labelled(labels), labels[SERIES])
    try:
        explained, notes = explain_by_dose(design, replace(rates, text="mu_max"), used, level)
    except DataError:
        return [], []
    found = [
        Potency(label, curve.group, explained.coefficients[curve.ec50_key], curve.mic, formula)
        for curve in explained.doses
    ]
    return found, [*notes, offer]


def _groupings(dataset: Dataset, label: str) -> tuple[str, ...]:
    """The other conditions that part the wells further, and leave each group a series of doses."""
    by: list[str] = []
    doses, keys = dataset.labels[label], np.full(len(dataset), "", dtype=object)
    for name in conditions_of(dataset):
        finer = keys + "/" + dataset.labels[name]
        counts = [len(set(doses[finer == key])) for key in set(finer[dataset.labels[name] != ""])]
        if name != label and "`" not in name and len(counts) > len(set(keys)) and max(counts) >= FEWEST_DOSES:
            by, keys = [*by, name], finer
    return tuple(by)


def potency_records(potencies: Sequence[Potency]) -> list[Record]:
    return [
        {
            "label": each.label,
            "group": each.group,
            "ec50": interval_record(each.ec50),
            "mic": each.mic.dose,
            "grew_at": each.mic.grew_at,
            "formula": each.formula,
        }
        for each in potencies
    ]


def potencies_from(records: Sequence[Record]) -> list[Potency]:
    return [
        Potency(
            each["label"],
            each["group"],
            coefficient_from(each["ec50"]),
            Mic(number_from(each["mic"]), number_from(each["grew_at"])),
            each["formula"],
        )
        for each in records
    ]
