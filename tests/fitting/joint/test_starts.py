"""Where a joint fit begins. The optimiser mends most poor starts, so a whole fit cannot tell."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

import verhulst as vh
from verhulst.fitting.joint import series_fits
from verhulst.fitting.joint.nesting import Grouping
from verhulst.fitting.joint.series_fits import best_of
from verhulst.fitting.joint.starts import Starts
from verhulst.fitting.joint.study import Bend

TIME = np.linspace(2, 22, 9)
UNIT = np.random.default_rng(0).normal(size=(24, 9))
RISES = 80 * np.exp(0.15 * UNIT[:, :1]) * special.expit(0.5 * (TIME - 11 - UNIT[:, 1:2]))
NOISY = RISES + UNIT
SCANT = np.where((np.arange(9) + np.arange(24)[:, None]) % 5, np.nan, NOISY)


@pytest.fixture(scope="module")
def alone():
    return vh.fit_many(time=TIME, value=NOISY, model="logistic").table()


def test_sharp_series_give_the_means_and_variances_of_their_own_fits(study, alone):
    starts = Starts(study(TIME, NOISY, "log(K) ~ (1|series)", "r ~ 1"))
    (first,) = starts
    sizes, times = np.log(alone["K"]), alone["t_mid"]
    expected = [sizes.mean(), alone["r"].median(), times.mean(), sizes.var(ddof=0), times.var(ddof=0)]
    assert first.x == pytest.approx([*expected, alone["rss"].mean() / 6], rel=1e-4)
    # No series needed a search.
    assert "_optima" not in vars(starts)


@pytest.mark.parametrize(
    ("effects", "spreads"),
    [
        ([], lambda size, rate, _: [0.3 * size, 0.3 * rate, 0.05 * 12.5]),
        (
            [f"log({name}) ~ (1|series)" for name in ("K", "r", "t_mid")],
            lambda *own: [0.3, 0.3, 0.05 * 12.5 / own[2]],
        ),
    ],
)
def test_series_of_two_points_start_from_one_curve_through_all(study, effects, spreads):
    starts = Starts(study(TIME, SCANT, *effects))
    merged = vh.fit(time=np.tile(TIME, 24), value=SCANT.ravel(), model="logistic")
    centre, (first, *_) = merged.params.to_numpy()[:3], starts
    assert starts.centres[0] == pytest.approx(centre, rel=1e-4)
    assert first.x[3:] == pytest.approx([*np.square(spreads(*centre)), merged.rss / merged.df], rel=1e-4)


@pytest.mark.parametrize(
    ("sharp", "count", "order"), [(24, 24, "o"), (12, 12, "om"), (14, 24, "om"), (10, 24, "mo")]
)
def test_own_fits_come_first_where_most_are_sharp(study, alone, sharp, count, order):
    starts = Starts(study(TIME, np.vstack([NOISY[:sharp], SCANT[sharp:count]])))
    own = alone[["K", "r", "t_mid"]][:sharp]
    known = {"o": own.median().to_numpy(), "m": starts.merged.parameters[:3]}
    assert np.array(starts.centres) == pytest.approx(np.array([known[each] for each in order]), rel=1e-4)
    variances = {each: first.x[3] for each, first in zip(order, starts, strict=True)}
    assert variances["o"] == pytest.approx(own["K"].var(ddof=0), rel=1e-3)
    assert "m" not in order or variances["m"] == pytest.approx((0.3 * known["m"][0]) ** 2)


def test_too_few_sharp_series_do_not_give_a_spread(study):
    starts = Starts(study(TIME, NOISY[:2]))
    assert next(iter(starts)).x[5] == pytest.approx(1)


def test_the_user_s_start_comes_first(study):
    centres = Starts(study(TIME, NOISY, start={"r": 0.7})).centres
    assert len(centres) == 2
    assert centres[0].tolist() == [centres[1][0], 0.7, centres[1][2]]


def test_the_searched_series_are_long_enough_and_the_most_central_leads(study):
    steps = np.array([0, 3, 2, 4, 1])[:, None]
    values = (60 + 10 * steps) * special.expit((0.4 + 0.05 * steps) * (TIME - 9 - steps)) + 0.01 * UNIT[:5]
    short = np.where(np.arange(9) % 3 == 1, NOISY[:7], np.nan)
    found = Starts(study(TIME, np.vstack([values, short])))._optima[:, 0]
    assert np.abs(found - 80) == pytest.approx([0, 10, 10, 20, 20], abs=0.1)


def test_a_rival_replaces_only_the_fits_that_it_beats(study):
    first, rival = (
        Starts(study(TIME, RISES[:4] + np.c_[noise] * UNIT[:4])).alone
        for noise in ([1, 2, 1, 2], [2, 1, 2, 1])
    )
    least = np.minimum(first.statistics.objective, rival.statistics.objective)
    assert best_of(first, rival).statistics.objective.tolist() == least.tolist()


@pytest.mark.parametrize(
    ("name", "effect", "options", "expected"),
    [
        ("K", "K ~ (1|series)", {"bounds": {"K": (50, 200)}}, lambda own: (50, 200, 0.05 * (own - 50))),
        ("K", "K ~ (1|series)", {"bounds": {"K": (1, 84)}}, lambda own: (1, 84, 0.05 * (84 - own))),
        ("K", "K ~ (1|series)", {"bounds": {"K": (20, 60)}}, lambda _: (20, 60, 0.05 * 0.05 * 40)),
        ("K", "K ~ (1|series)", {"bounds": {"K": (-900, 60)}}, lambda _: (-900, 60, 0.05**2 * NOISY.max())),
        ("K", "K ~ 1", {"bounds": {"K": (50, 200)}}, lambda _: ()),
        ("K", "K ~ series", {"bounds": {"K": (50, 200)}}, lambda _: ()),
        ("K", "K ~ (1|series)", {}, lambda _: ()),
        ("K", "log(K) ~ (1|series)", {"bounds": {"K": (0, np.inf)}}, lambda _: ()),
        (
            "K",
            "log(K) ~ (1|series)",
            {"bounds": {"K": (9, np.inf)}},
            lambda own: (9, np.inf, 0.05 * (own - 9)),
        ),
        (
            "t_mid",
            "t_mid ~ (1|series)",
            {"bounds": {"t_mid": (10.5, 99)}},
            lambda _: (10.5, 99, 0.05**2 * 20),
        ),
    ],
)
def test_the_bend_at_a_bound_is_a_share_of_the_room_beside_it(study, name, effect, options, expected):
    starts = Starts(study(TIME, NOISY, effect, **options))
    j = starts.study.spec.model.names.index(name)
    assert vars(starts._bend(j)) == pytest.approx(vars(Bend(*expected(starts.centres[0][j]))))


def test_a_size_of_counts_is_kept_above_zero(study):
    bends = Starts(study(TIME, np.rint(RISES), errors="poisson")).marginal.bends
    assert (bends[0].lower, bends[2]) == (0, Bend())


def test_the_data_suggest_a_unit_for_each_parameter(study):
    found = study(TIME, NOISY)
    assert [found.unit_of(j) for j in range(3)] == pytest.approx([NOISY.max(), 1 / 20, 20])
    assert found.contexts[3].tolist() == [2, 22, NOISY[3, -1]]


def test_a_logarithm_of_a_negative_parameter_is_named(study):
    with pytest.raises(vh.DataError, match=r"log\(K\) needs K above zero, and these data have -"):
        next(iter(Starts(study(TIME, -NOISY, "log(K) ~ (1|series)"))))


@pytest.mark.parametrize(("room", "knee"), [(0.0009, 0.05 * 0.05 / 20), (0.0011, 0.05 * 0.0011 * 0.5)])
def test_a_rate_all_but_at_its_bound_has_no_room_of_its_own(study, room, knee):
    starts = Starts(study(TIME, NOISY, bounds={"r": (0.5 * (1 - room), np.inf)}))
    vars(starts)["centres"] = [np.array([80, 0.5, 11])]
    assert starts._bend(1).knee == pytest.approx(knee)


def test_a_treatment_s_effect_is_taken_out_of_the_first_spread(study, alone):
    plain, columns = study(TIME, NOISY), np.column_stack([np.ones(24), UNIT[:, 0]])
    treated = replace(plain, effects=[replace(plain.effects[0], columns=columns), *plain.effects[1:]])
    beta, (squares,), *_ = np.linalg.lstsq(columns, alone["K"], rcond=None)
    assert next(iter(Starts(treated))).x[[0, 1, 4]] == pytest.approx([*beta, squares / 24], rel=1e-4)


def test_a_formula_with_no_rule_for_a_start_is_searched(study):
    assert Starts(study(TIME, NOISY, model="a/(1 + b*exp(c*t))")).sharp.mean() > 0.5


@pytest.mark.parametrize(("objective", "slope"), [(np.inf, 1), (1, np.nan)])
def test_a_start_that_cannot_be_computed_is_dropped(study, objective, slope, monkeypatch):
    monkeypatch.setattr(Starts, "_from", lambda *_: SimpleNamespace(objective=objective, gradient=[slope]))
    assert not list(Starts(study(TIME, NOISY)))


def test_series_that_are_solved_in_pieces_keep_their_own_fits(study, alone, monkeypatch):
    monkeypatch.setattr(series_fits, "_QUICK", 5)
    assert Starts(study(TIME, NOISY)).alone.parameters[:, 0] == pytest.approx(alone["K"], rel=1e-5)


def test_a_first_variance_is_shared_out_among_its_levels(study, alone):
    plain = study(TIME, NOISY)
    effects, sites = (
        [replace(plain.effects[0], levels=(0, 1)), *plain.effects[1:]],
        Grouping("site", np.arange(24) // 4),
    )
    first = next(iter(Starts(replace(plain, effects=effects, groups=[sites]))))
    assert first.x[3:5] == pytest.approx(alone["K"].var(ddof=0) / 2, rel=1e-4)


def test_series_are_searched_where_few_are_sharp_by_rule(study):
    starts = Starts(study(TIME, np.vstack([NOISY[:9], SCANT[9:]])))
    assert starts.sharp.sum() == 9
    assert "_optima" in vars(starts)
