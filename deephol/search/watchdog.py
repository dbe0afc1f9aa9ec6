"""Interrupting Python code that runs far past a search's limits on time or memory.

A search checks its budget between its steps. This is for a single step that never ends, in a rule
or in a user's policy. Searches run in any thread, so a signal cannot do it.
"""

import contextlib
import ctypes
import threading
import time
from collections.abc import Iterator

import psutil

from holist_io.progress import notices

MEMORY_MB = 2048
"""How much a process may grow during one search."""
_POLLING_SECONDS = 0.1


class LimitExceeded(BaseException):
    """Like KeyboardInterrupt, it passes through code that catches Exception."""


@contextlib.contextmanager
def limited(cpu_seconds: float) -> Iterator[None]:
    """Ends the block early, without an error, once it passes either limit."""
    thread, process = ctypes.c_ulong(threading.get_ident()), psutil.Process()
    deadline = time.process_time() + cpu_seconds
    max_bytes = process.memory_info().rss + (MEMORY_MB << 20)
    is_over, interrupting = threading.Event(), threading.Lock()

    def watch() -> None:
        while not is_over.wait(_POLLING_SECONDS):
            if time.process_time() > deadline or process.memory_info().rss > max_bytes:
                with interrupting:
                    if not is_over.is_set():
                        error = ctypes.py_object(LimitExceeded)
                        ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        try:
            yield
        finally:
            with interrupting:
                is_over.set()
    except LimitExceeded:
        notices.warning("warning: a search was stopped in a step that passed its time or memory")
