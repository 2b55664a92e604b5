"""Tells whoever is watching that long work is under way. The library itself draws nothing."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[int], None]
Watcher = Callable[[str, int | None], AbstractContextManager[Advance]]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Report every `working` block inside this one to `watcher`."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def working(what: str, total: int | None = None) -> Iterator[Advance]:
    """Mark long work. Where `total` is known, call the yielded function with each amount done."""
    watcher = _watcher.get()
    if watcher is None:
        yield lambda _: None
    else:
        with watcher(what, total) as advance:
            yield advance
