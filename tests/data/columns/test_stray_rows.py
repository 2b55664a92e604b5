import pytest

COUNTS = [1, 3, 8, 15, 19, 20]


def table(first_label="crête", footer=""):
    rows = [f"{site},{day},{count}" for site in ("crête", "fond") for day, count in enumerate(COUNTS)]
    return "\n".join(["site,day,n", rows[0].replace("crête", first_label), *rows[1:], footer])


@pytest.mark.parametrize("spelling", ["cre\u0302te", "ｃｒêｔｅ"])
def test_one_word_in_two_forms_of_unicode_is_one_series(read, points, spelling):
    assert points(read(table(spelling))) == points(read(table()))


@pytest.mark.parametrize("spelling", ["Crête", "crête."])
def test_a_label_that_may_be_mistyped_is_pointed_out(read, spelling):
    assert f"unless mistyped: {spelling!r} and 'crête'" in read(table(spelling)).summary


def test_genotypes_are_not_taken_for_slips(read):
    dataset = read(table().replace("crête", "Aa").replace("fond", "aa"))
    assert list(dataset.names) == ["Aa", "aa"]
    assert "mistyped" not in dataset.summary


def test_totals_under_a_long_table_are_no_series(read, points):
    dataset = read(table(footer="Total,30,132\nMean,2.5,11"))
    assert points(dataset) == points(read(table()))
    assert "totals left out ('Total', 'Mean')" in dataset.summary


def test_a_series_called_total_stays(read):
    assert list(read(table().replace("fond", "Total")).names) == ["crête", "Total"]
