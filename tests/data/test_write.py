import errno
import zipfile

import numpy as np
import pandas as pd
import pytest

from verhulst.data.formats.cells import sheets_of
from verhulst.data.write import csv_text, refuse_overwrite, replace_file, write_table
from verhulst.errors import OptionError, VerhulstError

LABELS = ["=1+1", "{=1+1}", "@SUM(A1)", "-x", "-5", "Zürich", None]
FRAME = pd.DataFrame({"=name": LABELS, "K": [-1.5, 2, 3, 4, 5, np.nan, 7]})


def test_csv_guards_formulas_but_not_numbers():
    assert csv_text(FRAME).split() == [
        "'=name,K",
        "'=1+1,-1.5",
        "{=1+1},2.0",
        "'@SUM(A1),3.0",
        "'-x,4.0",
        "-5,5.0",
        "Zürich,",
        ",7.0",
    ]
    assert FRAME.iloc[0, 0] == "=1+1"
    assert csv_text(FRAME.iloc[:0]) == "'=name,K\n"


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".XLSX", ".parquet"])
def test_tables_read_back(tmp_path, suffix):
    if suffix == ".parquet":
        pytest.importorskip("pyarrow")
    write_table(FRAME, tmp_path / f"fits{suffix}")
    (sheet,) = sheets_of((tmp_path / f"fits{suffix}").read_bytes()).values()
    rows = sheet().rows
    assert [row[0] for row in rows] == ["=name", *LABELS[:-1], ""]
    assert rows[1][1] == "-1.5"
    assert [path.name for path in tmp_path.iterdir()] == [f"fits{suffix}"]


def test_a_workbook_holds_no_formula(tmp_path):
    write_table(FRAME, tmp_path / "fits.xlsx")
    with zipfile.ZipFile(tmp_path / "fits.xlsx") as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet
    assert b"<v>-1.5</v>" in sheet


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, ""), VerhulstError)],
)
def test_a_failed_write_leaves_the_earlier_file(save, failure, raised):
    path = save("earlier")

    def write(temporary):
        temporary.write_text("half")
        raise failure

    with pytest.raises(raised):
        replace_file(path, write)
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent/fits.csv", "folder does not exist"), ("folder.csv", "is a folder"), ("fits.doc", ".xlsx")],
)
def test_paths_that_cannot_be_written(tmp_path, name, cause):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(VerhulstError, match=cause):
        write_table(FRAME, tmp_path / name)


def test_never_over_an_input(save, tmp_path):
    source = save("day,n\n")
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    for name in (source.name, "soft.csv", "hard.csv"):
        with pytest.raises(OptionError, match="input"):
            refuse_overwrite(tmp_path / name, [None, FRAME, "-", str(source)])
    refuse_overwrite(tmp_path / "new.csv", [source, "example:moths"])
