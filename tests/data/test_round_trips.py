import csv
import io
import random

import numpy as np
import pytest

from verhulst.data.read import read_prepared
from verhulst.data.write import write_table
from verhulst.errors import VerhulstError

CELLS = [
    *[
        "",
        "",
        "0",
        "1",
        "2",
        "3",
        "-1",
        "0.5",
        "1,5",
        "1.234",
        "1e308",
        "-1e308",
        "9" * 30,
        "1960",
        "1961",
        "٣",
        "²",
    ],
    *[
        "time",
        "day",
        "year",
        "month",
        "date",
        "value",
        "well",
        "site",
        "Blank",
        "Cycle Nr.",
        "Time [s]",
        "Temperature(°C)",
    ],
    *[
        "A",
        "B",
        "A1",
        "A2",
        "B01",
        "Well Row",
        "Well Col",
        "Raw Data (600) 1 - 0 h",
        "Day 3",
        "t1",
        "<>",
        "Total",
    ],
    *[
        "0:00",
        "1:00:00",
        "600s",
        "2020-01-31",
        "2020-02-31",
        "1/2/20",
        "13/2/20",
        "0001-01-01",
        "9999-12-31",
        "3-Mar",
    ],
    *["NA", "OVRFLW", '"', "\0", "é", "a b", "#", "=1", "Kinetic read 2 (0:04:20)"],
]
OPTIONS = [
    *[{}] * 8,
    *[
        {"every": "1h"},
        {"origin": "year"},
        {"origin": "2020-01-01"},
        {"by": "site"},
        {"by": "none"},
        {"dates": "dmy"},
    ],
    *[
        {"time": "time"},
        {"value": "value"},
        {"where": "time>0"},
        {"series": "A1"},
        {"channel": 2},
        {"columns": ["A1"]},
    ],
    *[{"blank": "min"}, {"blank": "well=A1"}, {"differences": True}, {"relative": True}, {"time_unit": "s"}],
]


def random_sheet(chance):
    """Rows of one table, with runs that look like data, and some cells replaced."""
    width, height = chance.randint(1, 6), chance.randint(0, 7)
    makers = [
        lambda row: str(row),
        lambda row: str(chance.randint(0, 3)),
        lambda row: f"A{row + 1}",
        lambda row: f"{row}:00:00",
    ]
    makers += [lambda row: "ABCDEFGH"[row], lambda row: f"2020-01-1{row}", lambda row: chance.choice(CELLS)]
    columns = chance.choices(makers, k=width)
    rows = [chance.choices(CELLS, k=width) for _ in range(chance.randint(0, 2))]
    rows += [[make(row) for make in columns] for row in range(height)]
    rows = [list(row) for row in zip(*rows, strict=True)] if chance.random() < 0.3 else rows
    rows = [[chance.choice(CELLS) if chance.random() < 0.1 else cell for cell in row] for row in rows]
    separator = chance.choice(",,;\t ")
    return "\n".join(separator.join(row[: chance.choice([9, 9, 9, 9, 2, 0])]) for row in rows)


def check(read, *arguments, **options):
    try:
        dataset = read(*arguments, **options)
    except VerhulstError as error:
        message = str(error)
    else:
        message = dataset.summary
        assert dataset.names.is_unique
        assert len(dataset.names) == len(dataset) > 0
        assert np.isfinite(dataset.time).all()
        assert all((np.diff(times) >= 0).all() for times in np.split(dataset.time / 2, dataset.offsets))
        assert len(dataset.tidy()) <= dataset.offsets[-1] == len(dataset.value)
    assert "\n" not in message


@pytest.mark.parametrize("seed", range(4))
def test_any_sheet_is_read_or_refused_in_one_line(read, save, seed):
    chance = random.Random(seed)
    for _ in range(150):
        text = "\n".join(random_sheet(chance) for _ in range(chance.choice([1, 1, 2])))
        check(read, text, **chance.choice(OPTIONS))
        if chance.random() < 0.2:
            check(read, "time,A1,A2\n0,1,2\n1,2,3\n", layout=save(text, "layout.csv"))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_damaged_bytes_are_read_or_refused(read, tmp_path, suffix):
    if suffix == ".parquet":
        pytest.importorskip("pyarrow")
    write_table(read_prepared("example:moths").tidy(), tmp_path / f"whole{suffix}")
    whole, chance = (tmp_path / f"whole{suffix}").read_bytes(), random.Random(1)
    for _ in range(50):
        damaged = bytearray(whole[: chance.choice([None, None, chance.randrange(len(whole))])])
        for position in chance.sample(range(len(damaged)), min(3, len(damaged))):
            damaged[position] = chance.randrange(256)
        check(read, bytes(damaged))


def saved_some_way(chance, data):
    """{series: {year: value}} in a random shape, order, dialect and encoding."""
    separator = chance.choice(",;\t|")
    mark = chance.choice(".,")
    text = {
        name: {year: f"{value:.2f}".replace(".", mark) for year, value in points.items()}
        for name, points in data.items()
    }
    years = sorted({year for points in data.values() for year in points}, reverse=chance.random() < 0.5)
    gap = chance.choice(["", "NA", "..", "#N/A"])
    header, *rows = chance.choice(
        [
            [
                ["site", "year", "n"],
                *([name, year, value] for name in text for year, value in text[name].items()),
            ],
            [["year", *text], *([year, *(text[name].get(year, gap) for name in text)] for year in years)],
            [["site", *years], *([name, *(text[name].get(year, gap) for year in years)] for name in text)],
        ]
    )
    chance.shuffle(rows)
    above = chance.choice([[], [["Counts, 2020"]], [["Source", "our own"], ["Plots", 4], []]])
    below = chance.choice([[], [[], ["Checked in 2021"]]])
    margin = [""] * chance.randint(0, 1)
    out = io.StringIO()
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(out, delimiter=separator, quoting=quoting).writerows(
        margin + row for row in [*above, header, *rows, *below]
    )
    return out.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(3))
def test_the_same_data_saved_any_way_reads_the_same(read, points, seed):
    chance = random.Random(seed)
    for _ in range(50):
        names = chance.sample(["Zürich", "Korea, Rep.", "plot 7", "north", "x-1", "WT"], chance.randint(2, 5))
        years = chance.sample(range(1950, 2020), chance.randint(5, 12))
        data = {
            name: {
                year: round(chance.lognormvariate(3, 3), 2)
                for year in chance.sample(years, len(years) - chance.randint(0, 1))
            }
            for name in names
        }
        content = saved_some_way(chance, data)
        assert points(read(content)) == {name: sorted(each.items()) for name, each in data.items()}, content
