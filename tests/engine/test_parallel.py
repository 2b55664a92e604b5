"""Work is shared among threads, and the answer does not depend on how."""

import threading

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.engine.parallel import in_pieces, with_idle_cores


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setenv("VERHULST_THREADS", "3")


def test_idle_cores_work_at_the_same_time():
    barrier, threads = threading.Barrier(3, timeout=60), set()

    def work():
        threads.add(threading.get_ident())
        barrier.wait()

    with_idle_cores(work, 10)
    assert len(threads) == 3


def test_an_error_in_another_thread_reaches_the_caller():
    barrier, caller = threading.Barrier(2, timeout=60), threading.get_ident()

    def work():
        barrier.wait()
        if threading.get_ident() != caller:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        with_idle_cores(work, 1)


def test_a_thread_that_has_its_share_starts_no_others():
    calls = []

    def piece(rows):
        if rows.start:
            own = threading.get_ident()
            with_idle_cores(lambda: calls.append(threading.get_ident() == own), 10)

    in_pieces(50, piece, "Testing")
    assert set(calls) == {True}


@pytest.mark.parametrize("errors", ["normal", "negbin", "robust", "ar1"])
def test_a_plate_gives_the_same_table_on_any_number_of_threads(errors, monkeypatch):
    random, time = np.random.default_rng(0), np.linspace(0, 24, 49)
    # Some wells stop short of their plateau, so that profiles are walked too.
    means = 5 + 200 / (1 + np.exp(-0.4 * (time - random.uniform(8, 35, (48, 1)))))
    counts = random.poisson(means).astype(float)
    together = vh.fit_many(time=time, value=counts, model="logistic4", errors=errors).table()
    monkeypatch.setenv("VERHULST_THREADS", "1")
    alone = vh.fit_many(time=time, value=counts, model="logistic4", errors=errors).table()
    assert {"ok", "unidentified"} <= set(alone["status"])
    pd.testing.assert_frame_equal(together, alone, check_exact=True)
