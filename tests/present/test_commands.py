import json
import shlex
import shutil
import subprocess

import numpy as np
import pytest

import verhulst as vh
from verhulst.cli.main import main
from verhulst.present.commands import python_code, shell_command

_CALLS = [
    (
        "fit",
        "example:yeast",
        {
            "model": "logistic",
            "fixed": {"K": 665.0},
            "bounds": {"r": (0, None), "t_mid": (-np.inf, np.float64(20))},
            "where": ["time!=3", "time<17"],
            "blank": -1.5,
            "time_unit": "days",
            "relative": False,
        },
    ),
    ("fit_many", "example:field-trial", {"model": "logistic-pdf", "by": ["water", "nitrogen"]}),
    ("compare", "example:yeast", {"model": ["logistic", "gompertz"]}),
    ("forecast", "example:us-census", {"model": "logistic", "at": [2000, 2010], "backtest": True}),
    ("equilibria", "linear-map", {"set": {"a": -0.5, "b": 3}}),
    ("play_game", None, {"players": 20, "seed": 3}),
]


@pytest.mark.parametrize(("function", "data", "options"), _CALLS)
def test_both_forms_repeat_the_call(capsys, function, data, options):
    expected = getattr(vh, function)(*[data] * bool(data), **options).to_dict()
    names = {}
    exec(python_code(function, data, options), names)
    assert names["result"].to_dict() == expected
    with pytest.raises(SystemExit, match="0"):
        main([*shlex.split(shell_command(function, data, options))[1:], "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert (printed["fits"][0] if function == "fit" else printed) == expected


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    "name", ["a b", "it's", "P' = $(echo x) `y` !z", "a;b|c>d", "é\n\x1b[2J'\\", "\u202ex*"]
)
def test_any_name_reaches_the_command_as_one_argument(tmp_path, name):
    command = shell_command("fit", name, {"value": name})
    assert command.isprintable()
    script = f"verhulst() {{ printf '%s\\0' \"$@\"; }}; {command}"
    printed = subprocess.run(["bash", "-c", script], capture_output=True, check=True, cwd=tmp_path).stdout
    assert printed.decode().split("\0")[:-1] == ["fit", name, "--value", name]


def test_a_file_named_like_an_option_is_still_the_file():
    assert shell_command("fit", "--help", {"relative": True}) == "verhulst fit --relative -- --help"


def test_arrays_have_no_command_and_are_variables_in_python():
    options = {"time": [0, 1, 2], "value": np.ones(3), "model": "logistic"}
    assert shell_command("fit", None, options) is None
    assert python_code("fit", None, options).endswith("vh.fit(time=time, value=value, model='logistic')")


def test_several_files_and_layouts():
    command = shell_command(
        "read", ["a.csv", "b c.csv"], {"layout": ["x.csv", "y.csv"], "sum_by": ["u", "v"]}
    )
    assert command == "verhulst read a.csv 'b c.csv' --layout x.csv --layout y.csv --sum-by u,v"


def test_on_windows_the_quotes_suit_cmd_and_powershell(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    options = {"model": "P' = r*P", "where": "conc<=4", "by": ["a", "b"], "value": "share (%)"}
    assert shell_command("fit", r"C:\data\plate.csv", options) == (
        r"""verhulst fit C:\data\plate.csv --model "P' = r*P" --where "conc<=4" --by "a,b" """
        '--value "share (%)"'
    )
    for acted_on in ("$(calc)", "%PATH%", 'a"&b', "a`b", "a\nb"):
        assert shell_command("fit", "plate.csv", {"value": acted_on}) is None
