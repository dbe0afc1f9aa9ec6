"""Keeping two processes that take turns on one core.

Linux wakes a process on an idle core if there is one. In a virtual machine that can take 0.4 ms
each way, which is ten times as long as most tactics.
"""

import contextlib
import ctypes
import os
import time

_SECONDS_TOGETHER = 0.25
_LIBC = ctypes.CDLL(None)


class Tether:
    """Ties a process to the core of the thread that makes this. Every so often both are let go for
    one call, so that Linux can move them away from a core that others need."""

    def __init__(self) -> None:
        self._allowed = os.sched_getaffinity(0)
        self._tied, self._until = 0, 0.0

    def before_a_call(self, pid: int) -> None:
        if self._tied == pid and time.monotonic() < self._until:
            return
        if self._tied:
            self.release()
        else:
            self._tied, self._until = pid, time.monotonic() + _SECONDS_TOGETHER
            self._allow({_LIBC.sched_getcpu()})

    def release(self) -> None:
        self._allow(self._allowed)
        self._tied = 0

    def _allow(self, cores: set[int]) -> None:
        for pid in {0, self._tied}:
            with contextlib.suppress(OSError):  # It may have ended. This is only for speed.
                os.sched_setaffinity(pid, cores)
