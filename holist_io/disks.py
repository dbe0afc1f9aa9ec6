"""Telling a full disk from the many ways in which libraries report one."""

import contextlib
import errno
import os
import shutil
import tempfile
from collections.abc import Iterator

from holist_io import storage
from holist_io.cache import cache_directory
from holist_io.errors import SetupError

_SYMPTOMS = (os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT), "disk is full")
_LEAST_FREE = 1 << 16


@contextlib.contextmanager
def naming_a_full_one(folder: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        places = [folder, str(cache_directory("")), tempfile.gettempdir()]
        local = [p for p in places if not storage.is_remote(p) and os.path.exists(p)]
        fullest = min(local, key=lambda place: shutil.disk_usage(place).free)
        is_said = any(symptom in str(error) for symptom in _SYMPTOMS)
        if is_said or shutil.disk_usage(fullest).free < _LEAST_FREE:
            raise SetupError(
                f"the disk that holds {fullest} is full. What was finished is whole:"
                " make room and run the same command again"
            ) from error
        raise
