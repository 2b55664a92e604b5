"""A known study, written in every layout at every size of plate, comes back value for value."""

from dataclasses import dataclass

import numpy as np
import pytest
import xlsxwriter

from verhulst.data.read import read_prepared

READS = range(4)
SECONDS = [1800 * read for read in READS]
CLOCKS = [f"{seconds // 3600}:{seconds % 3600 // 60:02}:00" for seconds in SECONDS]
WORDS = [f"{seconds // 3600} h {seconds % 3600 // 60} min" for seconds in SECONDS]
STAMPS = [f"{seconds}s" for seconds in SECONDS]
CYCLES = [read + 1 for read in READS]
WARM, RAW = [30.5] * len(READS), ["Raw Data (600)"] * len(READS)


@dataclass
class Study:
    letters: str
    columns: range
    values: dict

    def across(self, *margins, wells=None):
        wells = wells or self.values
        return [
            [*(margin[k] for margin in margins), *(self.values[well][k] for well in wells)] for k in READS
        ]

    def down(self, name=lambda well: [well], wells=None):
        return [[*name(well), *self.values[well]] for well in wells or self.values]

    def line(self, letter, read):
        return [self.values[f"{letter}{column}"][read] for column in self.columns]

    def grids(self, caption, corner=lambda read: ""):
        def grid(read):
            lines = [[letter, *self.line(letter, read)] for letter in self.letters]
            return [*caption(read), [corner(read), *self.columns], *lines, []]

        return joined(map(grid, READS))

    def quarters(self):
        return [part.tolist() for part in np.array_split(list(self.values), 4)]


def joined(blocks):
    return [row for block in blocks for row in block]


def gen5(study, wells):
    return [["600"], [], ["Time", "T° 600", *wells], *study.across(CLOCKS, WARM, wells=wells), []]


def softmax_grid(study, read):
    first, *rest = (study.line(letter, read) for letter in study.letters)
    return [[CLOCKS[read], 37.5, *first], *(["", "", *line] for line in rest), []]


def bare_grid(study, read):
    return [
        [f"Cycle: {read + 1}"],
        [f"Time [s]: {SECONDS[read]}"],
        *(study.line(letter, read) for letter in study.letters),
    ]


def bmg_list(study, read):
    wells = ([f"{well}:", values[read]] for well, values in study.values.items())
    return [[f"Cycle: {read + 1}"], [f"Time [s]: {SECONDS[read]}"], *wells, []]


def long_rows(study):
    return [(well, read, values[read]) for well, values in study.values.items() for read in READS]


TECAN = [["Cycle Nr.", *CYCLES], ["Time [s]", *SECONDS], ["Temp. [°C]", *WARM]]
LAYOUTS = {
    "long": lambda s: [["well", "hour", "od"], *([well, k / 2, value] for well, k, value in long_rows(s))],
    "a series a column": lambda s: [["hour", *s.values], *s.across([k / 2 for k in READS])],
    "a series a row": lambda s: [["well", *(f"{k / 2}h" for k in READS)], *s.down()],
    "a time beside each series": lambda s: [
        joined(["hour", well] for well in s.values),
        *(joined([k / 2, values[k]] for values in s.values.values()) for k in READS),
    ],
    "Gen5": lambda s: gen5(s, list(s.values)),
    "Gen5, in blocks": lambda s: joined(gen5(s, wells) for wells in s.quarters()),
    "Gen5, turned": lambda s: [["600"], ["Time", *CLOCKS], ["T° 600", *WARM], *s.down()],
    "Gen5, turned, in blocks": lambda s: joined(
        [["600"], ["Time", *CLOCKS], ["T° 600", *WARM], *s.down(wells=wells), []] for wells in s.quarters()
    ),
    "Gen5, grids": lambda s: s.grids(lambda k: [["Read 1:600"], [f"Kinetic read {k + 1} ({CLOCKS[k]})"]]),
    "i-control": lambda s: [["OD"], *TECAN, *s.down()],
    "i-control, turned": lambda s: [
        ["Cycle Nr.", "Time [s]", "Temp. [°C]", *s.values],
        *s.across(CYCLES, SECONDS, WARM),
    ],
    "i-control, grids": lambda s: s.grids(
        lambda k: [["Cycle Nr.", k + 1], ["Time [s]", SECONDS[k]]], lambda k: "<>"
    ),
    "i-control, several reads a well": lambda s: joined(
        [["Cycles / Well"], [well, *CYCLES], *TECAN[1:], ["Mean", *values], []]
        for well, values in s.values.items()
    ),
    "times under each well": lambda s: joined([row, TECAN[1]] for row in s.down()),
    "Magellan": lambda s: [["Well positions", "Raw data"], ["", *STAMPS], *s.down()],
    "Magellan, turned": lambda s: [["", "", *s.values], *s.across(STAMPS, ["37.0 °C"] * len(READS))],
    "Magellan, wells last": lambda s: [STAMPS, *([*values, well] for well, *values in s.down())],
    "Magellan, wells underneath": lambda s: [*s.across(STAMPS), ["", *s.values]],
    "Magellan, grids": lambda s: s.grids(lambda k: [], STAMPS.__getitem__),
    "BMG": lambda s: [
        ["Well Row", "Well Col", "Content", *RAW],
        ["", "", "Time", *WORDS],
        *s.down(lambda well: [well[0], well[1:], "Sample X1"]),
    ],
    "BMG, turned": lambda s: [
        ["Well", "", *s.values],
        ["Content", "Time [s]", *["Sample X1"] * len(s.values)],
        *s.across(RAW, SECONDS),
    ],
    "BMG, grids": lambda s: s.grids(lambda k: [[f"Cycle {k + 1} ({WORDS[k]})"], ["", RAW[0]]]),
    "BMG, lists": lambda s: joined(bmg_list(s, k) for k in READS),
    "BMG, grids with no frame": lambda s: joined(bare_grid(s, k) for k in READS),
    "SoftMax": lambda s: [["Time", "Temperature(¡C)", *s.values], *s.across(CLOCKS, WARM), ["~End"]],
    "SoftMax, grids": lambda s: [
        ["", "Temperature(¡C)", *s.columns],
        *joined(softmax_grid(s, k) for k in READS),
        ["~End"],
    ],
    "Bioscreen": lambda s: [["Time", *range(101, 101 + len(s.values))], *s.across(CLOCKS)],
    "SkanIt": lambda s: [
        ["Plate", "Well", "Wavelength", "Reading", "Abs", "Meas. Time [s]"],
        *(["Plate 1", well, 600, k + 1, value, SECONDS[k]] for well, k, value in long_rows(s)),
    ],
}


def saved(rows, path, form):
    if form == "xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    elif form == "aligned":
        widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
        path.write_text("\n".join(" ".join(map(str.ljust, map(str, row), widths)) for row in rows))
    else:
        path.write_text("".join(form.join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


@pytest.mark.parametrize(("height", "width"), [(4, 6), (8, 12), (16, 24)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_value_comes_back(tmp_path, layout, height, width):
    random = np.random.default_rng([height, list(LAYOUTS).index(layout)])
    letters, columns = "ABCDEFGHIJKLMNOP"[:height], range(1, width + 1)
    wells = [f"{letter}{column}" for letter in letters for column in columns]
    values = random.uniform(0.05, 2, (len(wells), len(READS))).round(4)
    rows = LAYOUTS[layout](Study(letters, columns, dict(zip(wells, values.tolist(), strict=True))))
    names = [str(101 + k) for k in range(len(wells))] if layout == "Bioscreen" else wells
    for form in ("aligned" if layout == "SkanIt" else random.choice([",", ";", "\t"]), "xlsx"):
        dataset = read_prepared(saved(rows, tmp_path / "plate", form), time_unit="hours")
        assert list(dataset.names) == names
        np.testing.assert_array_equal(dataset.value, values.ravel())
        np.testing.assert_array_equal(dataset.time, np.tile(np.array(SECONDS) / 3600, len(wells)))
        assert "not read" not in dataset.summary
