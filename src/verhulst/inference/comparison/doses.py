"""`hill(conc)` on the right of a formula: which label is the dose, which parts the groups, and the doses."""

import re
from dataclasses import dataclass

import numpy as np

from verhulst.data.parsing.times import as_number
from verhulst.engine.job import Floats, Mask
from verhulst.errors import DataError, OptionError, listing, unknown
from verhulst.inference.comparison.design import Labels

FEWEST_DOSES = 4
_LABEL = r"`[^`]+`|[^`()*:|+]+"
_HILL = re.compile(rf"(?<![\w`])hill\(\s*({_LABEL})\s*\)")
_GROUP = re.compile(rf"\s*(?:(?:C|factor)\(({_LABEL})\)|({_LABEL}))\s*")
_AMOUNT = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.*)")
_NO_DOSE = re.compile(r"none|control|ctrl|untreated|vehicle|no\b.*", re.IGNORECASE)
_DOSE_WORD = re.compile(
    r"conc|dos(e|is|age)|(?<![a-z])([muµμn]g[\W_]*(per)?[\W_]*m?l|ppm|[uµμn]m)(?![a-z])", re.IGNORECASE
)
_DOSE_UNIT = re.compile(r"%|[muµμn]?M\b|[muµμn]?g\s*/\s*m?[lL]|ppm")


@dataclass(frozen=True)
class HillDesign:
    label: str
    by: tuple[str, ...]
    dose: Floats
    """For each series; NaN where it has none."""
    group: np.ndarray

    @classmethod
    def read(cls, text: str, labels: Labels) -> "HillDesign | None":
        """None where the formula has no hill(...)."""
        found = _HILL.search(text)
        if found is None:
            return None
        rest = re.split(
            r"[*:|+](?=(?:[^`]*`[^`]*`)*[^`]*$)", f"{text[: found.start()]} {text[found.end() :]}"
        )
        groups = [_GROUP.fullmatch(part) for part in rest if part.strip()]
        if not all(groups):
            raise OptionError(
                "hill(...) takes one label of doses, and may be given for each group. "
                'Write it like "mu_max ~ hill(conc)" or "mu_max ~ hill(conc) * strain".'
            )
        label, *by = (
            name.strip().strip("`") for name in [found[1], *(each[1] or each[2] for each in groups if each)]
        )
        for name in (name for name in (label, *by) if name not in labels):
            raise OptionError(unknown("label", name, labels))
        return cls.of(label, tuple(by), labels)

    @classmethod
    def of(cls, label: str, by: tuple[str, ...], labels: Labels) -> "HillDesign":
        dose = doses_in(label, labels[label])
        group = np.array(
            ["/".join(each) for each in zip(*(labels[name] for name in by), strict=True)] or [""] * len(dose),
            dtype=object,
        )
        for name in by:
            dose[labels[name] == ""] = np.nan
        return cls(label, by, dose, group)

    def labelled(self, _: Labels) -> Mask:
        """As `Design.labelled`."""
        return np.isfinite(self.dose)


def _amount(text: str) -> tuple[float, str]:
    """The number and its unit."""
    if _NO_DOSE.fullmatch(text.strip()):
        return 0.0, ""
    found = _AMOUNT.fullmatch(text.strip())
    number = as_number(found[1]) if found else None
    return (np.nan, "") if found is None or number is None else (number, found[2])


def doses_in(label: str, texts: np.ndarray) -> Floats:
    """Numbers, which may all bear one unit, as in "2.5 mg/L"; a word such as "control" is zero."""
    amounts = {text: _amount(text) for text in set(texts)}
    units = sorted({unit for number, unit in amounts.values() if number > 0})
    if len(units) > 1:
        raise DataError(
            f"The doses of {label} are in different units ({listing(units)}). Give them all in one."
        )
    dose = np.array([amounts[text][0] for text in texts], dtype=float)
    if np.any(dose < 0):
        raise DataError(
            f"{label} has negative values. hill(...) takes the doses themselves, not their logarithms."
        )
    return dose


def dose_label(labels: Labels) -> str | None:
    """The first label that is a series of doses, by its name or its unit."""
    for name, texts in labels.items():
        try:
            dose = doses_in(name, texts)
        except DataError:
            continue
        has_unit = any(_DOSE_UNIT.match(_amount(text)[1]) for text in set(texts))
        if len(np.unique(dose[np.isfinite(dose)])) >= FEWEST_DOSES and (has_unit or _DOSE_WORD.search(name)):
            return name
    return None
