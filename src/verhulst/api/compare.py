"""`compare`: rank models, or test whether series share a parameter."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.curves import drawn_curves
from verhulst.api.fits import Fit
from verhulst.api.options.keywords import with_keywords
from verhulst.api.options.noise_options import NORMAL, errors_meant
from verhulst.api.request import Request, is_auto
from verhulst.api.typed_result import TypedResult, frame_of
from verhulst.errors import DataError, OptionError, listing, unknown
from verhulst.fitting.choice.choose import candidates_with
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.joint.study import check_joinable
from verhulst.inference.comparison.comparison_record import (
    ComparisonResult,
    comparison_from,
    comparison_record,
    joint_rows,
    rank_record,
    rows_of_tests,
)
from verhulst.inference.comparison.effect_records import interval_record
from verhulst.inference.comparison.ranking import check_comparable, nested_tests, rank, ranking_notes
from verhulst.inference.comparison.sharing import can_share, share
from verhulst.inference.results.records import Record
from verhulst.inference.results.summary import common_notes
from verhulst.keywords.fitting import FitOptions
from verhulst.keywords.keyword import Names
from verhulst.models.named.smooth import require_formula
from verhulst.notes import Note, ranked
from verhulst.present.document import Block
from verhulst.present.texts.comparison import comparison_document
from verhulst.progress import working


class Comparison(TypedResult[ComparisonResult]):
    """Models ranked, best first; or one model fitted apart and jointly. `verhulst.compare` returns it.

    `table()` has the ranking or the joint fit, `tests` the F tests, `shared` the values in common, and `fits`
    the separate fits. `notes` say what to doubt.
    """

    _kind = "comparison"
    _read = staticmethod(comparison_from)

    def table(self) -> pd.DataFrame:
        """The ranking, with aicc, delta_aicc, weight and bic; with `share`, each series' joint fit."""
        result = self._result
        return frame_of(joint_rows(result) if result.sharing else map(rank_record, result.ranking))

    @property
    def tests(self) -> pd.DataFrame:
        """F, df and p: of each nested pair of models, or of shared against separate parameters."""
        return frame_of(rows_of_tests(self._result), ("F", "df", "p"))

    @property
    def shared(self) -> pd.DataFrame:
        """estimate, se, lower and upper of each shared parameter, by name. It is empty without `share`."""
        shared = self._result.sharing.shared if self._result.sharing else {}
        frame = frame_of(map(interval_record, shared.values()), ("estimate", "se", "lower", "upper"))
        return frame.set_axis(list(shared))

    @property
    def fits(self) -> tuple[Fit, ...]:
        """The separate fits, in the order of `table()`."""
        return tuple(Fit(each) for each in self._result.fits)

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._result.notes

    def _write(self) -> Record:
        return comparison_record(self._result)

    def _curves(self, options: Mapping[str, Any]) -> pd.DataFrame:
        return drawn_curves(self._result.fits, options)

    def _document(self) -> list[Block]:
        return comparison_document(self._result)

    def _succeeded(self) -> bool:
        return self._result.sharing is not None or any(each._succeeded() for each in self.fits)


def _listed(given: object) -> list[Any]:
    return list(dict.fromkeys(given)) if isinstance(given, list | tuple) else [given]


@with_keywords
def compare(
    data: Any = None,
    model: Names = "auto",
    *,
    share: Names | None = None,
    errors: Names = NORMAL,
    **options: Unpack[FitOptions],
) -> Comparison:
    """Rank models by AICc, or test whether series have a parameter in common.

    Parameters
    ----------
    data
        As for `fit`. Each series gets a ranking of its own.
    model
        The models to rank: names from `verhulst.catalogue()`, or equations. `auto` means all that it tries.
    share
        Parameters, as "r,K" or a list. One model is then fitted to all the series with these in common, and
        that is tested against fitting each apart. A series that is too short to fit alone still counts.
    errors
        One error model, or several to rank with each model. Counts cannot be ranked beside measurements.

    Returns
    -------
    Comparison
        The ranking with a test of each nested pair; or the shared values, the joint fit and its test.

    Raises
    ------
    DataError
        The data cannot be read or suit no error model, or `share` finds fewer than two usable series.
    ModelError
        A model is unknown, or its equation has a mistake.
    OptionError
        `share` comes with several models or names no free parameter, or an option cannot be used as given.

    Examples
    --------
    >>> import verhulst as vh
    >>> vh.compare("example:yeast", ["gompertz", "logistic"]).table()["model"][0]
    'logistic'
    """
    errors = errors_meant(errors, data, options)
    request = Request("compare", data, {"model": model, "share": share, "errors": errors, **options})
    models, error_models = _listed(model) or ["auto"], _listed(errors) or ["normal"]
    if not share:
        return Comparison(_ranking(request, models, error_models))._delivered(request.call)
    if len(models) > 1 or len(error_models) > 1:
        raise OptionError("--share tests one model under one error model. Give one of each.")
    names = [name.strip() for each in _listed(share) for name in str(each).split(",")]
    result = _sharing(request, models[0], error_models[0], list(dict.fromkeys(names)))
    return Comparison(result)._delivered(request.call)


def _ranking(request: Request, models: Sequence[Any], errors: Sequence[str]) -> ComparisonResult:
    check_comparable([error_model(name) for name in errors])
    models = [name for each in models for name in (candidates_with(()) if is_auto(each) else [each])]
    specs = [request.spec(name, each, lenient=True) for name, each in product(dict.fromkeys(models), errors)]
    for spec in specs:
        require_formula(spec.model)
    known = {name for spec in specs for name in spec.model.names}
    for name in request.constrained - known:
        raise OptionError(unknown("parameter", name, sorted(known)))
    batches = [request.fit(spec) for spec in specs]
    fits, ranking, tests = [], [], []
    with working("Comparing", len(batches[0])) as advance:
        for index in range(len(batches[0])):
            results = [batch[index] for batch in batches]
            ranks = rank(results)
            order = np.lexsort(([each.bic for each in ranks], [each.aicc for each in ranks]))
            ranking += [ranks[k] for k in order]
            fits += [results[k] for k in order]
            tests += list(nested_tests(results))
            advance(1)
    notes = ranked([*ranking_notes(fits[:: len(specs)]), *request.observations.dataset.notes])
    return ComparisonResult(request.confidence.level, fits, notes, ranking, tests)


def _sharing(request: Request, model: Any, errors: str, names: list[str]) -> ComparisonResult:
    spec, chosen = request.chosen(model, errors)
    check_joinable(spec.model)
    for name in names:
        if name not in spec.model.names or name in spec.held:
            raise OptionError(unknown("free parameter", name, [spec.model.names[j] for j in spec.free]))
    batch, data, level = request.fit(spec, chosen), request.observations, request.confidence.level
    usable = can_share(batch.estimates, len(names))
    results = [batch[index] for index in np.flatnonzero(usable).tolist()]
    if len(results) < 2:
        remedy = (
            "Tell series apart with --by." if len(batch) < 2 else "`verhulst pool` can use the others too."
        )
        raise DataError(
            f"--share needs two series with a curve, and there {'is one' if results else 'are none'}. "
            f"{remedy}"
        )
    points = data.points(np.flatnonzero(usable), spec)
    sharing, notes = share([each.estimate for each in results], points, names, level)
    if not usable.all():
        left_out = listing(data.dataset.names[~usable], 10)
        notes.insert(0, Note("series-left-out", f"Left out for want of a curve: {left_out}."))
    common = common_notes(results, chosen + data.dataset.notes)
    return ComparisonResult(level, results, ranked([*notes, *common]), sharing=sharing)
