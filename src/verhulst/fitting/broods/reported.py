"""What is reported of broods where the delta method, or the solver's own numbers, would mislead."""

import numpy as np
from scipy.special import logit

from verhulst.engine.job import Floats
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.significance import t_critical
from verhulst.models.model import Model
from verhulst.models.named.broods import MOST_BROODS, RATE, SIZE, TIME, nudged, peaks_of, share_by
from verhulst.models.quantities import derived_names

# The season is searched at this many times, from this many of its broods' own units of time before to after.
_TIMES, _REACH = 1500, 12.0


@np.errstate(all="ignore")
def season_limits(model: Model, parameters: Floats, covariance: Floats, critical: float) -> dict[str, Floats]:
    """For the whole season's times, which jump from one brood to the next as the shares change a little.

    A percentile's interval is the times at which the share caught so far could be that percent.
    """
    peaks = peaks_of(parameters)
    there = peaks[peaks[:, SIZE] > 0]
    if len(there) < 2 or not np.isfinite(covariance).all():
        return {}
    reach = _REACH / there[:, RATE]
    times = np.linspace(np.min(there[:, TIME] - reach), np.max(there[:, TIME] + reach), _TIMES)
    around, distances = nudged(parameters[None])
    above, below = np.split(logit(share_by(around[0], times)), 2)
    gradient, done = (above - below) / distances[0, :, None], logit(share_by(peaks, times))
    margin = critical * np.sqrt(np.abs(np.einsum("it,ij,jt->t", gradient, covariance, gradient)))
    limits = {}
    for percent in model.percentiles:
        ahead = done - logit(percent / 100)
        middle = int(np.clip(np.searchsorted(ahead, 0), 1, _TIMES - 2))
        earlier, later = slice(middle, None, -1), slice(middle - 1, None)
        limits[f"t{percent:g}"] = np.array(
            [
                _first_zero(times[earlier], (margin + ahead)[earlier], -np.inf),
                _first_zero(times[later], (margin - ahead)[later], np.inf),
            ]
        )
    return limits | _of_the_highest(peaks, covariance, critical)


def _first_zero(times: Floats, room: Floats, otherwise: float) -> float:
    past = np.flatnonzero(room[1:] < 0)
    if not len(past):
        return otherwise
    pair = [past[0] + 1, past[0]]
    return float(np.interp(0, room[pair], times[pair]))


def _of_the_highest(peaks: Floats, covariance: Floats, critical: float) -> dict[str, Floats]:
    """Any brood that is not clearly lower than the highest may be the season's peak."""
    sizes, highest = covariance[SIZE::3, SIZE::3], peaks[:, SIZE].argmax()
    margins = critical * np.sqrt(np.abs(np.diag(sizes) + sizes[highest, highest] - 2 * sizes[highest]))
    rivals = (peaks[:, SIZE] > 0) & (peaks[highest, SIZE] - peaks[:, SIZE] <= margins)
    if rivals.sum() < 2:
        return {}
    times, margins = peaks[rivals, TIME], critical * np.sqrt(np.diag(covariance)[TIME::3][rivals])
    return {"t_max": np.array([np.min(times - margins), np.max(times + margins)])}


def correct_report(
    model: Model, parameters: Floats, covariance: Floats, dof: Floats, values: Floats, errors: Floats
) -> None:
    """Blank what an empty place has no value for, and let the season's errors span its intervals."""
    peaks, names = peaks_of(parameters), model.names + derived_names(model)
    # The number of broods, and the share of a lone one, are exact.
    count = np.sum(peaks[..., SIZE] > 0, axis=1)
    values[:, names.index("broods")], errors[:, names.index("broods")] = count, 0
    for place in range(MOST_BROODS):
        lone = np.ix_((count == 1) & (peaks[:, place, SIZE] > 0), [names.index(f"share_{place + 1}")])
        values[lone], errors[lone] = 1, 0
        own = np.array([name.endswith(f"_{place + 1}") for name in names])
        is_amount = np.array([name.startswith(("N_max_", "K_", "share_")) for name in names])
        is_empty, is_unknown = peaks[:, place, SIZE] == 0, peaks[:, place, RATE] == 0
        values[np.ix_(is_empty, own & ~is_amount)] = values[np.ix_(is_empty & is_unknown, own)] = np.nan
    for row in np.flatnonzero(np.isfinite(values[:, names.index("K")])).tolist():
        critical = float(t_critical(dof[row]))
        for name, limits in season_limits(model, parameters[row], covariance[row], critical).items():
            k = names.index(name)
            reach = np.abs(limits - values[row, k])
            if np.isfinite(reach).any():
                errors[row, k] = reach[np.isfinite(reach)].max() / critical


def correct_limits(estimate: Estimate, names: list[str], critical: float, limits: Floats) -> None:
    """Those of Wald's intervals that are known to be lopsided, or to have an end."""
    for name, own in season_limits(
        estimate.spec.model, estimate.parameters, estimate.covariance, critical
    ).items():
        if name in names and np.isfinite(limits[names.index(name)]).all():
            limits[names.index(name)] = own
    shares = [name.startswith("share_") for name in names]
    limits[shares] = np.clip(limits[shares], 0, 1)
