import numpy as np
import pytest

from verhulst.data.read import read_prepared
from verhulst.data.transforms.prepare import prepare
from verhulst.errors import DataError, OptionError

PLATE = "hour,A1,A2,B1,B2\n0,3,4,1,3\n1,5,9,2,4\n3,11,8,OVRFLW,5\n"
LAYOUT = {"well": ["A1", "A2", "B1", "B2"], "strain": ["wt", "wt", "blank", "blank"]}


def test_nothing_asked_gives_the_same_object():
    dataset = read_prepared("example:yeast")
    assert prepare(dataset) is dataset


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({"blank": "min"}, [0, 2, 8]),
        ({"blank": "0.5"}, [2.5, 4.5, 10.5]),
        ({"blank": 0}, [3, 5, 11]),
        ({"blank": "min", "where": "time>0"}, [0, 6]),
        ({"blank": "strain=blank"}, [1, 2, 6]),
        ({"blank": "strain=blank", "where": ["strain=wt", "value>4"]}, [2, 6]),
        ({"blank": "strain=blank", "where": "well!=B1"}, [0, 1, 6]),
        ({"blank": "well=B2"}, [0, 1, 6]),
        ({"blank": 1, "relative": True}, [1, 2, 5]),
        ({"cumulate": True}, [3, 8, 19]),
        ({"differences": True}, [2, 3]),
    ],
)
def test_one_selected_well(read, options, values):
    dataset = read(PLATE, layout=LAYOUT, series="A1", **options)
    assert dataset.value.tolist() == values
    assert dataset.axes.value_name != "value"


def test_blank_wells_leave_the_set(read):
    dataset = read(PLATE, layout=LAYOUT, blank="strain=blank")
    assert list(dataset.names) == ["A1", "A2"]
    assert dataset.summary.startswith("2 series, 6 points")


def test_each_wells_own_minimum_is_taken_before_wells_are_pooled(read):
    assert read(PLATE, layout=LAYOUT, by="strain", series="wt", blank="min").value.tolist() == [
        0,
        0,
        2,
        5,
        8,
        4,
    ]


def test_differences_average_replicates_and_note_the_shift(read, points):
    dataset = read(PLATE, layout=LAYOUT, by="strain", differences=True)
    assert points(dataset) == {"wt": [(1, 3.5), (3, 1.25)], "blank": [(1, 1), (3, 1)]}
    assert dataset.axes.value_name == "change in value per hour"
    assert dataset.notes[-1].code == "half-step-shift"
    assert "--errors increments" in dataset.notes[-1].message


def test_a_matrix_with_gaps_is_prepared_and_left_untouched(points):
    matrix = np.array([[np.nan, 2, 6], [1, np.inf, 5], [np.nan] * 3])
    before = matrix.copy()

    def prepared(**options):
        return points(read_prepared(time=[0, 1, 2], value=matrix, **options))

    assert prepared(differences=True) == {0: [(2, 4)], 1: [(2, 2)]}
    assert prepared(relative=True) == {0: [(1, 1), (2, 3)], 1: [(0, 1), (2, 5)]}
    assert prepared(blank="min") == {0: [(1, 0), (2, 4)], 1: [(0, 0), (2, 4)]}
    np.testing.assert_array_equal(matrix, before)


def test_relative_leaves_out_series_that_start_at_zero(read):
    dataset = read("day,a,b\n0,0,2\n1,3,4\n", relative=True)
    assert list(dataset.names) == ["b"]
    assert "start at 0 (a)" in dataset.summary


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"blank": "lowest"}, "takes min"),
        ({"blank": "strain=blank"}, "layout="),
        ({"blank": "strain=medium", "layout": LAYOUT}, "Choose from: wt, blank"),
        ({"blank": "strain=blank", "layout": LAYOUT, "series": "B1"}, "Only blank wells"),
        ({"blank": "min", "relative": True}, "which is 0"),
        ({"differences": True, "cumulate": True}, "undo each other"),
    ],
)
def test_mistakes(read, options, cause):
    with pytest.raises((OptionError, DataError), match=cause):
        read(PLATE, **options)


def test_each_value_column_has_its_own_blank(read, points):
    text = "well,strain,time,OD,GFP\nA1,wt,0,0.2,600\nA1,wt,1,0.5,900\nA2,none,0,0.1,500\nA2,none,1,0.2,510\n"
    found = points(read(text, blank="strain=none"))
    assert found == {"A1/OD": [(0, 0.1), (1, 0.3)], "A1/GFP": [(0, 100), (1, 390)]}


def test_selecting_samples_does_not_change_their_blank(read, points):
    rows = [("A1,x,sugar", 9), ("A2,x,water", 1), ("A3,y,water", 3)]
    text = "well,isolate,food,time,value\n" + "".join(f"{a},{t},{n + t}\n" for a, n in rows for t in (0, 1))
    assert points(read(text, blank="food=water", where="isolate=x")) == {"A1": [(0, 7), (1, 7)]}


def test_totals_with_a_missing_count_say_that_they_may_be_short(read):
    dataset = read("week,a,b\n1,5,5\n2,NA,7\n3,9,9\n", cumulate=True)
    assert [{"short-totals"} <= {note.code for note in dataset.notes_of(k)} for k in (0, 1)] == [True, False]


def test_a_difference_is_weighed_by_both_its_ends(read):
    text = "time,n,w\n0,1,1\n1,2,3\n2,99,0\n3,4,1\n4,5,1\n"
    assert read(text, value="n", columns="w", differences=True).columns["w"].tolist() == [1.5, 0, 0, 1]
