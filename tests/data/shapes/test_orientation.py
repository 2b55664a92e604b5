import pytest

from verhulst.errors import DataError, OptionError

BODY = "0,5\n1,9\n2,20\n4,31\n"
ONE = [(0, 5), (1, 9), (2, 20), (4, 31)]
TWO = {"north": [(1990, 5), (1991, 9), (1992, 20)], "south": [(1990, 2), (1991, 3), (1992, 1)]}
LONG = "north,1990,5\nnorth,1991,9\nnorth,1992,20\nsouth,1990,2\nsouth,1991,3\nsouth,1992,1\n"
ROWS = "north,5,9,20\nsouth,2,3,1\n"

ONE_SERIES = {
    "title rows": "Moths at the lamp\nSite 4, 2008\n\nday,count\n" + BODY,
    "settings above": "Experiment,Moths\nDate,2008-05-25\nTime,12:30\nTraps,4\nday,count\n" + BODY,
    "footers": "day,count\n" + BODY + "Total,65\n\nSource: our own counts\n2008 was wet\n",
    "empty rows and columns": ",,,\n,day,,count\n,0,,5\n,,,\n,1,,9\n,2,,20\n,4,,31\n",
    "line break in the header": '"day of\nthe trial","count\n(all traps)"\n' + BODY,
    "units under the header": "time,count\nd,moths\n" + BODY,
    "no header": BODY,
    "newest first": "day,count\n4,31\n2,20\n1,9\n0,5\n",
    "value first": "count,day\n5,0\n9,1\n20,2\n31,4\n",
    "header repeated": "day,count\n0,5\n1,9\n\nday,count\n2,20\n4,31\n",
    "a remark among the rows": "day,count\n0,5\n1,9\nlamp broken,no catch\n2,20\n4,31\n",
    "a column of remarks": "day,count,Notiz\n0,5,\n1,9,rain\n2,20,\n4,31,wind\n",
    "observers": "day,who,count\n0,Ann,5\n1,Bo,9\n2,Ann,20\n4,Bo,31\n",
    "error bars and temperature": "day,count,sd,Temp (°C)\n0,5,1,20\n1,9,2,21\n2,20,3,19\n4,31,3,22\n",
    "sums beside the table": "day,count,,,\n0,5,,mean,16.25\n1,9,,max,31\n2,20,,,\n4,31,,,\n",
    "turned": "day,0,1,2,4\ncount,5,9,20,31\n",
    "steps in words": "when,count\nDay 0,5\nDay 1,9\nDay 2,20\nDay 4,31\n",
    "means with their errors": "day,count\n0,5 ± 1\n1,9 ± 2\n2,20±3\n4,31 ± 3.5\n",
    "pandas, one column": ",count\n" + BODY,
    "a clock beside the elapsed time": "clock,hours,n\n9:00,0,5\n10:00,1,9\n11:00,2,20\n13:00,4,31\n",
    "unknown words": "foo,bar\n" + BODY,
    "a value that mentions time": "generation,development time\n" + BODY,
}
TWO_SERIES = {
    "long": "site,year,n\n" + LONG,
    "long by time": "n,year,x1\n5,1990,north\n2,1990,south\n9,1991,north\n"
    "3,1991,south\n20,1992,north\n1,1992,south\n",
    "long, no header": LONG,
    "merged cells": "site,year,n\nnorth,1990,5\n,1991,9\n,1992,20\nsouth,1990,2\n,1991,3\n,1992,1\n",
    "a series a column": "year,north,south\n1990,5,2\n1991,9,3\n1992,20,1\n",
    "time in an unnamed index": ",north,south\n1990,5,2\n1991,9,3\n1992,20,1\n",
    "pairs of columns": "year,north,year,south\n1990,5,1992,1\n1991,9,1991,3\n1992,20,1990,2\n",
    "a series a row": "site,1990,1991,1992\n" + ROWS,
    "empty corner": ",1990,1991,1992\n" + ROWS,
    "databank": "site,1990 [YR1990],1991 [YR1991],1992 [YR1992]\n" + ROWS + ",,,\nLast updated: 2020,,,\n",
    "headers from R": "site,X1990,X1991,X1992\n" + ROWS,
    "seasons": "site,1990/91,1991/92,1992/93\n" + ROWS,
    "footnote marks": "year,north,south\n1990,5,2[1]\n1991,9*,3\n1992†,20,1\n",
    "flags": "geo\t1990 \t1991 \t1992 \t1993\nnorth\t5 p\t9 ep\t20 \t: \nsouth\t2 b\t3 e\t1 p\t: c\n",
    "provisional years": "year,north,south\n1990,5,2\n1991 (p),9,3\n1992 (est.),20,1\n",
    "spans of years": "site,1990-1995,1991-1996,1992-1997\n" + ROWS,
    "year written once": "year,site,n\n1990,north,5\n,south,2\n1991,north,9\n,south,3\n"
    "1992,north,20\n,south,1\n",
    "write.table": '"year" "n" "site"\n'
    + "".join(f'"{year - n}{n}" {year} {n} "{site}"\n' for site in TWO for year, n in TWO[site]),
    "write.table with commas": '"year","north","south"\n"1",1990,5,2\n"2",1991,9,3\n"3",1992,20,1\n',
    "pandas, named columns": "site,north,south\nyear,,\n1990,5,2\n1991,9,3\n1992,20,1\n",
    "a code before the name": "id,site,1990,1991,1992\n7,north,5,9,20\n9,south,2,3,1\n",
    "labels last": "1990,1991,1992,site\n5,9,20,north\n2,3,1,south\n",
    "stems": "site,pop_1990,pop_1991,pop_1992\n" + ROWS,
    "years falling": "site,1992,1991,1990\nnorth,20,9,5\nsouth,1,3,2\n",
    "totals": "site,1990,1991,1992,Total\nnorth,5,9,20,34\nsouth,2,3,1,6\nTotal,7,12,21,40\n",
    "titles over years": "Source,Us\n\nUpdated,2020-03-18\n\nsite,1990,1991,1992\n" + ROWS,
    "a word over the years": ",Count,Count,Count\nsite,1990,1991,1992\n" + ROWS,
}


@pytest.mark.parametrize("shape", ONE_SERIES)
def test_one_series(read, points, shape):
    assert list(points(read(ONE_SERIES[shape])).values()) == [ONE]


@pytest.mark.parametrize("shape", TWO_SERIES)
def test_two_series(read, points, shape):
    assert points(read(TWO_SERIES[shape])) == TWO


@pytest.mark.parametrize(
    ("headers", "times", "unit"),
    [
        ("1/22/20,1/23/20,2/1/20", [0, 1, 10], "days"),
        ("X1.22.20,X1.23.20,X2.1.20", [0, 1, 10], "days"),
        ("2020-01-22,2020-01-23,2020-02-01", [0, 1, 10], "days"),
        ("0,30 min,2h", [0, 0.5, 2], "hours"),
        ("OD_0h,OD_6h,OD_24h", [0, 6, 24], "hours"),
        ("Week 1,Week 2,Week 5", [1, 2, 5], "weeks"),
        ("Nov,Dec,Jan", [11, 12, 13], None),
        ("0,1.5,4", [0, 1.5, 4], None),
    ],
)
def test_times_as_headers(read, headers, times, unit):
    dataset = read(f"site,{headers}\n{ROWS}")
    assert (dataset.time[:3].tolist(), dataset.axes.time_unit, list(dataset.names)) == (times, unit, [*TWO])


PROVINCES = """Province,Country,Lat,Long,1/22/20,1/23/20,1/24/20
,Peru,-9.2,-75.0,1,2,3
Hubei,China,30.9,112.3,444,549,761
Anhui,China,31.8,117.2,1,9,15
,Chad,15.4,18.7,0,0,1
"""


def test_rows_that_share_a_name_stay_apart_unless_merged(read, points):
    assert list(read(PROVINCES).names) == ["Peru", "Hubei/China", "Anhui/China", "Chad"]
    merged = read(PROVINCES, by="Country")
    assert points(merged)["China"] == [(0, 444), (0, 1), (1, 549), (1, 9), (2, 761), (2, 15)]
    assert list(merged.labels) == ["Country"]


def test_an_empty_province_is_no_merged_cell(read):
    rows = ["Hubei,China", ",Peru", ",Chad", "Anhui,China", ",Mali", ",Togo"]
    text = "Province,Country,1990,1991\n" + "".join(f"{row},1,2\n" for row in rows)
    assert list(read(text).labels["Province"]) == ["Hubei", "", "", "Anhui", "", ""]
    one_country = "Province,Country,1990,1991\n,France,1,2\nReunion,France,3,4\n"
    assert list(read(one_country).names) == ["France", "Reunion/France"]


def test_months_yield_to_another_time(read):
    rows = "".join(f"{month},{week},{week}\n" for month in ("May", "June", "July") for week in (1, 2))
    assert list(read("month,week,n\n" + rows).names) == ["May", "June", "July"]
    assert list(read("date,Jan,Mar,Julio\n2020-01-01,1,2,3\n2020-01-02,2,3,4\n").names) == [
        "Jan",
        "Mar",
        "Julio",
    ]


def test_a_site_written_once_holds_for_its_traps(read):
    text = "site,trap,1990,1991\nnorth,1,1,2\n,2,3,4\nsouth,1,5,6\n,2,7,8\n"
    assert list(read(text).names) == ["north/1", "north/2", "south/1", "south/2"]


def test_an_id_keeps_rows_of_one_name_apart(read):
    assert list(read("ID,species,1990,1991\n1,moth,1,2\n2,moth,3,4\n").names) == ["1", "2"]


def test_headers_in_levels_or_over_replicates(read, points):
    body = "0,1,2,3,4\n1,2,3,4,5\n2,3,4,5,7\n"
    levels = read("strain,wt,wt,ko,ko\nrep,1,2,1,2\ntime,,,,\n" + body)
    assert list(levels.names) == ["wt/1", "wt/2", "ko/1", "ko/2"]
    assert points(read("hours,wt,,ko,\n" + body))["ko"] == [(0, 3), (1, 4), (2, 5)]


def test_numbers_as_headers_beside_a_time_are_series(read):
    assert list(read("hour,0,0.5,1\n0,1,1,1\n1,4,3,2\n2,9,5,2\n").names) == ["0", "0.5", "1"]
    assert list(read("day,2018,2019,2020\n0,1,1,1\n1,4,3,2\n2,9,5,2\n").names) == ["2018", "2019", "2020"]


@pytest.mark.parametrize(
    "header",
    [
        "time,D,R,T",
        "t,S,I,R",
        "year,DE,SE,FR",
        "day,Upper,Middle,Lower",
        "day,C1,C2,T1",
        "t,S2001,S2002,S2003",
        "day,Round 1,Round 2,Round 3",
    ],
)
def test_short_names_are_series(read, header):
    dataset = read(f"{header}\n0,1,2,3\n0,2,3,4\n1,4,5,6\n1,5,6,7\n2,7,8,9\n2,8,9,10\n")
    assert list(dataset.names) == header.split(",")[1:]
    assert dataset.time[:6].tolist() == [0, 0, 1, 1, 2, 2]


def test_two_header_rows_and_repeated_names(read):
    body = "0,1,2,3,4\n1,2,3,4,5\n2,3,4,5,7\n"
    assert list(read("time,WT,,mutant,\n,a,b,a,b\n" + body).names) == ["WT a", "WT b", "mutant a", "mutant b"]
    assert list(read("time,WT,WT,WT,KO\n" + body).names) == ["WT", "WT (2)", "WT (3)", "KO"]


def test_numeric_factors_are_labels_and_measurements_are_not(read):
    rows = [
        f"{dose},{rep},{100 + dose},{t},{t * t + dose + rep / 9}"
        for dose in (0, 5)
        for rep in (1, 2)
        for t in range(4)
    ]
    dataset = read("\n".join(["tet,k,height,hour,od", *rows]))
    assert list(dataset.names) == ["0/1", "0/2", "5/1", "5/2"]
    assert dataset.labels_of(2) == {"tet": "5", "k": "1", "height": "105"}


def test_series_that_share_no_time(read):
    rows = [f"{level},{t + level / 100},{t * t + level}" for level in (1, 2, 3) for t in range(5)]
    assert list(read("\n".join(["salt,hour,od", *rows])).names) == ["1", "2", "3"]


def test_replicates_without_a_label_stay_in_one_series(read):
    dataset = read("day,count,memo\n0,1,\n0,2,rain\n1,4,\n1,5,\n2,8,\n2,9,\n3,9,\n3,9,\n")
    assert (len(dataset), len(dataset.value)) == (1, 8)


def test_labels_stay_text(read):
    rows = [f"{code},{year},{year - 1980}" for code in ("NA", "T", "01", "1", "1e3") for year in (1990, 1991)]
    assert list(read("\n".join(["code,year,n", *rows])).names) == ["NA", "T", "01", "1", "1e3"]


@pytest.mark.parametrize(
    "cell", ["", "NA", "..", "OVRFLW", "?????", "#N/A", "<0.01", "-", "inf", "1_0", "lost", "1e999"]
)
def test_a_cell_that_is_no_number_is_dropped_and_counted(read, points, cell):
    dataset = read(f"day,a,b\n0,1,{cell}\n1,2,5\n2,3,6\n3,4,7\n")
    assert points(dataset)["b"] == [(1, 5), (2, 6), (3, 7)]
    assert dataset.notes_of(0) == ()
    (note,) = (note for note in dataset.notes_of(1) if note.code != "censored-cells")
    assert note.code == "rows-dropped"
    assert "1 cell " in note.message
    assert (cell or "empty") in note.message


def test_series_with_no_values_and_rows_with_no_time_are_counted(read):
    dataset = read("day,a,b,c\n0,1,,3\n1,2,NA,4\nsoon,3,,5\n3,4,,6\n")
    assert list(dataset.names) == ["a", "c"]
    assert "1 series with no values (b)" in dataset.summary
    assert "1 row with no time ('soon')" in dataset.notes[0].message


def test_further_columns_are_carried(read):
    dataset = read("day,sick,well,w\n2,,7,3\n0,1,9,1\n1,,,\n", value="sick", columns=["well", "w"])
    assert (list(dataset.names), dataset.time.tolist(), dataset.labels) == (["sick"], [0, 2], {})
    assert dataset.columns["well"].tolist() == [9, 7]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Spring\nday,count", "Autumn\nday,count"),
        ("day,count", "Autumn\nday,count"),
        ("day,count\nSpring", "Autumn"),
    ],
)
def test_a_second_table_is_named_and_not_mixed_in(read, points, first, second):
    text = f"{first}\n{BODY}\n{second}\n0,1\n1,2\n2,3\n"
    assert points(read(text)) == {"count": ONE}
    assert "--channel for 'Autumn'" in read(text).summary
    assert read(text, channel="Autumn").value.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("od\n1\n2\n4\n", {"od": [(0, 1), (0.5, 2), (1, 4)]}),
        ("A1,A2\n1,3\n2,4\n4,9\n", {"A1": [(0, 1), (0.5, 2), (1, 4)], "A2": [(0, 3), (0.5, 4), (1, 9)]}),
        ("wt,1,2,4\nko,3,4,9\n", {"wt": [(0, 1), (0.5, 2), (1, 4)], "ko": [(0, 3), (0.5, 4), (1, 9)]}),
        ("flask,od\na,1\na,2\nb,3\nb,4\n", {"a": [(0, 1), (0.5, 2)], "b": [(0, 3), (0.5, 4)]}),
    ],
)
def test_readings_without_times_need_every(read, points, text, expected):
    with pytest.raises((DataError, OptionError), match="every="):
        read(text)
    assert points(read(text, every="30min")) == expected


def test_every_does_not_override_times(read):
    with pytest.raises(OptionError, match="Leave out every="):
        read("day,count\n" + BODY, every="1h")


def test_columns_by_name(read):
    text = 'a,"b, c",d,e\n3,1,5,7\n4,2,6,8\n'
    dataset = read(text, time="D", value="b, c,e")
    assert (list(dataset.names), dataset.time.tolist()) == (["b, c", "e"], [5, 6, 5, 6])
    with pytest.raises(OptionError, match=r"no column 'f'.*Choose from"):
        read(text, value="f")


def test_tidy_output_reads_back(read):
    first = read(PROVINCES).tidy()
    assert read(first.to_csv(index=False)).tidy().equals(first)


@pytest.mark.parametrize("header", ["t_A,A,t_B,B", "time A,A,time B,B", "A_day,A,B_day,B"])
def test_each_series_keeps_the_time_column_that_bears_its_name(read, points, header):
    dataset = read(f"{header}\n0,1,0,2\n1,3,2,8\n2,9,4,20\n")
    assert points(dataset) == {"A": [(0, 1), (1, 3), (2, 9)], "B": [(0, 2), (2, 8), (4, 20)]}


def test_numbered_plants_are_no_times(read, points):
    dataset = read("plant,DAS,height\n1,10,5\n1,20,11\n2,10,6\n2,20,12\n")
    assert points(dataset) == {"1": [(10, 5), (20, 11)], "2": [(10, 6), (20, 12)]}
