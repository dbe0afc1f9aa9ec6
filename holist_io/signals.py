"""Ending in good order when asked to."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

STOPS = (KeyboardInterrupt, SystemExit)
"""What Ctrl-C raises, and what `ending_in_order` makes of the other ways to ask."""


@contextlib.contextmanager
def raising(number: int, make_error: Callable[[], BaseException]) -> Iterator[bool]:
    """Gives whether it does: only the main thread can, and a signal that is ignored stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or (before := signal.getsignal(number)) in (signal.SIG_IGN, None):
        yield False
        return

    def handle(*_: object) -> None:
        raise make_error()

    signal.signal(number, handle)
    try:
        yield True
    finally:
        signal.signal(number, before)


@contextlib.contextmanager
def ending_in_order() -> Iterator[None]:
    """For a block that has something to give back, which a sudden end would keep."""
    with (
        raising(signal.SIGTERM, lambda: SystemExit(128 + signal.SIGTERM)),
        raising(signal.SIGHUP, lambda: SystemExit(128 + signal.SIGHUP)),
    ):
        yield
