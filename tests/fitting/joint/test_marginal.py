"""The marginal likelihood away from its optimum, where a wrong slope or information does not cancel."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import verhulst as vh
from verhulst.fitting.joint import fit, kernel
from verhulst.fitting.joint.nesting import Grouping, levels_of
from verhulst.fitting.joint.starts import Starts
from verhulst.fitting.joint.study import Bend, Forest, KnownNoise

TIME = np.linspace(2, 22, 9)
UNIT = np.random.default_rng(0).normal(size=(12, 9))
SIZES = 80 * np.exp(0.15 * UNIT[:, :1])
RISES = SIZES * special.expit(0.5 * (TIME - 11 - UNIT[:, 1:2]))
COUNTS = np.random.default_rng(0).negative_binomial(9, 9 / (9 + RISES))


def limited():
    cells = ["<8" if each < 8 else f"{each:.3f}" for each in (RISES + 3 * UNIT).ravel()]
    frame = pd.DataFrame(
        {"series": np.repeat(list("abcdefghijkl"), 9), "time": np.tile(TIME, 12), "y": cells}
    )
    return None, vh.read(frame, censored=True)


@pytest.mark.parametrize(
    ("errors", "data"),
    [
        ("normal", lambda: (TIME, RISES + 2 * UNIT)),
        ("normal", limited),
        ("lognormal", lambda: (TIME, RISES * np.exp(0.1 * UNIT))),
        ("poisson", lambda: (TIME, COUNTS)),
        ("negbin", lambda: (TIME, COUNTS)),
    ],
)
def test_the_gradient_is_that_of_the_objective(study, errors, data):
    first = next(iter(Starts(study(*data(), "log(K) ~ (1|series)", "r ~ 1", errors=errors))))
    now = first.moved_to(first.x * np.append([1.01, 0.95, 1.02], np.resize([2, 0.6], len(first.x) - 3)))
    slopes = [
        (now.moved_to(now.x + step).objective - now.moved_to(now.x - step).objective) / (2 * step.sum())
        for step in np.diag(1e-3 * now.x)
    ]
    assert now.gradient * now.x == pytest.approx(slopes * now.x, rel=0.005, abs=0.005)


def test_a_one_way_layout_has_the_textbook_s_likelihood_and_information(study):
    values = 5 + UNIT + 2 * UNIT[:, :1]
    first = next(iter(Starts(study(TIME, values, model="constant"))))
    now, of_a_mean = first.moved_to(np.array([4.0, 3.0, 1.5])), 3 + 1.5 / 9
    law = stats.multivariate_normal(np.full(9, 4.0), 3 + 1.5 * np.eye(9))
    assert [-now.objective, fit.loglik_of(now)] == pytest.approx([law.logpdf(values).sum()] * 2)
    assert now.random_dof == pytest.approx(12 * 3 / of_a_mean)
    expected = [12 / of_a_mean, 12 / (2 * of_a_mean**2), (108 - now.random_dof) / (2 * 1.5**2)]
    assert now.information == pytest.approx(np.diag(expected))
    assert now.marginal.bounds[0] == pytest.approx([-np.inf, 0, np.mean(values**2) * 1e-14], rel=1e-6, abs=0)


def test_the_clumping_of_counts_is_measured_against_their_mean(study):
    now = next(iter(Starts(study(TIME, COUNTS, "r ~ 1", errors="negbin"))))
    mean = np.average(COUNTS, weights=COUNTS)
    assert now.marginal.vector(np.ones(3), np.ones(2), 1, 8)[-1] == 1 / 8
    assert now.marginal.bounds[0][-1] == pytest.approx(2e-4 / mean)
    assert now.question.shape_nudge == pytest.approx(1e-4 * (1 / now.shape + 1 / mean))
    # As for the variance of normal values, which here is in proportion to 1/size + 1/mean.
    assert now.information[-1, -1] == pytest.approx(
        np.count_nonzero(COUNTS) / 2 / (1 / now.shape + 1 / mean) ** 2
    )


def test_differences_are_in_each_parameter_s_own_unit(study):
    marginal = Starts(study(TIME, RISES + UNIT, "log(r) ~ 1")).marginal
    assert marginal.settings[:, 4] == pytest.approx(
        1e-7 * np.array([marginal.typical[0], 1, 20]), abs=0, rel=1e-9
    )


@pytest.mark.parametrize("threads", ["1", "3"])
def test_the_likelihood_is_the_same_in_pieces(study, threads, monkeypatch):
    whole = next(iter(Starts(study(TIME, RISES + UNIT))))
    expected = whole.moved_to(whole.x).objective
    monkeypatch.setenv("VERHULST_THREADS", threads)
    monkeypatch.setattr(kernel, "_POINTS_A_PIECE", 20)
    assert len(kernel._pieces(whole.marginal.study, whole.question.rows)) == (1 if threads == "1" else 5)
    assert whole.moved_to(whole.x).objective == pytest.approx(expected, rel=1e-12)


def test_each_series_follows_its_own_input():
    doses = np.random.default_rng(1).uniform(0, 5, (12, 9))
    frame = pd.DataFrame({"series": np.repeat(list("abcdefghijkl"), 9), "time": np.tile(TIME, 12)})
    frame = frame.assign(u=doses.ravel(), y=(3 + 2 * doses + 0.1 * UNIT).ravel())
    found = vh.pool(frame, "a + b*u", inputs="u", value="y", effects=["a ~ 1", "b ~ 1"]).table()["estimate"]
    assert found.tolist() == pytest.approx(np.polyfit(frame["u"], frame["y"], 1)[::-1])


def test_a_second_look_moves_only_the_series_that_gain(study):
    waves = np.sin(TIME / 3 + 0.2 * UNIT[:, :1]) + 0.05 * UNIT
    starts = Starts(study(TIME, waves, model="sin(t/3 + p)", start={"p": 0.1}))
    best = fit.best_from(starts).optimum
    modes, away = best.parameters[:, :1], 2 * np.pi * (np.arange(12) == 3)[:, None]
    stuck = best.marginal.at(
        best.x, best.parameters, kernel.Nodes.at(starts.study, modes + away), kernel.Start.POSITIONS
    )
    assert stuck.objective > best.objective + 100
    mended = fit._second_look(stuck, modes + away[::-1])
    assert mended.parameters[:, :1] == pytest.approx(modes, abs=1e-4)
    assert fit.best_from([stuck], modes).optimum.objective == pytest.approx(best.objective, abs=1e-3)
    assert fit.best_from([stuck, best]).optimum.objective == pytest.approx(best.objective, abs=1e-3)


def test_progress_only_goes_forward():
    steps = []
    report = fit._reporter(steps.append)
    for share in (0.25, 0.125, 0.75):
        report(share)
    assert steps == [25, 0, 50]


def test_a_bend_is_a_softplus_at_each_bound():
    values = np.array([-9.0, 2, 5, 8, 30])
    bent = Bend(2, 8, 0.1)
    assert bent.applied(values) == pytest.approx([2, 2 + 0.1 * np.log(2), 5, 8 - 0.1 * np.log(2), 8])
    assert replace(bent, upper=np.inf).applied(values)[2:] == pytest.approx(values[2:])
    assert replace(bent, knee=0).applied(values).tolist() == values.tolist()


def test_groups_are_the_combinations_of_their_labels():
    columns = np.array([[0, 0, 0, 1, 1, 1, 2, 0], [0, 1, 2, 0, 1, 2, 0, 1]])
    assert Grouping.by("", columns).codes.tolist() == [0, 1, 2, 3, 4, 5, 6, 1]


@pytest.mark.parametrize(("change", "gain"), [(2.0, 2), (40, 3 / 2 * 4), (-40, -3 / 2 * 4)])
def test_the_observed_information_moves_a_node_s_part_by_half_at_most(change, gain):
    forest = Forest.of([Grouping("series", np.arange(8)), Grouping("site", np.arange(8) // 2)])
    numbers = {kernel.Number.LOG_DET: np.full(12, change / 6), kernel.Number.OBSERVED_LOG_DET: np.zeros(12)}
    marginal = SimpleNamespace(study=SimpleNamespace(forest=forest))
    optimum = SimpleNamespace(marginal=marginal, nodes=SimpleNamespace(number=numbers.get), objective=7)
    assert fit.loglik_of(optimum) == pytest.approx(gain - 7)


def test_pieces_cover_each_tree_once(study, monkeypatch):
    monkeypatch.setenv("VERHULST_THREADS", "2")
    monkeypatch.setattr(kernel, "_POINTS_A_PIECE", 1)
    pieces = kernel._pieces(study(TIME, RISES), None)
    assert (len(pieces), [k for own, *_ in pieces for k in range(own.start, own.stop)]) == (
        8,
        list(range(12)),
    )


def test_only_measurements_with_limits_have_a_scale_for_a_shape(study):
    assert [study(*limited()).has_limits, study(TIME, RISES).has_limits] == [True, False]


def test_series_with_noises_of_their_own_are_solved_one_by_one(study):
    plain = study(TIME, RISES)
    known = replace(plain, known=KnownNoise(list("abcdefghijkl"), np.ones(12)))
    assert len(plain.parts(None, None)) == 1
    assert [rows for *_, rows in known.parts(None, None)] == list("abcdefghijkl")


def test_a_column_s_level_does_not_depend_on_its_mean_or_unit():
    sites = Grouping("site", np.arange(12) // 3)
    between = UNIT[sites.codes, :1]
    assert sites.means(UNIT) == pytest.approx(np.repeat(UNIT.reshape(4, 3, 9).mean(axis=1), 3, axis=0))
    within = UNIT[:, 1:2] - sites.means(UNIT[:, 1:2])
    scale = between.std() / within.std()
    columns = [900 + between + scale * np.sqrt(share / (1 - share)) * within for share in (0.049, 0.051)]
    assert levels_of(np.hstack(columns), [sites]).tolist() == [0, -1]


def test_of_equal_optima_one_that_converged_is_kept_and_not_fitted_again(monkeypatch):
    ends = [(SimpleNamespace(objective=5), False), (SimpleNamespace(objective=5.0005), True)]
    monkeypatch.setattr(fit, "maximise", lambda k, _: ends[k])
    monkeypatch.setattr(fit, "_second_look", lambda *_: SimpleNamespace(objective=5.0001))
    assert fit.best_from([0, 1]) == fit.JointFit(*ends[1])


def test_a_second_look_needs_other_positions(study):
    first = next(iter(Starts(study(TIME, RISES + UNIT))))
    assert fit._second_look(first, None) is first


def test_differences_are_coarser_where_series_have_parameters_of_their_own(study):
    assert Starts(study(TIME, RISES + UNIT, "log(r) ~ 1", "K ~ series")).marginal.settings[1, 4] == 1e-5
