"""Folders that are made once, whole or not at all, however many processes want them.

A process has a shared lock on each folder that it uses. Past the cache's limit, the others are
dropped, beginning with the one that was used longest ago.
"""

import contextlib
import fcntl
import hashlib
import math
import os
import re
import shutil
import time
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import platformdirs

from holist_io.errors import BadInputError, SetupError

DEFAULT_GB = 10.0
SECTIONS = (
    "corpora", "databases", "embeddings", "evaluations", "examples", "features", "fetched", "fills",
    "indexes", "logs", "neighbours", "overlaps", "programs", "scripts", "units", "uploads",
    "weights",
)  # fmt: skip
# HOLIST_CACHE may name a folder that has other things in it.
_OURS = re.compile(r"(.*-)?([0-9a-f]{12}|[0-9a-f]{20})(\.draft|\.dropped)?")
_PAUSE_A_SECOND_OF_TRIMMING = 50


class Use:
    """While this object lives, its folder is not dropped."""

    def __init__(self, folder: Path) -> None:
        """Raises FileNotFoundError if the folder is not there, or has just been dropped."""
        self.folder, descriptor = folder, os.open(folder, os.O_RDONLY)
        weakref.finalize(self, os.close, descriptor).atexit = False
        with contextlib.suppress(OSError):  # Where nothing can be locked, nothing is dropped.
            fcntl.flock(descriptor, fcntl.LOCK_SH)
        if not os.path.samestat(os.fstat(descriptor), folder.stat()):
            raise FileNotFoundError(folder)
        with contextlib.suppress(OSError):
            os.utime(folder)


class Item(NamedTuple):
    last_used: float
    folder: Path
    size: int


_kept: dict[Path, Use] = {}
_next_trim = 0.0


def cache_directory(name: str) -> Path:
    """A folder of the per-user cache, which HOLIST_CACHE moves. It is safe to delete."""
    root = os.environ.get("HOLIST_CACHE") or platformdirs.user_cache_dir("holist")
    directory = Path(root).absolute() / name
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(
            f"cannot make the cache {directory}: {error.strerror}; set HOLIST_CACHE"
        ) from error
    return directory


def digest(*parts: str | bytes) -> str:
    summary = hashlib.sha256()
    for part in parts:
        summary.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return summary.hexdigest()[:20]


def cached_folder(section: str, key: str, fill: Callable[[Path], None]) -> Path:
    """`use`, for as long as this process lives."""
    found = use(section, key, fill)
    _kept[found.folder] = found
    return found.folder


def working_folder(section: str, key: str) -> Path:
    """One that starts empty, and that its user goes on writing to."""
    return cached_folder(section, key, lambda folder: None)


def use(section: str, key: str, fill: Callable[[Path], None]) -> Use:
    """The cache's folder for `key`, which `fill` writes if it is not there."""
    assert section in SECTIONS
    folder = cache_directory(section) / key
    with contextlib.suppress(FileNotFoundError):
        return Use(folder)
    with alone(folder):
        with contextlib.suppress(FileNotFoundError):
            return Use(folder)
        draft = folder.with_name(f"{key}.draft")
        shutil.rmtree(draft, ignore_errors=True)
        made = _started(draft)
        try:
            fill(draft)
            made.folder = draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    _trim_if_due()
    return made


@contextlib.contextmanager
def alone(folder: Path) -> Iterator[None]:
    """Waits until no other process is in such a block for the folder."""
    # A holder removes the file, so one who waited for that file must take the next.
    lock = Path(f"{folder}.lock")
    while True:
        with lock.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            if os.fstat(file.fileno()).st_nlink:
                try:
                    yield
                finally:
                    lock.unlink(missing_ok=True)
                return


def limit() -> float:
    """In bytes."""
    text = os.environ.get("HOLIST_CACHE_GB") or str(DEFAULT_GB)
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text) * 1e9
    raise BadInputError(f"HOLIST_CACHE_GB must be a number of gigabytes, not {text!r}")


def items() -> list[Item]:
    """Beginning with the one that was used longest ago."""
    found, root = [], cache_directory("")
    for folder in (path for section in SECTIONS for path in root.glob(f"{section}/*/")):
        with contextlib.suppress(FileNotFoundError):
            if _OURS.fullmatch(folder.name) and not folder.is_symlink():
                size = sum(path.lstat().st_size for path in folder.rglob("*"))
                found.append(Item(folder.stat().st_mtime, folder, size))
    return sorted(found)


def trim(most: float) -> list[Item]:
    """Drops what is not in use until less than `most` bytes are left. Returns what it dropped."""
    found, dropped = items(), []
    size = sum(item.size for item in found)
    for item in found:
        if size >= most and _drop(item.folder):
            size -= item.size
            dropped.append(item)
    return dropped


def _started(draft: Path) -> Use:
    while True:
        draft.mkdir(exist_ok=True)
        with contextlib.suppress(FileNotFoundError):
            return Use(draft)


def _trim_if_due() -> None:
    global _next_trim
    if (started := time.monotonic()) >= _next_trim:
        trim(limit())
        _next_trim = started + _PAUSE_A_SECOND_OF_TRIMMING * (time.monotonic() - started)


def _drop(folder: Path) -> bool:
    """It is renamed first, so that nobody finds half of it."""
    with contextlib.suppress(OSError), contextlib.ExitStack() as closing:
        descriptor = os.open(folder, os.O_RDONLY)
        closing.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.path.samestat(os.fstat(descriptor), folder.stat()):
            shutil.rmtree(folder.rename(folder.with_name(f"{digest(os.urandom(8))}.dropped")))
            return True
    return False
