"""The background of wells that have no blank, from the way that their cultures take off.

Growth is exponential at first, so the level that an exponential rises from is the background. Cells that have
not yet begun to grow look just the same, which makes that level an upper limit: `Background.doubt` allows for
them.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from verhulst.cultures.growth import Background, may_hold_medium
from verhulst.cultures.structure import Figures
from verhulst.engine.job import Floats, Mask
from verhulst.thinning import evenly_spread

# Wells with the same medium differ by at least this share of its reading.
LEAST_SCATTER = 0.01
# The cells that hide in an estimate are about this share of it, and this share of the cells that show.
_HIDDEN_OF_LEVEL, _HIDDEN_OF_SEEN = 0.11, 0.3
# The estimate is an upper limit, so this share of its doubt is taken off it.
_LIKELY_HIDDEN = 0.12
# The lowest wells are those at this quantile. Of what a well has over them, up to this share of the level,
# the last share is taken to be cells; more would be another medium.
_LOWEST, _MOST_EXCESS, _EXCESS_HIDDEN = 0.05, 0.3, 0.8
# What is left in values that were blanked already, as a share of their first.
_LEFT_OVER = 0.1
# Flat wells far under the estimate hold medium if the cells that show are this share of the gap; else they
# are dry.
_PLAUSIBLE = 0.2
# The optical density of a dry well's plastic.
_DRY = (0.025, 0.055)
# Flat wells may hold only water, so this share of the cultures' start above them is in doubt.
_OF_THE_START = 0.25
# A trend needs so many wells, and so many are enough for it.
_FEWEST_FOR_TREND, _MOST_FOR_TREND = 6, 400
_MAD = 1.4826


class Source(Enum):
    ALREADY_BLANKED = auto()
    TAKE_OFF = auto()
    FLAT_WELLS = auto()
    NOTHING_GREW = auto()


@dataclass(frozen=True)
class Estimated:
    levels: Floats
    """A well each."""
    background: Background
    source: Source
    flat: Mask
    """The wells that never grew and read clearly less than any culture at its start."""


def spread(values: Floats) -> float:
    """A standard deviation that a few wild values do not move."""
    return float(_MAD * np.median(np.abs(values - np.median(values))))


def estimate_background(figures: Figures, grew: Mask) -> Estimated:
    """`figures` are from `kernel.survey`, for wells of one medium."""
    first, none = figures.first, np.zeros(len(grew), dtype=bool)
    known = grew & np.isfinite(figures.offset + first)
    if not known.any():
        level = float(np.median(first[np.isfinite(first)])) if np.isfinite(first).any() else 0.0
        return Estimated(np.full(len(first), level), Background(level), Source.NOTHING_GREW, none)
    start, noise = float(np.median(first[known])), float(np.median(figures.noise[known]))
    if start > -noise and not may_hold_medium(
        start, float(np.median((figures.lowest + figures.rise)[known]))
    ):
        left = _LEFT_OVER * max(start, noise)
        return Estimated(np.zeros(len(first)), Background(0.0, left), Source.ALREADY_BLANKED, none)
    floor = 0.0 if start > 0 else -np.inf
    own = np.minimum(np.maximum(figures.offset, floor), first)[known]
    slope = _trend(first[known], own)
    levels = np.median(own - slope * first[known]) + slope * np.nan_to_num(first, nan=start)
    levels = np.fmin(np.maximum(levels, floor), first)
    level, seen = float(np.median(levels[known])), float(np.median((first - levels)[known]))
    error = float(np.median(figures.offset_se[known]))
    doubt = float(
        np.hypot(_HIDDEN_OF_LEVEL * abs(level) + _HIDDEN_OF_SEEN * seen, error / np.sqrt(known.sum()))
    )
    scatter = max(
        np.sqrt(max(spread(own - levels[known]) ** 2 - error**2, 0)) / 2, LEAST_SCATTER * abs(level)
    )
    settled = np.maximum(first, figures.last)
    # An inoculated well that never grew reads as the cultures start, and one with only medium reads less.
    thinnest = float(np.quantile(first[known], _LOWEST))
    flat = ~grew & (settled < min(level + doubt / 2, thinnest - doubt))
    medium = float(np.median(settled[flat])) if flat.sum() > 1 else np.nan
    if seen > _PLAUSIBLE * (level - medium) and not _DRY[0] < medium < _DRY[1]:
        scatter = max(spread(settled[flat]), LEAST_SCATTER * abs(medium))
        background = Background(medium, scatter, _OF_THE_START * (start - medium))
        return Estimated(np.full(len(first), medium), background, Source.FLAT_WELLS, flat)
    # Wells of one medium read alike, so most of what one has over the lowest is cells.
    lowest = np.quantile(levels[known], _LOWEST) + 2 * slope * np.median(figures.first_se[known])
    excess = np.clip(levels - lowest, 0, _MOST_EXCESS * abs(level))
    doubt += _EXCESS_HIDDEN * float(np.median(excess[known])) / 2
    levels = np.maximum(levels - _EXCESS_HIDDEN * excess - _LIKELY_HIDDEN * doubt, floor)
    return Estimated(
        levels, Background(float(np.median(levels[known])), scatter, doubt), Source.TAKE_OFF, flat
    )


def _trend(first: Floats, own: Floats) -> float:
    """How far a higher start means more background, not more cells: Theil and Sen's slope, in 0 to 1."""
    if len(first) < _FEWEST_FOR_TREND:
        return 1.0
    places = evenly_spread(len(first), _MOST_FOR_TREND)
    runs, rises = (np.subtract.outer(each[places], each[places]) for each in (first, own))
    # Wells that start alike say nothing of the slope.
    apart = runs > np.median(np.abs(runs))
    return float(np.clip(np.median(rises[apart] / runs[apart]), 0, 1)) if apart.any() else 1.0
