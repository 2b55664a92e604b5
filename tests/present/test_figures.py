import subprocess
import sys
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import verhulst as vh
from verhulst.present.safety import printable


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_loaded_result_gives_the_same_file(tmp_path, suffix, start):
    first, second = tmp_path / f"first.{suffix}", tmp_path / f"second.{suffix}"
    vh.load(vh.fit("example:moths", "logistic-pdf", plot=first).to_dict()).save(second)
    assert first.read_bytes().startswith(start)
    assert first.read_bytes() == second.read_bytes()


def test_only_plot_touches_pyplot(tmp_path):
    script = """
import sys, matplotlib, verhulst as vh
settings = dict(matplotlib.rcParams.copy().find_all("svg|pdf|font"))
fit = vh.fit("example:yeast", "logistic", plot="a.png", report="a.html")
assert "matplotlib.pyplot" not in sys.modules
assert settings == dict(matplotlib.rcParams.find_all("svg|pdf|font"))
matplotlib.use("agg")
figure = fit.plot()
from matplotlib import pyplot
assert pyplot.gcf() is figure
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


_CALLS = {
    "fit": lambda frame, **given: vh.fit_many(frame, "logistic", **given)[0],
    "fits": lambda frame, **given: vh.fit_many(frame, "logistic", **given),
    "data": vh.read,
    "comparison": lambda frame, **given: vh.compare(frame, ["logistic", "gompertz"], **given),
    "forecast": lambda frame, **given: vh.forecast(frame, "logistic", **given),
}


@pytest.mark.parametrize("kind", _CALLS)
def test_users_text_stays_text(tmp_path, odd_frame, odd_text, kind, offscreen):
    result = _CALLS[kind](odd_frame, time="$t$", value=odd_text, by="lot")
    result.save(tmp_path / "plot.svg")
    drawing = ElementTree.parse(tmp_path / "plot.svg")
    # A long label is wrapped.
    text = "".join("".join(each.text.split()) for each in drawing.iterfind(".//{*}text"))
    assert "$t$" in text
    assert "".join(printable(odd_text).split()) in text
    assert drawing.find(".//{*}script") is None
    figure = Figure()
    assert result.plot(ax=figure.add_subplot()) is figure
    assert len(figure.axes) == 1
    assert figure.axes[0].has_data()


def test_what_cannot_be_drawn_is_refused():
    fit = vh.fit("example:yeast", "logistic")
    with pytest.raises(vh.OptionError, match="Did you mean 'residuals'"):
        fit.plot(residual=False)
    with pytest.raises(vh.OptionError, match="one Matplotlib Axes"):
        fit.plot("r")
    with pytest.raises(vh.OptionError, match="no plot"):
        vh.catalogue().plot()
