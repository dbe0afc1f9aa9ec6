"""Files by name, on a disk or in a bucket. Each is published whole or not at all.

Local paths take the standard library's way, which spares small jobs from importing TensorFlow.
"""

import contextlib
import errno
import glob as local_glob
import importlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from holist_io.errors import BadInputError


def is_remote(path: str) -> bool:
    return "://" in path


def absolute(path: str) -> str:
    """What another process, in another folder, can open."""
    return path.rstrip("/") if is_remote(path) else os.path.abspath(os.path.expanduser(path))


def exists(path: str) -> bool:
    return bool(_gfile().exists(path)) if is_remote(path) else os.path.exists(path)


def glob(pattern: str) -> list[str]:
    """Sorted. Only the last part of the pattern may have wildcards."""
    folder, _, name = pattern.rpartition("/")
    if is_remote(pattern):
        return sorted(_gfile().glob(pattern)) if exists(folder) else []
    return sorted(local_glob.glob(f"{local_glob.escape(folder)}/{name}"))


def make_folder(path: str) -> None:
    if is_remote(path):
        _gfile().makedirs(path)
    else:
        os.makedirs(path, exist_ok=True)


def remove(path: str) -> None:
    if exists(path):
        (_gfile().remove if is_remote(path) else os.remove)(path)


def remove_folder(path: str) -> None:
    if exists(path):
        (_gfile().rmtree if is_remote(path) else shutil.rmtree)(path)


def read(path: str) -> bytes:
    if not is_remote(path):
        return Path(path).read_bytes()
    if not exists(path):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
    with _gfile().GFile(path, "rb") as file:
        return bytes(file.read())


def write(path: str, content: bytes) -> None:
    opener = _gfile().GFile if is_remote(path) else open
    with publishing(path) as draft, opener(draft, "wb") as file:
        file.write(content)


def copy(source: str, target: str) -> None:
    write(target, read(source))


@contextlib.contextmanager
def publishing(path: str) -> Iterator[str]:
    """Gives a name to write to, which becomes `path` if the block succeeds."""
    folder, _, name = path.rpartition("/")
    make_folder(folder or ".")
    draft = f"{folder or '.'}/.{name}.{uuid.uuid4().hex[:8]}.draft"
    try:
        yield draft
        if is_remote(path):
            _gfile().rename(draft, path, overwrite=True)
        else:
            os.replace(draft, path)
    finally:
        remove(draft)


def read_json(path: str) -> Any:
    return json.loads(read(path))


def write_json(path: str, value: object) -> None:
    write(path, json.dumps(value, indent=2).encode() + b"\n")


def claim(
    folder: str, name: str, record: Mapping[str, Any], ignoring: tuple[str, ...] = ()
) -> None:
    """Records what a folder is for, or makes sure that it was started for the same."""
    path = f"{folder}/{name}"
    if not exists(path):
        if glob(f"{folder}/[^.]*" if is_remote(folder) else f"{folder}/*"):
            raise BadInputError(f"{folder} holds files of something else; choose another folder")
        try:
            write_json(path, record)
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise
            raise BadInputError(f"cannot write to {folder}: {error.strerror}") from error
    else:
        require_same(folder, read_json(path), record, ignoring)


def require_same(
    folder: str, old: Mapping[str, Any], new: Mapping[str, Any], ignoring: tuple[str, ...] = ()
) -> None:
    if changed := [line for key, line in changes(old, new) if not key.startswith(ignoring)]:
        raise BadInputError(f"{folder} was started with other settings ({'; '.join(changed)})")


def changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each dotted key whose value differs, with a few words on how."""
    for key, value in new.items():
        before = old.get(key, value)
        if isinstance(value, Mapping) and isinstance(before, Mapping):
            yield from ((f"{key}.{k}", f"{key}.{line}") for k, line in changes(before, value))
        elif before != value:
            is_short = len(f"{before}{value}") < 160
            yield key, f"{key} was {before} and is now {value}" if is_short else f"{key} changed"


def _gfile() -> Any:
    return importlib.import_module("tensorflow").io.gfile
