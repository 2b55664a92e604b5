import pytest

import verhulst as vh


def plate(number, channels=("600",)):
    reads = "".join(f"{hour}:00:00,30,{number}.{hour}1,{number}.{hour}2\n" for hour in range(3))
    return f"Plate Number,Plate {number}\n\n" + "".join(
        f"{name}\n\nTime,T° {name},A1,A2\n{reads}\n" for name in channels
    )


def test_the_plates_of_one_file(read):
    text = plate(1, ("600", "GFP:485")) + plate(2, ("600", "GFP:485"))
    dataset = read(text)
    assert list(dataset.names) == ["Plate 1/A1", "Plate 1/A2", "Plate 2/A1", "Plate 2/A2"]
    assert dataset.labels_of(2) == {"plate": "Plate 2", "well": "A1"}
    assert list(read(text, value="A2", channel="gfp").value) == [1.02, 1.12, 1.22, 2.02, 2.12, 2.22]
    assert list(read(text, channel="600 (2)").names) == ["A1", "A2"]


def test_each_plate_has_its_own_blanks(read):
    assert list(read(plate(1) + plate(2), blank="well=A1").value) == pytest.approx([0.01] * 6)


def test_plates_on_sheets_of_their_own(tmp_path):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook(tmp_path / "run.xlsx") as book:
        for number in (1, 2):
            sheet = book.add_worksheet()
            for index, line in enumerate(plate(number).splitlines()):
                sheet.write_row(index, 0, line.split(","))
    assert len(vh.read(tmp_path / "run.xlsx")) == 4
    assert len(vh.read(tmp_path / "run.xlsx", sheet=2)) == 2


def test_several_plates_with_a_layout_each(save):
    files = [save(plate(1), "mon.csv"), save(plate(1), "tue.csv")]
    layouts = [
        save(f"file,well,strain\n{day},A1,{day}1\n{day},A2,{day}2\n", f"{day}-map.csv")
        for day in ("mon", "tue")
    ]
    table = vh.read(files, layout=layouts).table().drop_duplicates("series")
    assert list(table["series"]) == ["mon/A1", "mon/A2", "tue/A1", "tue/A2"]
    assert list(table["strain"]) == ["mon1", "mon2", "tue1", "tue2"]
    assert list(table["plate"]) == list(table["file"])


def test_files_share_one_scale_of_time(save):
    dated = [
        save("date,n\n2020-03-05,3\n2020-03-06,4\n", "late.csv"),
        save("date,n\n2020-03-01,1\n2020-03-02,2\n"),
    ]
    assert list(vh.read(dated, by="none").table()["time"]) == [0, 1, 4, 5]
    timed = [save("hour,n\n0,1\n1,2\n", "a.csv"), save("minute,n\n0,1\n30,2\n", "b.csv")]
    assert list(vh.read(timed).table()["time"]) == [0, 1, 0, 0.5]
    with pytest.raises(vh.DataError, match="only one has dates"):
        vh.read([dated[0], timed[0]])


def test_what_is_wrong_with_a_list_is_named(save):
    good = save("t,n\n0,1\n1,2\n", "good.csv")
    with pytest.raises(vh.DataError, match="In bad: "):
        vh.read([good, save("words only", "bad.csv")])
    with pytest.raises(vh.OptionError, match="twice"):
        vh.read([good, good])
    other = save("t,n\n0,1\n1,3\n", "other.csv")
    with pytest.raises(vh.OptionError, match="input file"):
        vh.read([good, other], output=other)


@pytest.mark.parametrize(("corner", "label"), [("strain", "strain"), ("", "map")])
def test_grids_named_after_the_files_are_each_for_their_own(save, corner, label):
    files = [save(plate(1), "day1.csv"), save(plate(1), "day10.csv")]
    grids = {day: f"{corner},1,2\nA,{day}a,{day}b\nB,x,x\n" for day in ("day10", "day1")}
    layouts = [save(grid, f"{day}-map.csv") for day, grid in grids.items()]
    table = vh.read(files, layout=layouts).table().drop_duplicates("series")
    assert list(table[label]) == ["day1a", "day1b", "day10a", "day10b"]


def test_layouts_that_disagree_and_name_no_plate_are_refused(save):
    files = [save(plate(1), "mon.csv"), save(plate(1), "tue.csv")]
    layouts = [save(f"well,strain\nA1,{name}\nA2,{name}\n", f"{name}.csv") for name in ("first", "second")]
    with pytest.raises(vh.DataError, match="disagree on 'strain'"):
        vh.read(files, layout=layouts)


@pytest.mark.parametrize("channel", ["600 (2)", 2])
def test_a_later_plate_asked_for_as_a_channel(read, channel):
    def export(number):
        reads = "".join(f"{hour}:00:00,30,{number}.{hour},{number}.{hour}5\n" for hour in range(1, 4))
        return f"Plate Number,Plate {number}\n\n600\n\nTime,T° 600,A1,A2\n{reads}\n"

    assert list(read(export(1) + export(2), channel=channel).value) == [2.1, 2.2, 2.3, 2.15, 2.25, 2.35]
