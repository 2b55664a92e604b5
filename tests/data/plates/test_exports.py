"""Each instrument's layout, in small files with the same four wells and three reads."""

import pandas as pd
import pytest

from verhulst.errors import DataError, OptionError

READINGS = {"A1": (0.1, 0.2, 0.4), "A2": (0.11, 0.21, 0.41), "B1": (0.5, 0.6, 0.9), "B2": (0.51, 0.61, 0.91)}
PLATE = {well: list(zip((0, 0.5, 1), values, strict=True)) for well, values in READINGS.items()}
CLOCKS, SECONDS, WORDS = ("0:00:00", "0:30:00", "1:00:00"), (0, 1800, 3600), ("0 h", "0 h 30 min", "1 h")


def lines(*rows):
    return "".join(
        "\t".join(map(str, row)) + "\n" if not isinstance(row, str) else row + "\n" for row in rows
    )


def across(*margins, wells=READINGS, scale=1):
    return [
        [*(margin[read] for margin in margins), *(READINGS[well][read] * scale for well in wells)]
        for read in range(3)
    ]


def down(name=lambda well: [well], scale=1):
    return [[*name(well), *(value * scale for value in values)] for well, values in READINGS.items()]


def grid(read, row, scale=1):
    return [READINGS[f"{row}{column}"][read] * scale for column in (1, 2)]


def gen5(title, scale=1, wells=READINGS):
    header = ["Time", f"T° {title}", *wells]
    return lines(
        title, "", header, *across(CLOCKS, [30.0] * 3, wells=wells, scale=scale), "0:00:00", "0:00:00", ""
    )


def tecan(title, scale=1):
    head = [["Cycle Nr.", 1, 2, 3, 4], ["Time [s]", *SECONDS], ["Temp. [°C]", 30, 30.1, 30]]
    return lines(title, *head, *down(scale=scale), "")


def softmax_grids(plate="Plate1"):
    rows = []
    for read, clock in enumerate(("0:00", "30:00", "1:00:00")):
        rows += [
            [clock, "37.00", *grid(read, "A"), "", *grid(read, "A", 2)],
            ["", "", *grid(read, "B"), "", *grid(read, "B", 2)],
            "",
        ]
    return lines(
        ["Plate:", plate, 1.3, "PlateFormat", "Kinetic"],
        ["", "Temperature(¡C)", 1, 2, "", 1, 2],
        *rows,
        "~End",
    )


def grids(caption, corner=""):
    return "".join(
        lines(*caption(read), [corner, 1, 2], ["A", *grid(read, "A")], ["B", *grid(read, "B")], "")
        for read in range(3)
    )


GEN5_HEAD = lines(
    ["Software Version", "3.1"],
    ["Date", "1/2/2020"],
    ["Time", "9:10:29 PM"],
    "",
    "Layout",
    ["", 1, 2],
    ["A", "BLK", "SPL1", "Well ID"],
    ["B", "BLK", "SPL2", "Well ID"],
    "",
)
GEN5_RESULTS = lines(
    "Results",
    ["", 1, 2],
    ["A", 1.5, 2.5, "Max V"],
    ["", "0:02:00", "0:02:00", "t at Max V"],
    ["B", 3.5, 4.5, "Max V"],
)
TECAN_HEAD = lines(
    ["Application: Tecan i-control"],
    ["Part of Plate", "", "A1-B2"],
    ["Start Time:", "28/07/2015 16:32:41"],
    "",
)
BMG_HEAD = lines(["User: USER", "Path: C:\\BMG"], ["Test Name: OD", "Date: 29/08/2019"], "Absorbance", "")
RAW = ["Raw Data (600)"] * 3

EXPORTS = {
    "Gen5": GEN5_HEAD + gen5("600") + gen5("GFP:485,528", 2) + GEN5_RESULTS,
    "Gen5, in parts": gen5("600", wells=["A1", "A2"]) + gen5("600", wells=["B1", "B2"]),
    "Gen5, counted reads": lines(["Kinetic read", "Time", *READINGS], *across((1, 2, 3), CLOCKS)),
    "Gen5, turned": lines("600", ["Time", *CLOCKS, "0:00:00"], ["T° 600", 30, 30, 30], *down())
    + GEN5_RESULTS,
    "Gen5, unread wells marked": lines(
        ["Time", "T° 600", *READINGS], *across(CLOCKS, [30] * 3), ["0:00:00", "", *["?????"] * 4]
    ),
    "Gen5, grids": GEN5_HEAD
    + grids(lambda read: ["Read 1:600", f"Kinetic read {read + 1} ({CLOCKS[read]})"]),
    "i-control": TECAN_HEAD + tecan("OD") + tecan("GFP", 2) + lines(["End Time:", "28/07/2015 18:00:00"]),
    "i-control, turned": TECAN_HEAD
    + lines(
        "OD", ["Cycle Nr.", "Time [s]", "Temp. [°C]", *READINGS], *across((1, 2, 3), SECONDS, [30] * 3), [4]
    ),
    "i-control, grids": TECAN_HEAD
    + grids(lambda read: [["Cycle Nr.", read + 1], ["Time [s]", SECONDS[read]], ["Temp. [°C]", 30]], "<>"),
    "i-control, several reads a well": TECAN_HEAD
    + "".join(
        lines(
            "Cycles / Well",
            [well, 1, 2, 3],
            ["Time [s]", *SECONDS],
            ["Temp. [°C]", 30, 30, 30],
            ["Mean", *values],
            ["StDev", 0.01, 0.01, 0.01],
            ["1;1", 9, 9, 9],
            "",
        )
        for well, values in READINGS.items()
    ),
    "Spark, with gas": lines(
        "OD600",
        ["Cycle Nr.", 1, 2, 3],
        ["Time [ms]", 0, 1800000, 3600000],
        ["CO2 %", 5, 5, 5],
        ["O2 %", 20, 20, 20],
        ["Temp. [°C]", 37, 37, 37],
        *down(),
    ),
    "Magellan": lines(
        ["Well positions", "Raw data"],
        ["", "0s", "1800s", "3600s"],
        ["", *["37.0 °C"] * 3],
        *down(),
        "Date of measurement: 2020-06-21",
    ),
    "Magellan, turned": lines(["", "", *READINGS], *across(("0s", "1800s", "3600s"), ["37.0 °C"] * 3)),
    "Magellan, with a layout": lines(
        ["Layout", "Well positions", "Raw data"],
        ["", "", "0s", "1800s", "3600s"],
        *down(lambda well: ["SM1_1", well]),
    ),
    "BMG": BMG_HEAD
    + lines(
        ["Well Row", "Well Col", "Content", *RAW],
        ["", "", "Time", *WORDS],
        *down(lambda well: [*well, "Sample X1"]),
    ),
    "BMG, padded wells": BMG_HEAD
    + lines(
        ["Well", "Content", *RAW],
        ["", "Time [min]", 0, 30, 60],
        *down(lambda well: [f"{well[0]}0{well[1]}", "Sample X1"]),
    ),
    "BMG, times in the headers": BMG_HEAD
    + lines(
        [
            '"Well\nRow"',
            '"Well\nCol"',
            "Content",
            *(
                f'"Raw Data (600)\n{read} - {time} "'
                for read, time in enumerate(("0 h", "0 h 29 min", "1 h"), 1)
            ),
        ],
        ["", "", "", 0, 0.5, 1],
        *down(lambda well: [*well, "Sample X1"]),
    ),
    "BMG, turned": BMG_HEAD
    + lines(
        ["Well", "", *READINGS],
        ["Content", "Time [s]", *["Sample X1"] * 4],
        *across(RAW, SECONDS),
        *across(["Blank corrected (600)"] * 3, SECONDS, scale=2),
    ),
    "BMG, turned, rows and columns": lines(
        ["Well Row", "", *"AABB"],
        ["Well Col", "", *"1212"],
        ["Content", "Time", *["Sample X1"] * 4],
        *across(RAW, WORDS),
    ),
    "BMG, grids": BMG_HEAD
    + grids(lambda read: [f"Cycle {read + 1} ({WORDS[read]})", ["", "Raw Data (600)"]]),
    "BMG, a channel named by the user": BMG_HEAD
    + lines(["Well", "Content", *["OD"] * 3], ["", "Time", *WORDS], *down(lambda well: [well, "Sample X1"])),
    "BMG, no content": lines(["Well Row", "Well Col", *RAW], ["", "Time", *WORDS], *down(list)),
    "BMG, channels by turns": lines(
        ["Well", "Content", *["Raw Data (600)", "Raw Data (700)"] * 3],
        ["", "Time [s]", *sorted(SECONDS * 2)],
        *(
            [well, "X1", *(each for value in values for each in (value, 2 * value))]
            for well, values in READINGS.items()
        ),
    ),
    "BMG, turned and indented": lines(
        ["", "Well Row", "", *"AABB"],
        ["", "Well Col", "", *"1212"],
        ["", "Content", "Time [s]", *["Sample X1"] * 4],
        *across([""] * 3, RAW, SECONDS),
    ),
    "BMG, numbered grids": "".join(
        lines(
            *[f"Cycle {read + 1} ({WORDS[read]}{' - Inj. only' * (read == 0)})"] * (scale == 1),
            ["", title],
            ["", 1, 2],
            *([row, *grid(read, row, scale)] for row in "AB"),
        )
        for read in range(3)
        for scale, title in enumerate(("1. Raw Data (600)", "2. Blank corrected"), 1)
    ),
    "BMG, a list for each read": "".join(
        lines(
            f"Chromatic: {scale}",
            f"Cycle: {read + 1}",
            f"Time [s]: {SECONDS[read]}",
            "T[°C]: 37.0",
            *([f"{well}:", values[read] * scale] for well, values in READINGS.items()),
            "",
        )
        for read in range(3)
        for scale in (1, 2)
    ),
    "BMG, names above their rows": lines("Time [s]:", SECONDS, "T[°C]:", [37] * 3, *down()),
    "i-control, in another language": lines(
        ["循环", 1, 2, 3], ["时间 [s]", *SECONDS], ["温度 [°C]", 30, 30, 30], *down()
    ),
    "i-control, one read a well and then several": tecan("OD")
    + "GFP\n"
    + "".join(
        lines("Cycles / Well", [well, 1, 2, 3], ["Time [s]", *SECONDS], ["Mean", *values], "")
        for well, *values in down(scale=2)
    ),
    "times under each well": lines(*(line for row in down() for line in (row, ["Time [s]", *SECONDS]))),
    "times over each well": lines(*(line for row in down() for line in (["Time [s]", *SECONDS], row))),
    "Magellan, wells last": lines(["0s", "1800s", "3600s"], *([*row, well] for well, *row in down())),
    "Magellan, wells underneath": lines(*across(("0s", "1800s", "3600s")), ["", *READINGS]),
    "Magellan, two channels": lines(
        "Well positions",
        "OD",
        "red",
        ["", *READINGS],
        *across(("0s", "1800s", "3600s")),
        *across(("7s", "1808s", "3607s"), scale=2),
    ),
    "Magellan, times in the corners": "".join(
        lines([f"{SECONDS[read]}s", 1, 2], *([row, *grid(read, row)] for row in "AB")) for read in range(3)
    ),
    "SoftMax, after a spreadsheet": lines(
        ["Time", "Temperature(¡C)", *READINGS], *across(("0:00:00", "30:00:00", "1:00:00"), [30] * 3)
    ),
    "SoftMax, grids after a spreadsheet": softmax_grids()
    .replace("\n0:00", "\n0:00:00")
    .replace("30:00", "30:00:00"),
    "SoftMax, columns": lines(
        "##BLOCKS= 1",
        ["Plate:", "Plate1", 1.3, "TimeFormat", "Kinetic"],
        ["Time", "Temperature(¡C)", *READINGS],
        *across(("0:00", "30:00", "1:00:00"), ["30.00"] * 3),
        ["26:10:00", "0.00", "", "", "", ""],
        "~End",
    ).replace("0.", "0,"),
    "SoftMax, grids": lines("##BLOCKS= 2") + softmax_grids() + softmax_grids("Plate2"),
}


@pytest.mark.parametrize("separator", ["\t", ";"])
@pytest.mark.parametrize("export", EXPORTS)
def test_text_exports(read, points, export, separator):
    dataset = read(EXPORTS[export].replace("1;1", "1-1").replace("\t", separator))
    assert points(dataset) == PLATE
    assert (dataset.axes.time_unit, dataset.notes, dataset.series_notes) == ("hours", (), {})


@pytest.mark.parametrize("export", ["Gen5", "i-control", "BMG", "Gen5, grids", "SoftMax, grids"])
def test_exports_as_workbooks(tmp_path, read, points, export):
    rows = [dict(enumerate(["", *line.split("\t")])) for line in EXPORTS[export].splitlines()]
    settings = {"options": {"strings_to_numbers": True}}
    pd.DataFrame(rows).to_excel(
        tmp_path / "a.xlsx", header=False, index=False, engine="xlsxwriter", engine_kwargs=settings
    )
    assert points(read((tmp_path / "a.xlsx").read_bytes())) == PLATE


@pytest.mark.parametrize(
    ("export", "channel"),
    [
        ("Gen5", "gfp"),
        ("i-control", "GFP"),
        ("i-control, one read a well and then several", "GFP"),
        ("Magellan, two channels", "red"),
        ("BMG, turned", "Blank corrected"),
        ("BMG, channels by turns", "700"),
        ("BMG, numbered grids", "Blank corrected"),
        ("BMG, a list for each read", "2"),
        ("SoftMax, grids", "2"),
    ],
)
def test_the_first_channel_is_taken_and_the_others_named(read, export, channel):
    first = read(EXPORTS[export])
    assert "--channel for" in first.summary
    assert read(EXPORTS[export], channel=channel).value.tolist() == (2 * first.value).tolist()


def test_a_sheet_of_results_yields_to_the_reads(tmp_path, read, points):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as book:
        results = pd.DataFrame({"Well": list(READINGS), "Max V": [1, 2, 3, 5], "Lag time": CLOCKS[1]})
        results.to_excel(book, sheet_name="Results", index=False)
        pd.DataFrame({"Time": CLOCKS, **READINGS}).to_excel(book, sheet_name="Reads", index=False)
    assert points(read((tmp_path / "a.xlsx").read_bytes())) == PLATE


def test_channels_interleaved_in_grids(read, points):
    rows = []
    for index, clock in enumerate(CLOCKS):
        rows += [f"Kinetic read {index + 1} ({clock})", ["", 1, 2]]
        for row in "AB":
            rows += [
                [row, *grid(index, row), f"600 Read#{index + 1}"],
                ["", *grid(index, row, 2), f"GFP Read#{index + 1}"],
            ]
    assert points(read(lines(*rows))) == PLATE
    assert read(lines(*rows), channel="GFP").value[0] == 0.2


def test_bioscreen(read):
    rows = [
        ["Label", "", "wt", "wt", "ko", "ko"],
        ["Info"],
        ["Time", "Blank", 101, 102, 103, 104],
        *across(CLOCKS, [0] * 3),
    ]
    dataset = read(lines(*rows).replace("\t", ",").encode("utf-16"))
    assert list(dataset.names) == ["101", "102", "103", "104"]
    assert dataset.labels["Label"].tolist() == ["wt", "wt", "ko", "ko"]


def test_bioscreen_in_other_versions(read):
    tenths = read(lines("READER: Bioscreen C", ["TenthSec.", 101, 102, 103, 104], *across((0, 18000, 36000))))
    assert (tenths.time[:3].tolist(), tenths.axes.time_unit) == ([0, 0.5, 1], "hours")
    named = read(lines(["Time", "Blank", "Well 1", "Well 2"], *across(CLOCKS, [0] * 3, wells=["A1", "A2"])))
    assert list(named.names) == ["Well 1", "Well 2"]


def test_grids_with_no_frame(read, points):
    rows = []
    for index, seconds in enumerate(SECONDS):
        rows += [f"Cycle: {index + 1}", f"Time [s]: {seconds}"]
        rows += [[*grid(index, "A"), "-", "-"], [*grid(index, "B"), "-", "-"], ["-"] * 4]
    assert points(read(lines(*rows))) == PLATE


def test_grids_of_one_column(read, points):
    text = "".join(
        lines(["Time [s]", SECONDS[index]], ["<>", 2], *([row, grid(index, row)[1]] for row in "AB"))
        for index in range(3)
    )
    assert points(read(text)) == {well: PLATE[well] for well in ("A2", "B2")}


@pytest.mark.parametrize(
    "times",
    [
        ("12:00:00", "18:00:00", "0:00:00", "6:00:00"),
        ("12:00:00", "18:00:00", "1900-01-01", "1900-01-01 06:00:00"),
        ("12:00:00", "18:00:00", "1/1/1900 0:00", "1/1/1900 6:00"),
        ("1899-12-31T12:00:00Z", "1899-12-31T18:00:00Z", "1900-01-01T00:00:00Z", "1900-01-01T06:00:00Z"),
    ],
)
def test_a_second_day_as_spreadsheets_save_it(read, points, times):
    text = lines(["Time", "T° 600", "A1"], *([time, 30, index + 1] for index, time in enumerate(times)))
    assert points(read(text)) == {"A1": [(12, 1), (18, 2), (24, 3), (30, 4)]}


def test_two_whole_days_on_the_clock_are_one_channel(read):
    text = lines(
        ["Time", "T° 600", "A1"], *([f"{hour % 24}:00:00", 30, hour + 1] for hour in range(0, 48, 8))
    )
    assert read(text).time.tolist() == [0, 8, 16, 24, 32, 40]


def test_a_count_of_readings_yields_to_their_times(read):
    assert read("Reading,avg. time [s],wt\n1,0,5\n2,60,6\n3,120,8\n").time.tolist() == [0, 60, 120]


def test_a_spectrum_has_no_time_course(read):
    with pytest.raises(DataError, match="spectrum"):
        read(lines(["Wavelength", *READINGS], *across((300, 310, 320))))


def test_wells_by_any_spelling_and_content_as_a_label(read):
    dataset = read(EXPORTS["BMG, padded wells"], value="a01,B2")
    assert (list(dataset.names), dataset.labels_of(0)) == (["A1", "B2"], {"Content": "Sample X1"})


def test_named_samples_among_the_wells_are_kept(read):
    assert "Blank" in read(lines(["Time", "A1", "A2", "A3", "Blank"], *across(CLOCKS))).names
    assert "Blank" in read(lines(["Time", *CLOCKS], *down(lambda well: [well.replace("B1", "Blank")]))).names


def test_a_run_of_zeros_is_data_while_the_clock_runs(read):
    text = lines(
        ["Time", "T° 600", "A1", "A2"],
        ["0:00:00", 30, 5, 6],
        ["1:00:00", 30, 2, 1],
        ["2:00:00", 30, 0, 0],
        ["0:00:00", 0, 0, 0],
    )
    assert read(text).value.tolist() == [5, 2, 0, 6, 1, 0]


@pytest.mark.parametrize(
    "text",
    [lines(*down()), lines(["Cycle Nr.", 1, 2, 3], *down()), grids(lambda read: [f"Cycle {read + 1}"])],
)
def test_exports_without_times_ask_for_every(read, points, text):
    with pytest.raises(OptionError, match="every="):
        read(text)
    assert points(read(text, every="30min")) == PLATE


def test_an_endpoint_read_has_no_time_course(read):
    rows = [
        [letter, *(f"0.{index}{column}" for column in range(12))] for index, letter in enumerate("ABCDEFGH")
    ]
    with pytest.raises(DataError, match="no time course"):
        read(lines("Results", ["<>", *range(1, 13)], *rows))


def test_ordinary_tables_that_resemble_plates(read, points):
    assert points(read("site,1,2,3\nA,5,6,7\nB,8,9,9\n"))["B"] == [(1, 8), (2, 9), (3, 9)]
    long = [[time, well, READINGS[well][read]] for read, time in enumerate(CLOCKS) for well in READINGS]
    assert points(read(lines(["time", "well", "od"], *long))) == PLATE
    plates = lines(["plate", "Time", *READINGS], *across("ppp", CLOCKS), *across("qqq", CLOCKS))
    assert points(read(plates))["q/B2"] == PLATE["B2"]


def test_variables_named_like_wells_keep_their_unit_and_late_starters_are_kept(read):
    assert read("Time [s],V1,V2\n0,1,2\n60,2,3\n").axes.time_unit == "seconds"
    rows = [f"{hour}:00:00,1,2,{hour if hour > 3 else ''}" for hour in range(6)]
    assert list(read("\n".join(["time,A1,A2,late", *rows])).names) == ["A1", "A2", "late"]
