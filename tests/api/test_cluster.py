import numpy as np
import pandas as pd
import pytest

import verhulst as vh

distributed = pytest.importorskip("distributed")
da, dd = pytest.importorskip("dask.array"), pytest.importorskip("dask.dataframe")

TIME = np.linspace(0, 24, 30)
RANDOM = np.random.default_rng(0)
MATRIX = RANDOM.uniform(0.5, 2, (240, 1)) / (1 + np.exp(-0.6 * (TIME - 10))) + RANDOM.normal(
    0, 0.02, (240, 30)
)
LONG = pd.DataFrame(
    {
        "plot": np.repeat([f"p{k:03}" for k in range(240)], 30),
        "day": np.tile(TIME, 240),
        "count": MATRIX.ravel(),
    }
)


def assert_same(table, expected):
    pd.testing.assert_frame_equal(
        table.sort_values("series").reset_index(drop=True), expected, check_dtype=False
    )


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, **options) as local:
        yield local


def test_nothing_is_computed_until_asked():
    def refuse(block):
        raise AssertionError("computed too early")

    matrix = da.from_array(MATRIX, chunks=(50, 30)).map_blocks(refuse, meta=MATRIX[:0])
    frame = dd.from_pandas(LONG, npartitions=3)
    frame = frame.map_partitions(refuse, meta=frame._meta)
    for fits in (
        vh.fit_many(time=TIME, value=matrix, model="logistic"),
        vh.fit_many(frame, "logistic", time="day", value="count", by="plot"),
    ):
        assert isinstance(fits.table(), dd.DataFrame)
        assert "K_se" in fits.table().columns


def test_an_array_gives_the_same_table():
    lazy = vh.fit_many(time=TIME, value=da.from_array(MATRIX, chunks=(70, 11)))
    assert_same(lazy.table().compute(), vh.fit_many(time=TIME, value=MATRIX).table())


def test_dates_count_from_the_first_of_all_partitions():
    dated = LONG.assign(
        day=pd.Timestamp("2024-01-01") + pd.to_timedelta(np.tile(np.arange(30), 240) + LONG.index // 30, "D")
    )[:300]
    options = {"model": "logistic", "time": "day", "value": "count", "by": "plot", "where": "plot!=p003"}
    assert_same(
        vh.fit_many(dd.from_pandas(dated, npartitions=12), **options).table().compute(),
        vh.fit_many(dated, **options).table(),
    )


def test_the_command_on_two_workers_and_with_one_lost_midway(cluster, run, tmp_path):
    expected = vh.fit_many(LONG, "logistic").table()
    LONG.sample(frac=1, random_state=0).to_parquet(tmp_path / "in.parquet", index=False)
    done = run(
        "fit",
        tmp_path / "in.parquet",
        "--model",
        "logistic",
        "--scheduler",
        cluster.scheduler_address,
        "--output",
        tmp_path / "out.parquet",
    )
    assert done.status == 0
    assert_same(pd.read_parquet(tmp_path / "out.parquet"), expected)

    with distributed.Client(cluster) as client:
        midway, go_on = distributed.Event("midway"), distributed.Event("go on")

        def hold_back(block, block_id=None):
            if block_id[0] == 6:
                midway.set()
                go_on.wait(60)
            return block

        matrix = da.from_array(MATRIX, chunks=(20, 30)).map_blocks(hold_back, meta=MATRIX[:0])
        pending = client.compute(vh.fit_many(time=TIME, value=matrix, model="logistic").table())
        assert midway.wait(60)
        cluster.sync(cluster.workers.pop(0).close)
        assert not pending.done()
        go_on.set()
        assert_same(pending.result(60), vh.fit_many(time=TIME, value=MATRIX, model="logistic").table())


def plate(name, capacity, wells=("A1", "A2", "A3")):
    rows = [(name, well, time) for well in wells for time in TIME]
    frame = pd.DataFrame(rows, columns=["plate", "well", "hour"])
    noise = np.random.default_rng(capacity).normal(0, 0.01, len(frame))
    return frame.assign(od=capacity / (1 + np.exp(-0.6 * (frame["hour"] - 10))) + noise)


def assert_as_pandas(parts, model="logistic", **options):
    lazy = dd.concat([dd.from_pandas(part, npartitions=1) for part in parts])
    expected = vh.fit_many(pd.concat(parts), model, **options).table()
    table = vh.fit_many(lazy, model, **options).table().compute()
    assert_same(table, expected.sort_values("series").reset_index(drop=True))
    return table


def test_the_wells_of_different_plates_are_not_pooled():
    table = assert_as_pandas([plate("p1", 1), plate("p2", 3)])
    assert sorted(table["K"].round(1)) == [1, 1, 1, 3, 3, 3]


def test_wells_that_recur_only_in_partitions_not_looked_at_are_refused():
    parts = [plate("p1", 1), plate("p2", 3), plate("p3", 2, ("B1", "B2"))]
    lazy = dd.concat([dd.from_pandas(part, npartitions=1) for part in parts])
    with pytest.raises(vh.OptionError, match='by="plate,well"'):
        vh.fit_many(lazy, "logistic").table().compute()
    assert_as_pandas(parts, by="plate,well")


@pytest.mark.parametrize("origin", [None, "first", "2024-03-29"])
def test_times_with_a_zone_across_a_change_of_clocks(origin):
    parts = [plate("p1", 1), plate("p2", 3)]
    for part, start in zip(parts, ("2024-03-30 18:00", "2024-04-02"), strict=True):
        part["hour"] = pd.Timestamp(start, tz="Europe/Berlin") + pd.to_timedelta(part["hour"].round(), "h")
    assert_as_pandas(parts, time="hour", value="od", by="plate,well", origin=origin)


@pytest.mark.parametrize("value", [["od", "gfp"], "od+gfp", None])
def test_several_columns_of_values(value):
    parts = [plate("p1", 1).assign(gfp=plate("", 5)["od"]), plate("p2", 3).assign(gfp=plate("", 7)["od"])]
    assert_as_pandas(parts, time="hour", value=value, by=["plate", "well"])


def test_partitions_by_time_choose_the_model_from_whole_series():
    frame = plate("p1", 2).assign(week=(np.tile(np.arange(30), 3) + 39) % 52 + 1)
    parts = [part.drop(columns="hour") for _, part in frame.groupby(frame["hour"] // 5)]
    assert_as_pandas(parts, "auto", time="week", value="od", by="well")


@pytest.mark.parametrize(
    "options",
    [{"sum_by": "plot"}, {"series": "p001"}, {"blank": "plot=p001"}, {"by": "none"}, {"censored": True}],
)
def test_options_that_need_all_series_are_refused(options):
    with pytest.raises(vh.OptionError, match=f"so {next(iter(options))}="):
        vh.fit_many(dd.from_pandas(LONG, npartitions=3), "logistic", **options)
