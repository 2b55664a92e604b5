import gzip
import io
import sys
import zipfile
from datetime import date, time, timedelta

import pandas as pd
import pytest
import xlsxwriter

from verhulst.data import limits
from verhulst.data.formats.cells import sheets_of
from verhulst.data.read import read_prepared
from verhulst.errors import DataError, OptionError

CLEAN = "day,count\n0,9.6\n1,118.25\n2,1229.5\n3,14747\n"
COUNTS = [(0, 9.6), (1, 118.25), (2, 1229.5), (3, 14747)]

SPELLINGS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "double spaced": CLEAN.replace("\n", "\n\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "colons": CLEAN.replace(",", ":"),
    "spaces": CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " ,  "),
    "declared separator": "sep=!\n" + CLEAN.replace(",", "!"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas, spaces": CLEAN.replace(",", " ").replace(".", ","),
    "decimal commas, quoted": 'day,count\n0,"9,6"\n1,"118,25"\n2,"1229,5"\n3,14747\n',
    "thousands commas": 'day,count\n0,9.6\n1,118.25\n2,"1,229.5"\n3,"14,747"\n',
    "thousands points": "day;count\n0;9,6\n1;118,25\n2;1.229,5\n3;14.747\n",
    "thousands spaces": "day;count\n0;9,6\n1;118,25\n2;1\u202f229,5\n3;14\xa0747\n",
    "thousands apostrophes": "day;count\n0;9.6\n1;118.25\n2;1'229.5\n3;14’747\n",
    "exponents": "day,count\n0,9.6E+00\n1,1.1825e2\n2,1.2295 x 10^3\n3,+14747.\n",
    "aligned": "day     count\n---  --------\n  0       9.6\n  1    118.25\n  2    1229.5\n  3     14747\n",
    "lined up by tabs": "day\t\tcount\n0\t\t\t9.6\n1\t\t118.25\n2\t\t1229.5\n3\t14747\n",
    "markdown": "| day | count |\n|---|--:|\n| 0 | 9.6 |\n| 1 | 118.25 |\n| 2 | 1229.5 |\n| 3 | 14747 |\n",
    "each line quoted": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "header as a comment": "# trap 4, 2008\n# " + CLEAN.replace(",", " "),
    "row names from R": '"day" "count"\n"1" 0 9.6\n"2" 1 118.25\n"3" 2 1229.5\n"4" 3 14747\n',
    "index from pandas": ",day,count\n0,0,9.6\n1,1,118.25\n2,2,1229.5\n3,3,14747\n",
    "open quotation mark": 'day,count,note\n0,9.6,"wet\n1,118.25,\n2,1229.5,\n3,14747,\n',
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-8 mark, re-encoded": "ï»¿" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian, no mark": CLEAN.encode("utf-16-be"),
    "utf-16, mark replaced": "\ufffd\ufffd".encode() + CLEAN.encode("utf-16-le"),
    "utf-16, mark re-encoded": CLEAN.encode("utf-16").decode("latin-1").encode(),
    "utf-16, line ends converted": CLEAN.encode("utf-16").replace(b"\n", b"\r\n"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_as_the_clean_file(read, points, spelling):
    dataset = read(SPELLINGS[spelling])
    assert points(dataset) == {"count": COUNTS}
    assert dataset.axes.time_unit == "days"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Zürich à l'été", "População", "Þór", "m³", "37°C", "farmer’s")),
        *((name, "cp1251") for name in ("Численность населения", "Самцы", "ОПЫТ")),
        *((name, "gbk") for name in ("人口", "大肠杆菌", "样品1")),
        *((name, "cp932") for name in ("人口の推移について", "東京")),
        ("개체수", "cp949"),
        ("Wrocław", "cp1250"),
        ("Αθήνα", "cp1253"),
    ],
)
def test_legacy_code_pages(read, name, encoding):
    assert list(read(CLEAN.replace("count", name).encode(encoding)).names) == [name]


def test_a_stray_byte_does_not_spoil_utf8(read):
    assert list(read("day,Größe,Höhe\n0,1,2\n1,2,3\n".encode() + b"\xa9 me\n").names) == ["Größe", "Höhe"]


def test_aligned_text_keeps_spaces_in_labels_and_empty_cells(read, points):
    text = (
        "city        year   adults   young\n"
        "New York    1990       10       1\n"
        "New York    1991                2\n"
        "New York    1992       30       3\n"
        "Rome        1990        4       7\n"
        "Rome        1991        5\n"
        "Rome        1992        6       9\n"
    )
    found = points(read(text))
    assert found["New York/adults"] == [(1990, 10), (1992, 30)]
    assert found["New York/young"] == [(1990, 1), (1991, 2), (1992, 3)]
    assert found["Rome/young"] == [(1990, 7), (1992, 9)]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("t;n\n0;850\n1;1.200\n2;12.500\n", [850, 1200, 12500]),
        ("t\tn\n0\t850\n1\t1,200\n2\t12,500\n", [850, 1200, 12500]),
        ('t,n\n0,"1,234"\n1,"2,345"\n', [1234, 2345]),
        ("t;n\n0;1,234\n1;2,345\n", [1.234, 2.345]),
        ("t,n\n0,1.234\n1,2.345\n", [1.234, 2.345]),
        ("t\tn\n0,5\t1,234\n1\t2,345\n", [1.234, 2.345]),
    ],
)
def test_three_digits_after_a_mark_are_settled_by_the_rest_of_the_file(read, text, values):
    assert read(text).value.tolist() == values


@pytest.mark.parametrize("text", ["t\tn\n0\t1,234\n1\t2,345\n", "t\tn\n0\t850\n1\t1.200\n2\t12.500\n"])
def test_a_mark_that_can_be_read_both_ways_needs_the_option(read, text):
    with pytest.raises(DataError, match="decimal="):
        read(text)
    assert read(text, decimal="point").value[-1] != read(text, decimal="comma").value[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("day,count\n", "no rows of numbers"),
        ("day,count\n0,few\n1,many\n2,lots\n", "'count' holds 'few'"),
        ("day,count\n0,9,6\n1,18,3\n2,29\n", "more cells than the header"),
        ("day,count\n0,950\n1,1,200\n2,2,900\n", "more cells than the header"),
        ("t;n\n0;1.5\n1;2,5\n2;3.5\n", "mixes decimal points"),
        (b"%PDF-1.7 ...", "PDF"),
        (bytes(range(1, 256)) * 9, "not text"),
        ('{"time": [1, 2]}', "JSON"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged gzip"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "bytes",
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(DataError, match=cause) as caught:
        read(content)
    assert "\n" not in str(caught.value)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(DataError, match="no file"):
        read_prepared(tmp_path / "absent.csv")
    with pytest.raises(DataError, match="folder"):
        read_prepared(tmp_path)


def test_standard_input(monkeypatch, points):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert points(read_prepared("-")) == {"count": COUNTS}


def workbook(path, formats=None, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                for position, cell in enumerate(row):
                    style = formats and index and position == 0 and book.add_format({"num_format": formats})
                    sheet.write(index + 2, position + 1, cell, style or None)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "parquet"])
def test_binary_containers(tmp_path, points, suffix):
    pytest.importorskip({"xlsx": "xlsxwriter", "ods": "odf", "parquet": "pyarrow"}[suffix])
    frame, path = pd.DataFrame(COUNTS, columns=["day", "count"]), tmp_path / f"counts.{suffix}"
    frame.to_parquet(path) if suffix == "parquet" else frame.to_excel(path, index=False)
    assert points(read_prepared(path.rename(tmp_path / "misnamed.csv"))) == {"count": COUNTS}


def test_xls(tmp_path, points):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("counts")
    for index, row in enumerate([("day", "count"), *COUNTS]):
        for position, cell in enumerate(row):
            sheet.write(index, position, cell)
    book.save(tmp_path / "counts.xls")
    assert points(read_prepared(tmp_path / "counts.xls")) == {"count": COUNTS}


def test_parquet_without_its_library_names_the_extra(monkeypatch, read):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(OptionError, match=r"\.\[parquet\]"):
        read(b"PAR1\0\0PAR1")


def test_the_first_sheet_with_times_is_taken_and_the_others_named(tmp_path, points):
    path = workbook(
        tmp_path / "book.xlsx",
        About=[["Counted by hand"], ["Traps", 4]],
        Spring=[["day", "count"], *COUNTS],
        Autumn=[["day", "count"], [0, 850], [1, 1.125], [2, 3]],
    )
    dataset = read_prepared(path)
    assert points(dataset) == {"count": COUNTS}
    assert "'Autumn'" in dataset.summary
    assert (
        read_prepared(path, sheet="autumn").value.tolist()
        == read_prepared(path, sheet=3).value.tolist()
        == [850, 1.125, 3]
    )
    with pytest.raises(OptionError, match="Spring"):
        read_prepared(path, sheet="Winter")


@pytest.mark.parametrize(
    ("style", "cells", "times"),
    [
        (
            "[h]:mm:ss",
            [time(0), time(12, 30), timedelta(hours=24), timedelta(hours=49.5)],
            [0, 12.5, 24, 49.5],
        ),
        ("h:mm:ss", [0, 0.5, 1, 2.25], [0, 12, 24, 54]),
        (
            "dd/mm/yyyy",
            [date(2020, 1, 2), date(2020, 1, 3), date(2020, 2, 1), date(2020, 3, 1)],
            [0, 1, 30, 59],
        ),
    ],
)
def test_dates_and_durations_of_a_workbook(tmp_path, style, cells, times):
    rows = [["when", "od"], *([cell, 0.1] for cell in cells)]
    assert read_prepared(workbook(tmp_path / "book.xlsx", style, Data=rows)).time.tolist() == times


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_filled(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "corner.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(DataError, match="over the limit"):
        read_prepared(tmp_path / "corner.xlsx")


def test_repeat_counts_in_ods_are_measured(tmp_path):
    cell = '<table:table-cell office:value-type="float" table:number-columns-repeated="16000"/>'
    with zipfile.ZipFile(tmp_path / "big.ods", "w") as archive:
        archive.writestr(
            "content.xml", f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>'
        )
    with pytest.raises(DataError, match="over the limit"):
        read_prepared(tmp_path / "big.ods")


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_BYTES", CLEAN * 9),
        ("FILE_BYTES", gzip.compress(CLEAN.encode() * 99)),
        ("CELLS_ONE_BY_ONE", CLEAN * 30),
    ],
    ids=["file", "unpacked", "cells"],
)
def test_limits(monkeypatch, read, limit, content):
    monkeypatch.setattr(limits, limit, 200)
    with pytest.raises(DataError, match="over the limit"):
        read(content)


def test_limit_on_the_unpacked_workbook(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 2000)
    with pytest.raises(DataError, match="unpacked workbook"):
        read_prepared(workbook(tmp_path / "book.xlsx", Data=COUNTS))


def test_cells_of_any_file(tmp_path):
    rows = [["player", "met"], ["01", "Ann, Bo"]]
    assert sheets_of('player,met\n01,"Ann, Bo"\n'.encode("utf-16"))[""]().rows == rows
    book = workbook(tmp_path / "book.xlsx", Empty=[], Record=rows)
    assert sheets_of(book.read_bytes())["Record"]().rows == rows
