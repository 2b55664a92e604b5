from datetime import datetime

import pandas as pd
import pytest

import verhulst as vh

COLONIES = "line,rep,date,young,old\n" + "".join(
    f"A,{rep},2018-{month}-{day + 1:02},{3**day},{rep}\n"
    for rep, month in ((1, "03"), (2, "04"))
    for day in range(3)
)


def test_time_from_each_colonys_first_count(read, points):
    dataset = read(COLONIES, value="young+old", origin="first", where="time<2")
    assert points(dataset) == {"1": [(0, 2), (1, 4)], "2": [(0, 3), (1, 5)]}
    assert dataset.origins == (datetime(2018, 3, 1), datetime(2018, 4, 1))


def test_colonies_are_aligned_after_selection_and_before_pooling(read, points):
    dataset = read(COLONIES, value="young", origin="first", where="young>1", by="none")
    assert (points(dataset), dataset.origins) == ({"young": [(0, 3), (0, 3), (1, 9), (1, 9)]}, None)


def test_a_season_runs_through_the_new_year(save):
    dates = [day for year in (2018, 2019) for day in pd.date_range(f"{year}-11-01", periods=9, freq="14D")]
    path = save("year,date,moths\n" + "".join(f"{day.year},{day:%Y-%m-%d},{day.day}\n" for day in dates))
    assert 'origin="11-01"' in vh.read(path).summary
    data = vh.load(vh.read(path, origin="07-01").to_dict())
    assert data.table().groupby("year")["time"].agg(list).to_dict() == {
        year: [*range(123, 249, 14)] for year in ("2018", "2019")
    }
    assert "since 1 July" in data.summary
    with pytest.raises(vh.OptionError, match="month first"):
        vh.read(path, origin="31-07")
