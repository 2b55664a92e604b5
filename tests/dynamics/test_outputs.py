"""The commands, and what is printed, drawn and saved."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from matplotlib.figure import Figure

import verhulst as vh
from verhulst.cli.main import main

SMALL = {"r": 1, "K": 8, "N0": 2}
RESULTS = {
    "curve": lambda: vh.simulate(vh.fit("example:yeast", "logistic")),
    "gillespie": lambda: vh.simulate("logistic", set=SMALL, to=5, method="gillespie"),
    "map": lambda: vh.equilibria("linear-map", set={"a": -1, "b": 4}),
    "equation": lambda: vh.equilibria("logistic", set=SMALL),
    "family": lambda: vh.equilibria("kindlmann", set={"lambda": 2, "delta": 1}),
    "none": lambda: vh.equilibria("y' = y^2 + a", vary={"a": (-1, 3)}),
    "game": lambda: vh.play_game(runs=20),
    "handout": vh.game_handout,
}


@pytest.fixture
def command(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main(list(words))
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("name", RESULTS)
def test_a_saved_result_loads_prints_and_draws(name, tmp_path):
    result = RESULTS[name]()
    result.save(tmp_path / "result.json")
    loaded = vh.load(tmp_path / "result.json")
    assert (type(loaded), repr(loaded)) == (type(result), repr(result))
    assert loaded.table().equals(result.table())
    loaded.save(tmp_path / "plot.svg")
    assert "</text>" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_the_cobweb_follows_the_map():
    result, ax = vh.equilibria("linear-map", set={"a": 0.5, "b": 4, "x0": 0}), Figure().add_subplot()
    result.plot(ax, view="cobweb")
    assert [[0, 0], [0, 4], [4, 4], [4, 6], [6, 6]] in [line.get_xydata()[:5].tolist() for line in ax.lines]
    with pytest.raises(vh.OptionError, match="cobweb, phase-line, time"):
        result.plot(ax, view="bifurcation")


def test_a_players_name_stays_text(tmp_path):
    name = "<b>\x1b[31m$x"
    records = pd.DataFrame({"round": [1], "id": [name], "partner": ["Bo"], "risky": ["yes"]})
    game = vh.trace_game(records, first="Bo", report=tmp_path / "game.html")
    for shown in (game._repr_html_(), (tmp_path / "game.html").read_text(encoding="utf-8")):
        assert "&lt;b&gt;" in shown.lower()
        assert "<b>" not in shown.lower()
    assert "\x1b" not in repr(game)


def test_simulate_prints_csv_and_keeps_notes_out_of_it(command):
    status, out, err = command(
        "simulate", "y' = y", "--set", "y0=1", "--to", "-1", "--step", "0.5", "--method", "euler"
    )
    assert (status, out) == (0, "time,y\n0.0,1.0\n-0.5,0.5\n-1.0,0.25\n")
    assert "step 0.5" in err


def test_equilibria_prints_json(command):
    _, out, _ = command("equilibria", "ricker", "--set", "r=1,K=5", "--json")
    assert [(each["value"], each["stability"]) for each in json.loads(out)["equilibria"]] == [
        (0, "unstable"),
        (5, "stable"),
    ]


def test_the_game_commands(command, tmp_path):
    played = json.loads(command("game", "play", "--players", "11", "--seed", "2", "--json")[1])
    pd.DataFrame(played["encounters"]).to_excel(tmp_path / "class.xlsx", index=False)
    traced = command("game", "trace", str(tmp_path / "class.xlsx"), "--first", played["first"], "--json")
    assert json.loads(traced[1])["by_round"] == played["by_round"]
    assert command("game", "handout")[1].startswith("<!DOCTYPE html>")


def test_a_mistake_is_one_line_and_status_2(command):
    status, out, err = command("equilibria", "ricker", "--vary", "r=1")
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_a_warm_run_needs_no_compiler():
    calls = (
        f"[vh.simulate('logistic', set={SMALL}, to=1, method=each)"
        " for each in ('adaptive', 'euler', 'gillespie', 'exact')]"
    )
    script = f"import sys, verhulst as vh; {calls}; print(sorted({{'numba', 'sympy'}} & set(sys.modules)))"
    for method in ("adaptive", "euler", "gillespie", "exact"):
        vh.simulate("logistic", set=SMALL, to=1, method=method)
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
