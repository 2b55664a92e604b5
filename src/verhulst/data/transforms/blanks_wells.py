"""Blank wells: which cultures they serve, their mean, and what their differences say of the other wells."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from verhulst.cultures.background import LEAST_SCATTER
from verhulst.cultures.growth import Background
from verhulst.data.dataset import Dataset, Floats, Mask, Texts
from verhulst.data.options import find_name
from verhulst.data.transforms.conditions import Condition
from verhulst.data.transforms.prepare import by_series
from verhulst.data.transforms.select import label_named, need_label

# A sterile well may drift this many times as far as the blanks did from each other.
_DRIFT_MARGIN = 2.0
# The wells that grew well are those at this quantile of the plate's rises.
_BEST = 0.9
_MOST_FOR_RESOLUTION = 10_000


def not_excluded(plate: Dataset, conditions: Iterable[Condition]) -> Mask:
    """A condition can leave out a spoilt blank, but one that selects samples must not change their blank."""
    allowed = np.ones(len(plate), dtype=bool)
    for condition in conditions:
        if condition.sign == "!=" and (label := label_named(plate, condition.name)) is not None:
            allowed &= condition.on_texts(label)
    return allowed


def units_of(plate: Dataset, by: Sequence[str], naming: str = "") -> Texts:
    """The series that share a blank: those of one value column, one plate and one medium.

    `naming` is the label that marks the blanks, which cannot also part them from their cultures.
    """
    apart = [] if find_name(naming, plate.piece_labels) else list(plate.piece_labels)
    # A label of that name with a value for each series only names them, as in a melted table.
    if naming.casefold() != "variable" and len(set(plate.labels.get("variable", ()))) < len(plate):
        apart.append("variable")
    labels = [plate.labels[name] for name in apart if name in plate.labels]
    labels += [need_label(plate, name) for name in by]
    units = ["/".join(dict.fromkeys(texts)) for texts in zip(*labels, strict=True)]
    return np.array(units or [""] * len(plate), dtype=object)


def mean_blank(blanks: Dataset, times: Floats) -> Floats:
    values = pd.Series(np.where(np.isfinite(blanks.value), blanks.value, np.nan))
    means = values.groupby(blanks.every_time()).mean().dropna()
    return np.asarray(np.interp(times, means.index.to_numpy(), means.to_numpy()))


def best_rise(plate: Dataset) -> float:
    """Between quantiles of each well, so that a bubble is no rise."""
    values = by_series(plate, plate.value)
    return float(np.nan_to_num((values.quantile(0.95) - values.quantile(0.05)).quantile(_BEST)))


def background_of(groups: Sequence[Dataset], plate: Dataset) -> Background:
    """From the blanks of each medium."""
    levels, variances, drifts = [], [0.0], [0.0]
    for blanks in groups:
        levels.append(float(by_series(blanks, blanks.value).median().mean()))
        if len(blanks) > 1:
            left = blanks.value - mean_blank(blanks, blanks.every_time())
            is_late = blanks.every_time() > np.median(blanks.every_time())
            early, late = (
                by_series(blanks, np.where(half, left, np.nan)).median() for half in (~is_late, is_late)
            )
            variances.append(float(np.nan_to_num(np.nansum(early**2))) * (len(blanks) + 1) / len(blanks))
            # The halves' medians are half of the run apart.
            drifts.append(2 * float(np.nan_to_num((late - early).abs().median())))
    level = float(np.median(levels))
    scatter = np.sqrt(sum(variances) / max(sum(len(blanks) - 1 for blanks in groups), 1))
    return Background(
        level=level,
        scatter=max(float(scatter), LEAST_SCATTER * abs(level)),
        drift=_DRIFT_MARGIN * max(drifts),
        best_rise=best_rise(plate),
        resolution=resolution_of(plate),
    )


def resolution_of(plate: Dataset) -> float:
    """The instrument's last digit, or 0 where the readings never repeat."""
    steps = np.abs(np.diff(plate.value[:_MOST_FOR_RESOLUTION]))
    return float(steps[steps > 0].min()) if np.any(steps == 0) and np.any(steps > 0) else 0.0
