"""Giving up on work that nobody waits for any more. Whatever waits for long calls `heed`."""

import contextlib
import contextvars
import threading
from collections.abc import Callable, Iterator

HEEDING_SECONDS = 0.2
_is_wanted: contextvars.ContextVar[Callable[[], bool]] = contextvars.ContextVar("is_wanted")


class AbandonedError(BaseException):
    """It passes through a search as Ctrl-C would."""


@contextlib.contextmanager
def as_long_as(is_wanted: Callable[[], bool]) -> Iterator[None]:
    """For this thread."""
    token = _is_wanted.set(is_wanted)
    try:
        yield
    finally:
        _is_wanted.reset(token)


def is_possible() -> bool:
    return _is_wanted.get(None) is not None


def heed() -> None:
    if not _is_wanted.get(lambda: True)():
        raise AbandonedError


@contextlib.contextmanager
def interrupting(interrupt: Callable[[], None]) -> Iterator[None]:
    """For a block that cannot call `heed`. `interrupt` is called to make it end."""
    if (is_wanted := _is_wanted.get(None)) is None:
        yield
        return
    is_over = threading.Event()

    def watch() -> None:
        while not is_over.wait(HEEDING_SECONDS):
            if not is_wanted():
                interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()
        heed()


@contextlib.contextmanager
def holding(lock: "threading.Lock | threading.Semaphore") -> Iterator[None]:
    while not lock.acquire(timeout=HEEDING_SECONDS):
        heed()
    try:
        heed()
        yield
    finally:
        lock.release()
