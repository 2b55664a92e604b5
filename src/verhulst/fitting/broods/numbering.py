"""Which of a study's broods each series has, so that a brood's number means the same in all of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import expit

from verhulst.engine.job import Floats, Integers
from verhulst.fitting.broods.evidence import Evidence
from verhulst.models.named.broods import MOST_BROODS, RATE, SIZE, SPREAD, TIME, areas

# So many broods are the study's usual number if this share of its series are expected to have them.
_USUAL_SHARE = 0.3
# A series with fewer individuals has no say in that.
FEWEST_FOR_A_SAY = 20
# Log odds that will do for a brood that the study is known to have, since it was not searched for.
_EXPECTED = -2.5
# Those that a brood needs in one series of a study whose others lack it, before allowing for their number.
_UNEXPECTED = 2.0
# Such a brood lies at least this many spreads from the usual ones.
_APART = 2.5
# Two peaks at one brood's time are that brood, unless they are this share as far apart as the study's are.
_SHIFTED = 0.6
# One peak is two broods run together if each has this share of it, and its spread is this share of their gap.
_BLEND, _BLENDED_SPREAD = 0.2, 0.25
# A peak this near the middle between two broods, as a share of their gap, could be either.
_MIDWAY = 0.12


@dataclass(frozen=True, eq=False)
class Numbered:
    peaks: Floats
    places: Integers
    """Which of the study's broods each peak is, from 0."""
    is_doubtful: bool = False
    """Whether a peak could as well be a brood that the series is taken to lack."""


def typical_broods(study: Sequence[Evidence]) -> Floats:
    """The study's broods in order, each as its median peak."""
    voters = [each for each in study if each.season.caught >= FEWEST_FOR_A_SAY] or list(study)
    usual = max(count for count in range(1, MOST_BROODS + 1) if _is_usual(count, voters))
    members = [each for each in voters if each.number() == usual] or [
        each for each in voters if each.number() > usual and usual in each.peaks
    ]
    typical = np.median([each.peaks[usual] for each in members], axis=0)
    while len(typical) < MOST_BROODS and (extra := _unusual_brood(voters, typical)) is not None:
        typical = np.vstack([typical, extra])
        typical = typical[np.argsort(typical[:, TIME])]
    return np.asarray(typical)


def _is_usual(count: int, voters: Sequence[Evidence]) -> bool:
    chances = [max(expit(each.log_odds(k)) for k in range(count, MOST_BROODS + 1)) for each in voters]
    is_seen = any(each.number() >= count and count in each.peaks for each in voters)
    return is_seen and bool(np.mean(chances) >= _USUAL_SHARE)


def _unusual_brood(voters: Sequence[Evidence], typical: Floats) -> Floats | None:
    """One that few series have, but those beyond doubt, as a third flight at the warmest site."""
    found = []
    for each in voters:
        peaks = each.peaks[each.number(_UNEXPECTED + np.log(len(voters)))]
        distances = np.min(np.abs(peaks[:, [TIME]] - typical[:, TIME]) * typical[:, RATE] / SPREAD, axis=1)
        if len(peaks) > len(typical) and distances.max() > _APART:
            found.append(peaks[distances.argmax()])
    return sorted(found, key=lambda peak: peak[TIME])[len(found) // 2] if found else None


def numbered(evidence: Evidence, typical: Floats, is_alone: bool) -> Numbered:
    """As many peaks as the series shows that can each be a different one of the study's broods."""
    if is_alone:
        return Numbered(typical, np.arange(len(typical)))
    counts = (k for k in range(len(typical), 0, -1) if evidence.log_odds(k) > _EXPECTED)
    peaks = next(evidence.peaks[k] for k in counts if _are_distinct(evidence.peaks[k], typical))
    peaks, places = _unblended(peaks, _nearest(peaks, typical), typical)
    lacking = np.setdiff1d(np.arange(len(typical)), places)
    own, other = (
        np.abs(peaks[:, [TIME]] - times) for times in (typical[places][:, [TIME]], typical[lacking, TIME])
    )
    return Numbered(peaks, places, bool(np.any(other < (0.5 + _MIDWAY) * (own + other))))


def _nearest(peaks: Floats, typical: Floats) -> Integers:
    ways = np.array(list(combinations(range(len(typical)), len(peaks))))
    return np.asarray(ways[np.sum((typical[ways, TIME] - peaks[:, TIME]) ** 2, axis=1).argmin()])


def _are_distinct(peaks: Floats, typical: Floats) -> bool:
    closest = np.abs(peaks[:, [TIME]] - typical[:, TIME]).argmin(axis=1)
    is_as_usual = np.diff(peaks[:, TIME]) >= _SHIFTED * np.diff(typical[_nearest(peaks, typical), TIME])
    return bool(np.all((np.diff(closest) > 0) | is_as_usual))


def _unblended(peaks: Floats, places: Integers, typical: Floats) -> tuple[Floats, Integers]:
    """Where noise hides the trough, one broad peak covers two broods. They get a peak each."""
    borders = np.concatenate([[-np.inf], (typical[1:, TIME] + typical[:-1, TIME]) / 2, [np.inf]])
    found = dict(zip(places.tolist(), peaks, strict=True))
    for place, peak in zip(places.tolist(), peaks, strict=True):
        shares = np.diff(expit(peak[RATE] * (borders - peak[TIME])))
        is_broad = SPREAD / peak[RATE] >= _BLENDED_SPREAD * np.abs(typical[:, TIME] - typical[place, TIME])
        covered = [k for k in np.flatnonzero((shares >= _BLEND) & is_broad).tolist() if k not in found]
        for k in [place, *covered] if covered else []:
            found[k] = typical[k].copy()
            found[k][SIZE] = shares[k] * areas(peak) * typical[k, RATE] / 4
    order = sorted(found)
    return np.array([found[k] for k in order]), np.array(order)
