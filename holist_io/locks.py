"""The lock that allows one process at a time in a folder, on a disk or in a bucket."""

import contextlib
import os
from collections.abc import Iterator

from filelock import FileLock, Timeout

from holist_io import leases, storage
from holist_io.errors import BadInputError, BusyError


@contextlib.contextmanager
def exclusive(folder: str, holder: str) -> Iterator[None]:
    """Locks the folder, or fails at once. `holder` is what the error calls the other process."""
    busy, folder = f"another {holder} is running in {folder}", storage.absolute(folder)
    if storage.is_remote(folder):
        with leases.held(f"{folder}/.lease", busy):
            yield
        return
    try:
        os.makedirs(folder, exist_ok=True)
        lock = FileLock(f"{folder}/.lock").acquire(timeout=0)
    except Timeout as error:
        raise BusyError(busy) from error
    except OSError as error:
        message = f"cannot write to the work directory {folder}: {error.strerror}"
        raise BadInputError(message) from error
    with lock:
        yield
