"""Limits of derived quantities, against a search of the region that bounds the parameters."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import verhulst as vh
from verhulst.engine.run import Profiles
from verhulst.fitting.identifiability import Identifiability
from verhulst.fitting.reported import report
from verhulst.inference.intervals import bands, bootstrap, limits
from verhulst.inference.results import warning_codes
from verhulst.inference.results.notations import notations

TIME = np.linspace(103, 123, 21)
UNIT = np.random.default_rng(1).normal(size=21)
VALUES = 80 / (1 + np.exp(-0.5 * (TIME - 112))) + 6 * UNIT


def estimate_of(values=VALUES, model="logistic", **options):
    return vh.fit(time=TIME, value=values, model=model, **options)._result.estimate


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("room", [2, 90])
def test_a_derived_quantity_s_profile_limits_are_its_extremes(unit, room):
    size = estimate_of().parameters[0]
    fit = vh.fit(
        time=TIME,
        value=unit * VALUES,
        model="logistic",
        ci="profile",
        bounds={"K": (unit * (size - room), unit * (size + room))},
    )
    allowed = fit.rss / unit**2 * (1 + stats.t.ppf(0.975, 18) ** 2 / 18)

    def excess(max_rate):
        def misses(x):
            return x[0] / (1 + np.exp(-4 * max_rate / x[0] * (TIME - x[1]))) - VALUES

        bounds = [size - room, 0], [size + room, 200]
        return 2 * optimize.least_squares(misses, [size, 112], bounds=bounds).cost - allowed

    best = fit.derived["max_rate"] / unit
    expected = [optimize.brentq(excess, best, best * far, xtol=1e-6) for far in (0.4, 3)]
    assert fit.conf_int().loc["max_rate"].to_numpy() / unit == pytest.approx(expected, rel=1e-4)


def with_profiles(monkeypatch, *ends, is_open=False):
    """A fit whose profiles end at these values of K, r and t_mid, or else at its best, 80, 0.5 and 112."""
    found = estimate_of()
    found = replace(found, parameters=np.append([80, 0.5, 112], found.parameters[3:]))
    vectors, sides = np.tile(np.append(found.parameters, 0), (6, 1)), np.ones(6)
    vectors[: len(ends), :3], sides[0] = ends, np.inf if is_open else 1
    profiles = Profiles(sides.reshape(1, 3, 2), vectors.reshape(1, 3, 2, -1), None)
    monkeypatch.setattr(limits, "_profile", lambda *_: profiles)
    return found


@pytest.mark.parametrize(
    ("name", "ends", "expected"),
    [
        ("max_rate", [(40, 0.5, 112), (240, 0.5, 112)], [10 / 2**2**0.5, 10 * 3**2**0.5]),
        ("max_rate", [(-40, 0.5, 112), (240, 0.5, 112)], [10 - 15 * 2**0.5, 10 + 20 * 2**0.5]),
        ("max_rate", [(40, 0.5, 112), (680, 0.5, 112)], [10 / 2**2**0.5, 10 * 8.5**2**0.5]),
        ("max_rate", [(40, 0.5, 112), (720, 0.5, 112)], [10 / 2**2**0.5, np.inf]),
        ("t50", [(80, 0.5, 98), (80, 0.5, 127)], [112 - 14 * 2**0.5, np.inf]),
        ("t50", [(80, 0.5, 97), (80, 0.5, 126)], [-np.inf, 112 + 14 * 2**0.5]),
        ("t50", [(80, 0.5, 97), (80, 0.5, 127)], [np.nan, np.nan]),
    ],
)
def test_a_withheld_quantity_ranges_over_the_ellipse_through_the_profiles_ends(
    monkeypatch, name, ends, expected
):
    found, flags = with_profiles(monkeypatch, *ends), np.zeros(3, bool)
    reported = report(found)
    reported.values[reported.names.index(name)] = np.nan
    for known, wanted in [(1, expected), (np.nan, [np.nan] * 2)]:
        ranges = np.full((len(reported.names), 2), np.nan)
        shown = Identifiability(np.full((3, 2), known), flags, flags, np.empty((0, 6)))
        limits._add_ranges_of_withheld(replace(found, identifiability=shown), reported, 2, ranges)
        assert ranges[reported.names.index(name)] == pytest.approx(wanted, nan_ok=True)
        assert np.isnan(np.delete(ranges, reported.names.index(name), axis=0)).all()


@pytest.mark.parametrize(("size", "side", "is_open"), [(8100, 1, True), (8060, 1, False), (-7940, 0, True)])
def test_a_derived_limit_is_open_where_an_open_profile_takes_it_a_hundredfold(
    monkeypatch, size, side, is_open
):
    found = with_profiles(monkeypatch, (size, 0.5, 112), is_open=True)
    monkeypatch.setattr(limits._Region, "extreme", lambda *_: np.nan)
    end = limits._profile_limits(found, 2)[report(found).names.index("max_rate"), side]
    assert end == pytest.approx(np.sign(size) * np.inf if is_open else np.nan, nan_ok=True)


def test_a_band_s_root_from_the_jacobian_keeps_a_widened_covariance():
    found, flags = estimate_of(), np.zeros(3, bool)
    wide = replace(
        found, covariance=9 * found.covariance, identifiability=Identifiability(None, flags, flags, [])
    )
    root = bands._root(wide)
    assert root @ root.T == pytest.approx(wide.covariance, rel=1e-4)


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_a_lopsided_interval_is_named_in_any_unit(unit):
    values = 80 / (1 + np.exp(-0.3 * (TIME - 122))) + 2 * UNIT
    found = [
        vh.fit(time=unit * (TIME - 100), value=own / unit, model="logistic").notes for own in (values, VALUES)
    ]
    assert ["skewed-interval" in {note.code for note in own} for own in found] == [True, False]


def test_limits_switch_off_the_quick_test_of_runs():
    values = 80 / (1 + np.exp(-0.5 * (TIME - 112))) + 3 * np.sin(TIME / 1.5) + 5
    cells = {"t": TIME, "exact": values.astype(str), "limited": ["<9", *values[1:].astype(str)]}
    table = vh.fit_many(cells, "logistic", censored=True).table()
    assert ["serial-correlation" in each for each in table["warnings"]] == [True, False]


@pytest.mark.parametrize(
    ("count", "statistic", "is_serial"), [(16, 0.54, True), (16, 0.56, False), (5, -9, False), (6, -9, True)]
)
def test_the_quick_test_of_runs_allows_for_the_parameters(count, statistic, is_serial):
    seen = type("Seen", (), {"points": count, "durbin_watson": statistic})
    assert warning_codes._serial(estimate_of().spec, seen) == is_serial


@pytest.mark.parametrize(("error", "is_open"), [(0.9e-3, True), (1.1e-3, False)])
def test_a_bootstrap_limit_a_thousand_errors_out_is_open(error, is_open):
    found = estimate_of()
    plain = bootstrap.bootstrap_limits(found, 0.95, 40, 0)[0]
    reach = plain[1] - found.parameters[0]
    sure = replace(found, covariance=found.covariance * (error * reach) ** 2 / found.covariance[0, 0])
    assert bootstrap.bootstrap_limits(sure, 0.95, 40, 0)[0, 1] == (np.inf if is_open else plain[1])


@pytest.mark.parametrize("size", [1e-8, 1e8])
def test_an_exact_fit_s_profile_is_as_narrow_as_rounding_in_any_unit(size):
    found = estimate_of(size * 80 / (1 + np.exp(-0.5 * (TIME - 112))))
    assert limits.parameter_profile(found, 0.95)[0] / size == pytest.approx([80, 80], rel=1e-9)


@pytest.mark.parametrize("level", [95, 0, "high"])
def test_a_level_lies_between_0_and_1(level):
    with pytest.raises(vh.OptionError, match="not between 0 and 1"):
        limits.check_interval("wald", level)


@pytest.mark.parametrize("method", ["profile", "bootstrap"])
def test_a_held_parameter_s_limits_are_itself(method):
    fit = vh.fit(time=TIME, value=VALUES, model="logistic", fixed={"K": 80}, ci=method, draws=20)
    assert fit.conf_int().loc["K"].tolist() == [80, 80]


def test_a_culture_s_times_have_limits_within_the_run():
    hours = np.arange(100, 124.1, 0.5)
    values = np.minimum(0.01 * np.exp(0.6 * (hours - 100)), 0.9) + 0.002 * np.resize(UNIT, 49)
    found = vh.fit(time=hours, value=values, model="smooth").conf_int()
    assert 100 <= found.loc["t_mu_max"].min() < found.loc["t_mu_max"].max() <= 124
    assert found.loc["mu_max"].tolist() == pytest.approx([0.6, 0.6], abs=0.1)


@pytest.mark.parametrize("unit", [1e-7, 1e3])
def test_other_notations_scale_with_the_unit_of_time(unit):
    found, expected = (
        np.array(
            [
                row[2:]
                for row in notations(
                    vh.fit(time=own * (TIME - 100), value=VALUES, model="logistic")._result.estimate
                )
            ]
        )
        for own in (unit, 1)
    )
    assert found[:, 1] / found[:, 0] == pytest.approx(expected[:, 1] / expected[:, 0], rel=1e-4)
