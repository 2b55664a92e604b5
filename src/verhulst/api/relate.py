"""`relate`: regress a fitted quantity on what is known of each series."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.keywords import with_keywords
from verhulst.api.request import Request
from verhulst.api.result import Recorded
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, listing
from verhulst.fitting.reported import Reported, report_all
from verhulst.fitting.status import STATUSES
from verhulst.inference.comparison.design import Design, Variable, read_variable
from verhulst.inference.comparison.regression import Regression
from verhulst.inference.results.summary import common_notes
from verhulst.keywords.fitting import ModelOptions
from verhulst.models.quantities import MODEL_FREE
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.relation import relation_document

_COLUMNS = ("estimate", "se", "lower", "upper", "p")


class Relation(Recorded):
    """A regression of one fitted quantity across series."""

    _kind = "relation"

    def table(self) -> pd.DataFrame:
        """A row a coefficient: term, estimate, se, lower, upper, p."""
        return pd.DataFrame([{"term": term, **each} for term, each in self._stored["coefficients"].items()])

    @property
    def tests(self) -> pd.DataFrame:
        """A row a term: F, df and p."""
        return self._frame("tests", ("term", "F", "df", "p"))

    @property
    def contrasts(self) -> pd.DataFrame:
        """A row for each pair of a factor's levels, corrected for their number."""
        return self._frame("contrasts", ("term", "contrast", *_COLUMNS))

    @property
    def tau(self) -> float:
        """The standard deviation between series, beyond their own errors."""
        return float(self._stored["tau"])

    @property
    def left_out(self) -> dict[str, str]:
        """The series that were not used, and why."""
        return dict(self._stored["left_out"])

    def _document(self) -> list[Block]:
        return relation_document(self._stored)


def _response(variable: Variable, reported: Reported) -> tuple[Floats, Floats]:
    """Each series' value and its error. A figure read from the data has no error of its own."""
    names = [variable.column] if variable.expression is None else variable.expression.names()
    if len(names) != 1:
        raise OptionError("The left of the formula takes one quantity, as K or log(K). Write it so.")
    name = str(names[0])
    value, error = (each[reported.names.index(name)] for each in (reported.values, reported.errors))
    error = 0 * value if name in MODEL_FREE else error
    below, at, above = (variable.of({name: value + k * 1e-4 * error}) for k in (-1, 0, 1))
    return at, np.abs(above - below) / 2e-4


@with_keywords
def relate(
    data: Any = None,
    model: str = "auto",
    *,
    formula: str,
    errors: str = "normal",
    **options: Unpack[ModelOptions],
) -> Relation:
    """Fit every series, then regress a parameter or derived quantity on the series' labels.

    `formula` is like "K ~ conc" or "log(N_max) ~ water * nitrogen + C(block)". Each series is weighted by
    its own uncertainty plus the variance between series. The other keywords are as for `fit_many`.
    """
    request = Request("relate", data, {"model": model, "formula": formula, "errors": errors, **options})
    left, tilde, right = str(formula).partition("~")
    if not (left.strip() and tilde and right.strip()):
        raise OptionError(
            f'The formula {formula!r} needs a quantity, a ~ and labels. Write it like "K ~ conc".'
        )
    dataset, level = request.observations.dataset, request.confidence.level
    names = np.array([str(name) for name in dataset.names], dtype=object)
    labels = {"series": names, **dataset.labels}
    design = Design.read(right, labels)
    batch = request.fit(*request.chosen(model, errors))
    reported = report_all(batch.estimates)
    value, error = _response(read_variable(left, reported.names, "fitted quantity"), reported)
    frame = design.frame(labels, len(dataset))
    known, labelled = np.isfinite(value + error), frame.notna().all(axis=1).to_numpy()
    used = known & labelled
    left_out = {}
    for k in np.flatnonzero(~used):
        status = STATUSES[batch.estimates.status[k]]
        undetermined = f"{left.strip()} is not determined" if status.has_curve else status.value
        left_out[names[k]] = "a label is missing or unusable" if known[k] else undetermined
    frame = frame[used].apply(
        lambda column: column.cat.remove_unused_categories() if column.dtype == "category" else column
    )
    regression = Regression.of(design, frame, value[used], error[used])
    notes = [
        Note(
            "series-left-out",
            f"Left out ({why}): {listing((name for name in left_out if left_out[name] == why), 12)}.",
        )
        for why in dict.fromkeys(left_out.values())
    ]
    if any(why != "a label is missing or unusable" for why in left_out.values()):
        notes.append(
            Note(
                "selection",
                "Series with no usable fit are often the slowest or smallest, so leaving them "
                "out can hide an effect.",
            )
        )
    content = {
        "formula": formula,
        "response": left.strip(),
        "model": batch.estimates.spec.model.name,
        "errors": errors,
        "level": level,
        "coefficients": regression.coefficients(level),
        "tests": list(regression.term_tests()),
        "contrasts": list(regression.contrasts(level)),
        "tau": regression.tau,
        "df": regression.dof,
        "series": [{"series": names[k], "estimate": value[k], "se": error[k]} for k in np.flatnonzero(used)],
        "trends": list(regression.trends(level)),
        "left_out": left_out,
        "notes": [*notes, *common_notes(batch, batch.notes)],
    }
    return Relation(content)._delivered(request.call)
