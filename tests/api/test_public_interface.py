"""The released names. Add to these lists; a line that changes or goes breaks someone's program."""

import inspect
import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import typer

import verhulst as vh
from verhulst.cli.main import app

DATA = (
    "time value by series where sheet channel layout every dates decimal origin time_unit blank "
    "relative differences cumulate logged censored sum_by encoding visits drivers degree_days blank_by "
    "leave_out"
)
OUTPUT = "output plot report group log title xlabel ylabel xlim ylim size dpi bare"
MODEL = f"{DATA} {OUTPUT} start fixed bounds weights observe level seed effort total percentiles min_growth"
MODEL += " inputs t0"
SIGNATURES = {
    "analyse": f"data model * errors measurement scheduler {MODEL} ci draws curves rivals",
    "fit": f"data model * errors {MODEL} ci draws curves rivals",
    "fit_many": f"data model * errors scheduler {MODEL} ci draws curves rivals",
    "compare": f"data model * share errors {MODEL} ci draws curves rivals",
    "forecast": f"data model * at to reach below backtest measurement floor ceiling errors {MODEL}",
    "relate": f"data model * formula errors {MODEL}",
    "pool": f"data model * effects errors {MODEL} curves",
    "read": f"data * {DATA} {OUTPUT}",
    "load": "source",
    "catalogue": "model",
    "simulate": (
        f"model * set to step method t0 since every at runs seed series inputs drivers observe {OUTPUT}"
    ),
    "equilibria": f"model * set vary series {OUTPUT}",
    "play_game": f"* players rounds encounters threshold runs seed inflection {OUTPUT}",
    "trace_game": f"data * totals encounters first players threshold sheet seed inflection {OUTPUT}",
    "game_handout": "* players rounds encounters threshold output",
    "Fit.conf_int": "self level method * draws seed",
    "Fit.predict": "self times interval level * state",
    "Pooled.predict": "self times interval level * labels state",
    "Fit.plot": "self ax * options",
    "Fit.save": "self path * options",
    "Fits.predict": "self times interval level * state",
}
MEMBERS = {
    "Analysis": "command fits groups measurement notes tests",
    "Catalogue": "errors examples notes",
    "Comparison": "fits notes shared tests",
    "Data": "notes summary",
    "Equilibria": "notes solution",
    "Fit": (
        "aicc conf_int derived diagnostics errors labels loglik model n notations notes params "
        "predict rmse rss series status stderr unidentified covariance df fitted residuals"
    ),
    "Fits": "model notes predict",
    "Forecast": "backtest below notes reach",
    "Game": "c contradictions encounters fit infections notes",
    "Handout": "html notes",
    "Pooled": "aicc contrasts fits groups left_out loglik notes predict random residual tests",
    "Relation": "contrasts left_out mic notes tau tests",
    "Simulation": "method notes step truncation",
}
DEFAULTS = {
    "fit": ("auto", "normal"),
    "fit_many": ("auto", "normal"),
    "compare": ("auto", "normal"),
    "relate": ("auto", "normal"),
    "pool": ("auto", "normal"),
    "forecast": ("auto", "auto"),
}
FLAGS = (
    f"{DATA} {OUTPUT} json model start fix bound weights observe input t0 errors level seed effort total "
    "percentiles min_growth"
)
COMMANDS = {
    "analyse": f"{FLAGS} ci draws curves rivals notations scheduler measurement",
    "analyze": f"{FLAGS} ci draws curves rivals notations scheduler measurement",
    "fit": f"{FLAGS} ci draws curves rivals notations scheduler",
    "compare": f"{FLAGS} ci draws curves rivals share",
    "forecast": f"{FLAGS} at to reach below backtest measurement floor ceiling",
    "relate": f"{FLAGS} formula",
    "pool": f"{FLAGS} effect curves",
    "read": f"{DATA} {OUTPUT} json",
    "models": "json",
    "simulate": (
        f"set series input drivers observe to t0 since every at method step runs seed json {OUTPUT}"
    ),
    "equilibria": f"set series vary json {OUTPUT}",
    "serve": "port host browser no_browser max_upload",
    "game play": f"players rounds encounters threshold runs inflection seed json {OUTPUT}",
    "game trace": f"totals encounters first players threshold sheet inflection seed json {OUTPUT}",
    "game handout": "players rounds encounters threshold output",
}
MODELS = {
    "exponential": "y0 r",
    "logistic": "K r t_mid",
    "logistic4": "base K r t_mid",
    "gompertz": "K r t_mid",
    "richards": "K r t_mid nu",
    "baranyi": "y0 K mu lag",
    "bertalanffy": "K r t_zero",
    "logistic-pdf": "N_max t_max b",
    "richards-pdf": "N_max t_max b nu",
    "gaussian": "N_max t_max sigma",
    "gamma-pdf": "N_max t_max shape",
    "weibull-pdf": "K scale shape",
    "weibull": "K scale shape",
    "log-logistic": "K t50 shape",
    "bass": "K p q",
    "broods": "N_max_1 t_max_1 b_1 N_max_2 t_max_2 b_2 N_max_3 t_max_3 b_3",
    "constant": "base",
    "zheng": "P0 r K alpha",
    "wu": "P0 r K alpha",
    "wu-cubic": "P0 r K alpha beta",
    "kindlmann": "N0 lambda delta",
    "hutchinson": "N0 r K tau",
    "generalized-logistic": "C0 r p K",
    "logistic-map": "I0 c N",
    "ricker": "N0 r K",
    "beverton-holt": "N0 R K",
    "linear-map": "x0 a b",
    "smooth": "mu_max t_mu_max doubling_time lag y0 y_max t_max auc decline phases mu_max_2",
}
SAVED = sorted(Path(__file__).with_name("format_1").glob("*.json"))


def test_exported_names():
    errors = {"VerhulstError", "DataError", "ModelError", "OptionError"}
    assert set(vh.__all__) == {
        *errors,
        "Note",
        "__version__",
        *MEMBERS,
        *(name for name in SIGNATURES if "." not in name),
    }
    assert all(issubclass(getattr(vh, name), vh.VerhulstError) for name in errors)


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    owner, _, method = name.partition(".")
    parameters = inspect.signature(
        getattr(getattr(vh, owner), method) if method else getattr(vh, owner)
    ).parameters
    positional, _, keywords = SIGNATURES[name].partition("*")
    assert [
        each.name for each in parameters.values() if each.kind == each.POSITIONAL_OR_KEYWORD
    ] == positional.split()
    assert set(parameters) == {*positional.split(), *keywords.split()}
    if name in DEFAULTS:
        assert (parameters["model"].default, parameters["errors"].default) == DEFAULTS[name]


@pytest.mark.parametrize("name", MEMBERS)
def test_members(name):
    public = {each for each in dir(getattr(vh, name)) if not each.startswith("_")}
    assert public == {"table", "to_dict", "plot", "save", *MEMBERS[name].split()}


def test_commands_and_options():
    def options(group, before=""):
        for name, command in group.commands.items():
            if hasattr(command, "commands"):
                yield from options(command, f"{name} ")
            else:
                yield (
                    before + name,
                    {
                        flag[2:].replace("-", "_")
                        for each in command.params
                        for flag in each.opts + each.secondary_opts
                        if flag.startswith("--")
                    },
                )

    assert dict(options(typer.main.get_command(app))) == {
        name: set(flags.split()) for name, flags in COMMANDS.items()
    }


def test_models_and_their_parameters():
    assert dict(vh.catalogue().table()[["name", "parameters"]].to_numpy()) == MODELS


def test_every_kind_of_result_has_a_saved_example():
    assert {type(vh.load(path)).__name__ for path in SAVED} == set(MEMBERS)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_format_1_opens_whole(path, tmp_path):
    stored, result = json.loads(path.read_text()), vh.load(path)
    result.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) | {"version": stored["version"]} == stored
    assert str(result)
    assert len(result.table())
    if stored["kind"] not in ("catalogue", "handout"):
        plt.close(result.plot())


def test_a_saved_fit_predicts_as_it_did():
    fit = vh.load(SAVED[0].with_name("fit-increments.json"))
    np.testing.assert_allclose(
        fit.predict([2020], "prediction").iloc[0], [2020, 319.0, 288.4, 349.5], atol=0.05
    )
