"""The processes that stay paused along libraries between commands.

Each listens on a socket in a folder of this user's alone, and forks for whoever connects. The
socket's name is a key of all that the process has loaded, so a checkpoint is never stale.
"""

import contextlib
import json
import math
import os
import socket
from pathlib import Path
from typing import NamedTuple

import psutil

from hol_light.loaded.process import LibraryProcess, ProcessGoneError
from holist_io import cache, user_files
from holist_io.errors import BadInputError

DEFAULT_MB, DEFAULT_IDLE_MINUTES = 2048, 30


class Checkpoint(NamedTuple):
    last_used: float
    key: str
    place: str
    """The file and line that it has loaded up to."""
    pid: int
    size: int
    """In bytes. Pages that it shares with others count in proportion."""


def keys() -> set[str]:
    return {path.stem for path in _folder().glob("*.json")}


def fork_of(key: str) -> LibraryProcess | None:
    """Returns None if that checkpoint has ended."""
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(str(_folder() / key))
        os.utime(_folder() / f"{key}.json")
        return LibraryProcess(connection)
    except (OSError, ProcessGoneError):
        connection.close()
        _forget(key)
        return None


def keep(process: LibraryProcess, key: str, place: str) -> None:
    """Leaves a fork of the process as a checkpoint. Past the memory budget, old ones are
    stopped."""
    budget = _setting("HOLIST_WARM_MB", DEFAULT_MB) * 2**20
    idle_seconds = _setting("HOLIST_WARM_MINUTES", DEFAULT_IDLE_MINUTES) * 60
    with cache.alone(_folder() / "keeping"):
        if not budget or key in keys():
            return
        _forget(key)
        with contextlib.closing(process.fork()) as kept:
            pid = int(kept.request("keep", str(_folder() / key), str(idle_seconds)).fields[0])
        with contextlib.suppress(psutil.NoSuchProcess):
            note = [place, pid, psutil.Process(pid).create_time()]
            (_folder() / f"{key}.json").write_text(json.dumps(note))
        _stop_down_to(budget)


def stop_all() -> list[Checkpoint]:
    with cache.alone(_folder() / "keeping"):
        return _stop_down_to(0)


def running() -> list[Checkpoint]:
    """Lists them from the one that was used longest ago."""
    with cache.alone(_folder() / "keeping"):
        return _running()


def _running() -> list[Checkpoint]:
    found = []
    for key in keys():
        try:
            place, pid, started = json.loads((note := _folder() / f"{key}.json").read_text())
            if abs((process := psutil.Process(pid)).create_time() - started) > 2:
                raise psutil.NoSuchProcess(pid)  # Another process has got its number.
            if process.status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(pid)
            size = process.memory_full_info().pss
            found.append(Checkpoint(note.stat().st_mtime, key, place, pid, size))
        except (OSError, ValueError, psutil.Error):
            _forget(key)
    return sorted(found)


def _stop_down_to(budget: float) -> list[Checkpoint]:
    found, stopped = _running(), []
    while found and sum(checkpoint.size for checkpoint in found) >= budget:
        stopped.append(oldest := found.pop(0))
        _forget(oldest.key)
        with contextlib.suppress(psutil.NoSuchProcess):
            psutil.Process(oldest.pid).kill()
    return stopped


def _forget(key: str) -> None:
    for name in (f"{key}.json", key):
        (_folder() / name).unlink(missing_ok=True)


def _folder() -> Path:
    (folder := user_files.socket_folder() / cache.digest(str(cache.root()))[:8]).mkdir(
        exist_ok=True
    )
    return folder


def _setting(name: str, default: float) -> float:
    text = os.environ.get(name) or str(default)
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise BadInputError(f"{name} must be a number, not {text!r}")
