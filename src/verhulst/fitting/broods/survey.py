"""Whether a study has several broods at all, for those who have named no model."""

from dataclasses import dataclass

import numpy as np

from verhulst.fitting.broods.evidence import Evidence, evidence_of
from verhulst.fitting.broods.fit import members_by_kind, spell_of
from verhulst.fitting.broods.numbering import FEWEST_FOR_A_SAY, typical_broods
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.models.named.broods import TIME, heights

# Broods are worth fitting if this share of one species' series show them, or a smaller share clearly.
_MANY, _SOME, _CLEAR_LOG_ODDS = 0.4, 0.15, 4.0
# A season ends, or falls between its broods, to this share of a peak. A noisy plateau does neither.
_FALLEN = 0.4


@dataclass(frozen=True)
class Survey:
    has_several: bool
    size: float
    """The negative binomial's, in the median series."""


def surveyed(spec: Specification, sample: Observations) -> Survey:
    spell, has_several = spell_of(sample.dataset.axes_of(0)), False
    sizes: list[float] = []
    for members in members_by_kind(sample.dataset):
        found = (evidence_of(sample.points(slice(k, k + 1), spec), spell) for k in members)
        study = [each for each in found if each is not None and each.season.are_counts]
        study = [each for each in study if each.season.caught >= FEWEST_FOR_A_SAY]
        if study and len(typical_broods(study)) > 1:
            likely, clear = (
                np.mean([_shows_broods(each, odds) for each in study]) for odds in (0, _CLEAR_LOG_ODDS)
            )
            has_several |= bool(likely >= _MANY or clear >= _SOME)
        sizes += map(_size, study)
    return Survey(has_several, float(np.median(sizes)) if sizes else np.inf)


def _shows_broods(evidence: Evidence, least_log_odds: float) -> bool:
    peaks, times = evidence.peaks[evidence.number(least_log_odds)], evidence.season.times
    if len(peaks) < 2 or not evidence.is_seasonal:
        return False
    curve, summits = (heights(peaks, at).sum(axis=0) for at in (times, peaks[:, TIME]))
    between = curve[(peaks[0, TIME] < times) & (times < peaks[-1, TIME])]
    return bool(
        curve[-1] < _FALLEN * summits.max() or between.min(initial=np.inf) < _FALLEN * summits.min() / 2
    )


def _size(evidence: Evidence) -> float:
    curve = heights(evidence.peaks[evidence.number()], evidence.season.points.time).sum(axis=0)
    return float(evidence.season.deviances(curve[None])[1][0])
