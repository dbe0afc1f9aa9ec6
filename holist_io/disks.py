"""Telling a full disk from the many ways in which libraries report one."""

import contextlib
import errno
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from holist_io import storage
from holist_io.errors import SetupError

_SYMPTOMS = "|".join((os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT), "disk is full"))
_ADVICE = "What was finished is whole: make room and run the same command again"
_NO_ROOM = 1 << 16
# A writer that has failed removes its draft, which makes some room again.
_LITTLE_ROOM = 1 << 28


@contextlib.contextmanager
def naming_a_full_one(*folders: str) -> Iterator[None]:
    """Turns an error that a full disk caused into a SetupError that names the folder. The block
    may write to these folders, and to the one for temporary files."""
    try:
        yield
    except Exception as error:
        if _ADVICE not in str(error) and (folder := _full_folder(error, folders)):
            raise SetupError(f"the disk that holds {folder} is full. {_ADVICE}") from error
        raise


def _full_folder(error: BaseException | None, folders: tuple[str, ...]) -> str | None:
    messages = ""
    while error:
        messages, error = f"{messages}\n{error}", error.__cause__
    places = [storage.absolute(folder) for folder in folders if not storage.is_remote(folder)]
    if named := re.search(f"(?:{_SYMPTOMS}): '(.+?)'", messages):
        file = Path(named[1]).absolute()
        return max(filter(file.is_relative_to, places), key=len, default=str(file.parent))
    fullest = min(
        [*places, tempfile.tempdir or os.environ.get("TMPDIR") or "/tmp"], key=_free_bytes
    )
    is_full = _free_bytes(fullest) < (_LITTLE_ROOM if re.search(_SYMPTOMS, messages) else _NO_ROOM)
    return fullest if is_full else None


def _free_bytes(folder: str) -> float:
    """A file system that has no size, such as /proc, is never full."""
    path = Path(folder).absolute()
    disk = os.statvfs(next(place for place in (path, *path.parents) if os.path.exists(place)))
    if disk.f_files and not disk.f_favail:
        return 0
    return disk.f_bavail * disk.f_frsize if disk.f_blocks else float("inf")
