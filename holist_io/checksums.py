"""Telling whether the files of a folder are still as they were written.

The list lies beside the folder. A file is read only if its inode has changed since it was listed,
so a folder that is whole costs one `stat` a file.
"""

import contextlib
import hashlib
import os
from pathlib import Path

from holist_io import storage


def list_of(folder: Path) -> Path:
    return Path(f"{folder}.sums")


def record(folder: Path, draft: Path | None = None) -> None:
    """Lists the folder's files, or those of a draft that is about to take its name."""
    source = draft or folder
    # An empty file, such as a lock, has nothing to lose.
    files = [path for path in source.rglob("*") if path.is_file() and path.stat().st_size]
    rows = {str(path.relative_to(source)): (_stamp(path), of_file(path)) for path in files}
    storage.write_json(str(list_of(folder)), rows)


def renew(folder: Path) -> None:
    """Lists the files again after a deliberate change. A folder that has no list gets none."""
    if list_of(folder).exists():
        record(folder)


def match(folder: Path) -> bool:
    """Whether the folder has a list, and every file on it is unchanged."""
    try:
        rows = storage.read_json(str(list_of(folder)))
        now = {name: _stamp(folder / name) for name in rows}
        touched = [name for name, (stamp, _) in rows.items() if stamp != now[name]]
        if any(of_file(folder / name) != rows[name][1] for name in touched):
            return False
    except (OSError, TypeError, ValueError, AttributeError):
        return False
    if touched:  # The cache was copied. The next start need not read it all again.
        with contextlib.suppress(OSError):
            storage.write_json(str(list_of(folder)), {n: (now[n], rows[n][1]) for n in rows})
    return True


def of_file(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:20]


def _stamp(path: Path) -> list[int]:
    status = os.stat(path)
    return [status.st_size, status.st_ctime_ns]
