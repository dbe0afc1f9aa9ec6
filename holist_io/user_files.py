"""Changing a file that is the user's own, and finding a folder that only the user can enter."""

import contextlib
import os
import stat
import tempfile
from pathlib import Path

from holist_io.errors import BadInputError, SetupError


def overwrite(path: Path, content: bytes, expected: bytes | None = None) -> None:
    """Writes into the file itself, so that it keeps its owner, its mode and all its links.

    A spare copy of the content reaches the disk first. It stays if the write fails or is cut short,
    or if the file no longer holds what is `expected`.
    """
    if path.exists() and not path.is_file():
        path.write_bytes(content)
        return
    spare = _spare_copy(path, content)
    if expected is not None and not (path.exists() and path.read_bytes() == expected):
        raise BadInputError(f"{path} has changed meanwhile, and is left alone: see {spare}")
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
            # With the room taken first, a full disk cannot leave the file half written.
            os.posix_fallocate(file.fileno(), 0, max(len(content), 1))
            file.write(content)
            file.truncate()
            os.fsync(file.fileno())
    except OSError as error:
        raise SetupError(f"cannot write to {path} ({error.strerror}): see {spare}") from error
    spare.unlink()


def _spare_copy(path: Path, content: bytes) -> Path:
    """Writes a new file beside `path`, or in the temporary folder if that fails."""
    with contextlib.suppress(OSError):
        return _new_file(path.parent, path.name, content)
    return _new_file(Path(tempfile.gettempdir()), path.name, content)


def _new_file(folder: Path, name: str, content: bytes) -> Path:
    descriptor, new = tempfile.mkstemp(".filled", f"{name}.", folder)
    try:
        with open(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
    except OSError:
        os.unlink(new)
        raise
    return Path(new)


def socket_folder() -> Path:
    """Returns a folder for this user's sockets, which no other user can enter."""
    parent = os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir()
    (folder := Path(parent, f"holist-{os.getuid()}")).mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise SetupError(f"{folder} is not a folder of yours alone; set XDG_RUNTIME_DIR to another")
    return folder
