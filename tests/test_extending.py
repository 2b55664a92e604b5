"""What docs/contributing.md promises: an error model is one class, and a model one definition."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit

import verhulst as vh
from verhulst.fitting.error_models.base import ErrorModel
from verhulst.fitting.error_models.registry import ERROR_MODELS
from verhulst.models import resolve
from verhulst.models.definition import Definition, Family, Role, Traits, duration, level, moment
from verhulst.models.named import catalogue

TIME = np.arange(1.0, 25)
VALUE = 80 / (1 + ((TIME - 11) / 3) ** 2) + np.random.default_rng(0).normal(0, 0.4 * np.sqrt(TIME))
CAUCHY = Definition(
    "a peak with long tails",
    "height/(1 + ((t - when)/spread)^2)",
    {
        "height": level("peak size", "top").as_(Role.PEAK_SIZE),
        "when": moment("time of the peak", "t_top").as_(Role.PEAK_TIME),
        "spread": duration("half width", "width/3", lower=0),
    },
    "Cauchy 1853",
    Traits(Family.PEAKED),
)


class Wearing(ErrorModel):
    name = "wearing"
    title = "an instrument that wears"
    description = "errors whose variance grows with time"
    criterion = "least squares, with a variance in proportion to time"

    def weights(self, points):
        return points.weight / points.time


@pytest.fixture
def toys(monkeypatch):
    monkeypatch.setitem(catalogue.CATALOGUE, "cauchy", CAUCHY)
    ERROR_MODELS.append(Wearing())
    yield
    ERROR_MODELS.pop()
    resolve._resolve.cache_clear()


@pytest.mark.usefixtures("toys")
def test_a_toy_of_each_fits_prints_plots_and_reports(tmp_path):
    files = {"plot": tmp_path / "fit.svg", "report": tmp_path / "fit.html", "output": tmp_path / "fit.json"}
    fit = vh.fit(time=TIME, value=VALUE, model="cauchy", errors="wearing", **files)
    best, covariance = curve_fit(
        lambda t, height, when, spread: height / (1 + ((t - when) / spread) ** 2),
        TIME,
        VALUE,
        [80, 11, 3],
        sigma=np.sqrt(TIME),
    )
    np.testing.assert_allclose(fit.params, best, rtol=1e-6)
    np.testing.assert_allclose(fit.covariance, covariance, rtol=1e-3)
    assert "wearing errors" in str(fit)
    assert f"peak at {fit.params['when']:.2f}"[:12] in files["plot"].read_text()
    assert "variance in proportion to time" in files["report"].read_text()
    assert vh.load(files["output"]).predict([30.0]).equals(fit.predict([30.0]))
    widths = [
        np.diff(fit.conf_int(method=method).loc["height"])[0] for method in ("wald", "profile", "bootstrap")
    ]
    np.testing.assert_allclose(widths, widths[0], rtol=0.1)


@pytest.mark.usefixtures("toys")
def test_a_toy_peak_gets_the_advice_that_peaks_get():
    early = vh.fit(time=TIME[:9], value=80 / (1 + ((TIME[:9] - 11) / 3) ** 2), model="cauchy")
    assert "peak-not-seen" in {note.code for note in early.notes}


@pytest.mark.usefixtures("toys")
def test_a_peak_that_marks_no_roles_is_refused(monkeypatch):
    unmarked = {name: replace(about, role=None) for name, about in CAUCHY.parameters.items()}
    monkeypatch.setitem(catalogue.CATALOGUE, "unmarked", replace(CAUCHY, parameters=unmarked))
    with pytest.raises(vh.ModelError, match="PEAK_TIME"):
        vh.catalogue("unmarked")


def test_no_two_files_import_each_other():
    root = Path(vh.__file__).parent
    imports = {}
    for path in root.rglob("*.py"):
        nodes = [
            node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)
        ]
        names = {node.module for node in nodes} | {
            f"{node.module}.{alias.name}" for node in nodes for alias in node.names
        }
        imports[".".join(path.relative_to(root.parent).with_suffix("").parts)] = names
    assert [(a, b) for a in imports for b in imports[a] if a in imports.get(b, ())] == []
