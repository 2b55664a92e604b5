"""`analyse` pools sparse series and individuals, says so, and gives the command."""

import json
import shlex

import numpy as np
import pytest

import verhulst as vh


def is_pooled(analysis):
    return any("were pooled" in note.message for note in analysis.notes)


@pytest.fixture(scope="module")
def animals(trial):
    return trial.drop(columns=["site", "height"]).rename(columns={"series": "animal", "value": "mass"})


def test_sparse_traps_are_pooled_and_the_command_gives_the_same(traps, run, tmp_path):
    traps.to_csv(path := tmp_path / "traps.csv", index=False)
    analysis = vh.analyse(str(path))
    assert is_pooled(analysis)
    assert set(analysis.table()["status"]) == {"ok"}
    words = shlex.split(analysis.command)
    assert words[1] == "pool"
    assert json.loads(run(*words[1:], "--json").out)["fits"] == analysis.to_dict()["fits"]
    assert str(vh.load(analysis.to_dict())) == str(analysis)


def test_individuals_are_pooled_and_their_tests_are_the_model_s(animals):
    analysis = vh.analyse(animals, "logistic", errors="normal")
    right = "food + (1|series)"
    pooled = vh.pool(animals, "logistic", effects=[f"{left} ~ {right}" for left in ("log(K)", "r", "t_mid")])
    assert is_pooled(analysis)
    tests = analysis.tests.set_index("quantity")
    # t50 is t_mid, though it is reached as a derived quantity.
    assert [tests.loc["K", "F"], tests.loc["t50", "F"]] == pytest.approx(list(pooled.tests["F"][[0, 2]]))
    assert analysis.to_dict()["groups"][1]["p"] == pytest.approx(pooled.tests["p"][0])
    np.testing.assert_allclose(analysis.groups["K"], pooled.groups.query("quantity == 'K'")["estimate"])


def test_series_that_stand_alone_are_left_alone(trial, animals):
    assert not is_pooled(vh.analyse(trial, "logistic", errors="normal"))
    assert not is_pooled(vh.analyse(animals, "logistic", errors="robust"))
    assert not is_pooled(vh.analyse(animals, "logistic", errors="normal", ci="profile"))


def test_the_pooled_fit_may_take_a_curve_that_no_series_could_show(tidy):
    random, time = np.random.default_rng(0), np.linspace(0, 20, 9)
    values = random.normal(100, 10, (12, 1)) / (1 + np.exp(5 - 0.5 * time)) + random.normal(0, 1, (12, 9))
    values[np.add.outer(np.arange(12), np.arange(9)) % 3 > 0] = np.nan
    analysis = vh.analyse(tidy(time, values, food=["no", "yes"] * 6))
    assert analysis.fits.model == "logistic"
    assert list(analysis.groups["K"]) == pytest.approx([100, 100], rel=0.1)
