"""Named NumPy arrays: stored in one file, or memory-mapped from the cache to be shared."""

import io
import weakref
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holist_io import cache, formats, storage

Arrays = Mapping[str, NDArray[Any]]


def read_arrays(path: str) -> dict[str, NDArray[Any]]:
    content = storage.read(path)
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as archive:
            return dict(archive)
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise formats.damaged(path, error) from error


def write_arrays(path: str, arrays: Arrays, *, compress: bool = False) -> None:
    content = io.BytesIO()
    (np.savez_compressed if compress else np.savez)(content, allow_pickle=False, **arrays)
    storage.write(path, content.getvalue())


def cached_arrays(section: str, key: str, compute: Callable[[], Arrays]) -> dict[str, NDArray[Any]]:
    """Computes the arrays once for `key`. All processes share one read-only copy in memory."""

    def fill(folder: Path) -> None:
        for name, array in compute().items():
            np.save(folder / f"{name}.npy", array, allow_pickle=False)

    use = cache.use(section, key, fill)
    mapped = {path.stem: np.load(path, mmap_mode="r") for path in use.folder.glob("*.npy")}
    for array in mapped.values():  # The folder is in use until the last of them is unmapped.
        weakref.finalize(array.base, id, use)
    # Every operation on the memmap subclass would cost some microseconds more.
    return {name: np.asarray(array) for name, array in mapped.items()}
