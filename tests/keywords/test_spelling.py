import pytest

import verhulst as vh
from verhulst.keywords.spelling import for_page, for_python


@pytest.mark.parametrize(
    ("written", "spelled"),
    [
        ("Fix a parameter with --fix, or wait.", "Fix a parameter with fixed=, or wait."),
        ("Give it with --fix if you know it.", "Give it with fixed= if you know it."),
        ("Add --fix K=30.", 'Add fixed={"K": 30}.'),
        ("Add --bound r=0:inf.", 'Add bounds={"r": (0, None)}.'),
        ("Use --errors increments or --errors auto.", 'Use errors="increments" or errors="auto".'),
        ("Leave out --errors for a band.", "Leave out errors= for a band."),
        ("Cut with --where 'time<=5.5', then.", 'Cut with where="time<=5.5", then.'),
        ("(try --model logistic4)", '(try model="logistic4")'),
        ("--cumulate works on one column.", "cumulate=True works on one column."),
        ("Give --time-unit 7.", "Give time_unit=7."),
        ("Try `verhulst compare`.", "Try `verhulst.compare`."),
        ("Run `verhulst read FILE --output X.parquet`.", "Run `verhulst read FILE --output X.parquet`."),
        ("There is no column '--fix'.", "There is no column '--fix'."),
        ("A mistake.\n  a --b\n    ^", "A mistake.\n  a --b\n    ^"),
    ],
)
def test_python_spelling(written, spelled):
    assert for_python(written) == spelled


def test_the_page_names_its_controls_and_keeps_other_flags():
    labels = {"fixed": "Hold parameters", "errors": "Errors"}
    spelled = for_page("Use --fix or --errors auto, or --start.", labels)
    assert spelled == "Use “Hold parameters” or “Errors: auto”, or --start."


def test_a_note_follows_the_door_and_is_stored_for_none(run, tmp_path):
    path = tmp_path / "few.csv"
    path.write_text("t,n\n0,1\n1,3\n2,7\n")
    fit = vh.fit(path, "logistic")
    for said in (fit.notes[0].message, str(fit), fit._repr_html_(), str(vh.load(fit.to_dict()))):
        assert "fixed=" in said
        assert "--fix" not in said
    shell = run("fit", path, "--model", "logistic")
    assert "--fix" in shell.out
    assert "fixed=" not in shell.out + shell.err


def test_an_error_follows_the_door(run):
    with pytest.raises(vh.OptionError, match="use fixed="):
        vh.fit("example:yeast", "logistic", bounds={"r": (1, 1)})
    assert "use --fix" in run("fit", "example:yeast", "--model", "logistic", "--bound", "r=1:1").err
