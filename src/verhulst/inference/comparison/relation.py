"""The second of two stages: the series' own estimates, regressed on their labels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from verhulst.engine.job import Floats, Mask
from verhulst.errors import DataError, listing
from verhulst.fitting.joint.nesting import nested
from verhulst.inference.comparison.design import SERIES, Design, Labels, rows_of
from verhulst.inference.comparison.dose_curves import DoseCurve
from verhulst.inference.comparison.linear_effects import Coefficient, Contrast, TermTest, Trend
from verhulst.inference.comparison.regression import Regression, regress
from verhulst.inference.comparison.replication import untold_groups
from verhulst.inference.comparison.responses import Responses
from verhulst.notes import Note
from verhulst.wording import p_equals

UNLABELLED = "a label is missing or unusable"


@dataclass(frozen=True)
class Explained:
    """What the right side of a formula makes of the responses."""

    coefficients: Mapping[str, Coefficient]
    tests: Sequence[TermTest]
    contrasts: Sequence[Contrast]
    trends: Sequence[Trend]
    tau: float
    dof: int
    spreads: Mapping[str, float] = field(default_factory=dict)
    """The standard deviation between the groups of each random term."""
    doses: Sequence[DoseCurve] = ()
    """Under hill(...), a curve for each group, in place of `trends`."""


@dataclass(frozen=True)
class RelationResult:
    formula: str
    response: str
    model: str
    errors: str
    level: float
    explained: Explained
    series: Sequence[str]
    """Those that were used, with their `values` and `standard_errors`."""
    values: Floats
    standard_errors: Floats
    left_out: Mapping[str, str]
    notes: tuple[Note, ...]


def usable(responses: Responses, labelled: Mask, names: np.ndarray) -> tuple[Mask, dict[str, str]]:
    """The series that can enter, and why each of the others cannot."""
    known = np.isfinite(responses.value + responses.error)
    left_out = {
        names[k]: UNLABELLED if known[k] else responses.why_missing(k)
        for k in np.flatnonzero(~(known & labelled)).tolist()
    }
    return known & labelled, left_out


def left_out_notes(left_out: Mapping[str, str]) -> Iterator[Note]:
    for why in dict.fromkeys(left_out.values()):
        names = listing((name for name in left_out if left_out[name] == why), 12)
        yield Note("series-left-out", f"Left out ({why}): {names}.")


def selection_notes(left_out: Mapping[str, str]) -> Iterator[Note]:
    if any(why != UNLABELLED for why in left_out.values()):
        yield Note(
            "selection",
            "Series with no usable fit are often the slowest or smallest, so leaving them out can hide an "
            "effect. `verhulst pool` keeps them all.",
        )


def explain(
    design: Design, labels: Labels, responses: Responses, used: Mask, level: float
) -> tuple[Explained, list[Note]]:
    frame = rows_of(design.frame(labels), used)
    labels = {name: column[used] for name, column in labels.items()}
    y, errors = responses.value[used], responses.error[used]
    groupings = design.groupings(labels) if len(y) else []
    regression = regress(design, frame, y, errors, groupings)
    effects, notes = regression.effects, list(_zero_notes(regression))
    for untold in untold_groups(effects, labels, nested(each for each in groupings if each.name != SERIES)):
        try:
            grouped = regress(design, frame, y, errors, [*groupings, untold.grouping])
        except DataError:
            continue
        (test,) = (each.test for each in grouped.effects.term_tests() if each.term == untold.term)
        notes.append(untold.note(outcome=f", which gives {p_equals(test.p)} on {test.dof:g} df"))
    explained = Explained(
        effects.coefficients(level),
        list(effects.term_tests()),
        list(effects.contrasts(level)),
        list(effects.trends(level)),
        regression.tau,
        regression.dof,
        regression.spreads,
    )
    return explained, notes


def _zero_notes(regression: Regression) -> Iterator[Note]:
    for label in (name for name, spread in regression.spreads.items() if spread == 0):
        yield Note(
            "zero-spread",
            f"The spread between the groups of {label} is estimated as zero: they differ no more than their "
            "series do. That is common with few groups, and does not show that they are alike.",
        )
