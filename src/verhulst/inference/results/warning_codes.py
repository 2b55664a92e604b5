"""The `warnings` column: the codes of those notes that can be told for all series at once.

The rest need each series' diagnostics, which cost a thousand fits, and are only in its own notes.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers, Loss, Mask, Screening
from verhulst.engine.parallel import in_pieces
from verhulst.engine.problem import Rows
from verhulst.fitting.error_models.lognormal import Lognormal
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.points import Points
from verhulst.fitting.reported import POINTS_AT_A_GLANCE
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.inference.advice.screening import signs
from verhulst.inference.advice.shape_notes import shape_signs
from verhulst.notes import Note, is_warning, rank_of

# Durbin–Watson has the mean 2 and the variance 4/n, and each parameter can move its mean by up to 2/n.
# This many deviations below that, the exact test is sure to agree.
_SURELY_SERIAL = 2.4


def _serial(spec: Specification, screening: Screening) -> Mask:
    n = screening.points
    limit = 2 - 2 * max(len(spec.free) - 1, 0) / n - _SURELY_SERIAL * 2 / np.sqrt(n)
    return np.asarray((screening.durbin_watson < limit) & (n >= len(spec.free) + 3))


@np.errstate(all="ignore")
def _shown(
    spec: Specification, rows: Rows, points: Points | None, parameters: Floats, status: Integers
) -> dict[str, Mask]:
    has_curve = status <= Status.UNIDENTIFIED.code
    loss = Loss.LOG_SQUARES if spec.errors == Lognormal() else Loss.SQUARES
    screening = run.screen(
        spec.curve, replace(rows, loss=loss, state=None), np.where(has_curve[:, None], parameters, np.nan)
    )
    has_limits = False if points is None or points.side is None else points.totals(points.side != 0) > 0
    found = signs(spec, screening, has_limits) | shape_signs(spec, screening, parameters, status)
    if spec.errors in (Normal(), Lognormal()) and not spec.observe[1:]:
        found["serial-correlation"] = _serial(spec, screening)
        if points is not None:
            found["serial-correlation"] &= (points.totals(points.weight != 1) == 0) & np.logical_not(
                has_limits
            )
    found = {code: shown & has_curve for code, shown in found.items()}
    return found | {
        each.value: status == each.code for each in Status if each not in (Status.OK, Status.FAILED)
    }


def joined(codes: Iterable[str]) -> str:
    return " ".join(sorted(dict.fromkeys(codes), key=rank_of))


def _codes(notes: Iterable[Note]) -> list[str]:
    return [note.code for note in notes if is_warning(note)]


def _texts(shown: Mapping[str, Mask], common: list[str]) -> np.ndarray:
    """Series share a few patterns of codes, so each is written once."""
    bits = sum((mask.astype(np.int64) << k for k, mask in enumerate(shown.values())), np.zeros(1, np.int64))
    which, patterns = pd.factorize(bits)
    texts = [
        joined([*(code for k, code in enumerate(shown) if each >> k & 1), *common])
        for each in patterns.tolist()
    ]
    return np.array(texts, dtype=object)[which]


def warnings_of(estimate: Estimate, earlier: Iterable[Note]) -> str:
    points = estimate.points.of_first_state()
    shown = _shown(
        estimate.spec, points.rows(), points, estimate.parameters[None], np.array([estimate.status.code])
    )
    return str(_texts(shown, _codes([*filter(None, [estimate.failure]), *earlier]))[0])


def warnings_of_all(estimates: Estimates, shared: Iterable[Note]) -> np.ndarray:
    spec, data, texts = estimates.spec, estimates.data, np.empty(len(estimates), dtype=object)
    common = _codes([*shared, *data.dataset.notes])
    as_they_lie = data.is_plain and not spec.errors.averages_replicates

    def work(piece: slice) -> None:
        points = None if as_they_lie else data.points(piece, spec).of_first_state()
        rows = data.rows(piece) if points is None else points.rows()
        texts[piece] = _texts(
            _shown(spec, rows, points, estimates.parameters[piece], estimates.status[piece]), common
        )

    in_pieces(len(estimates), work, "Checking", estimates.series_a_call(POINTS_AT_A_GLANCE))
    with_codes = cache(lambda text, *codes: joined([*text.split(), *codes]))
    for index, notes in data.dataset.series_notes.items():
        texts[index] = with_codes(texts[index], *_codes(notes))
    for index, failure in estimates.failures.items():
        texts[index] = with_codes(texts[index], failure.code)
    return texts
