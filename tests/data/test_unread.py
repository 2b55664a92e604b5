"""What looks like data and was not read is named, whatever its layout."""

import pytest

from verhulst import DataError

READ = "Time,T° 600,A1,A2,A3\n" + "".join(
    f"{hour}:00:00,30.5,0.1{hour},0.2{hour},0.3{hour}\n" for hour in range(4)
)
STRANGE = {
    "a block with unknown names": "pos-1,pos-2,pos-3\n" + "0.11,0.21,0.31\n" * 4,
    "a list": "".join(f"B{well},0.7{well}\n" for well in range(1, 13)),
    "a grid": ",1,2,3,4,5,6\nA" + ",0.5" * 6 + "\nB" + ",0.6" * 6 + "\n",
}


@pytest.mark.parametrize("form", STRANGE)
def test_numbers_beside_a_plate(read, form):
    assert "not read: 12 numbers under" in read(f"{READ}\nSecond run\n{STRANGE[form]}").summary


def test_settings_and_margins_are_no_data(read):
    settings = "".join(f"Setting {letter},{number}5\n" for number, letter in enumerate("abcdefghijk"))
    assert "not read" not in read(f"{settings}\n{READ}").summary


def test_a_short_table_under_a_long_one(read):
    long = "day,a,b,c,d\n" + "".join(f"{day},1,2,3,4\n" for day in range(20))
    assert "not read: 10 numbers" in read(f"{long}\nday,e,f,g,h\n1,5,6,7,8\n2,6,7,8,9\n").summary


def test_a_plate_map_in_the_export(read):
    assert "plate map" in read(f"Layout\n,1,2,3\nA,BLK,SPL1,SPL2\n\n{READ}").summary


def test_a_file_that_goes_beside_the_data_names_its_option(read):
    grid = "," + ",".join(map(str, range(1, 13))) + "".join(f"\n{row}" + ",wt" * 12 for row in "ABCDEFGH")
    with pytest.raises(DataError, match="plate map, which goes beside the readings as layout="):
        read(grid)
    assert "holds a plate map" in read(",1,2,3\nA,wt,wt,blank\nB,ko,ko,blank\n").summary
    with pytest.raises(DataError, match="as visits="):
        read("site_id,date\n1,2020-04-07\n1,2020-04-19\n2,2020-04-07\n")
