"""A sigmoid that was named for a culture, held against the culture's own growth rate.

Real cultures stop sharply, creep on and decline. A sigmoid follows their bulk, and gets their start wrong.
"""

import math
from dataclasses import replace

import numpy as np

from verhulst.cultures.growth import may_hold_medium
from verhulst.data.dataset import Dataset
from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.fitting.choice.measurement import is_culture
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.reported import report_all
from verhulst.models.definition import Family, Role
from verhulst.models.quantities import quantities_of
from verhulst.notes import Note

SIGMOID_GISTS = {
    "unlike-culture": "The curve has the wrong shape, so its rate and lag are off (use --model smooth)"
}
# Doubling times are far apart at this factor. The data's own is some 10% long, being a mean over a window.
_FAR = 1.35
# A lag is below zero by so many of the data's doubling times, and a base by this share of the greatest value.
_NEGATIVE_LAG, _NEGATIVE_BASE = 1.0, 0.05
# A curve misses by this share of the range, in runs that give a Durbin–Watson statistic under the second
# number.
_MISS, _IN_RUNS = 0.025, 0.5
# With fewer readings the data's own rate is no standard; and past so many wells, no one reads notes.
_FEWEST_READINGS, _MOST_WELLS = 20, 20_000


def _is_culture(dataset: Dataset) -> bool:
    if len(dataset) > _MOST_WELLS or len(dataset.value) < _FEWEST_READINGS * len(dataset):
        return False
    if dataset.preparations - {"blank"}:
        return False
    return is_culture(dataset)


def with_sigmoid_notes(estimates: Estimates) -> Estimates:
    """The notes join those that the data already have of each series."""
    model, dataset = estimates.spec.model, estimates.data.dataset
    if model.family is not Family.S_SHAPED or not _is_culture(dataset):
        return estimates
    notes = dict(dataset.series_notes)
    for row, faults in _faults(estimates).items():
        message = f"The curve has the wrong shape for this culture: {'; '.join(faults)}. Use --model smooth."
        notes[row] = (*notes.get(row, ()), Note("unlike-culture", message))
    return replace(estimates, data=replace(estimates.data, dataset=replace(dataset, series_notes=notes)))


def _steady_miss(estimates: Estimates) -> Floats:
    """The root mean square of the residuals over the values' range; 0 where they are only noise."""
    parameters = np.where(estimates.has_curve[:, None], estimates.parameters, np.nan)
    seen = run.screen(estimates.spec.curve, estimates.data.rows(slice(0, len(estimates))), parameters)
    share = np.sqrt(estimates.statistics.rss / seen.points) / (seen.most_value - seen.least_value)
    return np.where((seen.durbin_watson < _IN_RUNS) & estimates.has_curve, share, 0)


@np.errstate(all="ignore")
def _faults(estimates: Estimates) -> dict[int, list[str]]:
    model, reported = estimates.spec.model, report_all(estimates)

    def column(*names: str) -> Floats:
        known = [name for name in names if name in reported.names]
        return reported.values[reported.names.index(known[0])] if known else np.full(len(estimates), np.nan)

    doubling, base = (column(*quantities_of(model, role)) for role in (Role.DOUBLING_TIME, Role.BASELINE))
    lag, greatest, own = column("lag"), column("max_data"), math.log(2) / column("mu_max_data")
    first = np.nan_to_num(column(*quantities_of(model, Role.FIRST_VALUE)))
    # With the medium still in the values, their own doubling time is only an upper limit.
    is_blanked = "blank" in estimates.data.dataset.preparations
    is_known = is_blanked | ~may_hold_medium(first, greatest)
    # The curve's doubling time is that of a culture far thinner than it may have been at the start.
    at_start = doubling / (1 - np.clip(first / greatest, 0, 0.9))
    # And with each well's minimum taken out, it is only a lower limit.
    is_less_minimum = any(note.code == "one-reading" for note in estimates.data.dataset.notes)
    is_far = ((doubling > _FAR * own) & (not is_less_minimum)) | (is_known & (at_start < own / _FAR))
    miss = _steady_miss(estimates)
    faults: dict[int, list[str]] = {}
    checks = (
        # In noise the data's own rate runs low, so a curve that follows the readings is left its own.
        (is_far & (miss > _MISS / 4), "its doubling time is {doubling:.3g}, and the data's own is {own:.3g}"),
        (lag < -_NEGATIVE_LAG * own, "its lag is {lag:.3g}, before the first reading"),
        (base < -_NEGATIVE_BASE * greatest, "its base is {base:.2g}, below zero"),
        (miss > _MISS, "it lies off the readings by {miss:.0%} of their range, in long runs"),
    )
    for is_faulty, text in checks:
        for k in np.flatnonzero(is_faulty & (own > 0) & ~(doubling <= 0)).tolist():
            faults.setdefault(k, []).append(
                text.format(doubling=doubling[k], own=own[k], lag=lag[k], base=base[k], miss=miss[k])
            )
    return faults
