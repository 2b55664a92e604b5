"""The joint fit against answers found another way: linear mixed models, quadrature and least squares."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import verhulst as vh

NODES = np.linspace(-5, 5, 201)
WEIGHTS = stats.norm.pdf(NODES)
LINE = "a + b*t"


def maximum(loglik, start):
    bounds = [(each / 4, each * 4) for each in start]
    found = optimize.minimize(lambda x: -loglik(*x), start, method="SLSQP", bounds=bounds, tol=1e-10)
    return found.x, -found.fun


def test_three_nested_levels_against_the_whole_covariance_matrix(tidy):
    random, time = np.random.default_rng(5), np.arange(4.0)
    series, x = np.arange(24), random.normal(size=24).round(2)
    plot, site = series // 2, series // 6
    levels = 2 * random.normal(size=4)[site] + random.normal(size=12)[plot] + 0.7 * random.normal(size=24)
    slopes = 1 + 0.5 * x + 0.4 * random.normal(size=12)[plot]
    values = 10 + levels[:, None] + slopes[:, None] * time + random.normal(0, 0.3, (24, 4))
    frame = tidy(time, values, site=site, plot=plot, x=x).sample(frac=0.9, random_state=0)
    pooled = vh.pool(frame, LINE, effects=["a ~ (1|site) + (1|plot) + (1|series)", "b ~ x + (1|plot)"])

    t, y = frame["time"].to_numpy(), frame["value"].to_numpy()
    same = {
        name: frame[name].to_numpy()[:, None] == frame[name].to_numpy() for name in ("site", "plot", "series")
    }
    parts = [same["site"], same["plot"], same["series"], same["plot"] * np.outer(t, t), np.eye(len(t))]
    design = np.column_stack([np.ones(len(t)), t, t * frame["x"]])

    def solved(*spreads):
        covariance = np.tensordot(np.square(spreads), parts, 1)
        information = design.T @ np.linalg.solve(covariance, design)
        return (
            covariance,
            np.linalg.inv(information),
            np.linalg.solve(information, design.T @ np.linalg.solve(covariance, y)),
        )

    def loglik(*spreads):
        covariance, _, beta = solved(*spreads)
        return stats.multivariate_normal.logpdf(y, design @ beta, covariance)

    spreads, best = maximum(loglik, [2, 1, 0.7, 0.4, 0.3])
    covariance, of_beta, beta = solved(*spreads)
    assert pooled.loglik == pytest.approx(best, abs=1e-5)
    assert [*pooled.random["estimate"], pooled.residual["sd"]] == pytest.approx(spreads, rel=2e-3)
    np.testing.assert_allclose(
        pooled.table()[["estimate", "se"]], np.c_[beta, np.sqrt(np.diag(of_beta))], rtol=2e-3
    )

    # A series' own intercept is its best linear predictor, with the error of that.
    own = np.flatnonzero(frame["series"] == "s7")[0]
    shared = np.tensordot(np.square(spreads[:3]), parts[:3], 1)[own]
    gain = np.linalg.solve(covariance, shared)
    rest = np.eye(3)[0] - gain @ design
    fit = pooled.fits["s7"]
    assert fit.params["a"] == pytest.approx(beta[0] + gain @ (y - design @ beta), rel=1e-4)
    assert fit.stderr["a"] == pytest.approx(
        np.sqrt(shared[own] - gain @ shared + rest @ of_beta @ rest), rel=0.01
    )


def test_a_balanced_trial_gets_the_t_test_and_chi_squared_limits_of_its_means(tidy):
    random = np.random.default_rng(1)
    values = 5 + random.normal(0, 1, (8, 1)) + random.normal(0, 0.5, (8, 6))
    pooled = vh.pool(
        tidy(np.arange(6), values, diet=["a", "b"] * 4), "constant", effects="base ~ diet + (1|series)"
    )
    means = values.mean(axis=1)
    theirs, ours = stats.ttest_ind(means[1::2], means[::2]), pooled.table().iloc[1]
    assert (ours["p"], ours["df"]) == pytest.approx((theirs.pvalue, 6), rel=1e-3)
    assert (ours["lower"], ours["upper"]) == pytest.approx(tuple(theirs.confidence_interval()), rel=1e-3)
    assert pooled.tests["p"][0] == pooled.contrasts["p"][0] == pytest.approx(ours["p"])
    squares, within = 4 * (means[::2].var() + means[1::2].var()), values.var(axis=1, ddof=1).mean()
    limits = np.sqrt(squares / stats.chi2.ppf([0.975, 0.025], 6) - within / 6)
    np.testing.assert_allclose(pooled.random.loc[0, ["lower", "upper"]].astype(float), limits, rtol=1e-3)


CASES = {
    "poisson": (lambda y, mean, effort: stats.poisson.logpmf(y, mean * effort), []),
    "negbin": (
        lambda y, mean, effort, size: stats.nbinom.logpmf(y, size, size / (size + mean * effort)),
        [3],
    ),
    "binomial": (lambda y, mean, total: stats.binom.logpmf(y, total, mean), []),
    "lognormal": (lambda y, mean, _, sd: stats.lognorm.logpdf(y, sd, scale=mean), [0.2]),
}


@pytest.mark.parametrize("errors", CASES)
def test_each_likelihood_against_quadrature(tidy, errors):
    random, time, (density, noise) = np.random.default_rng(2), np.linspace(0, 12, 7), CASES[errors]
    exposure = random.integers(10, 40, (14, 7))
    mean = special.expit(0.6 * (time - random.normal(6, 1.5, (14, 1))))
    y, options = {
        "poisson": (random.poisson(mean * exposure), {"effort": "n"}),
        "negbin": (random.poisson(random.gamma(3, mean * exposure / 3)), {"effort": "n"}),
        "binomial": (random.binomial(exposure, mean), {"total": "n"}),
        "lognormal": (mean * random.lognormal(0, 0.2, mean.shape), {}),
    }[errors]

    def loglik(rate, middle, spread, *noise):
        curves = special.expit(rate * (time - middle - spread * NODES[:, None, None]))
        given = density(y, curves, exposure, *noise).sum(axis=2)
        return special.logsumexp(given, axis=0, b=WEIGHTS[:, None] / WEIGHTS.sum()).sum()

    frame = tidy(time, y).assign(n=exposure.ravel())
    pooled = vh.pool(
        frame, "logistic", value="value", fixed={"K": 1}, effects="r ~ 1", errors=errors, **options
    )
    exact, best = maximum(loglik, [0.6, 6, 1.5, *noise])
    table = pooled.table()
    assert np.all(np.abs(table["estimate"] - exact[:2]) < table["se"] / 5)
    assert [*pooled.random["estimate"], *pooled.residual.values()] == pytest.approx(exact[2:], rel=0.03)
    assert pooled.loglik == pytest.approx(best, abs=0.1)


def test_weights_and_limits_enter_the_likelihood(tidy):
    random, time = np.random.default_rng(3), np.arange(6.0)
    weights = random.uniform(0.5, 3, (12, 6))
    y = np.maximum(
        random.normal(1, 0.7, (12, 1)) + 0.8 * time + random.normal(0, 0.5 / np.sqrt(weights)), 1.5
    )
    frame = tidy(time, np.where(y == 1.5, "<1.5", y.astype(str))).assign(w=weights.ravel())
    pooled = vh.pool(frame, LINE, value="value", effects="b ~ 1", weights="w", censored=True)

    def loglik(a, b, spread, sd):
        normal = stats.norm(a + spread * NODES[:, None, None] + b * time, sd / np.sqrt(weights))
        given = np.where(y == 1.5, normal.logcdf(y), normal.logpdf(y)).sum(axis=2)
        return special.logsumexp(given, axis=0, b=WEIGHTS[:, None] / WEIGHTS.sum()).sum()

    exact, best = maximum(loglik, [1, 0.8, 0.7, 0.5])
    found = [*pooled.table()["estimate"], *pooled.random["estimate"], pooled.residual["sd"]]
    assert found == pytest.approx(exact, rel=0.01)
    assert pooled.loglik == pytest.approx(best, abs=0.05)


def test_with_no_random_term_it_is_least_squares(trial):
    frame = trial[trial["site"] == "site0"]
    owner, time = frame["series"].factorize()[0], frame["time"].to_numpy()
    pooled = vh.pool(frame, "logistic", effects=["K ~ series", "r ~ 1", "t_mid ~ 1"])

    def curves(_, *p):
        return np.array(p)[owner] / (1 + np.exp(-p[4] * (time - p[5])))

    theirs, covariance = optimize.curve_fit(curves, time, frame["value"], [100] * 4 + [0.6, 10], xtol=1e-13)
    np.testing.assert_allclose(pooled.table()["estimate"], theirs, rtol=1e-6)
    np.testing.assert_allclose(pooled.table()["se"], np.sqrt(np.diag(covariance)), rtol=1e-4)
    assert set(pooled.table()["df"]) == {30}


def test_a_differential_equation_gives_what_its_solution_does(trial):
    effects = ["log(K) ~ food + (1|series)", "r ~ 1", "log(N0) ~ (1|series)"]
    stepped, solved = (
        vh.pool(trial, model, effects=effects)
        for model in ("N' = r*N*(1 - N/K)", "K/(1 + (K/N0 - 1)*exp(-r*t))")
    )
    assert stepped.loglik == pytest.approx(solved.loglik, abs=1e-3)
    assert stepped.tests["F"][0] == pytest.approx(solved.tests["F"][0], rel=1e-3)


@pytest.mark.parametrize("model", ["N0*exp(b*(warmth - base)*t)", "N' = b*(warmth - base)*N"])
def test_parameters_that_only_the_series_inputs_together_determine(tidy, model):
    random, time, warmth = np.random.default_rng(0), np.arange(1.0, 6), np.array([10, 15, 20, 25])
    logs = 1 + 0.02 * np.outer(warmth - 6, time) + random.normal(0, 0.03, (4, 5))
    frame, options = tidy(time, np.exp(logs), warmth=warmth), {"inputs": "warmth", "errors": "lognormal"}
    options |= {"t0": 0} if "'" in model else {}
    design = np.column_stack([np.ones(20), frame["warmth"] * frame["time"], -frame["time"]])
    first, slope, offset = np.linalg.lstsq(design, logs.ravel(), rcond=None)[0]
    exact = {"N0": np.exp(first), "b": slope, "base": offset / slope}
    pooled = vh.pool(frame, model, effects=[f"{name} ~ 1" for name in exact], **options)
    assert dict(pooled.table()[["parameter", "estimate"]].to_numpy()) == pytest.approx(exact, rel=1e-5)
    assert dict(vh.compare(frame, model, share=list(exact), **options).shared["estimate"]) == pytest.approx(
        exact, rel=1e-5
    )


def test_the_units_of_time_and_value_change_nothing(trial):
    effects = ["K ~ food + (1|series)", "t_mid ~ height + (1|site) + (1|series)"]
    plain = vh.pool(trial, "logistic", effects=effects)
    scaled = vh.pool(
        trial.assign(time=2000 + trial["time"] / 365, value=trial["value"] * 1e9), "logistic", effects=effects
    )
    np.testing.assert_allclose(scaled.tests["F"], plain.tests["F"], rtol=2e-3)
    assert scaled.loglik == pytest.approx(plain.loglik - len(trial) * np.log(1e9), abs=1e-3)


def test_many_series_on_several_threads_give_what_one_thread_does(monkeypatch):
    random, time = np.random.default_rng(4), np.linspace(0, 20, 20)
    capacity, rate, middle = random.normal([100, 0.6, 10], [15, 0.08, 1.5], (2100, 3)).T[:, :, None]
    values = capacity * special.expit(rate * (time - middle)) + random.normal(0, 3, (2100, 20))
    found = []
    for threads in "13":
        monkeypatch.setenv("VERHULST_THREADS", threads)
        found.append(vh.pool(time=time, value=values, model="logistic"))
    assert found[0].table().equals(found[1].table())
    assert list(found[0].random["estimate"]) == pytest.approx([15, 0.08, 1.5], rel=0.05)
