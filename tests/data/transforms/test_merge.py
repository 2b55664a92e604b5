import pytest

from verhulst import DataError, OptionError

PROVINCES = "country,province,day,cases,nights\n" + "".join(
    f"{name[0].upper()},{name},{day},{size * (day + 1) ** 2},2\n"
    for name, size in (("a1", 90), ("a2", 6), ("a3", 4), ("b1", 1), ("b2", 2))
    for day in range(3)
)


def test_series_are_added_with_their_further_columns(read, points):
    dataset = read(PROVINCES, sum_by="country", series="A", columns=["nights"])
    assert points(dataset) == {"A": [(0, 100), (1, 400), (2, 900)]}
    assert list(dataset.columns["nights"]) == [6, 6, 6]
    assert "adding up 3 series" in dataset.summary
    assert "pooling 3 as" in read(PROVINCES, by="country", series="A").summary


def test_a_missing_count_is_no_zero(read, points):
    dataset = read("day,a,b\n0,1,2\n1,,3\n2,4,5\n", sum_by="none")
    assert points(dataset) == {"value": [(0, 3), (2, 9)]}
    assert "incomplete-sums" in [note.code for note in dataset.notes_of(0)]
    with pytest.raises(DataError, match="no time at which"):
        read("day,a,b\n0,1,\n1,,3\n2,4,\n3,,4\n", sum_by="none")


def test_a_recount_is_averaged_but_bare_rows_are_added(read):
    assert list(read("trap,day,n\na,0,1\na,0,3\na,1,4\nb,0,10\nb,1,20\n", sum_by="none").value) == [12, 24]
    assert list(read("day,n\n0,1\n0,3\n1,4\n1,5\n", sum_by="none").value) == [4, 9]


@pytest.mark.parametrize("option", [{"sum_by": "none"}, {"value": "a+b"}])
def test_sums_of_limits_and_of_logarithms(read, option):
    dataset = read("day,a,b\n0,<1,2\n1,<1,>9\n2,4,5\n3,5,>9\n", censored=True, **option)
    assert (list(dataset.value), list(dataset.censoring)) == ([3, 9, 14], [-1, 0, 1])
    assert list(read("day,a,b\n0,1,2\n1,2,2\n", logged=10, **option).value) == pytest.approx([110, 200])


def test_columns_are_added_unless_one_has_that_name(read):
    assert list(read("day,CD4+,b\n0,1,2\n1,,3\n2,4,5\n", value="CD4+ + B").value) == [3, 9]
    assert list(read("day,a,b,a+b\n0,1,2,7\n1,2,3,8\n", value="a+b").value) == [7, 8]
    with pytest.raises(OptionError, match="no column 'c'"):
        read("day,a,b\n0,1,2\n1,2,3\n", value="a+c")
