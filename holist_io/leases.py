"""Leases, which take the place of locks in a bucket: a file that its holder keeps rewriting.

Every write names the generation that it replaces, so a holder that has stalled and lost the lease
cannot touch its successor's. It is stopped instead.
"""

import contextlib
import json
import os
import signal
import threading
import time
import uuid
from collections.abc import Iterator

from filelock import FileLock, Timeout

from holist_io import signals, storage
from holist_io.cache import cache_directory
from holist_io.errors import BadInputError, BusyError, SetupError

SECONDS, RENEWAL_SECONDS = 120.0, 20.0
_RELEASE_SECONDS = 3.0


class _LostError(BaseException):
    """The lease was lost. As a BaseException, no library's `except Exception` swallows it."""


class Lease:
    def __init__(self, path: str) -> None:
        self._path, self.owner, self._generation = path, uuid.uuid4().hex, 0

    def take(self, busy: str) -> None:
        # In this order, a lease that changes meanwhile fails the write.
        self._generation = storage.buckets().generation_of(self._path)
        if self._generation:
            last = storage.read_json(self._path, "Delete it")
            if (left := last["until"] - time.time()) > 0 and not _has_died_here(last["owner"]):
                raise BusyError(f"{busy}; if it was killed, try again in {left:.0f} s")
        if not self.renew():
            raise BusyError(busy)

    def renew(self) -> bool:
        """Extends the lease, and returns whether it is still ours."""
        try:
            self._write(time.time() + SECONDS)
        except FileExistsError:
            # A write of ours may have arrived although its reply did not.
            generation = storage.buckets().generation_of(self._path)
            if not generation or storage.read_json(self._path)["owner"] != self.owner:
                return False
            self._generation = generation
        return True

    def release(self) -> None:
        """Gives the lease up. If that fails, it runs out by itself."""
        with contextlib.suppress(OSError, SetupError, BadInputError):
            self._write(0, _RELEASE_SECONDS)

    def _write(self, until: float, seconds: float | None = None) -> None:
        text = json.dumps({"owner": self.owner, "until": until})
        self._generation = storage.buckets().write_over(self._path, self._generation, text, seconds)


@contextlib.contextmanager
def held(path: str, busy: str) -> Iterator[None]:
    """Holds the lease during the block. `busy` is the error's message if another process has it."""
    lease, is_over, is_lost = Lease(path), threading.Event(), threading.Event()

    def keep_renewing(can_stop: bool) -> None:
        while not is_over.wait(RENEWAL_SECONDS) and not is_lost.is_set():
            with contextlib.suppress(OSError, SetupError, BadInputError):  # The next may succeed.
                if not lease.renew() and not is_over.is_set():
                    is_lost.set()
                    if can_stop:
                        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)

    with contextlib.ExitStack() as closing:
        closing.enter_context(contextlib.suppress(_LostError))
        closing.enter_context(signals.exiting_cleanly())
        can_stop = closing.enter_context(signals.raising(signal.SIGUSR2, _LostError))
        closing.callback(storage.remove, _holder_lock(lease.owner))
        closing.enter_context(FileLock(_holder_lock(lease.owner)))
        lease.take(busy)
        closing.callback(lease.release)
        closing.callback(is_over.set)
        threading.Thread(target=keep_renewing, args=(can_stop,), daemon=True).start()
        yield
    if is_lost.is_set():
        raise SetupError(f"this process stalled and lost its lease: {busy}")


def _holder_lock(owner: str) -> str:
    """Names the file that a holder on this machine keeps locked, so nobody waits for a dead one."""
    return f"{cache_directory('leases')}/{uuid.UUID(owner).hex}"


def _has_died_here(owner: str) -> bool:
    with contextlib.suppress(Timeout, ValueError):
        if os.path.exists(path := _holder_lock(owner)):
            with FileLock(path, timeout=0):
                storage.remove(path)
                return True
    return False
