"""Turning signals into exceptions, so that a process cleans up before it ends."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

STOPS = (KeyboardInterrupt, SystemExit)
"""Ctrl-C raises the first. Within `exiting_cleanly`, SIGTERM and SIGHUP raise the second."""

_DEFAULT_HANDLERS = (signal.SIG_DFL, signal.default_int_handler)


@contextlib.contextmanager
def raising(number: int, make_error: Callable[[], BaseException]) -> Iterator[bool]:
    """Makes a signal raise an error during the block, and yields whether it could. Only the main
    thread can, and a signal that is ignored stays ignored."""
    if not _is_main_thread() or (before := signal.getsignal(number)) in (signal.SIG_IGN, None):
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
def exiting_cleanly() -> Iterator[None]:
    """Lets a block release what it holds, such as a lease or a cloud job, when it is told to stop.

    SIGTERM and SIGHUP raise SystemExit. Schedulers and closing terminals send them more than once,
    so after the first request to stop, only Ctrl-C interrupts the cleaning up. A signal that
    already has a handler keeps it, and so the outermost of several blocks is in charge.
    """
    is_ending = False

    def stop(number: int, _: object) -> None:
        nonlocal is_ending
        was_ending, is_ending = is_ending, True
        if number == signal.SIGINT:
            raise KeyboardInterrupt
        if not was_ending:
            raise SystemExit(128 + number)

    with contextlib.ExitStack() as restoring:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if _is_main_thread() and signal.getsignal(number) in _DEFAULT_HANDLERS:
                restoring.callback(signal.signal, number, signal.signal(number, stop))
        yield


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
