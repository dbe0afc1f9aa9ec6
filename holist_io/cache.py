"""Folders that are made once, whole or not at all, however many processes want them.

A process has a shared lock on each folder that it uses. Past the cache's limit, the others are
dropped, beginning with the one that was used longest ago. One that is damaged is made again.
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

from holist_io import checksums, disks, storage
from holist_io.errors import BadInputError, SetupError

DEFAULT_GB = 10.0
SECTIONS = (
    "corpora", "databases", "embeddings", "examples", "features", "fetched", "fills", "indexes",
    "libraries", "logs", "neighbours", "overlaps", "programs", "scripts", "units",
    "uploads", "weights",
)  # fmt: skip
# Nothing is dropped from these. Earlier releases kept results in the first.
_OTHER_SECTIONS = ("evaluations", "leases")
_PRIVATE = 0o700
# HOLIST_CACHE may name a folder that has other things in it.
_OUR_NAMES = re.compile(r"(.*-)?([0-9a-f]{12}|[0-9a-f]{20})(\.draft|\.dropped)?")
_TRIM_PAUSE_FACTOR = 50  # After trimming, wait this many times as long as it took.


class FolderInUse:
    """A shared lock on a folder of the cache, which is not dropped while this object lives.

    This calls flock itself: filelock has no shared flock, and cannot lock a folder's own inode,
    which is what keeps a draft locked while it is renamed.
    """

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


class CacheItem(NamedTuple):
    last_used: float
    folder: Path
    size: int


_kept: dict[Path, FolderInUse] = {}
_next_trim = 0.0


def root() -> Path:
    return Path(os.environ.get("HOLIST_CACHE") or platformdirs.user_cache_dir("holist")).absolute()


def cache_directory(name: str) -> Path:
    """Returns a section of the cache, which only this user can enter. The cache holds programs
    that we run, and the user's own theorems."""
    top = root()
    try:
        top.mkdir(_PRIVATE, parents=True, exist_ok=True)
        # A folder that has other things in it, such as /tmp, keeps its mode.
        if top.stat().st_mode & 0o077 and set(os.listdir(top)) <= {*SECTIONS, *_OTHER_SECTIONS}:
            _make_private(top)
        if name:
            (top / name).mkdir(_PRIVATE, exist_ok=True)
            _make_private(top / name)
    except OSError as error:
        raise SetupError(
            f"cannot make the cache {top / name}: {error.strerror}; set HOLIST_CACHE"
        ) from error
    return top / name


def digest(*parts: str | bytes) -> str:
    summary = hashlib.sha256()
    for part in parts:
        summary.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return summary.hexdigest()[:20]


def cached_folder(section: str, key: str, fill: Callable[[Path], None]) -> Path:
    """Like `use`, but the folder stays in use for as long as this process lives."""
    return _keep(use(section, key, fill))


def working_folder(section: str, key: str) -> Path:
    """Returns a folder that starts empty and that the caller goes on writing to. Until the caller
    renews its checksums, damage is noticed only in its JSON files."""

    def is_whole(folder: Path) -> bool:
        try:
            for path in folder.rglob("*.json"):
                storage.read_json(str(path))
        except BadInputError:
            return False
        return checksums.match(folder)

    return _keep(use(section, key, lambda folder: None, is_whole))


def use(
    section: str,
    key: str,
    fill: Callable[[Path], None],
    is_whole: Callable[[Path], bool] = checksums.match,
) -> FolderInUse:
    """Returns the cache's folder for `key`, which `fill` writes if it is missing or damaged."""
    assert section in SECTIONS
    folder = cache_directory(section) / key
    with contextlib.suppress(FileNotFoundError):
        if is_whole((found := FolderInUse(folder)).folder):
            return found
    with alone(folder):
        with contextlib.suppress(FileNotFoundError):
            if is_whole((found := FolderInUse(folder)).folder):
                return found
            _remove(folder)
        draft = folder.with_name(f"{key}.draft")
        shutil.rmtree(draft, ignore_errors=True)
        made = _new_draft(draft)
        try:
            with disks.naming_a_full_one(str(root())):
                fill(draft)
                checksums.record(folder, draft)
                storage.publish(draft, folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        made.folder = folder
    _trim_if_due()
    return made


@contextlib.contextmanager
def alone(folder: Path) -> Iterator[None]:
    """Waits until no other process or thread is in such a block for the folder."""
    from filelock import FileLock  # noqa: PLC0415  A warm start takes no such lock.

    with FileLock(lock := Path(f"{folder}.lock")):
        try:
            yield
        finally:
            lock.unlink(missing_ok=True)  # filelock retries if it has locked a deleted file.


def limit() -> float:
    """Returns the size that the cache may reach, in bytes."""
    text = os.environ.get("HOLIST_CACHE_GB") or str(DEFAULT_GB)
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text) * 1e9
    raise BadInputError(f"HOLIST_CACHE_GB must be a number of gigabytes, not {text!r}")


def items() -> list[CacheItem]:
    """Lists the cache's folders, the least recently used first."""
    found, top = [], cache_directory("")
    for folder in (path for section in SECTIONS for path in top.glob(f"{section}/*/")):
        with contextlib.suppress(FileNotFoundError):
            if _OUR_NAMES.fullmatch(folder.name) and not folder.is_symlink():
                size = sum(path.lstat().st_size for path in folder.rglob("*"))
                found.append(CacheItem(folder.stat().st_mtime, folder, size))
    return sorted(found)


def trim(most: float) -> list[CacheItem]:
    """Drops what is not in use until less than `most` bytes are left. Returns what it dropped."""
    found, dropped = items(), []
    size = sum(item.size for item in found)
    for item in found:
        if size >= most and _drop(item.folder):
            size -= item.size
            dropped.append(item)
    return dropped


def _make_private(folder: Path) -> None:
    status = folder.stat()
    if status.st_uid != os.geteuid():
        raise SetupError(f"the cache {folder} belongs to another user; set HOLIST_CACHE")
    if status.st_mode & 0o077:
        folder.chmod(_PRIVATE)


def _keep(found: FolderInUse) -> Path:
    _kept[found.folder] = found
    return found.folder


def _new_draft(draft: Path) -> FolderInUse:
    while True:
        draft.mkdir(exist_ok=True)
        with contextlib.suppress(FileNotFoundError):
            return FolderInUse(draft)


def _trim_if_due() -> None:
    global _next_trim
    if (started := time.monotonic()) >= _next_trim:
        trim(limit())
        _next_trim = started + _TRIM_PAUSE_FACTOR * (time.monotonic() - started)


def _drop(folder: Path) -> bool:
    """Removes the folder unless it is in use."""
    with contextlib.suppress(OSError), contextlib.ExitStack() as closing:
        descriptor = os.open(folder, os.O_RDONLY)
        closing.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.path.samestat(os.fstat(descriptor), folder.stat()):
            _remove(folder)
            return True
    return False


def _remove(folder: Path) -> None:
    """Renames the folder before deleting it, so that nobody finds half of it."""
    checksums.list_of(folder).unlink(missing_ok=True)
    shutil.rmtree(folder.rename(folder.with_name(f"{digest(os.urandom(8))}.dropped")))
