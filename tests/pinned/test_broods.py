"""How many broods a series shows, and how they are numbered across a study."""

from dataclasses import astuple

import numpy as np
import pytest
from numpy.random import RandomState

import verhulst as vh
from verhulst.fitting.broods.evidence import evidence_of
from verhulst.fitting.points import Points

DAYS = np.arange(90.0, 300, 5)
EARLY, MIDDLE, LATE = (30, 130, 0.2), (60, 195, 0.18), (25, 255, 0.2)


def mean_of(*peaks):
    return sum(size / np.cosh(rate * (DAYS - time) / 2) ** 2 for size, time, rate in peaks)


def counts_of(*peaks, seed=0, size=10):
    random = RandomState(seed)
    return random.poisson(random.gamma(size, mean_of(*peaks) / size)) * 1.0


def unvisited(values, first, last):
    return np.where((first < DAYS) & (last > DAYS), np.nan, values)


SEASONS = {
    "one": counts_of(MIDDLE),
    "two": counts_of(EARLY, MIDDLE),
    "three": counts_of(EARLY, MIDDLE, LATE),
    "lower second": counts_of(MIDDLE, (9, 240, 0.25), seed=1),
    "close": counts_of((40, 170, 0.2), (50, 197, 0.2), seed=2),
    "faint": counts_of((2, 130, 0.2), (4, 195, 0.18), seed=3),
    "means": counts_of(EARLY, MIDDLE, seed=4) / 7,
    "measured": mean_of(EARLY, MIDDLE) + RandomState(0).normal(0, 3, len(DAYS)),
    "clumped": counts_of(EARLY, MIDDLE, seed=5, size=1.2),
    "under way": counts_of((40, 86, 0.15), MIDDLE, seed=6),
    "cut short": counts_of(MIDDLE, (60, 288, 0.15), seed=7),
    "twins": counts_of(EARLY, (31, 195, 0.18), seed=8),
}


@pytest.mark.parametrize("name", SEASONS)
def test_the_evidence_of_one_series(name, pinned):
    weights = np.resize([2.0, 3.0], len(DAYS))
    found = evidence_of(Points.single(DAYS, SEASONS[name], weights, None))
    signs = [[count, *astuple(each), found.log_odds(count)] for count, each in found.signs.items()]
    pinned(
        number=found.number(), level_p=found.level_p, signs=signs, peaks=found.peaks[found.number()].ravel()
    )


@pytest.mark.parametrize("name", ["one", "close", "faint", "under way", "cut short", "twins"])
def test_one_series(name, pinned, said):
    fit = vh.fit(time=DAYS, value=SEASONS[name], model="broods", errors="counts")
    derived = fit.to_dict()["derived"]
    pinned(
        fit=said(fit),
        **{key: derived[key] for key in ("broods", "t_max", "t10", "t50", "share_1", "t_max_2")},
    )


USUAL = [counts_of(EARLY, MIDDLE, seed=seed) for seed in (11, 12, 13)]
STUDIES = {
    "one lacks a brood": [
        *USUAL,
        counts_of(MIDDLE),
        unvisited(counts_of(EARLY), 170, 230),
        counts_of((1, 195, 0.2)),
    ],
    "one has a third": [*USUAL, *USUAL[:2], counts_of(EARLY, MIDDLE, LATE, size=40)],
    "midway and blended": [*USUAL, counts_of((40, 160, 0.25)), counts_of((30, 165, 0.05)), 0 * DAYS],
    "shifted": [
        *USUAL,
        counts_of((40, 172, 0.3), (50, 220, 0.3)),
        counts_of((40, 185, 0.4), (50, 212, 0.4), size=40),
    ],
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_study(name, pinned):
    fits = vh.fit_many(time=DAYS, value=np.array(STUDIES[name]), model="broods", errors="counts")
    notes = [[vars(note) for note in fit.notes if note.code.startswith("brood")] for fit in fits]
    pinned(
        series=fits.table()[["status", "broods", "t_max_1", "t_max_2", "t_max_3", "share_1", "share_2"]][2:],
        notes=notes,
    )


def test_a_named_sum_whose_peaks_are_not_the_same_broods(pinned):
    values = np.array([*USUAL, counts_of(MIDDLE, LATE)])
    fits = vh.fit_many(time=DAYS, value=values, model="logistic-pdf+logistic-pdf", errors="counts")
    pinned(notes=[vars(note) for note in fits.notes if note.code == "broods-differ"])
