from zipfile import ZipFile

import pytest
import xlsxwriter

from verhulst import DataError
from verhulst.data.read import read_prepared


def workbook(path, days, settings=None, more=lambda book, sheet: None):
    with xlsxwriter.Workbook(path, settings) as book:
        sheet = book.add_worksheet()
        sheet.write_row("B2", ["time", "od"])
        sheet.write_column("B3", days, book.add_format({"num_format": "h:mm:ss"}))
        sheet.write_column("C3", [index**2 + 1 for index in range(len(days))])
        more(book, sheet)
    return path


@pytest.mark.parametrize("date_1904", [False, True])
def test_clock_formatted_times_of_any_length(tmp_path, date_1904):
    days = [0, 0.5, 1, 1.25, 59, 59.5, 60, 60.5, 61, 85.5, 400]
    dataset = read_prepared(workbook(tmp_path / "a.xlsx", days, {"date_1904": date_1904}))
    assert list(dataset.time) == [24 * day for day in days]


def test_a_stray_cell_stops_only_its_own_sheet(tmp_path):
    def stray(book, _):
        notes = book.add_worksheet("notes")
        notes.write("A1", "x")
        notes.write("Z1048576", "x")

    path = workbook(tmp_path / "a.xlsx", [0, 0.25, 0.5], more=stray)
    assert len(read_prepared(path).value) == len(read_prepared(path, sheet=1).value) == 3
    with pytest.raises(DataError, match="Sheet 'notes' spans"):
        read_prepared(path, sheet="notes")


def with_formulas(result):
    def write(_, sheet):
        sheet.write("D2", "corrected")
        for row in (3, 4, 5):
            sheet.write_formula(f"D{row}", f"=C{row}-1", None, result)

    return write


@pytest.mark.parametrize(("result", "is_unsaved"), [("", True), (0, True), (7, False)])
def test_formulas_with_no_saved_values_are_named(tmp_path, result, is_unsaved):
    dataset = read_prepared(workbook(tmp_path / "a.xlsx", [0, 0.25, 0.5], more=with_formulas(result)))
    assert ("under 'corrected' have no saved values" in dataset.summary) == is_unsaved


def test_asking_for_unsaved_formulas_names_the_cause(tmp_path):
    with pytest.raises(DataError, match="save it again"):
        read_prepared(
            workbook(tmp_path / "a.xlsx", [0, 0.25, 0.5], more=with_formulas("")), value="corrected"
        )


def test_an_error_that_only_new_versions_of_excel_have(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx",
        [0, 0.25, 0.5],
        more=lambda _, sheet: sheet.write_formula("C4", "=1/0", None, "#NUM!"),
    )
    with ZipFile(path) as old, ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"#NUM!", b"#SPILL!"))
    assert list(read_prepared(tmp_path / "b.xlsx").value) == [1, 5]
