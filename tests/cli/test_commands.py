import io
import json

import pandas as pd
import pytest

COUNTS = "day,count\n0,14\n1,34\n2,79\n3,249\n5,612\n8,834\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "data.csv").write_text(text)
        return tmp_path / "data.csv"

    return write


def test_the_first_fit_is_one_screen(run):
    done = run("fit", "example:moths")
    assert done.status == 0
    assert len(done.out.splitlines()) <= 22
    for words in (
        "logistic-pdf",
        "778.5",
        "16.4",
        "740.8 to 815.1",
        "24.76",
        "12088",
        "duration",
        "Durbin–Watson 2.86",
    ):
        assert words in done.out
    assert done.err.startswith("Read 1 series, 13 points")


def test_options_reach_the_fit(run, file):
    arguments = [
        "--model",
        "logistic",
        "--fix",
        "K=850",
        "--bound",
        "r=:0.9",
        "--start",
        "t_mid=4",
        "--level",
        "0.9",
        "--json",
    ]
    record = json.loads(run("fit", file(COUNTS), *arguments).out)
    (fit,) = record["fits"]
    assert (record["format"], fit["series"], fit["interval"]["level"]) == (1, "count", 0.9)
    assert [fit["params"][name]["estimate"] for name in ("K", "r")] == [850, 0.9]


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(COUNTS.encode())))
    assert run("read", "-").out.splitlines()[:2] == ["series,time,value", "count,0.0,14.0"]


def test_a_table_is_written(run, tmp_path):
    done = run(
        "fit",
        "example:plate",
        "--blank",
        "strain=blank",
        "--model",
        "logistic",
        "--output",
        tmp_path / "fits.csv",
    )
    assert "88 series, logistic: 88 ok" in done.out
    assert pd.read_csv(tmp_path / "fits.csv").groupby("strain")["r"].mean().round(1).to_dict() == {
        "mutant-a": 0.6,
        "mutant-b": 0.8,
        "wild-type": 0.8,
    }


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        ("", [], "empty"),
        ("day,count\n", [], "data.csv|rows|header"),
        ("day,count\n0,few\n1,many\n2,lots\n", [], "number"),
        (COUNTS, ["--value", "cuont"], "Did you mean 'count'"),
        (COUNTS, ["--model", "logistik"], "Did you mean 'logistic'"),
        (COUNTS, ["--errors", "gamma"], "Choose from"),
        (COUNTS, ["--model", "logistic", "--fix", "Q=1"], "no parameter 'Q'"),
        (COUNTS, ["--fix", "K"], "Write it like"),
        (COUNTS, ["--bound", "r=2:1"], "no room"),
        (COUNTS, ["--model", "logistic", "--model", "gompertz"], "compare"),
        (COUNTS, ["--draws", "99"], "--ci bootstrap"),
        (COUNTS, ["--level", "95"], "0.95"),
        (COUNTS, ["--output", "fit.doc"], "End its name"),
        (COUNTS + "9,0\n", ["--errors", "lognormal"], r"time 9 \(0\)"),
    ],
)
def test_unusable_input_gets_one_line_and_status_2(run, file, text, arguments, words):
    done = run("fit", file(text), *arguments)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert pd.Series([done.err]).str.contains(words)[0]


def test_one_row_is_too_few_and_status_1(run, file):
    done = run("fit", file("day,count\n0,14\n"))
    assert done.status == 1
    assert "Give at least" in done.err


def test_no_growth_is_a_result(run, file):
    assert run("fit", file("day,count\n" + "".join(f"{k},5\n" for k in range(9)))).status == 0


def test_a_user_s_text_does_not_act_on_the_terminal(run, file):
    done = run("fit", file(COUNTS.replace("count", "[bold red]\x1b[2Jcount")), "--model", "logistic")
    assert "[bold red]" in done.out
    assert "\x1b" not in done.out + done.err


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        (["compare", "example:moths", "--model", "logistic-pdf", "--model", "richards-pdf"], "tests"),
        (["compare", "example:field-trial", "--model", "logistic-pdf", "--share", "b"], "shared"),
        (["forecast", "example:us-census", "--at", "2000,2010", "--reach", "300", "--backtest"], "backtest"),
        (
            ["relate", "example:field-trial", "--model", "logistic-pdf", "--formula", "K ~ water"],
            "coefficients",
        ),
        (["models"], "models"),
        (["models", "wu"], "models"),
    ],
)
def test_each_command_in_text_and_json(run, arguments, key):
    assert json.loads(run(*arguments, "--json").out)[key]
    done = run(*arguments)
    assert done.status == 0
    assert max(map(len, done.out.splitlines())) <= 100


def test_notations(run):
    assert "xmid = 7.80769" in run("fit", "example:yeast", "--notations").out
