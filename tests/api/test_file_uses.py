import pytest

from verhulst.api.options.file_uses import uses_of

FILES = {
    "counts": "site,date,moths\n"
    + "".join(f"{site},2021-06-{day:02},{day % 7}\n" for site in "ab" for day in range(1, 29, 4)),
    "later": "site,date,moths\n"
    + "".join(f"{site},2022-06-{day:02},{day % 5}\n" for site in "ab" for day in range(1, 29, 7)),
    "sites": "site,elevation\na,120\nb,480\n",
    "visits": "site,date\n"
    + "".join(f"{site},2021-06-{day:02}\n" for site in "ab" for day in range(1, 29, 2)),
    "weather": "date,tmin,tmax\n"
    + "".join(f"2021-06-{day:02},{day % 9},{15 + day % 9}\n" for day in range(1, 29)),
    "wide": "site,1,2,3,4,5\na,1,3,7,9,9\nb,1,2,5,8,9\n",
    "wider": "site,6,7,8,9\na,9,9,8,9\nb,9,8,9,9\n",
    "doses": ",1,2,3,4,5,6,7,8,9,10,11,12\n"
    + "".join(f"{row},0,1,2,3,4,5,6,7,8,9,10,11\n" for row in "ABCDEFGH"),
}


@pytest.mark.parametrize(
    ("names", "uses"),
    [
        ("weather sites counts visits", "drivers layout data visits"),
        ("counts later", "data data"),
        ("wide wider", "data data"),
        ("doses", "layout"),
        ("weather", "drivers"),
    ],
)
def test_each_file_is_known_by_what_it_holds(tmp_path, names, uses):
    paths = [tmp_path / f"{k}.csv" for k in range(len(names.split()))]
    for path, name in zip(paths, names.split(), strict=True):
        path.write_text(FILES[name])
    assert uses_of(list(map(str, paths))) == uses.split()


def test_the_files_of_real_studies(shared):
    for study in (
        {"butterfly-visits": "visits", "butterfly-counts": "data"},
        {"phage-plate-phage": "layout", "phage-plate": "data"},
    ):
        assert uses_of([str(shared / "studies" / f"{name}.csv") for name in study]) == list(study.values())
