"""Estimates under the model with no formula, and the least growth that any model may be held to."""

from dataclasses import replace

import numpy as np

from verhulst.cultures.growth import Background, Verdict, verdicts
from verhulst.cultures.kernel import Measured, measure
from verhulst.cultures.quantities import quantities
from verhulst.cultures.structure import FEWEST_READINGS
from verhulst.engine.job import Floats
from verhulst.engine.parallel import in_pieces
from verhulst.engine.problem import Rows
from verhulst.errors import OptionError
from verhulst.fitting.error_models.base import Noise
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.estimates import Estimate, Estimates, Outcomes
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.models.named.smooth import SMOOTH, Evidence
from verhulst.notes import Note

_NO_RATE = Note(
    "no-rate",
    "The values rise, but no stretch of them grows steadily above zero, so there is no rate per head. "
    "If too much was subtracted, use --blank auto; if they are logarithms, say so with --logged.",
)


def smooth_all(spec: Specification, data: Observations) -> Estimates:
    _refuse_what_needs_a_formula(spec, data)
    estimates = replace(Estimates.empty(spec, data), parameters=np.empty((len(data), len(spec.model.inputs))))
    steps = data.dataset.preparations
    # Ratios and differences are no longer in the units in which the background was measured.
    is_rescaled = not steps.isdisjoint({"relative", "differences", "cumulate"})
    background = Background() if is_rescaled else data.dataset.background or Background()

    def measure_piece(piece: slice) -> None:
        estimates.put(piece, _outcomes(spec, data.rows(piece), background, bool(steps)))

    in_pieces(len(data), measure_piece, "Measuring")
    return estimates


def _refuse_what_needs_a_formula(spec: Specification, data: Observations) -> None:
    given = {
        "--start": bool(spec.start),
        "--fix": bool(spec.fixed),
        "--bound": bool(spec.bounds),
        "--percentiles": spec.model.percentiles != SMOOTH.percentiles,
        "--weights": data.weights is not None,
        "--effort or --total": data.exposure is not None,
        "--censored": data.dataset.censoring is not None,
        "--errors": spec.errors != Normal() and not spec.errors.selects,
    }
    for flag in (flag for flag, is_given in given.items() if is_given):
        raise OptionError(
            f"{spec.model.name} has no formula and finds each well's noise by itself, so it cannot use "
            f"{flag}. Leave that out, or name a curve with --model."
        )


def _ends(rows: Rows) -> tuple[Floats, Floats, Floats]:
    """The CONTEXT of each row."""
    found = np.full((len(rows), 3), np.nan)
    for row in range(len(rows)):
        time, value = rows.points(row)
        if len(time):
            found[row] = time[0], time[-1], value[-1]
    return found[:, 0], found[:, 1], found[:, 2]


def _outcomes(spec: Specification, rows: Rows, background: Background, is_blanked: bool) -> Outcomes:
    measured = measure(rows, background)
    figures, ends = measured.figures, _ends(rows)
    verdict = verdicts(figures, background, spec.min_growth)
    status = np.select(
        [figures.readings < FEWEST_READINGS, verdict != Verdict.GREW, np.isnan(figures.rate)],
        [Status.TOO_FEW_POINTS.code, Status.NO_GROWTH.code, Status.FAILED.code],
        Status.OK.code,
    )
    values, errors = np.array(quantities(figures, background, ends[:2], status == Status.OK.code)).transpose(
        1, 2, 0
    )
    values[status > Status.NO_GROWTH.code] = errors[status > Status.NO_GROWTH.code] = np.nan
    # How the quantities vary together is not estimated.
    covariance = np.where(np.eye(errors.shape[1], dtype=bool), errors[:, None] ** 2, np.nan)
    owner = np.repeat(np.arange(len(rows)), rows.length)
    evidence = Evidence(
        stretch_from=figures.stretch_from,
        stretch_to=figures.stretch_to,
        second_from=figures.second_from,
        second_to=figures.second_to,
        tangent=np.exp(figures.log_density),
        bubbles=np.bincount(owner, measured.left_out, len(rows)).astype(float),
        rise=figures.rise,
        late_gain=figures.late_gain,
        resolution=np.full(len(rows), background.resolution),
        verdict=verdict.astype(float),
        is_blanked=np.full(len(rows), float(is_blanked)),
    )
    return Outcomes(
        np.column_stack([values, *ends, *evidence]),
        covariance,
        status,
        _statistics(rows, measured, owner),
        np.full(len(rows), Noise(Normal())),
        failures=dict.fromkeys(np.flatnonzero(status == Status.FAILED.code).tolist(), _NO_RATE),
    )


def _statistics(rows: Rows, measured: Measured, owner: np.ndarray) -> Statistics[Floats]:
    """Of the readings that were kept, about the smoothed curve. There is no likelihood."""
    starts = np.cumsum(rows.length) - rows.length
    values = rows.value[(rows.value_at - starts)[owner] + np.arange(len(owner))]
    kept = np.isfinite(values) & ~measured.left_out
    rss = np.bincount(owner[kept], (values - measured.curve)[kept] ** 2, len(rows)).astype(float)
    unknown = np.full(len(rows), np.nan)
    return Statistics(
        n=np.bincount(owner[kept], minlength=len(rows)).astype(float),
        objective=rss,
        null=unknown,
        dispersion=measured.figures.noise**2,
        dof=np.nan_to_num(measured.figures.noise_dof),
        loglik=unknown,
        parameter_count=np.zeros(len(rows)),
        rss=rss,
    )


def evidence_of(estimate: Estimate) -> Evidence[float]:
    return Evidence(*estimate.parameters[-len(Evidence._fields) :].tolist())


def remeasured(estimate: Estimate) -> Measured:
    """A well's smoothed curve and its bubbles, which are cheaper to find again than to keep."""
    resolution = float(np.nan_to_num(evidence_of(estimate).resolution))
    return measure(estimate.points.rows(), Background(resolution=resolution))


def hold_to_min_growth(estimates: Estimates) -> None:
    """A curve fitted to a series that rose by less than was asked is withdrawn."""
    least = estimates.spec.min_growth
    if least is None:
        return

    def hold(piece: slice) -> None:
        rows = estimates.data.rows(piece)
        rises = measure(rows).figures.rise
        for row in np.flatnonzero(np.isnan(rises)).tolist():
            value = rows.points(row)[1]
            rises[row] = np.max(value - np.minimum.accumulate(value), initial=0)
        estimates.status[piece][(rises < least) & (estimates.status[piece] < Status.NO_GROWTH.code)] = (
            Status.NO_GROWTH.code
        )

    in_pieces(len(estimates), hold, "Measuring")
