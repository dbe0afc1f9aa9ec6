"""Files by name, on a disk or in a bucket. Each is published whole or not at all."""

import contextlib
import errno
import fnmatch
import importlib
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from holist_io import formats
from holist_io.errors import BadInputError

_ON_DISK = "file://"
_MOST_SHOWN = 6


def is_remote(path: str) -> bool:
    return "://" in path and not path.startswith(_ON_DISK)


def absolute(path: str) -> str:
    """What another process, in another folder, can open."""
    return path.rstrip("/") if is_remote(path) else os.path.abspath(os.path.expanduser(_on(path)))


def exists(path: str) -> bool:
    return bool(buckets().exists(path)) if is_remote(path) else os.path.exists(_on(path))


def glob(pattern: str) -> list[str]:
    """Sorted, and without hidden files. Only the last part of the pattern may have wildcards."""
    folder, _, wanted = pattern.rpartition("/")
    if is_remote(folder):
        names = buckets().names_in(folder)
    else:
        names = os.listdir(_on(folder)) if os.path.isdir(_on(folder)) else []
    return sorted(f"{folder}/{n}" for n in fnmatch.filter(names, wanted) if n[:1] not in ".")


def files_under(folder: str) -> list[str]:
    """At any depth, sorted. A file has none."""
    if is_remote(folder):
        return sorted(buckets().files_under(folder))
    return sorted(str(path) for path in Path(_on(folder)).rglob("*") if path.is_file())


def make_folder(path: str) -> None:
    """In a bucket, a folder exists only while it holds a file."""
    if not is_remote(path):
        os.makedirs(_on(path), exist_ok=True)


def remove(path: str) -> None:
    if is_remote(path):
        buckets().remove(path)
    else:
        Path(_on(path)).unlink(missing_ok=True)


def remove_folder(path: str) -> None:
    if is_remote(path):
        buckets().remove(*files_under(path))
    elif exists(path):
        shutil.rmtree(_on(path))


def read(path: str) -> bytes:
    return bytes(buckets().read(path)) if is_remote(path) else Path(_on(path)).read_bytes()


def write(path: str, content: bytes) -> None:
    if is_remote(path):
        buckets().write(path, content)
        return
    is_a_device = exists(path := _on(path)) and not os.path.isfile(path)
    target = _naming(path) if is_a_device else publishing(os.path.realpath(path))
    with target as draft, open(draft, "wb") as file:
        file.write(content)


def copy(source: str, target: str) -> None:
    write(target, read(source))


@contextlib.contextmanager
def publishing(path: str) -> Iterator[str]:
    """Gives a name on the disk to write to, which becomes `path` if the block succeeds."""
    folder, _, name = path.rpartition("/")
    make_folder(folder or ".")
    draft = f"{folder or '.'}/.{name}.{uuid.uuid4().hex[:8]}.draft"
    try:
        with _naming(path):
            yield draft
            publish(draft, path)
    finally:
        remove(draft)


def publish(draft: str | Path, path: str | Path) -> None:
    """Renames a file or a folder, so that after a power cut the name has all of it or is absent."""
    sync(str(draft))
    os.replace(draft, path)
    _sync(Path(path).parent)


def sync(path: str) -> None:
    """Waits until a file, or a folder with all that it holds, has reached the disk."""
    if not is_remote(path) and exists(path):
        for each in (*Path(_on(path)).rglob("*"), Path(_on(path))):
            _sync(each)


@contextlib.contextmanager
def mirrored(folder: str) -> Iterator[tuple[str, Callable[[], None]]]:
    """For a library that writes to disks alone: a folder there, and what sends its files on."""
    if not is_remote(folder):
        yield _on(folder), lambda: None
        return
    with tempfile.TemporaryDirectory() as near:

        def send() -> None:
            for path in files_under(near):
                copy(path, folder + path.removeprefix(near))

        yield near, send
        send()


def read_json(path: str, remedy: str = formats.RESTORE) -> Any:
    """`remedy` tells the user what to do if the file is damaged."""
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
    """Each dotted key whose value differs or that only one side has, with a few words on how."""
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
    """The module takes most of a second to import, which work on a disk is spared."""
    return importlib.import_module("holist_io.buckets")


@contextlib.contextmanager
def _naming(path: str) -> Iterator[str]:
    """The error of a write does not say which file it was for."""
    try:
        yield path
    except OSError as error:
        if error.errno and not error.filename:
            error.filename = path
        raise


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # Some network file systems cannot sync a folder.
            raise
    finally:
        os.close(descriptor)


def _on(path: str) -> str:
    return path.removeprefix(_ON_DISK)
