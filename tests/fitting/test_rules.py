"""The rules for a fit's status and for what is withheld, each on both sides of its threshold."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import verhulst as vh
from verhulst.engine.run import Profiles
from verhulst.fitting import identifiability, reported, resemblance, status
from verhulst.fitting.covariance import covariance_root, unscaled_root
from verhulst.fitting.observations import Observations
from verhulst.fitting.points import Points
from verhulst.fitting.significance import FTest, t_critical
from verhulst.fitting.specification import Specification
from verhulst.models.quantities import derive, derived_names
from verhulst.models.resolve import resolve_model

SPEC = Specification(resolve_model("logistic"))
# K, r and t_mid; then the first time, the last time and the last value.
BEST = np.array([80, 0.5, 112, 100, 124, 79])
NAMES = derived_names(SPEC.model)


def has_grown(p, share, time, by_likelihood=False):
    """For a curve whose test against a constant gives `p`, and which explains this share."""
    dof, one = len(time) - 3, np.ones(1)
    gain = 2 * stats.f.isf(p, 2, dof) * one
    solved = SimpleNamespace(
        used=len(time) * one, null=50 + 4 * gain + 17, objective=50 * one, floor=17 * one
    )
    fit = SimpleNamespace(
        solution=SimpleNamespace(statistics=solved),
        dispersion=(4 - 17 / dof) * one,
        dof=dof * one,
        rows=SimpleNamespace(points=lambda _: (time, time)),
        likelihood_gain=gain if by_likelihood else None,
    )
    return status.first_status(SPEC, fit, share * one)[0] == status.Status.OK.code


@pytest.mark.parametrize(
    ("level", "share", "time", "by_likelihood"),
    [
        (0.05, 0.6, np.arange(20), False),
        (0.01, 0.4, np.arange(20), False),
        (0.05, 0.4, np.arange(20), True),
        (0.05, 0.4, np.arange(20) % 6, False),
        (0.01, 0.4, np.arange(20) % 7, False),
        (0.01, 0.4, np.arange(11) % 6, False),
    ],
)
def test_the_level_at_which_a_curve_beats_a_constant(level, share, time, by_likelihood):
    assert [has_grown(level * each, share, time, by_likelihood) for each in (0.98, 1.02)] == [True, False]


def test_the_f_test_is_scipy_s_and_exact_data_are_sure():
    assert vars(FTest.of(12, 3, 2, 9)) == pytest.approx(
        {"statistic": 2, "extra": 3, "dof": 9, "p": stats.f.sf(2, 3, 9)}
    )
    exact = FTest.of(12, 3, 0, 9)
    assert (exact.statistic > 1e100, exact.p) == (True, 0)


def test_roots_of_covariances_in_any_units():
    jacobian = np.random.default_rng(0).normal(size=(9, 3))
    units, expected = np.array([1e-9, 1, 1e9]), np.linalg.inv(jacobian.T @ jacobian)
    for root in (unscaled_root(jacobian / units), covariance_root(expected * np.outer(units, units))):
        assert root @ root.T / np.outer(units, units) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("miss", "z", "size", "misses"),
    [
        (11, 2.6, 40, True),
        (9, 9, 40, False),
        (19, 2.4, 40, False),
        (21, 1.6, 40, True),
        (21, 1.4, 40, False),
        (2.6, 9, 1, True),
        (2.4, 9, 1, False),
    ],
)
def test_a_total_is_missed_by_a_clear_quarter_or_a_fairly_clear_half(miss, z, size, misses):
    assert (
        resemblance.misses_total(SimpleNamespace(mean_size=size, range=100, total_miss=-miss, total_z=z))
        == misses
    )


def test_wald_s_limits_stand_where_they_are_within_half_the_size_or_the_span():
    half_widths = np.array([[39, 0.24, 11], [41, 0.26, 13], [1, 0.1, 1], [0, 0, 0]])
    found = identifiability._wald_where_sharp(
        SPEC.curve, np.tile(BEST, (4, 1)), half_widths, np.array([4, 9, 3.9, 9])
    )
    assert found[0] == pytest.approx(np.array([[41, 119], [0.26, 0.74], [101, 123]]))
    assert np.isnan(found[1:]).all()


@pytest.mark.parametrize(
    ("limits", "is_useless"),
    [
        ((-210, 200), True),
        ((-190, 200), False),
        ((1, 900), False),
        ((-900, -1), False),
        ((-1, np.inf), False),
    ],
)
def test_a_range_across_zero_and_a_hundred_units_is_useless(limits, is_useless):
    profiles = Profiles(np.tile(limits, (1, 3, 1)), None, np.full((1, 3), 4.0))
    assert identifiability._has_useless_range(SPEC.curve, profiles)[0].tolist() == [
        False,
        is_useless,
        is_useless,
    ]


@pytest.mark.parametrize(
    ("half_widths", "idle"),
    [([17e4, 7e3, 1], [1, 0, 0]), ([15e4, 9e3, 1e9], [0, 1, 0]), ([1, 1, 0], [0, 0, 1])],
)
def test_a_parameter_with_a_vast_error_has_no_effect(half_widths, idle):
    found = identifiability._has_no_effect(
        SPEC.curve, BEST[None, :3], np.array([half_widths]), np.full((1, 3), 4.0)
    )
    assert found[0].tolist() == idle


def walked(monkeypatch, rise, size=80.0, **statistics):
    """What is found of a fit whose profiles are all open above, with this rise in the objective far along."""
    ends, one = np.tile(np.append(BEST, 50 + rise), (1, 3, 2, 1)), np.ones(1)
    profiles = Profiles(np.tile([0.1, np.inf], (1, 3, 1)), ends, np.full((1, 3), 4.0))
    monkeypatch.setattr(identifiability.run, "profile", lambda *_: profiles)
    usual = {"objective": 50, "floor": 0, "converged": 1, "relative_error": 9, "support": 9}
    solved = SimpleNamespace(**{name: each * one for name, each in (usual | statistics).items()})
    best = np.append([size, size], BEST[2:])[None]
    solution = SimpleNamespace(parameters=best, covariance=np.eye(3)[None], statistics=solved)
    fit = SimpleNamespace(solution=solution, dispersion=100 * one, dof=1e9 * one, rows=one)
    return identifiability.check_identifiability(SPEC.curve, fit, np.array([status.Status.OK.code])).get(0)


@pytest.mark.parametrize(
    ("rise", "size", "runaway"), [(0.38, 80, [1, 1, 1]), (0.39, 3.9e5, [0, 0, 0]), (0.39, 4.1e5, [1, 0, 0])]
)
def test_a_parameter_has_run_away_if_infinity_fits_as_well(monkeypatch, rise, size, runaway):
    assert walked(monkeypatch, rise, size).runaway.tolist() == runaway


@pytest.mark.parametrize(
    ("error", "support", "is_walked"), [(0.25, 4, False), (0.26, 4, True), (0.25, 3.9, True)]
)
def test_profiles_are_walked_unless_the_fit_is_sharp_and_well_supported(
    monkeypatch, error, support, is_walked
):
    assert (walked(monkeypatch, 1, relative_error=error, support=support) is not None) == is_walked


def named(mask):
    return {name for name, is_set in zip(NAMES, np.ravel(mask), strict=True) if is_set}


def withheld(*ends, runaway=(False, False, False), errors=(1, 0.01, 1), half_width=0.0):
    """The names whose values, and whose errors, are withheld. The profile is two usual errors each way."""
    vectors = np.array([np.append(each, BEST[3:]) for each in ends]).reshape(-1, 6)
    limits = BEST[:3, None] + np.outer([1, 0.01, 1], [-2, 2])
    profiles = identifiability.Identifiability(limits, np.array(runaway), np.array(runaway), vectors)
    values = np.append(BEST[:3], derive(SPEC.model, SPEC.curve, BEST[None], None)[0])
    errors = np.append(errors, np.full(len(NAMES), half_width / 2))
    found = reported._withheld_if_open(SPEC, BEST[None], values[None], errors[None], 2, [profiles])
    return [
        {name for name, own in zip(SPEC.model.names + NAMES, each[0], strict=True) if np.isnan(own)}
        for each in found
    ]


@pytest.mark.parametrize(
    ("end", "half_width", "name", "is_loose"),
    [
        ([107, 0.5, 112], 0, "max_rate", False),
        ([109, 0.5, 112], 0, "max_rate", True),
        ([80, 0.5, 112], 11, "max_rate", True),
        ([80, 0.5, 103.7], 23, "t50", False),
        ([80, 0.5, 103.5], 0, "t50", True),
        ([80, 0.5, 112], 25, "t50", True),
        ([80, 0.5, 119.5], 0, "t90", False),
        ([80, 0.5, 119.7], 0, "t90", True),
    ],
)
def test_a_quantity_is_loose_if_it_moves_by_a_third_or_leaves_the_data(end, half_width, name, is_loose):
    assert (name in withheld(end, half_width=half_width)[0]) == is_loose


def test_sizes_follow_a_level_that_is_withheld_and_times_do_not():
    found = withheld(runaway=(True, False, False))[0]
    assert found & {"K", "y0", "max_rate", "t50", "doubling_time"} == {"K", "y0", "max_rate"}
    assert withheld(runaway=(False, True, False))[0] == {"r"}
    assert withheld(BEST[:3], runaway=(True, False, False))[0] == {"K"}


@pytest.mark.parametrize(("error", "agrees"), [(0.32, False), (0.34, True), (2.9, True), (3.1, False)])
def test_an_error_is_shown_within_a_factor_of_three_of_the_profile(error, agrees):
    found = withheld(errors=(1, 0.01, error))[1] & {"K", "t_mid", "t50", "max_rate"}
    assert found == (set() if agrees else {"t_mid", "t50"})


@pytest.mark.parametrize(
    ("error", "objective", "expected"),
    [
        (9e3, 1, []),
        (11e3, 1, ["max_rate"]),
        (25e3, 1, ["max_rate", "t50"]),
        (2.5e-11, 1, []),
        (2e-11, 1, ["t50"]),
        (9e-12, 1, ["max_rate", "t50"]),
        (0, 1e-9, []),
    ],
)
def test_a_vast_error_or_none_at_all_is_meaningless(error, objective, expected):
    derived = derive(SPEC.model, SPEC.curve, BEST[None], None)[0]
    statistics = SimpleNamespace(objective=np.array([objective]), null=np.array([1e4]))
    found = named(reported._meaningless(SPEC, BEST[None], derived, error + 0 * derived, statistics))
    assert sorted(found & {"max_rate", "t50"}) == expected


def test_the_summaries_of_points_are_numpy_s():
    time, values = np.array([1.0, 1, 2, 5, 0, 3, 4]), np.array([9.0, 3, 4, 7, 8, 1, 2])
    points = Points(time, values, np.array([1.0, 3, 1, 1, 1, 1, 1]), np.zeros(7, int), np.array([4, 3]))
    assert points.medians(values).tolist() == [5.5, 2]
    assert points.mean_step.tolist() == [2, 2]
    merged = points.without_replicates()
    assert (merged.value[0], merged.weight[0], merged.length.tolist()) == (4.5, 2, [3, 3])
    visits = np.append(np.arange(4.0), 400)
    assert [Points.single(own, own, None, None).typical_step for own in (visits, 3 * visits[:4])] == [12.5, 3]


def test_a_sample_of_series_is_no_larger_than_asked():
    data = Observations(vh.read(time=np.arange(4), value=np.ones((9, 4)))._dataset)
    assert [len(data.sample(most)) for most in (3, 20)] == [3, 9]


@pytest.mark.parametrize("start", [{"r": 7.0}, {"r": 0.01}, {"K": np.inf}])
def test_a_start_must_be_finite_and_within_its_bounds(start):
    with pytest.raises(vh.OptionError, match="outside its range"):
        replace(SPEC, start=start, bounds={"r": (0.1, 2)})


def test_critical_values_are_student_s_for_each_series():
    for dofs in ([4, 4], [4, 9, 4, np.inf], []):
        assert t_critical(np.array(dofs), 0.9) == pytest.approx(stats.t.ppf(0.95, dofs))


@pytest.mark.parametrize(("rate", "limits"), [(0.5, [0.1, np.inf]), (-0.5, [-np.inf, 9])])
def test_a_parameter_with_no_effect_is_open_away_from_zero(monkeypatch, rate, limits):
    profiles = Profiles(np.tile([0.1, 9], (1, 3, 1)), np.zeros((1, 3, 2, 7)), np.full((1, 3), 4.0))
    monkeypatch.setattr(identifiability.run, "profile", lambda *_: profiles)
    best, one = np.append([80, rate], BEST[2:])[None], np.ones(1)
    solution = SimpleNamespace(
        parameters=best, covariance=np.diag([1, 0, 1])[None], statistics=SimpleNamespace(objective=one)
    )
    curve = replace(SPEC.curve, lower=np.full(3, -np.inf))
    found = identifiability._profiled(
        curve, SimpleNamespace(solution=solution, rows=one), np.array([0]), one, 1e-3
    )[0]
    assert (found.unidentified.tolist(), found.limits[1].tolist()) == ([False, True, False], limits)


@pytest.mark.parametrize(("seen", "is_in_gap"), [(0.49, True), (0.51, False)])
@pytest.mark.parametrize("base", [False, True])
def test_a_peak_is_in_a_gap_if_no_visit_saw_half_of_it(seen, is_in_gap, base):
    time = np.append(-np.arange(8)[::-1] - 1, np.arange(8) + 1) / 4
    time += np.sign(time) * (np.arccosh(seen**-0.5) - 0.25)
    values = 60 / np.cosh(time) ** 2 + 1e-4 * np.sin(9 * time)
    options = {"model": "logistic-pdf+constant"} if base else {"model": "logistic-pdf"}
    assert (
        "peak-in-gap" in {note.code for note in vh.fit(time=time, value=values, **options).notes}
    ) == is_in_gap


@pytest.mark.parametrize("least", [-1, "much"])
def test_the_least_growth_is_a_number_from_zero(least):
    assert replace(SPEC, min_growth=0).min_growth == 0
    with pytest.raises(vh.OptionError, match="a rise of 0 or more"):
        replace(SPEC, min_growth=least)


def test_a_series_own_values_are_those_of_its_first_state():
    points = Points.single(np.arange(5.0), np.arange(5.0), None, np.array([1, 1, 0, 0, 0]))
    assert points.of_first_state().value.tolist() == [0, 1]


def test_where_a_peak_s_size_is_derived_its_level_is_withheld_in_a_gap():
    time = np.append(np.arange(2, 9.0, 0.5), np.arange(14, 22.0, 0.5))
    values = 100 * stats.gamma.pdf(time, 60, scale=0.19) + 1e-3 * np.sin(9 * time)
    fit = vh.fit(time=time, value=values, model="gamma-pdf")
    assert fit.unidentified == [fit.params.index[0]]


def test_an_error_of_nothing_is_in_order_where_something_is_held():
    derived = derive(SPEC.model, SPEC.curve, BEST[None], None)[0]
    statistics = SimpleNamespace(objective=np.ones(1), null=np.ones(1))
    for spec in (replace(SPEC, fixed={"r": 0.5}), replace(SPEC, bounds={"r": (0, 0.5)})):
        assert not reported._meaningless(spec, BEST[None], derived, 0 * derived, statistics).any()


@pytest.mark.parametrize(("least", "status"), [(3.9, "ok"), (4.1, "no-growth")])
def test_the_rise_of_a_few_points_is_that_from_their_lowest(least, status):
    assert vh.fit(time=[0, 1, 2], value=[10, 12.01, 14], model="a + b*t", min_growth=least).status == status


@pytest.mark.parametrize("limits", [(-410, 1), (-1, 410)])
def test_a_useless_range_may_lie_mostly_on_one_side(limits):
    profiles = Profiles(np.tile(limits, (1, 3, 1)), None, np.full((1, 3), 4.0))
    assert identifiability._has_useless_range(SPEC.curve, profiles)[0, 1]
