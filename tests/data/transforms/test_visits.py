"""Zeros that nobody wrote down."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.data.read import read_prepared


def survey():
    """Every visit to four sites in two years, with a rare species; one site never has any."""
    dates = [
        *pd.date_range("2020-05-01", periods=12, freq="7D"),
        *pd.date_range("2021-05-03", periods=12, freq="7D"),
    ]
    whole = pd.MultiIndex.from_product(
        [[1, 2, 3, 4], ["blue", "copper"], dates], names=["site", "species", "date"]
    )
    table = whole.to_frame(index=False)
    table["count"] = np.random.default_rng(0).poisson(0.8, len(table)) * (table["site"] != 4)
    table.loc[table["date"] == dates[0], "count"] = 0
    return table.assign(year=table["date"].dt.year, nights=table["date"].dt.day % 3 + 1)


WHOLE = survey()
COUNTS = ["site", "species", "year", "date", "count"]
SEEN, VISITS = WHOLE[WHOLE["count"] > 0], WHOLE[["site", "date", "nights"]]


def rows(data, columns=COUNTS, **options):
    table = vh.read(data[columns], **options).table()
    return sorted(table[["series", "time", "value"]].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "options",
    [{}, {"origin": "year", "by": "species"}, {"where": "year=2021"}, {"sum_by": "species,year"}],
)
def test_the_file_reads_as_if_its_zeros_were_there(options):
    assert rows(SEEN, visits=VISITS, **options) == rows(WHOLE, **options)


def test_visits_may_have_times_of_day_and_another_header():
    visits = VISITS.assign(date=VISITS["date"] + pd.Timedelta(hours=10)).rename(columns={"site": "SITE_ID"})
    assert len(rows(SEEN, visits=visits)) == len(WHOLE)


def test_counts_that_name_no_site_get_a_zero_for_each_other_site():
    blue = WHOLE[WHOLE["species"] == "blue"]
    found = rows(blue[blue["count"] > 0], ["date", "count"], visits=VISITS, by="none")
    assert found == rows(blue, ["date", "count"], by="none")


def test_effort_comes_from_the_visits():
    data = read_prepared(SEEN, value="count", visits=VISITS, columns="nights")
    assert data.columns["nights"].sum() == WHOLE["nights"].sum()
    with pytest.raises(vh.DataError, match="need their 'nights'"):
        read_prepared(SEEN, value="count", visits=VISITS[["site", "date"]], columns="nights")


def test_rows_that_were_left_out_do_not_return_as_zeros():
    options = {"value": "count", "where": "nights>1"}
    assert len(vh.read(SEEN, visits=VISITS, **options).table()) == (WHOLE["nights"] > 1).sum()
    with pytest.raises(vh.OptionError, match="would then count as zeros"):
        vh.read(SEEN, visits=VISITS[["site", "date"]], **options)


def codes(*given, **options):
    return [note.code for note in vh.read(*given, **options).notes]


def test_counts_from_unlisted_visits_are_kept_and_counted():
    assert codes(SEEN[COUNTS], visits=VISITS[VISITS["site"] != 1]) == ["visits-unlisted"]
    assert len(rows(SEEN, visits=WHOLE.loc[WHOLE["count"] == 0, ["site", "species", "date"]])) == len(WHOLE)


def test_small_counts_with_no_zeros_are_warned_of():
    assert codes(SEEN[COUNTS]) == ["no-zeros"]
    assert codes(vh.read(SEEN[COUNTS])) == ["no-zeros"]
    assert codes(SEEN[COUNTS], visits=VISITS) == codes(WHOLE[COUNTS]) == []
    assert codes(time=range(12), value=[1] * 8 + [2, 4, 9, 20]) == []
    assert codes(time=range(9), value=[1, 3, 9, 30, 50, 22, 8, 2, 1]) == []
