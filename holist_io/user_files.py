"""Changing a file that is the user's own, and finding a folder that only the user can enter."""

import contextlib
import os
import stat
import tempfile
from collections.abc import Mapping
from pathlib import Path

from holist_io.errors import BadInputError, SetupError


def overwrite(contents: Mapping[Path, bytes], expected: Mapping[Path, bytes] | None = None) -> None:
    """Writes all the files or none. Each is written into, so it keeps its owner, mode and links.

    A spare copy of each content reaches the disk first. The copies stay if a write fails or is cut
    short, or if a file no longer holds what is `expected`.
    """
    files = {path: new for path, new in contents.items() if path.is_file() or not path.exists()}
    for path in contents.keys() - files.keys():
        path.write_bytes(contents[path])
    spares = [_spare_copy(path, content) for path, content in files.items()]
    hint = f"see {', '.join(map(str, spares))}"
    for path in expected or ():
        if not (path.exists() and path.read_bytes() == (expected or {})[path]):
            raise BadInputError(f"{path} has changed meanwhile, so no file is written: {hint}")
    written: dict[Path, bytes] = {}
    try:
        for path, content in files.items():
            old = path.read_bytes() if path.exists() else b""
            _write_into(path, content)
            written[path] = old
    except BaseException as error:
        for other, old in written.items():
            _write_into(other, old)
        if isinstance(error, OSError):
            raise SetupError(f"cannot write to {path} ({error.strerror}): {hint}") from error
        raise
    for spare in spares:
        spare.unlink()


def require_writable(path: Path) -> None:
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise BadInputError(f"cannot write to {path}")


def _write_into(path: Path, content: bytes) -> None:
    with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
        # With the room taken first, a full disk cannot leave the file half written.
        os.posix_fallocate(file.fileno(), 0, max(len(content), 1))
        file.write(content)
        file.truncate()
        os.fsync(file.fileno())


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
