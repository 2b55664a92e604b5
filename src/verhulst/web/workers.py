"""Processes that do the work, so that a long fit holds up nobody else and can be stopped at any moment."""

import asyncio
import multiprocessing
import signal
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from verhulst.progress import Advance, watched_by
from verhulst.web.ask import Ask

# One to work and one to spare. More start when all are busy with long jobs, each with about 200 MB.
_USUAL, _MOST = 2, 8
_LONG_SECONDS, _POLL_SECONDS, _REPORT_SECONDS = 1.0, 0.02, 0.2


@dataclass(frozen=True)
class Progress:
    what: str
    share: float | None


class WorkerLostError(Exception):
    """Its process ended, as when the system ran out of memory."""


def _work(pipe: Any) -> None:
    # Ctrl+C is for the server, which ends its workers itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from verhulst.web.job import reply_to

    sending = threading.Lock()

    @contextmanager
    def watcher(what: str, total: int | None) -> Iterator[Advance]:
        done, told = 0, time.monotonic()

        def advance(amount: int) -> None:
            nonlocal done, told
            with sending:
                done += amount
                if time.monotonic() - told > _REPORT_SECONDS:
                    told = time.monotonic()
                    pipe.send(Progress(what, done / total if total else None))

        if total is None:
            # Such work, as compiling a model, says nothing more until it ends.
            with sending:
                pipe.send(Progress(what, None))
        yield advance

    with watched_by(watcher), suppress(EOFError, OSError):
        while True:
            pipe.send(reply_to(pipe.recv()))


@dataclass(eq=False)
class _Worker:
    process: Any
    pipe: Any
    busy_since: float | None = None
    visitors: set[str] = field(default_factory=set)
    """Those whose results it may remember."""

    @classmethod
    def started(cls) -> "_Worker":
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_work, args=[theirs], daemon=True)
        process.start()
        theirs.close()
        return cls(process, ours)

    def end(self) -> None:
        self.process.kill()
        self.process.join()


class Workers:
    def __init__(self) -> None:
        self._all = [_Worker.started() for _ in range(_USUAL)]
        self._threads = ThreadPoolExecutor(2 * _MOST)
        self._turns = asyncio.Lock()

    def close(self) -> None:
        for worker in self._all:
            worker.end()
        self._all = []
        self._threads.shutdown(wait=False)

    async def _free(self, visitor: str) -> _Worker:
        async with self._turns:
            while not (idle := [each for each in self._all if each.busy_since is None]):
                newest = max((each.busy_since or 0 for each in self._all), default=0)
                if len(self._all) < _MOST and time.monotonic() - newest > _LONG_SECONDS:
                    self._all.append(_Worker.started())
                await asyncio.sleep(_POLL_SECONDS)
        worker = next((each for each in idle if visitor in each.visitors), idle[0])
        for each in self._all:
            each.visitors.discard(visitor)
        worker.visitors.add(visitor)
        worker.busy_since = time.monotonic()
        return worker

    def forget(self, visitor: str) -> None:
        for each in self._all:
            each.visitors.discard(visitor)

    async def reply(self, ask: Ask, tell: Callable[[Progress], Awaitable[None]]) -> dict[str, Any]:
        """Cancelling this ends the process that is at work on it."""
        worker, loop = await self._free(ask.folder), asyncio.get_running_loop()
        try:
            await loop.run_in_executor(self._threads, worker.pipe.send, ask)
            while isinstance(
                message := await loop.run_in_executor(self._threads, worker.pipe.recv), Progress
            ):
                await tell(message)
        except BaseException as error:
            self._replace(worker)
            if isinstance(error, EOFError | OSError):
                raise WorkerLostError from error
            raise
        worker.busy_since = None
        return dict(message)

    def _replace(self, worker: _Worker) -> None:
        worker.end()
        if worker in self._all:
            self._all.remove(worker)
            if len(self._all) < _USUAL:
                self._all.append(_Worker.started())
