"""Lets TFX reach buckets as all our code does. Its own way, TensorFlow's, can hang for good."""

import errno
import io
from collections import defaultdict
from collections.abc import Iterator
from typing import IO, Any

from tfx.dsl.io import filesystem, filesystem_registry

from holist_io import storage


class _Upload(io.BytesIO):
    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path

    def close(self) -> None:
        if not self.closed:
            storage.write(self._path, self.getvalue())
        super().close()


class _Buckets(filesystem.Filesystem):  # type: ignore[misc]
    SUPPORTED_SCHEMES = ("gs://",)
    exists = staticmethod(storage.exists)
    glob = staticmethod(storage.glob)
    makedirs = mkdir = staticmethod(storage.make_folder)
    remove = staticmethod(storage.remove)
    rmtree = staticmethod(storage.remove_folder)

    @staticmethod
    def open(name: str, mode: str = "r") -> IO[Any]:
        try:
            file = _Upload(name) if "w" in mode else io.BytesIO(storage.read(name))
        except FileNotFoundError as error:
            raise filesystem.NotFoundError(name) from error
        return file if "b" in mode else io.TextIOWrapper(file)

    @staticmethod
    def copy(src: str, dst: str, overwrite: bool = False) -> None:
        if not overwrite and storage.exists(dst):
            raise FileExistsError(errno.EEXIST, "it exists", dst)
        storage.copy(src, dst)

    @staticmethod
    def isdir(path: str) -> bool:
        return bool(storage.buckets().names_in(path))

    @staticmethod
    def listdir(path: str) -> list[str]:
        return list(storage.buckets().names_in(path))

    @staticmethod
    def walk(
        top: str, topdown: bool = True, onerror: object = None
    ) -> Iterator[tuple[str, list[str], list[str]]]:
        """Lists no subfolders, since each that holds a file is visited anyway."""
        names = defaultdict[str, list[str]](list)
        for folder, _, name in (path.rpartition("/") for path in storage.files_under(top)):
            names[folder] += [name] if name else []
        return ((folder, [], names[folder]) for folder in sorted(names, reverse=not topdown))


def register() -> None:
    # The lowest number wins, and TensorFlow's is 10.
    filesystem_registry.DEFAULT_FILESYSTEM_REGISTRY.register(_Buckets, priority=5)
