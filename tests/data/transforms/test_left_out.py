import pandas as pd
import pytest

import verhulst as vh

FRAME = pd.DataFrame(
    {
        "pot": ["a"] * 5 + ["b@1"] * 4 + ["c"] * 4,
        "soil": ["clay"] * 9 + ["sand"] * 4,
        "day": [1, 6, 6, 7, 1 / 3, 1, 6, 7, 8, 1, 6, 7, 8],
        "height": [6.0, 20, 21, 22, 1, 2, 30, 31, 32, 3, 40, 41, 42],
    }
)


def lost(**options):
    return sorted(set(FRAME["height"]) - set(vh.read(FRAME, **options).table()["value"]))


@pytest.mark.parametrize(
    ("mark", "values"),
    [
        ("a@6", [20, 21]),
        ("a@6#2", [21]),
        ("a@0.333", [1]),
        ("@7", [22, 31, 41]),
        ("b@1", [2, 30, 31, 32]),
        ("b@1@1", [2]),
        (["c@8", "a@1"], [6, 42]),
    ],
)
def test_just_what_is_named_is_left_out(mark, values):
    assert lost(leave_out=mark) == values


def test_a_series_can_be_left_out_of_a_merged_one_and_a_point_of_that_too():
    assert lost(by="soil", leave_out=["a", "sand@8"]) == [1, 6, 20, 21, 22, 42]


def test_the_result_says_what_was_left_out():
    (note,) = [each for each in vh.read(FRAME, leave_out=["c", "a@7"]).notes if each.code == "set-aside"]
    assert "c, a@7" in note.message


@pytest.mark.parametrize(
    ("mark", "reason"),
    [("d", "no series 'd'"), ("a@5", "no point"), ("a@6#3", "no point"), (["a", "b@1", "c"], "Nothing")],
)
def test_what_is_not_there_is_refused(mark, reason):
    with pytest.raises(vh.VerhulstError, match=reason):
        vh.read(FRAME, leave_out=mark)
