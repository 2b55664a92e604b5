import pytest

from verhulst.data.read import read_prepared
from verhulst.errors import DataError, OptionError

TABLE = """country,code,dose,year,check,people
India,IND,0.5,2000,good,10
India,IND,0.5,2001,poor,20
India,IND,0.5,2002,good,30
"Korea, Rep.",KOR,2,2000,good,1
"Korea, Rep.",KOR,2,2001,good,2
"Korea, Rep.",KOR,2,2002,poor,3
Peru,PER,10,2000,good,4
Peru,PER,10,2001,good,5
Peru,PER,10,2002,good,6
"""


@pytest.mark.parametrize(
    ("series", "names"),
    [
        ("India", ["India"]),
        ("ind", ["India"]),
        ("Korea, Rep.", ["Korea, Rep."]),
        ("India,Korea, Rep.", ["India", "Korea, Rep."]),
        (["PER", "India"], ["India", "Peru"]),
    ],
)
def test_series_by_name_or_label(read, series, names):
    assert list(read(TABLE, series=series).names) == names


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ("dose<=2", [10, 20, 30, 1, 2, 3]),
        ("dose=2.0", [1, 2, 3]),
        ("code = 'PER'", [4, 5, 6]),
        ("code!=IND,KOR", [4, 5, 6]),
        ("country==Korea, Rep.", [1, 2, 3]),
        ("time!=2001", [10, 30, 1, 3, 4, 6]),
        ("time!=2001,2002", [10, 1, 4]),
        ("Year>2001", [30, 3, 6]),
        ("value>=20", [20, 30]),
        ("people<2", [1]),
        ("check=poor", [20, 3]),
        (["check=good", "dose>1", "time<2002"], [1, 2, 4, 5]),
    ],
)
def test_where(read, where, values):
    assert read(TABLE, where=where).value.tolist() == values


def test_where_on_dates_durations_and_rounded_times(read):
    dated = read("date,n\n2020-03-01,1\n2020-03-02,2\n2020-03-05,3\n", where="date>=2020-03-02")
    assert dated.time.tolist() == [1, 4]
    clocked = "elapsed,n\n0:00:00,1\n0:20:00,2\n2:00:00,3\n"
    assert read(clocked, where="time<90min").value.tolist() == [1, 2]
    assert read(clocked, where="time!=0.3333").value.tolist() == [1, 3]
    assert "time!=7 leaves out nothing" in read(clocked, where="time!=7").summary


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"series": "Indai"}, "Did you mean 'India'"),
        ({"where": "code=XYZ"}, "Choose from: IND"),
        ({"where": "doze<2"}, "Did you mean 'dose'"),
        ({"where": "dose"}, "Cannot read the condition"),
        ({"where": "code<3"}, "holds no numbers"),
        ({"where": "dose<2 and year>3"}, "one condition"),
        ({"where": "year>2020"}, "No rows are left"),
        ({"by": "continent"}, "no label column 'continent'"),
    ],
)
def test_mistakes(read, options, cause):
    with pytest.raises((OptionError, DataError), match=cause):
        read(TABLE, **options)


def test_by_pools_series_also_by_a_layouts_column(read, points):
    layout = {"code": ["IND", "KOR", "PER"], "continent": ["Asia", "Asia", "America"]}
    dataset = read(TABLE, layout=layout, by="continent", series="Asia", where="year<2002")
    assert points(dataset) == {"Asia": [(2000, 10), (2000, 1), (2001, 20), (2001, 2)]}
    assert list(read(TABLE, by="none").names) == ["people"]


def test_by_never_pools_different_quantities(read):
    text = "site,rep,day,eggs,adults\n" + "".join(
        f"x,{rep},{day},{day * 9 + rep},{day + rep}\n" for rep in (1, 2) for day in range(4)
    )
    assert list(read(text, by="site").names) == ["x/eggs", "x/adults"]


def test_notes_follow_their_series_through_a_selection(read):
    whole = read("day,a,b,c\n0,1,1,1\n1,2,2,NA\n2,3,3,3\n")
    part = read_prepared(whole, series="b,c")
    assert (part.notes_of(0), part.notes_of(1)) == ((), whole.notes_of(2))
    assert part.summary.startswith("2 series, 5 points, in days; time from")
