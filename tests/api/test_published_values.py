"""The sources' own examples. Expected values were computed with SciPy 1.17 and R 4.2 at tight tolerances."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh


def codes(result):
    return {note.code for note in result.notes}


def test_moths(printed):
    fit = vh.fit("example:moths")
    assert (fit.model, fit.status, codes(fit)) == ("logistic-pdf", "ok", {"model-chosen"})
    printed(fit.params, N_max="778.5158", t_max="24.75971", b="0.257611")
    printed(fit.stderr, N_max="16.3978", t_max="0.154269", b="0.006703", K="263.67")
    printed(fit.derived, delta="4.26219e-5", K="12088.22", sigma="7.04084", duration="28.1633", N0="5.26937")
    printed(fit.derived, **{"lambda": "0.256738"})
    printed(fit.to_dict(), rss="2593.554", loglik="-52.8691", aicc="118.738", rmse="14.12")
    printed(fit.diagnostics, durbin_watson="2.86", durbin_watson_p="0.95", runs="7")
    printed(vh.fit("example:moths", "logistic-pdf").conf_int().loc["K"], lower="11500.7", upper="12675.7")


def test_moths_profile_intervals(printed):
    limits = vh.fit("example:moths", "logistic-pdf").conf_int(method="profile")
    printed(limits["lower"], N_max="742.53", t_max="24.419", b="0.24337")
    printed(limits["upper"], N_max="815.07", t_max="25.107", b="0.27268")


def test_moths_show_no_skew(printed):
    fit = vh.fit("example:moths", "richards-pdf")
    printed(
        {"nu": fit.params["nu"], "se": fit.stderr["nu"], "rss": fit.rss},
        nu="1.1503",
        se="0.1928",
        rss="2407.44",
    )
    (test,) = vh.compare("example:moths", ["richards-pdf", "logistic-pdf"]).tests.to_dict("records")
    assert (test["test"], test["df"]) == ("symmetry", [1, 9])
    assert test["F"] == pytest.approx((2593.554 - 2407.44) / (2407.44 / 9), rel=1e-4)


def test_yeast(printed):
    fit = vh.fit("example:yeast")
    assert (fit.model, codes(fit)) == ("logistic", {"model-chosen"})
    printed(fit.params, K="663.022", r="0.546995", t_mid="7.80769")
    printed(fit.stderr, K="1.7027", r="0.005583", delta="9.776e-6")
    assert fit.stderr["t_mid"] == pytest.approx(0.022338, abs=1e-6)
    printed(fit.derived, delta="8.2500e-4")
    printed(fit.diagnostics, durbin_watson="1.7202", durbin_watson_p="0.1207")


def largest_residuals(fit, count):
    misses = np.abs(fit.to_dict()["data"]["value"] - fit.predict()["estimate"])
    return set(fit.predict()["time"][misses.nlargest(count).index])


def test_yeast_differences(printed):
    fit = vh.fit("example:yeast", "logistic-pdf", differences=True)
    printed(fit.params, N_max="91.5585", b="0.559132", t_max="8.28943")
    printed(fit.stderr, N_max="2.6919", b="0.020449", t_max="0.092411", K="19.322")
    printed(fit.derived, K="655.005")
    printed(fit.diagnostics, durbin_watson="2.5340")
    assert largest_residuals(fit, 1) == {13}
    assert "half-step-shift" in codes(fit)


def test_yeast_increments(printed):
    fit = vh.fit("example:yeast", "logistic", errors="increments")
    printed(fit.params, K="654.671", r="0.562603", t_mid="7.78959")
    printed(fit.stderr, K="19.397", r="0.020889", t_mid="0.092859")
    printed(fit.diagnostics, durbin_watson="2.5210")


def test_census_in_years(printed):
    fit = vh.fit("example:us-census", "logistic")
    printed(fit.params, K="387.702", r="0.0227340", t_mid="1965.744")
    printed(fit.diagnostics, durbin_watson="0.5616", durbin_watson_p="2.98e-6", runs="4")
    # R's confint, which interpolates the profile, gives 335.89 and 471.67; these are SciPy's exact roots.
    printed(fit.conf_int(method="profile").loc["K"], lower="335.8756", upper="471.6539")
    printed(fit.predict([2020]).iloc[0], estimate="300.2")
    advice = next(note.message for note in fit.notes if note.code == "serial-correlation")
    for words in ("388 ± 31 is too sure", "528 ± 162", "peak of growth has not been seen"):
        assert words in advice


def test_census_in_decades(printed):
    data = {"time": np.arange(21), "value": vh.read("example:us-census").table()["value"]}
    levels = vh.fit(model="logistic", **data)
    printed(levels.params, K="387.702", r="0.227340", t_mid="17.5744")
    printed(levels.stderr, K="30.504", r="0.010896", t_mid="0.7190")
    steps = vh.fit(model="logistic-pdf", differences=True, **data)
    printed(steps.params, N_max="23.8868", b="0.181169", t_max="20.6690")
    printed(steps.stderr, N_max="3.0265", b="0.038003", t_max="2.9511")


def test_census_differences(printed):
    fit = vh.fit("example:us-census", "logistic-pdf", differences=True)
    printed(pd.concat([fit.params, fit.derived]), N_max="2.38868", t_max="1996.690", K="527.39")
    printed(fit.diagnostics, durbin_watson="1.7692")
    assert largest_residuals(fit, 2) == {1940, 1960}
    assert "peak-not-seen" in codes(fit)


def test_census_increments(printed):
    fit = vh.fit("example:us-census", "logistic", errors="increments")
    printed(fit.params, K="527.524", r="0.0181257", t_mid="1991.722")
    printed(fit.stderr, K="162.42", t_mid="29.526")
    printed(fit.diagnostics, durbin_watson="1.7693")
    printed(fit.predict([2020]).iloc[0], estimate="319.0")


def notation(fit, source):
    table = fit.notations()
    return table[table["source"].str.startswith(source)].set_index("name")["estimate"]


def test_aphids(printed):
    fit = vh.fit("example:aphids", "logistic", errors="lognormal")
    printed(notation(fit, "Haddad"), alpha="858.2197", beta="-4.170301", gamma="1.024987")
    printed(fit.stderr, K="103.11", r="0.06659")
    printed(fit.to_dict(), rss="0.0513110")


def test_aphids_as_counts(printed):
    fit = vh.fit("example:aphids", "logistic", errors="poisson")
    printed(fit.params, K="832.901", r="1.07199", t_mid="3.92417")
    printed(fit.to_dict(), loglik="-23.1241")


def test_dice_as_the_calculator_fits_it(printed):
    calculator = {"a": "30.774343", "b": "98.20466", "c": "-1.371270", "d": "1.121891"}
    fit = vh.fit("example:dice", "logistic4")
    printed(notation(fit, "TI-89"), **calculator)
    printed({"K": fit.params["K"], "rss": fit.rss}, K="31.89623", rss="0.773136")
    printed(vh.fit("example:dice", "a/(1+b*exp(c*t))+d").params, **calculator)


@pytest.mark.parametrize(
    ("country", "model", "expected"),
    [
        ("China", "logistic", {"y0": "0.95719", "r": "0.047037", "K": "2.27448", "percent": "1.2382"}),
        (
            "China",
            "zheng",
            {"P0": "0.96322", "r": "0.041836", "K": "2.17656", "alpha": "0.81442", "percent": "1.2064"},
        ),
        (
            "China",
            "wu",
            {
                "P0": "0.96339",
                "r": "0.038236",
                "K": "3.9706",
                "alpha": "0.35089",
                "percent": "1.2132",
                "capacity": "2.2283",
            },
        ),
        ("India", "logistic", {"y0": "0.95980", "r": "0.033339", "K": "4.77803", "percent": "1.5368"}),
        (
            "India",
            "zheng",
            {"P0": "0.97558", "r": "0.027535", "K": "3.01944", "alpha": "0.29449", "percent": "0.8052"},
        ),
        (
            "India",
            "wu",
            {
                "P0": "0.98963",
                "r": "0.014457",
                "K": "-1.15588",
                "alpha": "-0.37921",
                "percent": "0.4140",
                "capacity": "3.5064",
            },
        ),
        ("India", "P' = r*P*(1 - (P + a*P^2)/K)", {"K": "-1.15588", "a": "-0.37921", "capacity": "3.5064"}),
    ],
)
def test_china_and_india(shared, printed, country, model, expected):
    fit = vh.fit(shared / "tables/world-bank-2020.csv", model, series=country, relative=True)
    printed({**fit.params, **fit.derived, "percent": 100 * fit.rmse}, **expected)
    assert fit.diagnostics["durbin_watson"] < 0.3


def test_plague(shared, printed):
    path = shared / "tables/bombay-plague.csv"
    fit = vh.fit(path, "logistic-pdf")
    printed(
        {**fit.params, "se": fit.stderr["N_max"]}, N_max="868.691", se="27.111", t_max="18.4715", b="0.376785"
    )
    entry = vh.fit(path, "logistic-pdf", errors="negbin").to_dict()
    printed(
        {name: each["estimate"] for name, each in entry["params"].items()},
        N_max="873.547",
        t_max="18.1148",
        b="0.387051",
    )
    printed(
        {"size": entry["solution"]["noise"]["shape"], "loglik": entry["loglik"]},
        size="51.05",
        loglik="-141.910",
    )


def test_strains_share_a_rate(shared, printed):
    result = vh.compare(shared / "tables/bactgrowth.txt", "logistic", where="conc=0", by="strain", share="r")
    printed({fit.series: fit.params["r"] for fit in result.fits}, D="0.203801", R="0.404804", T="0.277039")
    printed(result.shared["estimate"], r="0.264120")
    (test,) = result.to_dict()["tests"]
    printed(test, F="6.5682", p="0.0017715")
    assert test["df"] == [2, 177]


def test_capacity_against_dose_as_metafor_has_it(shared, printed):
    options = {"where": ["strain=D", "conc<=4"], "by": "conc,replicate", "formula": "K ~ conc"}
    record = vh.relate(shared / "tables/bactgrowth.txt", "logistic", **options).to_dict()
    printed(record["coefficients"]["Intercept"], estimate="0.0900299", se="0.0032682")
    printed(record["coefficients"]["conc"], estimate="0.0007810", se="0.0017731", p="0.66895")
    printed(record, tau="0.0081494")


def test_plate_as_growthcurver_has_it(shared):
    ours = (
        vh.fit_many(shared / "tables/simulated-plate.csv", "logistic", blank="min")
        .table()
        .set_index("series")
    )
    theirs = pd.read_csv(shared / "tables/simulated-plate-growthcurver.csv", index_col="sample")
    names = {
        "k": "K",
        "n0": "y0",
        "r": "r",
        "t_mid": "t_mid",
        "t_gen": "doubling_time",
        "auc_l": "auc",
        "auc_e": "auc_data",
    }
    close = [np.abs(ours[mine] / theirs[name] - 1) < 0.002 for name, mine in names.items()]
    assert np.all(close, axis=0).sum() >= 94
