"""Files by name, on a disk or in a bucket. Each is published whole or not at all.

fsspec cannot do this for us. Its local transactions write in the temporary folder, move the file
with `shutil.move` and never sync, and gcsfs retries a refused login as if it were an outage.
"""

import contextlib
import errno
import fnmatch
import importlib
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from holist_io import formats
from holist_io.errors import BadInputError

_ON_DISK = "file://"
_MOST_SHOWN = 6


def is_remote(path: str) -> bool:
    return "://" in path and not path.startswith(_ON_DISK)


def absolute(path: str) -> str:
    """Returns a path that another process, in another folder, can open."""
    return (
        path.rstrip("/") if is_remote(path) else os.path.abspath(os.path.expanduser(_local(path)))
    )


def exists(path: str) -> bool:
    return bool(buckets().exists(path)) if is_remote(path) else os.path.exists(_local(path))


def glob(pattern: str) -> list[str]:
    """Lists the matching paths but hidden ones, sorted. Only the last part may have wildcards."""
    folder, _, wanted = pattern.rpartition("/")
    if is_remote(folder):
        names = buckets().names_in(folder)
    else:
        names = os.listdir(_local(folder)) if os.path.isdir(_local(folder)) else []
    return sorted(f"{folder}/{n}" for n in fnmatch.filter(names, wanted) if n[:1] not in ".")


def files_under(folder: str) -> list[str]:
    """Lists the files in a folder at any depth, sorted. The list is empty for a file."""
    if is_remote(folder):
        return sorted(buckets().files_under(folder))
    return sorted(str(path) for path in Path(_local(folder)).rglob("*") if path.is_file())


def sizes_under(path: str) -> dict[str, int]:
    """Gives the size in bytes of each file in a folder at any depth, or of a file on a disk."""
    if is_remote(path):
        return dict(buckets().sizes_under(path))
    files = [path] if os.path.isfile(_local(path)) else files_under(path)
    return {file: os.lstat(_local(file)).st_size for file in files}


def make_folder(path: str) -> None:
    """Does nothing in a bucket, where a folder exists only while it holds a file."""
    if not is_remote(path):
        os.makedirs(_local(path), exist_ok=True)


def remove(path: str) -> None:
    if is_remote(path):
        buckets().remove(path)
    else:
        Path(_local(path)).unlink(missing_ok=True)


def remove_files(paths: Sequence[str]) -> None:
    """Removes the files, and each one's folder if that leaves it empty."""
    for path in paths:
        remove(path)
    for folder in sorted({os.path.dirname(p) for p in paths if not is_remote(p)}, reverse=True):
        with contextlib.suppress(OSError):
            os.removedirs(_local(folder))


def remove_folder(path: str) -> None:
    if is_remote(path):
        buckets().remove(*files_under(path))
    elif exists(path):
        shutil.rmtree(_local(path))


def read(path: str) -> bytes:
    return bytes(buckets().read(path)) if is_remote(path) else Path(_local(path)).read_bytes()


def write(path: str, content: bytes) -> None:
    """Replaces the file atomically. A link is followed, and a pipe or device is written to."""
    if is_remote(path):
        buckets().write(path, content)
        return
    try:
        if exists(path := _local(path)) and not os.path.isfile(path):
            Path(path).write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        if error.errno and not error.filename:  # A failed write does not name its file.
            error.filename = path
        raise


def copy(source: str, target: str) -> None:
    write(target, read(source))


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.draft")
    try:
        draft.write_bytes(content)
        publish(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def publish(draft: str | Path, path: str | Path) -> None:
    """Renames a file or a folder, so that after a power cut the name has all of it or is absent."""
    sync(str(draft))
    os.replace(draft, path)
    _sync(Path(path).parent)


def sync(path: str) -> None:
    """Waits until a file, or a folder with all that it holds, has reached the disk."""
    if not is_remote(path) and exists(path):
        for each in (*Path(_local(path)).rglob("*"), Path(_local(path))):
            _sync(each)


@contextlib.contextmanager
def mirrored(folder: str) -> Iterator[tuple[str, Callable[[], None]]]:
    """Yields a local folder, and a function that copies its files to `folder`. This is for a
    library that can only write to a disk."""
    if not is_remote(folder):
        yield _local(folder), lambda: None
        return
    with tempfile.TemporaryDirectory() as local_copy:

        def send() -> None:
            for path in files_under(local_copy):
                copy(path, folder + path.removeprefix(local_copy))

        yield local_copy, send
        send()


def read_json(path: str, remedy: str = formats.RESTORE) -> Any:
    """Reads a JSON file. `remedy` tells the user what to do if it is damaged."""
    content = read(path)
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise formats.damaged(path, "it is cut short, or is not JSON", remedy) from error


def write_json(path: str, value: object) -> None:
    write(path, json.dumps(value, indent=2).encode() + b"\n")


def claim(
    folder: str, name: str, record: Mapping[str, Any], defaults: Mapping[str, Any] | None = None
) -> None:
    """Records what a folder is for, or makes sure that it was started for the same.

    `defaults` has the value that a key stands for in a record from before there was such a key.
    """
    path = f"{folder}/{name}"
    if not exists(path):
        if glob(f"{folder}/*"):
            raise BadInputError(f"{folder} holds files of something else; choose another folder")
        try:
            write_json(path, record)
        except OSError as error:
            raise BadInputError(f"cannot write to {folder}: {error.strerror}") from error
        return
    remedy = f"{formats.RESTORE}, or delete {folder} to begin it again"
    if not isinstance(stored := read_json(path, remedy), dict) or not stored:
        raise formats.damaged(path, "it holds no settings", remedy)
    formats.require_readable(path, stored.get("format", 1), record.get("format", 1), remedy)
    require_same(folder, _completed(stored, defaults or {}), record, ignoring=("format",))


def require_same(
    folder: str, old: Mapping[str, Any], new: Mapping[str, Any], ignoring: tuple[str, ...] = ()
) -> None:
    if changed := [line for key, line in changes(old, new) if key not in ignoring]:
        shown = "; ".join(changed[:_MOST_SHOWN]) + ("; and more" if changed[_MOST_SHOWN:] else "")
        raise BadInputError(
            f"{folder} was started with other settings ({shown}); keep to those, or choose another"
            " folder"
        )


def changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yields each dotted key that differs or that only one side has, with a few words on how."""
    for key in {**new, **old}:
        before, value = old.get(key, "not set"), new.get(key, "not set")
        if isinstance(value, Mapping) and isinstance(before, Mapping):
            yield from ((f"{key}.{k}", f"{key}.{line}") for k, line in changes(before, value))
        elif before != value or (key in old) != (key in new):
            is_short = len(f"{before}{value}") < 160
            yield key, f"{key} was {before} and is now {value}" if is_short else f"{key} changed"


def _completed(stored: Any, defaults: Any) -> Any:
    if not (isinstance(stored, Mapping) and isinstance(defaults, Mapping)):
        return stored
    return {**defaults, **{key: _completed(stored[key], defaults.get(key)) for key in stored}}


def buckets() -> Any:
    """Imports the module for buckets, which takes most of a second, when it is first needed."""
    return importlib.import_module("holist_io.buckets")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # Some network file systems cannot sync a folder.
            raise
    finally:
        os.close(descriptor)


def _local(path: str) -> str:
    return path.removeprefix(_ON_DISK)
