import inspect

import pytest

import verhulst as vh
from verhulst.api.options.file_uses import Use
from verhulst.web.app import page_html
from verhulst.web.ask import Ask, Given
from verhulst.web.controls import DOWNLOADS, UPLOADS, Kind
from verhulst.web.display.remedies import with_remedies
from verhulst.web.dropped import sorted_out
from verhulst.web.job import reply_to
from verhulst.web.labels import LABELS
from verhulst.web.marks import retimed
from verhulst.web.views import VIEWS

FUNCTIONS = sorted({view.function for view in VIEWS.values()})
CONTROLS = VIEWS["answer"].controls


def test_every_analysis_has_a_view():
    public = {name for name in vh.__all__ if inspect.isfunction(getattr(vh, name))}
    assert public - set(FUNCTIONS) == {"fit_many", "load", "catalogue", "game_handout"}


@pytest.mark.parametrize("function", FUNCTIONS)
def test_no_option_lacks_a_control_with_a_label_and_help(function):
    views = [view for view in VIEWS.values() if view.function == function]
    controls = {name: each for view in views for name, each in view.controls.items()}
    uploads = {use for view in views for use in view.form.uses}
    # Only a figure of several series' fits or data has groups.
    ungrouped = set() if function in ("analyse", "read") else {"group"}
    for name in inspect.signature(getattr(vh, function)).parameters.keys() - {
        "data",
        "scheduler",
        *DOWNLOADS,
        *ungrouped,
    }:
        assert name in LABELS
        assert name in uploads or controls[name].help


def test_no_path_can_be_typed():
    typed = {name for view in VIEWS.values() for name in view.controls}
    assert typed.isdisjoint({"data", "scheduler", *UPLOADS, *DOWNLOADS})
    assert set(UPLOADS) == set(Use) - {"data"}


def test_the_error_models_are_the_catalogues():
    assert list(CONTROLS["errors"].choices)[1:] == list(vh.catalogue().errors)


def test_each_pupil_gets_a_game_of_their_own():
    assert len({page_html(1) for _ in range(3)}) > 1


@pytest.mark.parametrize(
    ("message", "button"),
    [
        ("Use --errors counts.", """data-set='{"errors": "counts"}'>Errors: counts<"""),
        ("Try --fix K=30.", """data-add='{"fixed": "K=30"}'"""),
        ("Add --cumulate to it.", """data-set='{"cumulate": true}'"""),
        ("Name it with --effort COL.", 'data-reveal="effort">Effort column<'),
        ("Add --layout.", 'data-reveal="files"'),
        ("`verhulst pool` keeps them all.", 'data-go="pool"'),
        ("No <b>such</b> well.", "No &lt;b&gt;such"),
    ],
)
def test_a_remedy_is_a_button(message, button):
    html = with_remedies(message, CONTROLS)
    assert button in html
    assert "--" not in html


def asked(view, tmp_path, files=(), download=None, **settings):
    firsts = {name: each.first for name, each in VIEWS[view].controls.items() if each.kind is not Kind.SWITCH}
    given = [Given(name, "data") for name in files]
    return reply_to(Ask(view, firsts | settings, given, str(tmp_path), (9, 5), download))


def test_what_cannot_be_read_names_its_control(tmp_path):
    reply = asked("answer", tmp_path, ["example:yeast"], bounds="r=1")
    assert "“Limit parameters” cannot be read. Write it like r=0:2." in reply["problem"]


def test_a_saved_fit_cannot_be_named(tmp_path):
    vh.fit("example:yeast", "logistic", output=tmp_path / "fit.json")
    assert "Drop a saved fit" in asked("simulate", tmp_path, equation="fit.json")["problem"]


def test_a_point_stays_left_out_under_another_clock():
    before, after = vh.read("example:yeast"), vh.read("example:yeast", origin=1)
    assert retimed(["yeast@6", "yeast@7#1"], before, after) == ["yeast@5", "yeast@6#1"]


def test_new_data_replace_the_old_but_a_layout_and_a_bad_file_do_not(tmp_path):
    (tmp_path / "map.csv").write_text("well,medium\nA1,LB\nA2,M9\n")
    (tmp_path / "paper.pdf").write_bytes(b"%PDF-1.7")
    plate, layout, bad = (
        Given("example:plate", "data"),
        str(tmp_path / "map.csv"),
        str(tmp_path / "paper.pdf"),
    )
    assert sorted_out([plate, Given(layout, "")], "data") == (["data", "layout"], False)
    assert sorted_out([plate, Given(bad, "")], "data") == (["data", "layout"], False)
    later = [plate, Given(layout, "layout"), Given("example:yeast", "")]
    assert sorted_out(later, "data") == (["unused", "unused", "data"], True)
    assert sorted_out([Given(layout, "data"), Given("example:plate", "")], "data") == (
        ["layout", "data"],
        False,
    )


def test_weather_waits_for_its_base_and_then_each_year_can_be_opened(tmp_path):
    files = [Given("example:two-broods", "data"), Given("example:weather", "drivers")]
    settings = {"model": "gaussian", "plain": True, "where": "site!=ridge"}
    assert "not used yet" in reply_to(Ask("answer", settings, files, str(tmp_path), (9, 5)))["html"]
    settings |= {"degree_days": "10", "opened": "valley/2023"}
    for view in ("series", "compare"):
        reply = reply_to(Ask(view, settings | {"models": ["logistic-pdf"]}, files, str(tmp_path), (9, 5)))
        assert "Plot: valley/2023" in reply["html"]
