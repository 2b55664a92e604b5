"""Spreads rows over the cores. Compiled calls release the GIL, so threads are enough."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache
from typing import TypeVar

from verhulst.errors import OptionError
from verhulst.progress import working

Outcome = TypeVar("Outcome")

THREADS_VARIABLE = "VERHULST_THREADS"
# Long enough to hide the cost of a call, short enough for the progress bar and for Ctrl-C.
_SECONDS_A_PIECE = 0.1
# Pieces shrink towards the end, so that no thread is left to finish alone; but not below this.
_FEWEST_SECONDS = 0.01
_LARGEST_PIECE = 8192

_thread = threading.local()


def thread_count() -> int:
    asked = os.environ.get(THREADS_VARIABLE)
    if asked is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not asked.isdecimal() or int(asked) < 1:
        raise OptionError(f"{THREADS_VARIABLE} is {asked!r}. Set it to a whole number of at least 1.")
    return int(asked)


def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, initializer=setattr, initargs=(_thread, "is_worker", True))


# Some calls take less time than starting a thread does, so these threads are kept. A fork has none of them.
_standing_pool = cache(_pool)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_standing_pool.cache_clear)


def with_idle_cores(work: Callable[[], None], most: int) -> None:
    """Call `work` here, and in up to `most` other threads unless the cores have been shared out already.

    Each call must go on until nothing is left to do, so that one which never starts is not missed.
    """
    spare = 0 if most < 1 or getattr(_thread, "is_worker", False) else thread_count() - 1
    helpers = []
    # Pools take no more work once Python is closing down.
    with suppress(RuntimeError):
        for _ in range(min(spare, most)):
            helpers.append(_standing_pool(spare).submit(work))
    try:
        work()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def together(work: Callable[[int], None], jobs: range) -> None:
    """Call `work` on each of a few jobs of about equal size."""
    with _pool(thread_count()) as pool:
        list(pool.map(work, jobs))


def each_of(count: int, work: Callable[[int], Outcome], what: str) -> list[Outcome]:
    """`work` for each number in range(count), in order."""
    found: dict[int, Outcome] = {}
    in_pieces(count, lambda piece: found.update({k: work(k) for k in range(piece.start, piece.stop)}), what)
    return [found[k] for k in range(count)]


def in_pieces(count: int, work: Callable[[slice], None], what: str, least: int = 1) -> None:
    """Call `work` on slices that cover range(count), sized by how long the earlier ones took.

    `least` is for work that has a large cost for each call, however few its rows.
    """
    if count < 2 * least:
        work(slice(0, count))
        return
    # The first row goes alone, so that any compiling is done, and shown, by the calling thread.
    work(slice(0, 1))

    def timed(piece: slice) -> tuple[int, float]:
        began = time.perf_counter()
        work(piece)
        return piece.stop - piece.start, time.perf_counter() - began

    threads, done, size, fewest = thread_count(), 1, max(2, least), max(16, least)
    running: set[Future[tuple[int, float]]] = set()
    with working(what, count - 1) as advance, _pool(threads) as pool:
        while done < count or running:
            while done < count and len(running) <= threads:
                piece = slice(done, min(count, done + min(size, fewest + (count - done) // (2 * threads))))
                running.add(pool.submit(timed, piece))
                done = piece.stop
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            for future in finished:
                rows, seconds = future.result()
                advance(rows)
                pace = rows / (seconds + 1e-6)
                size = max(least, min(_LARGEST_PIECE, 16 * rows, int(pace * _SECONDS_A_PIECE)))
                fewest = max(16, least, int(pace * _FEWEST_SECONDS))
