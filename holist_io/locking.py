"""One process at a time in a folder."""

import contextlib
import os
import threading
import time
import uuid
from collections.abc import Iterator

from filelock import FileLock, Timeout

from holist_io import storage
from holist_io.errors import BadInputError

_RENEWAL_SECONDS = 20
LEASE_SECONDS = 120
_SETTLING_SECONDS = 1


@contextlib.contextmanager
def exclusive(folder: str, holder: str) -> Iterator[None]:
    """`holder` is what the error calls the other process."""
    busy = BadInputError(f"another {holder} is running in {folder}")
    if storage.is_remote(folder):
        with _leased(f"{folder}/.lease", busy):
            yield
        return
    try:
        os.makedirs(folder, exist_ok=True)
        lock = FileLock(f"{folder}/.lock").acquire(timeout=0)
    except Timeout as error:
        raise busy from error
    except OSError as error:
        message = f"cannot write to the work directory {folder}: {error.strerror}"
        raise BadInputError(message) from error
    with lock:
        yield


@contextlib.contextmanager
def _leased(path: str, busy: Exception) -> Iterator[None]:
    """A bucket has no locks, so the holder keeps a file fresh. A killed holder's goes stale."""
    owner, is_over = uuid.uuid4().hex, threading.Event()

    def renew() -> None:
        storage.write_json(path, {"owner": owner, "until": time.time() + LEASE_SECONDS})

    def keep_renewing() -> None:
        while not is_over.wait(_RENEWAL_SECONDS):
            with contextlib.suppress(Exception):  # The next try may get through.
                renew()

    if storage.exists(path) and (left := storage.read_json(path)["until"] - time.time()) > 0:
        raise BadInputError(f"{busy}; if it was killed, try again in {left:.0f} s")
    renew()
    # Of two that began together, the later writer has it.
    time.sleep(_SETTLING_SECONDS)
    if storage.read_json(path)["owner"] != owner:
        raise busy
    renewer = threading.Thread(target=keep_renewing, daemon=True)
    renewer.start()
    try:
        yield
    finally:
        is_over.set()
        renewer.join()
        storage.remove(path)
