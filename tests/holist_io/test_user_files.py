import errno
import os

import pytest

from holist_io import user_files
from holist_io.errors import BadInputError, SetupError


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.ml.filled").write_bytes(b"another file")
    (path := tmp_path / "a.ml").write_bytes(b"old")
    return path


def contents(folder):
    return sorted(path.read_bytes() for path in folder.iterdir())


def test_a_file_that_has_changed_is_left_alone_and_nothing_is_lost(file):
    with pytest.raises(BadInputError, match=r"see .*a\.ml\..+\.filled"):
        user_files.overwrite({file: b"new"}, {file: b"older"})
    assert contents(file.parent) == [b"another file", b"new", b"old"]


def test_a_write_that_fails_keeps_both_contents(file, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "posix_fallocate", no_room)
    with pytest.raises(SetupError, match=r"No space left.*see .*\.filled"):
        user_files.overwrite({file: b"new and longer"})
    assert contents(file.parent) == [b"another file", b"new and longer", b"old"]


def test_if_one_file_cannot_be_written_none_is(file, monkeypatch):
    (second := file.with_name("b.ml")).write_bytes(b"second")
    reserve = os.posix_fallocate

    def little_room(descriptor, start, size):
        if size > 20:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        reserve(descriptor, start, size)

    monkeypatch.setattr(os, "posix_fallocate", little_room)
    with pytest.raises(SetupError, match=r"b\.ml \(No space"):
        user_files.overwrite({file: b"new", second: b"too long " * 5})
    assert (file.read_bytes(), second.read_bytes()) == (b"old", b"second")


def test_a_shorter_content_leaves_nothing_of_the_old(file):
    user_files.overwrite({file: b"n"}, {file: b"old"})
    assert contents(file.parent) == [b"another file", b"n"]


def test_a_socket_folder_that_others_can_enter_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    user_files.socket_folder().chmod(0o755)
    with pytest.raises(SetupError, match="not a folder of yours alone"):
        user_files.socket_folder()
