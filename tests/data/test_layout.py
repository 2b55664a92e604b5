import pandas as pd
import pytest

from verhulst.errors import DataError

PLATE = "hour,A1,A2,B1,B2\n0,1,2,3,4\n1,2,3,4,6\n"
LAYOUTS = {
    "long": "strain,well\nwt,A01\nwt,A02\nko,B01\nko,B02\n",
    "long, titled": "Plate map\n\nposition;strain\nb2;ko\nb1;ko\na2;wt\na1;wt\nc1;unused\n",
    "row and column": "row,col,strain\nA,1,wt\nA,2,wt\nB,1,ko\nB,2,ko\n",
    "grid": "strain,1,2\nA,wt,wt\nB,ko,ko\n",
    "grid, titled": "strain\n,1,2\nA,wt,wt\nB,ko,ko\n",
    "grids": "dose,1,2\nA,1,2\nB,1,2\n\nstrain,1,2\nA,wt,wt\nB,ko,ko\n",
    "grids side by side": "dose,1,2,,strain,1,2\nA,1,2,,A,wt,wt\nB,1,2,,B,ko,ko\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, save, layout):
    dataset = read(PLATE, layout=save(LAYOUTS[layout], "layout.csv"))
    assert dataset.labels["strain"].tolist() == ["wt", "wt", "ko", "ko"]


def test_a_table_of_sites_joins_on_a_label(read):
    rows = [f"{site},{trap},{day},{day + trap}" for site in ("x", "y") for trap in (1, 2) for day in range(3)]
    sites = pd.DataFrame({"place": ["y", "z"], "elevation": [850, 1200]})
    dataset = read("\n".join(["site,trap,day,n", *rows]), layout=sites)
    assert dataset.labels["elevation"].tolist() == ["", "", "850", "850"]
    assert "nothing for 2 series" in dataset.summary


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ("well,strain\nC1,wt\nC2,ko\n", "none of the series"),
        ("well,strain\nA1,wt\nA01,ko\n", "two different rows"),
    ],
)
def test_layouts_that_do_not_fit(read, save, layout, cause):
    with pytest.raises(DataError, match=cause):
        read(PLATE, layout=save(layout, "layout.csv"))


@pytest.mark.parametrize(
    "layout",
    [
        '"","X1","X2"\n"A","wt","ko"\n"B","up","down"\n',
        ",1.0,2.0\nA,wt,ko\nB,up,down\n",
        "1\t2\nA\twt\tko\nB\tup\tdown\n",
        ",A,B\n1,wt,up\n2,ko,down\n",
        "well,A1,A2,B1,B2\nlabel,wt,ko,up,down\n",
        "row,column,label\n1,1,wt\n1,2,ko\n2,1,up\n2,2,down\n",
        "".join(start + ",water" * 10 + "\n" for start in ["wt,ko", "up,down", *["water,water"] * 6]),
    ],
)
def test_less_usual_plate_maps(read, save, layout):
    dataset = read("time,A1,A2,B1,B2\n0,1,2,3,4\n1,2,3,4,5\n", layout=save(layout, "map.csv"))
    assert dataset.labels["label"].tolist() == ["wt", "ko", "up", "down"]


def test_every_layout_is_joined_under_its_stem(read, save):
    layouts = [
        save(",1,2\nA,wt,wt\nB,ko,ko\n", "strain.csv"),
        save(",1,2\nA,yes,no\nB,yes,no\n", "phage.csv"),
    ]
    layouts.append(save("strain,origin\nwt,soil\nko,lab\n", "strains.csv"))
    assert read(PLATE, layout=layouts).labels_of(2) == {"strain": "ko", "phage": "yes", "origin": "lab"}


def test_names_between_the_numbers_and_row_a(read, save):
    layout = save("#\t1\t2\n>\tstrain\t\nA\twt\twt\nB\tko\tko\n>\tdose\t\nA\t1\t2\nB\t3\t4\n", "map.txt")
    assert read(PLATE, layout=layout).labels_of(2) == {"strain": "ko", "dose": "3"}


@pytest.mark.parametrize("first", [100, 101])
def test_bioscreens_grid(read, save, first):
    wells = range(101, 121)
    plate = "Time," + ",".join(f"Well {well}" for well in wells) + "\n"
    plate += "".join(f"0{hour}:00:05" + ",0.1" * 20 + "\n" for hour in range(3))
    layout = f",{first},{first + 10}\n" + "".join(
        f"{row},s{100 + row},s{110 + row}\n" for row in range(1, 11)
    )
    assert list(read(plate, layout=save(layout, "map.csv")).labels["label"]) == [f"s{well}" for well in wells]
