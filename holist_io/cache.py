"""Folders that are made once, whole or not at all, however many processes want them."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

import platformdirs
from filelock import FileLock

from holist_io.errors import SetupError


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
    """The cache's folder for `key`, which `fill` writes if this is the first call for it."""
    folder = cache_directory(section) / key
    if not folder.exists():
        with FileLock(f"{folder}.lock"):
            if not folder.exists():
                draft = folder.with_name(f"{key}.draft")
                shutil.rmtree(draft, ignore_errors=True)
                draft.mkdir()
                try:
                    fill(draft)
                    draft.rename(folder)
                finally:
                    shutil.rmtree(draft, ignore_errors=True)
    return folder
