"""`compare`: rank models, or test whether series share a parameter."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.fits import Fit
from verhulst.api.keywords import with_keywords
from verhulst.api.request import Request, is_auto
from verhulst.api.result import Recorded
from verhulst.errors import DataError, OptionError, listing, unknown
from verhulst.fitting.choose import candidates_with
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.significance import t_critical
from verhulst.inference.comparison.ranking import check_comparable, nested_tests, rank, ranking_notes
from verhulst.inference.comparison.sharing import fit_jointly
from verhulst.inference.results.fit_record import entry_of
from verhulst.inference.results.records import Record
from verhulst.inference.results.summary import common_notes
from verhulst.keywords.fitting import FitOptions
from verhulst.keywords.keyword import Names
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.comparison import comparison_document
from verhulst.progress import working


class Comparison(Recorded):
    """Models ranked, best first; or one model fitted apart and jointly."""

    _kind = "comparison"

    def table(self) -> pd.DataFrame:
        """The ranking, with aicc, delta_aicc, weight and bic; with `share`, the joint fit."""
        return self._frame("joint" if self._stored["shared"] else "ranking")

    @property
    def tests(self) -> pd.DataFrame:
        """F, df and p: of each nested pair of models, or of shared against separate parameters."""
        return self._frame("tests", ("F", "df", "p"))

    @property
    def shared(self) -> pd.DataFrame:
        """estimate, se, lower and upper of each shared parameter."""
        return pd.DataFrame.from_dict(
            self._stored["shared"], orient="index", columns=["estimate", "se", "lower", "upper"]
        )

    @property
    def fits(self) -> tuple[Fit, ...]:
        """The separate fits, in the order of `table()`."""
        return tuple(Fit._from_entry(entry) for entry in self._stored["fits"])

    def _document(self) -> list[Block]:
        return comparison_document(self._stored)

    def _succeeded(self) -> bool:
        return any(each._succeeded() for each in self.fits)


def _listed(given: object) -> list[Any]:
    return list(dict.fromkeys(given)) if isinstance(given, list | tuple) else [given]


@with_keywords
def compare(
    data: Any = None,
    model: Names = "auto",
    *,
    share: Names | None = None,
    errors: Names = "normal",
    **options: Unpack[FitOptions],
) -> Comparison:
    """Rank the models in `model` (by default, those that `auto` tries) under each error model in `errors`.

    With `share`, fit one model to all the series with those parameters in common, and test that against
    fitting each apart. The other keywords are as for `fit`.
    """
    request = Request("compare", data, {"model": model, "share": share, "errors": errors, **options})
    models, error_models = _listed(model) or ["auto"], _listed(errors) or ["normal"]
    if share:
        if len(models) > 1 or len(error_models) > 1:
            raise OptionError("--share tests one model under one error model. Give one of each.")
        names = [name.strip() for each in _listed(share) for name in str(each).split(",")]
        content = _sharing(request, models[0], error_models[0], list(dict.fromkeys(names)))
    else:
        content = _ranking(request, models, error_models)
    blank: Record = {"level": request.confidence.level, "ranking": [], "shared": {}, "joint": []}
    return Comparison(blank | content)._delivered(request.call)


def _ranking(request: Request, models: Sequence[Any], errors: Sequence[str]) -> Record:
    check_comparable([error_model(name) for name in errors])
    models = [name for each in models for name in (candidates_with(()) if is_auto(each) else [each])]
    specs = [request.spec(name, each, lenient=True) for name, each in product(dict.fromkeys(models), errors)]
    known = {name for spec in specs for name in spec.model.names}
    for name in request.constrained - known:
        raise OptionError(unknown("parameter", name, sorted(known)))
    batches = [request.fit(spec) for spec in specs]
    content: Record = {"fits": [], "ranking": [], "tests": []}
    notes: dict[str, list[tuple[str, Note]]] = {}
    with working("Comparing", len(batches[0])) as advance:
        for index in range(len(batches[0])):
            results = [batch[index] for batch in batches]
            rows = rank(results)
            order = np.lexsort(([row["bic"] for row in rows], [row["aicc"] for row in rows]))
            content["ranking"] += [rows[k] for k in order]
            content["fits"] += [entry_of(results[k]) for k in order]
            content["tests"] += nested_tests(results)
            for note in ranking_notes(results[order[0]]):
                notes.setdefault(note.code, []).append((results[0].series, note))
            advance(1)
    many = len(batches[0]) > 1
    content["notes"] = [
        Note(code, f"{listing((series for series, _ in found), 6)}: " * many + found[0][1].message)
        for code, found in notes.items()
    ] + list(request.observations.dataset.notes)
    return content


def _sharing(request: Request, model: Any, errors: str, names: list[str]) -> Record:
    spec, chosen = request.chosen(model, errors)
    for name in names:
        if name not in spec.model.names or name in spec.held:
            raise OptionError(unknown("free parameter", name, [spec.model.names[j] for j in spec.free]))
    batch = request.fit(spec, chosen)
    results = [batch[int(index)] for index in np.flatnonzero(batch.estimates.has_curve)]
    if len(results) < 2:
        raise DataError(
            "--share needs two series with a curve, and there "
            f"{'is one' if results else 'are none'}. Tell series apart with --by."
        )
    joint, notes = fit_jointly([each.estimate for each in results], names)
    errors_of = np.sqrt(np.diag(joint.covariance))
    reach = float(t_critical(joint.dof, request.confidence.level)) * errors_of
    values = joint.parameters[0, [spec.model.names.index(name) for name in names]]
    notes += common_notes(results, chosen + request.observations.dataset.notes)
    if len(results) < len(batch):
        left_out = request.observations.dataset.names[~batch.estimates.has_curve]
        notes.insert(0, Note("series-left-out", f"Left out for want of a curve: {listing(left_out, 10)}."))
    if np.any(reach > 10 * np.abs(values) + 1e-300) and all(
        set(names) & set(each.unidentified) for each in results
    ):
        values = np.where(reach > 10 * np.abs(values), math.nan, values)
        notes.insert(0, Note("unidentified", "Even together, the series do not determine the shared value."))
    return {
        "fits": [entry_of(each) for each in results],
        "shared": {
            name: {"estimate": value, "se": error + 0 * value, "lower": value - half, "upper": value + half}
            for name, value, error, half in zip(names, values, errors_of, reach, strict=True)
        },
        "joint": [
            {"series": each.series, **dict(zip(spec.model.names, vector, strict=False))}
            for each, vector in zip(results, joint.parameters, strict=True)
        ],
        "tests": [{"test": "shared", "parameters": names, **joint.test.record()}],
        "notes": notes,
    }
