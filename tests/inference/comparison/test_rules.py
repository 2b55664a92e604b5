"""The tests and limits behind a comparison, against SciPy and in any units."""

from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import verhulst as vh
from verhulst.fitting.status import Status
from verhulst.inference.comparison import dose_response, ranking, regression, responses, sharing
from verhulst.inference.comparison.design import Design, read_variable
from verhulst.inference.comparison.dose_response import explain_by_dose
from verhulst.inference.comparison.doses import HillDesign, doses_in
from verhulst.inference.comparison.hill import Doses, Hill

TIME = np.linspace(2, 22, 14)
UNIT = np.random.default_rng(0).normal(size=14)
RISE = 80 / (1 + np.exp(-0.5 * (TIME - 12)))
UNITS = pytest.mark.parametrize("unit", [1e-7, 1e7])


def estimate_of(values, model, time=TIME):
    return vh.fit(time=time, value=values, model=model)._result.estimate


@pytest.mark.parametrize(("factor", "differ"), [(0.99, False), (1.01, True)])
def test_scatters_differ_by_bartlett_s_test(factor, differ, monkeypatch):
    samples = [UNIT[:4], 3 * UNIT[4:9], 2 * UNIT]
    monkeypatch.setattr(sharing, "_UNEQUAL_P", factor * stats.bartlett(*samples).pvalue)
    variances = [each.var(ddof=1) for each in samples]
    fits = [
        SimpleNamespace(statistics=SimpleNamespace(dispersion=own, dof=len(each) - 1, objective=1, null=9))
        for own, each in zip(variances, samples, strict=True)
    ]
    assert sharing._scatter_ratio(fits) == pytest.approx(
        np.sqrt(max(variances) / min(variances)) if differ else 1
    )


def test_too_few_points_to_share():
    with pytest.raises(vh.DataError, match="4 points are too few for 4 parameters"):
        vh.compare(time=TIME[:2], value=[[1, 2], [2, 5]], model="logistic", share="K,r")


@UNITS
def test_one_curve_contains_another_in_any_unit(unit):
    fits = {name: estimate_of(unit * (RISE + UNIT), name) for name in ("logistic", "logistic4", "gompertz")}
    assert [ranking._contains(fits["logistic4"], fits[name]) for name in ("logistic", "gompertz")] == [
        True,
        False,
    ]


@UNITS
@pytest.mark.parametrize("clock", [1e-5, 1e5])
def test_a_level_exponential_has_a_rate_and_a_level_logistic_has_none(unit, clock):
    fits = [estimate_of(unit * (50 + UNIT), name, clock * TIME) for name in ("exponential", "logistic")]
    assert list(map(responses._is_determined_when_flat, fits)) == [True, False]


def test_a_label_that_looks_like_a_factor_is_itself():
    assert [read_variable("C(a)", known, "label").names for known in (["a"], ["a", "C(a)"])] == [
        ["a"],
        ["C(a)"],
    ]
    assert read_variable("`a b`", ["a b"], "label").names == ["a b"]


@pytest.mark.parametrize(
    "text", [" + ".join("abcdefghijk"), " + ".join("abcdefghij") + " + (1|k)", "+".join("a" * 150)]
)
def test_a_formula_with_too_many_variables_or_pieces(text):
    with pytest.raises(vh.OptionError, match="10 variables is the most"):
        Design.read(text, list("abcdefghijk"))


DOSES = np.repeat([0, 0.03, 0.1, 0.3, 1, 3, 10], 2)


def by_dose(unit=1.0, count=14, errors=(0.001, 0.02, 0)):
    labels = {
        "series": np.arange(count).astype(str).astype(object),
        "conc": DOSES[:count].astype(str).astype(object),
    }
    values = unit * (0.1 + 0.6 / (1 + (DOSES / 0.3) ** 1.5) + 0.02 * UNIT)[:count]
    errors = unit * np.resize(errors, count)
    found = responses.Responses("mu_max", values, errors, [Status.OK] * count)
    return explain_by_dose(HillDesign.of("conc", (), labels), found, np.ones(count, bool), 0.95)[
        0
    ].coefficients


@UNITS
def test_an_ec50_does_not_depend_on_the_response_s_unit(unit):
    found, expected = by_dose(unit), by_dose()
    assert astuple(found["ec50"])[:4] == pytest.approx(astuple(expected["ec50"])[:4], rel=1e-4)
    assert found["top"].se == pytest.approx(unit * expected["top"].se, rel=1e-4)


def test_too_few_doses_are_counted_out():
    with pytest.raises(
        vh.DataError, match="4 doses or more and 5 series with a value, and this study has 3 and 6"
    ):
        by_dose(count=6)


def test_a_level_series_with_no_errors_has_no_rate():
    found = estimate_of(50 + UNIT, "exponential")
    assert not responses._is_determined_when_flat(replace(found, covariance=np.nan * found.covariance))


def test_a_shared_value_is_withheld_if_its_interval_is_ten_times_itself(monkeypatch):
    values = np.exp(0.2 * TIME) + np.array([UNIT, -UNIT[::-1]])
    for reach, is_known in [(9.5, True), (10.5, False)]:
        monkeypatch.setattr(
            sharing.Coefficient, "of", lambda *_, reach=reach: sharing.Coefficient(4, 1, 0, 4 + 4 * reach)
        )
        found = vh.compare(time=TIME, value=values, model="logistic", share="K")
        assert ("unidentified" not in {note.code for note in found.notes}) == is_known


def test_scatter_beyond_the_wells_own_errors_widens_a_dose_curve_s():
    hill = Hill.through(Doses(DOSES, 0.1 + 0.6 / (1 + DOSES / 0.3) + 0.01 * UNIT, np.full(14, 1e4)))
    plain, wide = (dose_response._coefficients(hill, scale, 10, 0.95) for scale in (1, 4))
    assert [wide[name].se / plain[name].se for name in plain] == pytest.approx([2] * 4)


def test_a_dose_that_is_no_number_is_missing():
    assert np.isnan(doses_in("drug", np.array(["high", "1.2.3 mg", "2"], dtype=object))).tolist() == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize("best", [1e-7, 0.02, 3])
def test_the_likeliest_spread_is_found_up_to_the_ends_of_the_scan(best):
    found = regression._best_spread(lambda spread: np.log(spread / (5 * best)) ** 2, 5, False)
    assert found == pytest.approx(5 * best, rel=1e-5)


def test_an_expression_may_be_written_as_in_r_or_with_numpy():
    values = {"a": np.array([2.0, 5])}
    assert read_variable("I(np.log(a)*3)", ["a"], "label").of(values) == pytest.approx(3 * np.log([2, 5]))


def test_a_figure_read_from_the_data_has_no_error_even_where_it_is_zero():
    fits = vh.fit_many(time=TIME, value=[RISE + UNIT, 0 * TIME], model="logistic")._results.estimates
    assert responses.responses_of("max_data", fits).error.tolist() == [0, 0]


def test_a_well_with_no_error_counts_as_a_usual_one():
    found, expected = (by_dose(errors=[0.004, own] * 3 + [0.03, own] * 3 + [own] * 2) for own in (0, 0.017))
    assert found["top"].se == pytest.approx(expected["top"].se)
    assert by_dose(errors=[0.01])["top"].se == pytest.approx(by_dose(errors=[0.01] * 13 + [0])["top"].se)


def test_a_curve_that_only_nearly_contains_another_is_not_nested():
    fits = [estimate_of(RISE + 1e3 + 0.01 * UNIT, name) for name in ("logistic4", "gompertz+constant")]
    assert not ranking._contains(*fits[::-1])


def test_labels_in_very_different_units_are_not_taken_for_one():
    labels = {"series": np.arange(14), "a": 1e9 * TIME, "b": 1e-9 * UNIT, "c": 3 * TIME}
    labels = {name: own.astype(str).astype(object) for name, own in labels.items()}
    sound, twice = (Design.read(text, labels) for text in ("a + b", "a + c"))
    sound.matrix(sound.frame(labels)).check_rank()
    with pytest.raises(vh.VerhulstError):
        twice.matrix(twice.frame(labels)).check_rank()


@pytest.mark.parametrize(
    ("lower", "upper", "side"), [(0, 0.05, "lower"), (0, np.inf, "higher"), (5, 9, "higher")]
)
def test_which_doses_to_try_next(lower, upper, side):
    note = dose_response._unreached(sharing.Coefficient(np.nan, np.nan, lower, upper), DOSES, "")
    assert f"Test {side} doses" in note.message
