"""The rules that recognise a measurement and score the curves, each on both sides of its threshold."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.fitting.choice import choose, outline
from verhulst.fitting.choice.measurement import are_totals_of_counts, is_culture, recognise
from verhulst.fitting.choice.outline import stay_high
from verhulst.fitting.error_models.base import Noise
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.models.resolve import resolve_model

STEPS = np.arange(24)
RISE = 1 / (1 + np.exp(-0.5 * (STEPS - 11)))
WAVE = np.rint(400 * RISE * (1 - RISE))
SPARSE = np.tile([0.0, 4, 0, 2, 7, 1, 3, 5], 25)


def read(*series, header="y", clock="t", times=None, label="unit", **options):
    times = np.arange(len(series[0])) if times is None else times
    frame = pd.concat(
        pd.DataFrame({label: f"u{k}", clock: times, header: own}) for k, own in enumerate(series)
    )
    return vh.read(frame, time=clock, value=header, by=label, **options)._dataset


def spec_for(name):
    return Specification(resolve_model(name))


def changed(values, *cells):
    return np.append(cells, values[len(cells) :])


def corrected(share):
    """Totals that rise by 1000 and once fall by this share of that."""
    return np.array([5000, 5100, 5300, 5500, 5500 - 1000 * share, 5700, 5900, 6000])


YEARS = {"times": 1900 + STEPS}
CENSUS, FROM_NOTHING = np.rint(120 + 880 * RISE), np.rint(80 + 920 * RISE)
KINDS = [
    ("shares", [80 * RISE], {"header": "cover"}),
    ("sizes", [120 * RISE], {"header": "cover"}),
    ("sizes", [80 * RISE - 5], {"header": "cover"}),
    ("totals", [RISE], {"header": "total"}),
    ("sizes", [RISE - 0.5], {"header": "total"}),
    ("counts", [WAVE], {"header": "total"}),
    ("sizes", [CENSUS], YEARS),
    ("sizes", [CENSUS], {"clock": "years"}),
    ("totals", [CENSUS], {}),
    ("totals", [FROM_NOTHING], YEARS),
    ("counts", [CENSUS + WAVE * 9], YEARS),
    ("sizes", [CENSUS, CENSUS, FROM_NOTHING], YEARS),
    ("totals", [CENSUS, FROM_NOTHING], YEARS),
    ("culture", [0.1 + RISE], {"clock": "hours"}),
    ("culture", [0.1 + RISE], {"label": "strain"}),
    ("culture", [0.1 + RISE, 0.1 + RISE, 1.2 + RISE], {"clock": "hours"}),
    ("sizes", [0.1 + RISE, 1.2 + RISE, 1.2 + RISE], {"clock": "hours"}),
    ("sizes", [0.1 + RISE[:19]], {"clock": "hours"}),
    ("sizes", [0.1 + 5 * RISE], {"clock": "hours"}),
    ("sizes", [0.1 + RISE], {}),
    ("sizes", [WAVE - 30], {}),
    ("counts", [changed(WAVE / 7, 0)], {}),
    ("sizes", [changed(WAVE / 7 + 2, 0)], {}),
    ("counts", [changed(SPARSE, 0.1, -1, -3)], {}),
    ("sizes", [changed(SPARSE, -2, -1, -3)], {}),
    ("sizes", [changed(SPARSE + 1, 0.1, -1, -3)], {}),
    ("sizes", [changed(0 * SPARSE, 0.5, -1, 2.5, 1.5, 3)], {}),
    ("totals", [corrected(0.02)], {}),
    ("counts", [corrected(0.04)], {}),
    ("totals", [changed(np.arange(10.0, 500, 10), 10, 60, 0)], {}),
    ("counts", [changed(np.arange(10.0, 500, 10), 10, 60, 0) + 100], {}),
    ("counts", [WAVE, WAVE, CENSUS], {}),
    ("totals", [WAVE, CENSUS, CENSUS], {}),
]


@pytest.mark.parametrize(("kind", "series", "options"), KINDS)
def test_what_was_measured(kind, series, options):
    dataset = read(*series, **options)
    assert recognise(dataset).kind == kind
    assert is_culture(dataset) == (kind == "culture")


@pytest.mark.parametrize(
    ("header", "top", "whole"), [("share", 0.9, 1), ("share", 80, 100), ("percent", 0.9, 100)]
)
def test_what_shares_are_out_of(header, top, whole):
    assert recognise(read(top * RISE, header=header)).whole == whole


def test_a_header_alone_makes_a_culture():
    assert is_culture(read(RISE, header="OD600"))


def test_totals_of_counts_are_whole_single_and_untouched():
    assert are_totals_of_counts(read(CENSUS))
    others = [
        read(CENSUS, header="length"),
        read(CENSUS, times=STEPS // 2),
        read(CENSUS, blank=5),
        read(corrected(0.02)),
    ]
    assert not any(map(are_totals_of_counts, others))


@pytest.mark.parametrize(("last", "stays"), [(5.5, True), (4.5, False)])
def test_a_plateau_keeps_half_its_height(last, stays):
    assert stay_high(Observations(read(np.repeat([1, 4, 10, 9, 8, last], 2)))) == stays


def fits(errors="normal", free=3, model="logistic", **figures):
    """What the scores ask of one model's fits."""
    count = len(next(iter(figures.values())))
    usual = dict.fromkeys(("objective", "null", "dispersion", "loglik", "rss"), 1.0)
    usual |= {"n": 20, "dof": 20 - free, "parameter_count": free + 1}
    spec = SimpleNamespace(errors=error_model(errors), free=range(free), model=resolve_model(model))

    class Fits(SimpleNamespace):
        def __len__(self):
            return count

    statistics = Statistics(**{name: np.zeros(count) + own for name, own in (usual | figures).items()})
    return Fits(spec=spec, statistics=statistics, noises=np.full(count, Noise(spec.errors)))


def test_a_score_is_the_mean_aicc_behind_each_series_best():
    scores = choose._mean_scores([fits(loglik=[-50, -63]), fits(loglik=[-51, -60])], np.ones(2, bool))
    assert scores == pytest.approx([3, 1])


def test_with_no_aicc_the_smallest_models_go_by_their_likelihood():
    scores = choose._mean_scores([fits(loglik=[each], n=5) for each in (-10, -13)], np.ones(1, bool))
    assert scores == pytest.approx([0, 6])


def test_counts_are_ranked_by_qaicc_on_the_scale_of_the_closest_fit():
    rivals = [fits("counts", 3, objective=[90], loglik=-50), fits("counts", 4, objective=[64], loglik=-55)]
    qaicc = np.array([90, 64]) / (64 / 16) + [2 * 4 * 20 / 15, 2 * 5 * 20 / 14]
    best = rivals[0].statistics.aicc[0]
    # Another kind of noise is set beside the best of them.
    other = fits(loglik=[-51])
    scores = choose._mean_scores([*rivals, other], np.ones(1, bool))
    assert scores == pytest.approx([*(qaicc - qaicc.min()), other.statistics.aicc[0] - best])


@pytest.mark.parametrize("errors", ["negbin", "auto"])
@pytest.mark.parametrize(("gain", "is_sensible"), [(1.9, True), (2.0, False)])
def test_a_bend_is_tested_by_likelihood_where_the_noises_differ(errors, gain, is_sensible):
    rivals = {
        "exponential": fits(errors, 2, "exponential", loglik=[-50]),
        "logistic": fits(errors, loglik=[gain - 50]),
    }
    assert choose._is_sensible("exponential", rivals, np.ones(1, bool)) == is_sensible


def test_the_choice_names_the_others():
    fit = vh.fit(time=STEPS, value=RISE + 0.01 * np.sin(2 * STEPS), model="auto")
    (said,) = (note.message for note in fit.notes if note.code == "model-chosen")
    assert said.startswith("auto chose logistic by AICc and simplicity, over exponential, ")


@pytest.mark.parametrize(
    ("count", "growing", "is_dropped"), [(17, 17, True), (16, 16, False), (17, 5, False), (17, 9, True)]
)
def test_a_pilot_drops_a_hopeless_curve_from_a_large_study_that_grows(count, growing, is_dropped):
    values = 9 * RISE * (np.arange(count) < growing)[:, None] + 5 + 0.01 * (-1) ** STEPS
    specs = {name: spec_for(name) for name in ("logistic4", "gompertz")}
    assert ("gompertz" not in choose._contenders(specs, Observations(read(*values)))) == is_dropped


def test_a_handicap_counts_against_its_model():
    data = Observations(read(RISE + 0.01 * (-1) ** STEPS))
    found, _ = choose.choose(
        spec_for, ["logistic", "gompertz"], data, lambda model: 1e3 * (model.name == "logistic")
    )
    assert found.model.name == "gompertz"


def test_of_close_curves_the_first_that_is_determined_is_chosen(monkeypatch):
    monkeypatch.setattr(choose, "_mean_scores", lambda fits, _: np.zeros(len(fits)))
    monkeypatch.setattr(choose, "_is_sensible", lambda *_: True)
    data = Observations(read(np.exp(0.2 * STEPS) + 0.5 * (-1) ** STEPS))
    assert choose.choose(spec_for, ["logistic", "exponential+constant"], data)[0].model.name != "logistic"


@pytest.mark.parametrize(
    ("ratio", "last", "families"),
    [(0.79, 24, "P"), (0.81, 24, "SP"), (0.79, 26, "SP"), (1.24, 24, "SP"), (1.26, 24, "S")],
)
def test_a_peak_is_plain_if_it_fits_much_better_and_is_well_past(ratio, last, families, monkeypatch):
    spec, objectives = spec_for("logistic-pdf"), iter([10, 10 * ratio])

    def fit_all(*_, **__):
        statistics = SimpleNamespace(objective=np.array([next(objectives)]))
        return SimpleNamespace(spec=spec, parameters=None, has_curve=np.ones(1, bool), statistics=statistics)

    monkeypatch.setattr(outline, "fit_all", fit_all)
    monkeypatch.setattr(outline, "peak_seen", lambda *_: True)
    monkeypatch.setattr(outline.run, "screen", lambda *_: SimpleNamespace(last=last, most=100))
    assert (
        "".join(each.name[0] for each in outline.families_of(spec_for, Observations(read(RISE)))) == families
    )
