"""Which columns are populations, in tables shaped as field studies keep them."""

import numpy as np
import pandas as pd
import pytest

from verhulst import DataError
from verhulst.data.read import read_prepared

COUNTS = np.array([2, 9, 31, 74, 120, 88, 41, 17, 6, 3, 1, 1])


@pytest.fixture
def survey():
    dates = pd.date_range("2021-05-03", periods=len(COUNTS), freq="7D")
    sites = [
        pd.DataFrame({"site": site, "date": dates, "larvae": COUNTS * k + k})
        for k, site in enumerate("ab", 1)
    ]
    return pd.concat(sites, ignore_index=True)


def by_site(frame):
    return frame.groupby("site")["larvae"]


COMPANIONS = {
    "julian": lambda frame: frame["date"].dt.day_of_year,
    "tagnummer": lambda frame: frame["date"].dt.day_of_year,
    "kw": lambda frame: frame["date"].dt.isocalendar().week.astype(int),
    "degree_days": lambda frame: (frame["date"].dt.day_of_year - 110) ** 1.5,
    "GDD10": lambda frame: (frame["date"].dt.day_of_year - 110) ** 1.5,
    "since_sowing": lambda frame: frame["date"].dt.day_of_year - 100,
    "obs": lambda frame: frame.index + 1,
    "rain_mm": lambda frame: frame.index * 7 % 11 / 2,
    "trap_nights": lambda frame: 5 + frame.index % 3,
    "y": lambda frame: np.log10(frame["larvae"] + 1).round(3),
    "z": lambda frame: np.log(frame["larvae"]).round(2),
    "so_far": lambda frame: by_site(frame).cumsum(),
    "emerged": lambda frame: (100 * by_site(frame).cumsum() / by_site(frame).transform("sum")).round(1),
    "p": lambda frame: (frame["larvae"] / by_site(frame).transform("sum")).round(4),
    "change": lambda frame: by_site(frame).diff(),
    "larvae per m2": lambda frame: frame["larvae"] / 4,
}


@pytest.mark.parametrize("header", COMPANIONS)
def test_a_companion_is_named_and_not_fitted(survey, header):
    table = survey.assign(**{header: COMPANIONS[header](survey)})
    dataset = read_prepared(table)
    assert (list(dataset.names), list(dataset.value)) == (["a", "b"], list(survey["larvae"]))
    assert repr(header) in dataset.summary
    assert read_prepared(table, value=header).axes.value_name == header
    assert list(read_prepared(table, series=header).names) == [f"a/{header}", f"b/{header}"]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("adults", COUNTS[::-1]),
        ("twice", 2 * COUNTS),
        ("rain frogs", COUNTS[::-1]),
        ("cases to date", np.arange(12) ** 2),
        ("leaves", np.arange(12) ** 2 + 3),
        ("total", 2 * COUNTS + np.arange(12)),
        ("treatment", COUNTS[::-1]),
        ("moths per trap", COUNTS[::-1] / 3),
        ("DD", COUNTS[::-1]),
    ],
)
def test_a_second_population_stays(header, values):
    assert list(read_prepared({"day": range(12), "larvae": COUNTS, header: values}).names) == [
        "larvae",
        header,
    ]


def test_a_sum_or_mean_of_the_traps_is_no_trap():
    traps = {"day": range(12), "north": COUNTS, "south": COUNTS[::-1]}
    summaries = {"Total": COUNTS + COUNTS[::-1], "Mean": (COUNTS + COUNTS[::-1]) / 2}
    assert list(read_prepared(traps | summaries).names) == ["north", "south"]


@pytest.mark.parametrize(
    ("value", "header", "sizes", "option"),
    [
        ("moths", "nights", [7, 6, 8] * 4, "effort"),
        ("aphids", "tillers", [50, 48, 53] * 4, "effort"),
        ("infested", "plants", [150, 148, 153] * 4, "total"),
        ("germinated", "seeds", [200] * 12, "total"),
        ("positive", "tested", [130, 400, 900] * 4, "total"),
    ],
)
def test_effort_and_totals_are_suggested(value, header, sizes, option):
    table = pd.DataFrame({"day": range(12), header: sizes, value: COUNTS})
    for source in (table, pd.concat([table.assign(plot="a"), table.assign(plot="b")])):
        dataset = read_prepared(source)
        assert (dataset.axes.value_name, dataset.suggestions) == (value, {option: header})
    asked = read_prepared(table, columns=[header])
    assert (list(asked.columns[header]), asked.suggestions) == (sizes, {})


def test_numbered_sites_visited_on_their_own_days():
    rows = [
        (site, day, species, 1 + (site * day + species) % 9)
        for site in range(1, 9)
        for day in range(site % 4, 40, 4)
        for species in (2, 4)
    ]
    table = pd.DataFrame(rows, columns=["SITE_ID", "DAY", "SPECIES", "COUNT"])
    dataset = read_prepared(table)
    assert (len(dataset), dataset.value.sum()) == (16, table["COUNT"].sum())
    with pytest.raises(DataError, match="no column of numbers"):
        read_prepared(table[["SITE_ID", "DAY"]].drop_duplicates().assign(DAY=lambda rows: rows.index))


@pytest.mark.parametrize("header", ["observer", "who"])
def test_a_recount_does_not_split_the_colonies(header):
    rows = [
        (line, rep, day, "ab"[day > 8], count)
        for line in "XY"
        for rep in (1, 2)
        for day, count in enumerate(COUNTS)
    ]
    rows.insert(4, ("X", 1, 3, "b", 75))
    dataset = read_prepared(pd.DataFrame(rows, columns=["line", "rep", "day", header, "aphids"]))
    assert list(dataset.names) == ["X/1", "X/2", "Y/1", "Y/2"]


@pytest.mark.parametrize("latitude", ["", "45,"])
def test_the_rows_under_a_total_are_no_traps(read, latitude):
    blank = "," if latitude else ""
    traps = "".join(f"{trap},{latitude}1,4,2\n" for trap in "ABC")
    header = f"trap,{'lat,' if latitude else ''}2022-06-15,2022-06-20,2022-06-25\n"
    dataset = read(f"{header}{traps}Total,{blank}3,12,6\nN>0,{blank}3,3,3\n")
    assert list(dataset.names) == ["A", "B", "C"]
    assert "'N>0'" in dataset.summary


@pytest.mark.parametrize("header", ["WT,WT,ko,ko", "WT,WT.1,ko,ko.1"])
def test_repeated_headers_are_replicates(read, header):
    text = f"hour,{header}\n0,1,2,3,4\n1,2,3,4,6\n"
    assert list(read(text).labels["sample"]) == ["WT", "WT", "ko", "ko"]
    assert list(read(text, by="sample").names) == ["WT", "ko"]


def test_a_fact_of_the_site_with_a_cell_missing_is_no_population(read):
    rows = [
        f"{site},{north},{day},{day**2 % 7}" for site, north in (("a", 46.4), ("b", 47.1)) for day in range(6)
    ]
    dataset = read("\n".join(["site,north,day,n", rows[0].replace("46.4", "NA"), *rows[1:]]))
    assert (list(dataset.names), dataset.axes.value_name) == (["a", "b"], "n")


def test_a_number_left_out_once_does_not_pool_two_colonies(read):
    rows = [f"{rep},{40 * rep + day},{day**2}" for rep in (1, 2) for day in range(12)]
    assert {"1", "2"} <= set(read("\n".join(["rep,day,n", rows[0][1:], *rows[1:]])).names)


def test_the_parts_of_a_date_written_with_decimal_points(read):
    dataset = read("year,month,day,n\n2018.0,3.0,30.0,1\n2018.0,4.0,2.0,4\n2018.0,5.0,1.0,9\n")
    assert list(dataset.time) == [0, 3, 32]


@pytest.mark.parametrize("header", ["area_m2", "transect length", "duration_min", "Days"])
def test_an_extent_that_goes_up_and_down_is_effort(survey_of_nymphs, header):
    dataset = read_prepared(survey_of_nymphs.assign(**{header: [5, 7, 7, 5, 9, 7, 5, 9, 7, 5]}))
    assert (list(dataset.names), dataset.suggestions) == (["nymphs"], {"effort": header})


@pytest.mark.parametrize(
    ("header", "values"),
    [("area", [1, 1, 2, 2, 4, 4, 7, 7, 9, 9]), ("N", [50, 54, 58, 52, 47, 45, 49, 55, 57, 51])],
)
def test_a_growing_area_and_a_steady_prey_are_no_sample_sizes(survey_of_nymphs, header, values):
    dataset = read_prepared(survey_of_nymphs.assign(**{header: values}))
    assert (list(dataset.names), dataset.suggestions) == (["nymphs", header], {})


@pytest.fixture
def survey_of_nymphs():
    dates = pd.date_range("2021-05-01", periods=10, freq="7D")
    return pd.DataFrame({"date": dates, "nymphs": [0, 2, 7, 19, 30, 26, 12, 5, 1, 0]})


def test_the_day_of_the_year_times_each_year(read, points):
    rows = [f"{year},{day},{day % 7}" for year in (2020, 2021) for day in (150, 160, 170)]
    season = [(150, 3), (160, 6), (170, 2)]
    assert points(read("\n".join(["year,julian,count", *rows]))) == {"2020": season, "2021": season}


def test_the_number_of_replicates_behind_a_mean_is_no_population(read):
    assert list(read("day,mean,se,n\n0,1.5,0.2,3\n1,2.5,0.3,3\n2,4.25,0.3,4\n").names) == ["mean"]


def test_degree_days_are_not_days(read):
    assert read("degree_days,moths\n100,1\n250,7\n").axes.time_unit is None
