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
_OURS = re.compile(r"(.*-)?([0-9a-f]{12}|[0-9a-f]{20})(\.draft|\.dropped)?")
_PAUSE_A_SECOND_OF_TRIMMING = 50


class FolderInUse:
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


_kept: dict[Path, FolderInUse] = {}
_next_trim = 0.0


def root() -> Path:
    return Path(os.environ.get("HOLIST_CACHE") or platformdirs.user_cache_dir("holist")).absolute()


def cache_directory(name: str) -> Path:
    """A folder of the cache that only this user can enter: it holds programs that we run, and
    the user's own theorems."""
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
    """`use`, for as long as this process lives."""
    return _keep(use(section, key, fill))


def working_folder(section: str, key: str) -> Path:
    """One that starts empty, and that its user goes on writing to. Until that user renews the
    folder's checksums, only its JSON files can be told to be damaged."""

    def is_whole(folder: Path) -> bool:
        try:
            for path in folder.rglob("*.json"):
                storage.read_json(str(path))
        except BadInputError:
            return False
        return checksums.hold(folder)

    return _keep(use(section, key, lambda folder: None, is_whole))


def use(
    section: str,
    key: str,
    fill: Callable[[Path], None],
    is_whole: Callable[[Path], bool] = checksums.hold,
) -> FolderInUse:
    """The cache's folder for `key`, which `fill` writes if it is not there or is damaged."""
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
        made = _started(draft)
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
    found, top = [], cache_directory("")
    for folder in (path for section in SECTIONS for path in top.glob(f"{section}/*/")):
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


def _make_private(folder: Path) -> None:
    status = folder.stat()
    if status.st_uid != os.geteuid():
        raise SetupError(f"the cache {folder} belongs to another user; set HOLIST_CACHE")
    if status.st_mode & 0o077:
        folder.chmod(_PRIVATE)


def _keep(found: FolderInUse) -> Path:
    _kept[found.folder] = found
    return found.folder


def _started(draft: Path) -> FolderInUse:
    while True:
        draft.mkdir(exist_ok=True)
        with contextlib.suppress(FileNotFoundError):
            return FolderInUse(draft)


def _trim_if_due() -> None:
    global _next_trim
    if (started := time.monotonic()) >= _next_trim:
        trim(limit())
        _next_trim = started + _PAUSE_A_SECOND_OF_TRIMMING * (time.monotonic() - started)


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
    """It is renamed first, so that nobody finds half of it."""
    checksums.list_of(folder).unlink(missing_ok=True)
    shutil.rmtree(folder.rename(folder.with_name(f"{digest(os.urandom(8))}.dropped")))
