"""What `analyse` makes of counts over seasons, and the real studies' answers."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh

DAYS = np.arange(90.0, 300, 7)


def counts_of(mean, size=10):
    random = np.random.default_rng(3)
    return random.poisson(random.gamma(size, mean / size))


def peak(size, time, rate, days=DAYS):
    return size / np.cosh(rate * (days - time) / 2) ** 2


def test_two_broods_are_found_and_one_is_not_split():
    two = vh.analyse({"day": DAYS, "moths": counts_of(peak(30, 140, 0.2) + peak(60, 230, 0.15))})
    assert (two.fits.model, two.fits[0].errors) == ("broods", "counts")
    assert "There were 2 broods" in str(two)
    assert vh.analyse({"day": DAYS, "moths": counts_of(peak(60, 190, 0.1))}).fits.model != "broods"


def test_a_noisy_plateau_and_a_cycle_of_years_are_no_broods():
    plateau = counts_of(200 / (1 + np.exp(-0.1 * (DAYS - 130))), size=3)
    assert vh.analyse({"day": DAYS, "count": plateau}).fits.model != "broods"
    cycle = counts_of(peak(30, 140, 0.2) + peak(60, 230, 0.15))
    assert vh.analyse({"year": np.arange(1900, 1930), "count": cycle}).fits.model != "broods"


def test_the_flights_of_several_years_are_seasons_and_not_broods():
    dates = [pd.Timestamp(year, 1, 1) + pd.Timedelta(days=day) for year in (2020, 2021, 2022) for day in DAYS]
    analysis = vh.analyse({"date": dates, "moths": counts_of(np.tile(peak(60, 190, 0.1), 3))})
    assert analysis.fits.table()["t50"].tolist() == pytest.approx([190] * 3, abs=4)
    assert "July" in str(analysis).partition("Typically")[0]


def test_a_single_moth_has_no_standard_error_for_its_median():
    fit = vh.fit(time=range(70), value=np.arange(70) == 55, model="logistic-pdf", errors="counts")
    assert not fit.stderr["t50"] > 0


def p_of(analysis, quantity, term):
    return analysis.tests.set_index(["quantity", "term"]).loc[quantity, term]


def test_the_ticks_late_brood_fades_with_elevation_and_does_not_move(shared):
    analysis = vh.analyse(shared / "studies/ticks.csv", time="julian")
    share = p_of(analysis, "share_2", "elev")
    assert share["slope"] < 0
    assert share["p"] < 0.01 < 0.1 < p_of(analysis, "t_max_2", "elev")["p"]


def test_the_budworm_flies_once_and_later_in_the_north(shared):
    analysis = vh.analyse(shared / "studies/budworm.csv")
    assert (analysis.measurement, analysis.fits.model != "broods") == ("counts", True)
    assert 1 < p_of(analysis, "t50", "Latitude")["slope"] < 3
    # The catch-weighted medians of the larger traps give 2.4 days a degree. This trap had one night's catch.
    others = vh.analyse(shared / "studies/budworm.csv", leave_out="Tatamagouche")
    assert p_of(others, "t50", "Latitude")["slope"] == pytest.approx(2.4, abs=0.3)


@pytest.mark.parametrize("options", [{}, {"drivers": "example:weather", "degree_days": "10:30"}])
def test_a_season_is_picked_by_the_name_that_the_answer_gave_it(options):
    whole = vh.analyse("example:two-broods", **options).fits.table().set_index("series")
    alone = vh.analyse("example:two-broods", series="valley/2023", **options).fits.table()
    assert list(alone["series"]) == ["valley/2023"]
    assert alone["t_max_2"][0] == pytest.approx(whole.loc["valley/2023", "t_max_2"], rel=1e-4)
