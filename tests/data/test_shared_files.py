"""Real exports and tables, against the figures that their collection states."""

import pytest

from verhulst.data.read import read_prepared
from verhulst.errors import VerhulstError


@pytest.mark.parametrize(
    ("name", "series", "rows", "last", "total"),
    [
        ("gen5.txt", 24, 480, 1.27278, -28.95),
        ("gen5.xlsx", 96, 9312, 32.29, 6292.099),
        ("gen5-grids.txt", 96, 13344, 9.96667, 296957239),
        ("icontrol.xlsx", 96, 7392, 17.67083, 4760.791),
        ("spark.csv", 21, 1008, 15.66567, 343.8868),
        ("magellan.asc", 96, 13920, 24, 3923.664),
        ("bmg.csv", 96, 12384, 89.88333, 6925.945),
        ("softmax.txt", 384, 69504, 6, 5661.8982),
        ("bioscreen.csv", 84, 6132, 24.00167, 2290.558),
    ],
)
def test_plates(shared, name, series, rows, last, total):
    dataset = read_prepared(shared / "plates" / name)
    assert (len(dataset), len(dataset.value), dataset.axes.time_unit) == (series, rows, "hours")
    assert dataset.time.max() == pytest.approx(last, abs=5e-6)
    assert dataset.value.sum() == pytest.approx(total, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "layout", "well", "label", "text"),
    [
        ("magellan.asc", "magellan-layout.txt", "B1", "Concentration", "High"),
        ("softmax.txt", "softmax-layout.csv", "I2", "concentration", "20"),
        ("spark.csv", "spark-layout.csv", "C1", "media", "M9"),
        ("gen5.xlsx", "gen5.xlsx", "A11", "concentration", "2"),
        ("bmg.csv", "layout-grid.csv", "F5", "label", "Blank"),
    ],
)
def test_layouts(shared, name, layout, well, label, text):
    assert (
        read_prepared(shared / "plates" / name, layout=shared / "plates" / layout, series=well).labels_of(0)[
            label
        ]
        == text
    )


def test_exports_with_few_or_no_times(shared):
    plates = shared / "plates"
    assert read_prepared(plates / "softmax-blocks.txt", series="A2").time * 3600 == pytest.approx([0, 30, 60])
    assert len(read_prepared(plates / "magellan-no-times.asc", every="10min")) == 96
    for name, cause in [("magellan-no-times.asc", "every="), ("softmax-endpoint.txt", "no time course")]:
        with pytest.raises(VerhulstError, match=cause):
            read_prepared(plates / name)


@pytest.mark.parametrize(
    ("name", "series"),
    [
        ("population-long.csv", 265),
        ("school-flu.csv", 2),
        ("bombay-plague.csv", 1),
        ("bactgrowth.txt", 3 * 12 * 2),
        ("cotton-aphids.csv", 27),
        ("gm-crops.txt", 5),
        ("simulated-plate.csv", 96),
    ],
)
def test_tables(shared, name, series):
    assert len(read_prepared(shared / "tables" / name)) == series


def test_world_bank(shared):
    dataset = read_prepared(shared / "tables" / "world-bank-2020.csv")
    assert (len(dataset), len(dataset.value), dataset.value.sum()) == (263, 15409, 3_203_323_179_675)
    assert list(read_prepared(dataset, series="IND,Korea, South.").names) == ["India", "Korea, South."]


def test_ebola(shared):
    dataset = read_prepared(shared / "tables" / "ebola.csv", series="Cases_Guinea")
    assert (len(dataset.value), dataset.time[-1], dataset.value.sum()) == (93, 289, 84729)


def test_hard_series(shared):
    for path in (shared / "hard").glob("*.csv"):
        header, *lines = path.read_text().splitlines()
        dataset = read_prepared(path)
        assert [dataset.axes.time_name, *dataset.names] == header.split(",")
        assert dataset.offsets[1] == sum(line.split(",")[1] not in ("", "NaN") for line in lines)


@pytest.mark.parametrize(
    ("name", "series", "value"),
    [
        ("antibiotic.txt", 48, "value"),
        ("budworm.csv", 35, "value"),
        ("butterfly-counts.csv", 966, "COUNT"),
        ("chicks.csv", 50, "weight"),
        ("exclusion-cages.txt", 2 * 54, "value"),
        ("orange.csv", 5, "circumference"),
        ("pea-aphids.csv", 11, "AphidCount"),
        ("phage-plate.csv", 96, "600"),
        ("plate-384.txt", 384, "value"),
        ("soybean.csv", 48, "weight"),
        ("sparse-traps.csv", 30, "moths"),
        ("spoilt-blanks.xlsx", 96, "Raw Data (600)"),
        ("ticks.csv", 13, "larva"),
    ],
)
def test_studies(shared, name, series, value):
    dataset = read_prepared(shared / "studies" / name)
    assert (len(dataset), dataset.axes.value_name) == (series, value)
    assert dataset.suggestions == ({"effort": "tillers"} if name == "exclusion-cages.txt" else {})
