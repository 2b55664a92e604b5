import re
from html import unescape

import pytest

import verhulst as vh
from verhulst.present.safety import printable


@pytest.fixture
def report(tmp_path):
    def written(result):
        result.save(tmp_path / "report.html")
        return (tmp_path / "report.html").read_text("utf-8")

    return written


def part(page, name):
    return unescape(re.search(f'class="{name}">(.*?)</', page, re.DOTALL)[1])


def test_a_report_runs_from_finding_to_command_and_needs_nothing_else(report):
    page = report(vh.fit("example:us-census", "logistic", fixed={"K": 400}, where="year>1800"))
    marks = ['class="lead"', 'class="warning"', "<img", "<table", 'class="methods"', 'class="shell"']
    assert sorted(marks, key=page.index) == marks
    assert all(address.startswith("data:") for address in re.findall('(?:src|href)="([^"]*)', page))
    for fact in ("year>1800", "19 observations", "least squares", "fixed at 400", "Wald", vh.__version__):
        assert fact in part(page, "methods")
    assert "--fix K=400" in part(page, "shell")


def test_the_finding_is_rounded_to_its_uncertainty(report):
    # The estimate is 778.5, with a standard error of 16.4.
    lead = part(report(vh.fit("example:moths", "logistic-pdf")), "lead")
    assert re.search(r"peak size \(N_max\) is 77[89] \(742 to 815\)", lead)


@pytest.mark.parametrize(
    ("data", "options", "said"),
    [
        ("example:yeast", {"model": "logistic", "where": "time<=4"}, "do not determine K"),
        ("example:us-census", {"model": "gompertz"}, "plateau has not been seen"),
        ("example:plate", {"model": "logistic", "series": "A12"}, "no growth"),
        ("example:yeast", {"model": "logistic", "where": "time<=1"}, "too few"),
    ],
)
def test_the_finding_quotes_no_capacity_that_the_data_do_not_show(report, data, options, said):
    lead = part(report(vh.fit(data, **options)), "lead")
    assert said in lead
    assert "(K) is" not in lead


def test_a_plate_report_has_every_well_in_under_3_mb(report, plate):
    page = report(plate)
    assert len(page.encode()) < 3e6
    assert (page.count("<tr>"), page.count("<img")) == (97, 3)
    assert "88 of them (8 no-growth)" in part(page, "lead")


def test_the_python_of_one_well_gives_that_well(report, plate):
    names = {}
    exec(part(report(plate["C5"]), "python"), names)
    assert names["result"].to_dict() == plate["C5"].to_dict()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: vh.compare("example:yeast", ["gompertz", "logistic"]), "logistic ranks first"),
        (lambda: vh.compare("example:plate", "logistic4", series="A1,A5", share="r"), "differ in r"),
        (lambda: vh.forecast("example:us-census", at=2020, reach=260), "for year 2020 is"),
        (lambda: vh.relate("example:field-trial", "logistic-pdf", formula="N_max ~ nitrogen"), "varies with"),
        (lambda: vh.read("example:moths"), "13 points"),
        (lambda: vh.play_game(players=20), "of 20"),
    ],
)
def test_every_kind_has_a_finding_and_a_plot(report, call, said):
    page = report(call())
    assert said in part(page, "lead")
    assert "<img" in page


def test_a_result_with_no_plot_or_call_still_has_a_report(report):
    page = report(vh.catalogue())
    assert "gompertz" in page
    assert "<img" not in page
    assert "<pre" not in page


def test_users_text_stays_text(report, odd_frame, odd_text):
    fits = vh.fit_many(odd_frame, "logistic", time="$t$", value=odd_text, by="lot")
    for page in (report(fits), report(fits[0])):
        assert "<script" not in page
        assert "\x1b" not in page
        assert printable(odd_text) in unescape(page)
