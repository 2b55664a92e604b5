"""`relate`: regress a fitted quantity on what is known of each series."""

from typing import Any, Unpack

import pandas as pd

from verhulst.api.options.keywords import with_keywords
from verhulst.api.options.noise_options import NORMAL, errors_meant
from verhulst.api.request import Request, is_auto
from verhulst.api.typed_result import TypedResult, frame_of
from verhulst.inference.comparison.design import SERIES, Design, labels_of, split_formula
from verhulst.inference.comparison.dose_response import explain_by_dose
from verhulst.inference.comparison.doses import HillDesign
from verhulst.inference.comparison.effect_records import coefficient_record, contrast_record, term_test_record
from verhulst.inference.comparison.relation import (
    RelationResult,
    explain,
    left_out_notes,
    selection_notes,
    usable,
)
from verhulst.inference.comparison.relation_record import relation_from, relation_record
from verhulst.inference.comparison.responses import responses_of
from verhulst.inference.results.records import Record
from verhulst.inference.results.summary import common_notes
from verhulst.keywords.fitting import ModelOptions
from verhulst.models.named.smooth import SMOOTH, needs_smooth
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.relation import relation_document


class Relation(TypedResult[RelationResult]):
    """A regression of one fitted quantity across series, as `verhulst.relate` returns it.

    `table()` has the coefficients, `tests` a test for each term, and `contrasts` the differences between a
    factor's levels. `left_out` and `notes` say what to doubt.
    """

    _kind = "relation"
    _read = staticmethod(relation_from)

    def table(self) -> pd.DataFrame:
        """A row a coefficient: term, estimate, se, lower, upper and p; with random terms, df too."""
        coefficients = self._result.explained.coefficients
        return frame_of({"term": term, **coefficient_record(each)} for term, each in coefficients.items())

    @property
    def tests(self) -> pd.DataFrame:
        """A row a term: F, df and p, after all the other terms that do not contain it (type II)."""
        return frame_of(map(term_test_record, self._result.explained.tests), ("term", "F", "df", "p"))

    @property
    def contrasts(self) -> pd.DataFrame:
        """A row for each pair of a factor's levels, with Holm's p and Bonferroni's interval."""
        columns = ("term", "contrast", "estimate", "se", "lower", "upper", "p")
        return frame_of(map(contrast_record, self._result.explained.contrasts), columns)

    @property
    def mic(self) -> pd.DataFrame:
        """Under hill(...), a row a group: `mic`, and `grew_at`, the highest dose at which cultures grew."""
        curves = self._result.explained.doses
        rows = ({"group": each.group, "mic": each.mic.dose, "grew_at": each.mic.grew_at} for each in curves)
        return frame_of(rows, ("group", "mic", "grew_at"))

    @property
    def tau(self) -> float:
        """The standard deviation between series, beyond their own errors and their groups' differences."""
        return float(self._result.explained.tau)

    @property
    def left_out(self) -> dict[str, str]:
        """The series that were not used, and why."""
        return dict(self._result.left_out)

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._result.notes

    def _write(self) -> Record:
        return relation_record(self._result)

    def _document(self) -> list[Block]:
        return relation_document(self._result)


@with_keywords
def relate(
    data: Any = None,
    model: str = "auto",
    *,
    formula: str,
    errors: str = NORMAL,
    **options: Unpack[ModelOptions],
) -> Relation:
    """Fit every series, then regress a parameter or derived quantity on the series' labels.

    Each series is weighted by its own uncertainty plus the variance between series. A series with no usable
    fit is left out, so where many are sparse, use `verhulst.pool`.

    Parameters
    ----------
    data
        As for `fit`, with several series.
    model
        A name from `verhulst.catalogue()`, names joined by +, an equation, or `auto`.
    formula
        Like "K ~ conc" or "log(N_max) ~ water * nitrogen + C(block)". `C(...)` makes a factor of numbers.
        Add `(1|farm)` where series come in groups, or `(1|farm/plot)` for groups within groups.
        "mu_max ~ hill(conc)", or "... * strain" for a curve a strain, gives the EC50 and the MIC.
    errors
        The error model of each series' own fit: `normal` is least squares.

    Returns
    -------
    Relation
        The coefficients, a test for each term, and contrasts between a factor's levels.

    Raises
    ------
    DataError
        The data cannot be read, or the usable series cannot determine the formula's coefficients.
    ModelError
        The model is unknown, or it or the formula has a mistake.
    OptionError
        The formula names an unknown quantity or label, or an option cannot be used as given.

    Examples
    --------
    >>> import verhulst as vh
    >>> relation = vh.relate("example:field-trial", "logistic-pdf", formula="log(N_max) ~ nitrogen")
    >>> bool(relation.tests["p"][0] < 0.001)
    True
    """
    errors = errors_meant(errors, data, options)
    request = Request("relate", data, {"model": model, "formula": formula, "errors": errors, **options})
    left, right = split_formula(formula, "K ~ conc")
    labels, level = labels_of(request.observations.dataset), request.confidence.level
    design = HillDesign.read(right, labels) or Design.read(right, labels)
    model = SMOOTH.name if is_auto(model) and needs_smooth(left) else model
    batch = request.fit(*request.chosen(model, errors))
    responses = responses_of(left, batch.estimates)
    used, left_out = usable(responses, design.labelled(labels), labels[SERIES])
    if isinstance(design, HillDesign):
        explained, doubts = explain_by_dose(design, responses, used, level)
    else:
        explained, doubts = explain(design, labels, responses, used, level)
    notes = (*doubts, *left_out_notes(left_out), *selection_notes(left_out), *responses.notes)
    relation = RelationResult(
        formula,
        left,
        batch.estimates.spec.model.name,
        errors,
        level,
        explained,
        labels[SERIES][used].tolist(),
        responses.value[used],
        responses.error[used],
        left_out,
        (*notes, *common_notes(batch, batch.notes)),
    )
    return Relation(relation)._delivered(request.call)
