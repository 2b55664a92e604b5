import pytest

import verhulst as vh

TABLE = "flask,t,n\nb,2,TNTC\na,0,<100\na,1,250\na,2,>900\nb,0,≤ 1e2\nb,1,400\nc,0,120\nc,1,130\nc,2,NA\n"


def test_limits_are_kept_with_their_sides(read):
    dataset = read(TABLE, censored=True)
    assert list(dataset.value) == [100, 400, 400, 100, 250, 900, 120, 130]
    assert list(dataset.censoring) == [-1, 0, 1, -1, 0, 1, 0, 0]
    assert read(TABLE, censored=True, series="c").censoring is None


def test_sides_survive_selection_merging_blanks_and_json(save):
    data = vh.read(save(TABLE), censored=True, where="flask!=c", by="none", blank=50)
    table = vh.load(data.to_dict()).table()
    assert list(table["value"]) == [50, 50, 350, 200, 350, 850]
    assert list(table["censoring"]) == [-1, -1, 0, 0, 1, 1]


def test_a_logged_limit_is_raised(read):
    dataset = read("t;n\n0;<1,0\n1;2,0\n2;3,0\n", censored=True, logged=10)
    assert (list(dataset.value), list(dataset.censoring)) == ([10, 100, 1000], [-1, 0, 0])


def test_a_plate_that_overflows_in_every_well_keeps_those_reads(read):
    dataset = read("Time,A1,A2\n0:00:00,1,2\n0:10:00,2,3.5\n0:20:00,OVRFLW,OVRFLW\n", censored=True)
    assert (list(dataset.value), dataset.is_plate) == ([1, 2, 3.5, 2, 3.5, 3.5], True)


def test_dropped_limits_are_warned_of(read, save):
    dataset = read(TABLE)
    warned = [any(note.code == "censored-cells" for note in dataset.notes_of(k)) for k in range(3)]
    assert (warned, dataset.suggestions, dataset.is_plate) == ([True, True, False], {"censored": True}, False)
    assert "censored=True" in vh.read(save(TABLE)).notes[0].message


@pytest.mark.parametrize("step", ["cumulate", "differences", "relative"])
def test_limits_cannot_be_added_or_divided_by(read, step):
    with pytest.raises(vh.VerhulstError, match="limit"):
        read(TABLE, censored=True, **{step: True})
