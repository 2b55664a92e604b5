"""Columns that say how much was searched, or out of how many the values were counted."""

from collections.abc import Mapping

import numpy as np

from verhulst.data.columns.sample import Sample, are_whole, variety
from verhulst.data.dataset import Floats
from verhulst.data.parsing.header_words import word_set
from verhulst.data.parsing.units import UNIT_OF_WORD, words_of

_EFFORT = word_set(
    "effort nights trapnights trapdays sweeps drags hauls tows traps nets quadrats transects visits"
)
_SEARCHED = word_set("sampled searched surveyed swept inspected checked trapping sampling")
_TRIED = word_set("tested examined exposed sown trials denominator")
_ORGANS = word_set("tillers stems shoots leaves plants trees fruits flowers heads ears hosts samples")
_WHOLES = word_set("total n seeds eggs size")
_OUTCOMES = word_set(
    "infested infected diseased damaged dead died killed alive survived survivors germinated germ emerged "
    "hatched positive positives parasitised parasitized flowering successes"
)
_EXTENTS = word_set("area distance transect duration days hours minutes")
_MEASURES = word_set("length m km ha sq min h")
_FILLERS = word_set("n no nr num number of total trap sample")
_LARGEST_DRIFT = 0.25
"""A sample's size may differ from visit to visit. One that gains or loses more than this share of itself
over a series is growing or dying, like any population."""
_SMALLEST_PEAK_SHARE = 0.1
"""Counts that never reach this share of a vaguely named total were not counted out of it."""


def could_be_sample_size(header: str) -> bool:
    is_said = not (_TRIED | _SEARCHED).isdisjoint(words_of(header))
    return is_said or is_effort(header) or _is_an_extent(header) or bool(_noun(header))


def _is_an_extent(header: str) -> bool:
    """`area_m2` or `transect length`, but not `leaf area`."""
    words = set(words_of(header))
    return bool(words & _EXTENTS) and words <= _EXTENTS | _MEASURES | _FILLERS and "/" not in header


def is_effort(header: str) -> bool:
    """By its header alone: `nights`, `trap_days`, `hours searched`, but not `moths per trap`."""
    words = words_of(header)
    if "per" in words or "/" in header:
        return False
    is_spell = any(word in UNIT_OF_WORD for word in words) and not (_SEARCHED | {"trap"}).isdisjoint(words)
    named = [word for word in words if word not in _FILLERS]
    return "effort" in words or (len(named) == 1 and named[0] in _EFFORT) or (is_spell and len(words) == 2)


def sample_size_option(
    header: str, sizes: Floats, counts: Mapping[str, Floats], sample: Sample
) -> str | None:
    """`effort` or `total`, if the column is one of these for the `counts`, which are by header."""
    known = sizes[np.isfinite(sizes)]
    if not len(known) or known.min() < 0 or known.max() == 0:
        return None
    if is_effort(header):
        return "effort"
    if not counts or not all(are_whole(count) and np.nanmin(count) >= 0 for count in counts.values()):
        return None
    if _is_an_extent(header):
        return "effort" if _wanders(sizes, sample) else None
    words, noun = set(words_of(header)), _noun(header)
    is_said = bool(words & (_TRIED | _SEARCHED))
    if not is_said and not (noun and _holds_steady(sizes, sample)):
        return None
    bounds_them = are_whole(sizes) and not any((count > sizes).any() for count in counts.values())
    names_outcome = any(_OUTCOMES.intersection(words_of(name)) for name in counts)
    if words & _ORGANS or words & _SEARCHED:
        return "total" if bounds_them and names_outcome else "effort"
    comes_near = any((count >= _SMALLEST_PEAK_SHARE * sizes).any() for count in counts.values())
    # N is as often a population, such as the prey beside its predator.
    is_likely = comes_near and (noun != "n" or names_outcome or not np.nan_to_num(sample.steps(sizes)).any())
    return "total" if bounds_them and (is_said or is_likely) else None


def _wanders(sizes: Floats, sample: Sample) -> bool:
    """Whether it goes up and down among a few round figures, as neither a clock nor a growing area does."""
    steps = sample.steps(sizes)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(2 * variety(sizes) <= len(sizes) and 0 < max(rises, falls) <= 2 * min(rises, falls))


def _noun(header: str) -> str | None:
    """What `n_plants` or `total seeds` is a number of."""
    words = words_of(header)
    named = [word for word in words if word not in _FILLERS] or words[-1:]
    is_one = len(named) == 1 and named[0] in _ORGANS | _WHOLES and not any(map(str.isdigit, header))
    return named[0] if is_one and header.casefold() != "size" else None


def _holds_steady(sizes: Floats, sample: Sample) -> bool:
    """Whether it varies little within each series, and has no trend over them."""
    known = np.isfinite(sizes)
    means = sample.totals(sizes) / np.maximum(sample.totals(known.astype(float)), 1)
    usable = known & (means > 0)
    departures = sizes[usable] / means[usable] - 1
    drift = np.nansum(sample.steps(sizes / np.where(means > 0, means, np.nan))) / len(set(sample.groups))
    return bool(departures.std() <= _LARGEST_DRIFT and abs(drift) <= _LARGEST_DRIFT)
