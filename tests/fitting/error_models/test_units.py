"""No floor or tolerance of an error model may show in a result when the units change."""

import numpy as np
import pytest

import verhulst as vh
from verhulst.fitting.error_models import count_model, counts, increments, robust
from verhulst.fitting.points import Points

TIME = np.linspace(2, 24, 30)
UNIT = np.random.default_rng(0).normal(size=30)
RISE = 80 / (1 + np.exp(-0.35 * (TIME - 12)))
WAVY = RISE * (1 + 0.02 * np.convolve(UNIT, np.ones(4), "same")) + UNIT / 4


@pytest.mark.parametrize(
    ("errors", "model", "limit"),
    [
        *[(each, "logistic", 0) for each in ("lognormal", "robust", "ar1", "increments", "auto")],
        *[(each, "logistic", 8) for each in ("normal", "lognormal")],
        ("state-space", "logistic", 0),
    ],
)
def test_estimates_errors_and_bands_scale_with_the_units(errors, model, limit):
    def results(unit, clock, origin):
        cells = [f"<{limit * unit}" if each < limit else str(each * unit) for each in WAVY]
        fit = vh.fit({"t": origin + clock * TIME, "y": cells}, model, errors=errors, censored=bool(limit))
        band = fit.predict(origin + clock * np.array([9, 27]), "prediction").to_numpy()[:, 1:] / unit
        return [fit.params["K"] / unit, fit.stderr["K"] / unit, fit.stderr["r"] * clock, *band.ravel()]

    expected = results(1, 1, 0)
    assert results(1e-9, 0.01, 30) == pytest.approx(expected, rel=5e-3)
    assert results(1e9 / 7, 50, -2000) == pytest.approx(expected, rel=5e-3)


def points_of(values, **options):
    values = np.array(values, float)
    return Points(TIME[: len(values)], values, 1 + 0 * values, 0 * values, np.array([len(values)]), **options)


@pytest.mark.parametrize("top", [1e-3, 1e3 + 0.5])
def test_a_count_under_a_billionth_of_the_largest_is_rounding(top):
    assert counts.count_units(points_of([0, 0.9e-9 * top, 2e-9 * top, top])) == pytest.approx(
        [2e-9 * top], abs=0
    )


def test_rounding_is_not_counted_as_a_catch():
    assert [count_model.in_ones(points_of([each] * 4 + [1e3]))[0] for each in (0.9e-6, 1.1e-6)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("cumulated", [False, True])
def test_an_expected_count_is_never_quite_zero(cumulated):
    fitted = np.array([0, 5e3, 5e3])
    expected = [1e-100, 5e3, 5e-10 if cumulated else 5e3]
    assert count_model.expected_counts(points_of(fitted, cumulated=cumulated), fitted) == pytest.approx(
        expected, abs=0, rel=1e-9
    )


def test_residuals_lose_their_fitted_part_in_any_units():
    columns = np.column_stack([TIME, np.sin(TIME)])
    expected = UNIT - columns @ np.linalg.lstsq(columns, UNIT, rcond=None)[0]
    assert count_model.less_the_fitted_part(UNIT, columns * [1e-7, 1e7])[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "least"), [([0, 20, 40] * 3, 20 / 12**0.5), ([0, 20, 40] * 2, 4e-9), ([40] * 9, 4e-9)]
)
def test_a_robust_scale_is_no_finer_than_the_rounding_of_repeated_values(values, least):
    assert robust._least_scales(points_of(values)) == pytest.approx([least], rel=1e-9, abs=0)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
def test_values_that_a_curve_meets_exactly_have_a_likelihood(errors):
    for first in ("4", "<5"):
        fit = vh.fit(
            {"t": range(5), "y": [first, "4", "4", "4", "4"]},
            "constant",
            errors=errors,
            censored=first != "4",
        )
        assert fit.params.iloc[0] == pytest.approx(4)
        assert 50 < fit.loglik < np.inf


@pytest.mark.parametrize(("offset", "is_far"), [(15, False), (17, True)])
def test_a_curve_is_far_off_by_a_fifth_of_the_range_wherever_that_lies(offset, is_far):
    found = vh.fit(time=TIME, value=np.linspace(500, 580, 30), model="a + b*t")._result.estimate
    moved = found.parameters[None] - np.eye(5)[0] * offset
    assert increments.far_offsets(found.curve, found.points, moved) == pytest.approx([offset * is_far])
