"""A theorem database in arrays, which every process maps from the cache and none parses."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import overload

import numpy as np
import zstandard
from google.protobuf.message import DecodeError

from hol_light.corpus import splits
from hol_light.native import phrases
from hol_light.proofs import files
from hol_light.protos.proof_assistant_pb2 import Theorem, TheoremDatabase
from holist_io import formats, text_files
from holist_io.arrays import Arrays, cached_arrays
from holist_io.cache import digest

FORMAT_VERSION = 2
REBUILD = f"{formats.RESTORE}, or delete the corpus's folder and build it again"
OF_A_DATATYPE = re.compile(r"(distinctness|injectivity|cases) \"[\w']+\"", re.ASCII)
"""The names of theorems that HOL Light keeps for each datatype."""


class Index:
    """Each array has an element for each entry."""

    def __init__(self, key: str, arrays: Arrays) -> None:
        self.key = key
        """Differs between stored databases that differ."""
        self.entries = _LazyEntries(arrays, range(len(arrays["fingerprints"])))
        self.header = TheoremDatabase.FromString(arrays["header"].tobytes())
        """The database without its entries."""
        self.libraries: list[str] = arrays["libraries"].tolist()
        self.fingerprints, self.twin_keys = arrays["fingerprints"], arrays["twin_keys"]
        self.tags, self.splits, self.library = arrays["tags"], arrays["splits"], arrays["library"]
        self.declares = arrays["declares"]
        """Whether it defines or declares anything."""
        self.has_name, self.names = arrays["has_name"], arrays["names"]
        self.is_unfinished = arrays["is_unfinished"]
        self.is_stated = arrays["is_stated"]
        """Whether it is a definition, or got a name where it was proved."""

    @functools.cached_property
    def identity(self) -> str:
        """Unlike `key`, it is the same when another release has stored the same entries."""
        arrays = (self.fingerprints, self.tags, self.splits, self.is_unfinished, self.is_stated)
        rewrites = [(found.since, list(found.statements)) for found in self.header.basic_rewrites]
        others = (self.names.tolist(), list(self.header.held_out), rewrites)
        return digest(*(array.tobytes() for array in arrays), repr(others))

    @classmethod
    def of_file(cls, path: Path) -> "Index":
        content = text_files.read_bytes(path)
        return cls.cached(content, lambda: _parsed(content, path))

    @classmethod
    def cached(cls, content: bytes, parse: Callable[[], TheoremDatabase]) -> "Index":
        """`parse` is called only if the cache has no index of this content."""
        key = digest(content, Path(__file__).read_bytes())
        return cls(key, cached_arrays("indexes", key, lambda: _laid_out(parse())))

    @classmethod
    def of(cls, database: TheoremDatabase) -> "Index":
        return cls("", _laid_out(database))


def has_name(entry: Theorem) -> bool:
    """Whether its name still means this theorem once the library has loaded."""
    is_path = all(map(phrases.is_identifier, entry.name.split(".")))
    is_legible = is_path or OF_A_DATATYPE.fullmatch(entry.name)
    return bool(is_legible) and not entry.name_is_shadowed


class _LazyEntries(Sequence[Theorem]):
    """An entry is read each time that it is asked for."""

    def __init__(self, arrays: Arrays, positions: range) -> None:
        self._arrays, self._positions = arrays, positions

    def __len__(self) -> int:
        return len(self._positions)

    def __iter__(self) -> Iterator[Theorem]:
        return map(self._read, self._positions)

    @overload
    def __getitem__(self, which: int) -> Theorem: ...
    @overload
    def __getitem__(self, which: slice) -> Sequence[Theorem]: ...
    def __getitem__(self, which: int | slice) -> Theorem | Sequence[Theorem]:
        if isinstance(which, slice):
            return _LazyEntries(self._arrays, self._positions[which])
        return self._read(self._positions[which])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __add__(self, other: Sequence[Theorem]) -> list[Theorem]:
        return [*self, *other]

    def __radd__(self, other: Sequence[Theorem]) -> list[Theorem]:
        return [*other, *self]

    def _read(self, position: int) -> Theorem:
        start, stop = self._arrays["starts"][position : position + 2]
        return Theorem.FromString(self._arrays["messages"][start:stop].tobytes())


def _parsed(content: bytes, path: Path) -> TheoremDatabase:
    try:
        database = TheoremDatabase.FromString(zstandard.decompress(content))
    except (zstandard.ZstdError, DecodeError) as error:
        raise formats.damaged(path, error, REBUILD) from error
    formats.require_readable(path, database.format_version, FORMAT_VERSION, REBUILD)
    files.require_known_fields(database, path)
    return database


def _laid_out(database: TheoremDatabase) -> Arrays:
    entries = list(database.theorems)
    messages = [entry.SerializeToString() for entry in entries]
    libraries = list(dict.fromkeys(map(splits.library_of, entries)))
    arrays = {
        "messages": np.frombuffer(b"".join(messages), np.uint8),
        "starts": np.cumsum([0, *map(len, messages)]),
        "libraries": np.array(libraries, str),
        "library": np.array([libraries.index(splits.library_of(e)) for e in entries], np.int32),
        "fingerprints": np.array([e.fingerprint for e in entries], np.int64),
        "twin_keys": np.array([e.twin_key for e in entries], np.int64),
        "tags": np.array([e.tag for e in entries], np.int8),
        "splits": np.array([e.training_split for e in entries], np.int8),
        "declares": np.array([e.tag != e.THEOREM or bool(e.declarations) for e in entries], bool),
        "has_name": np.array(list(map(has_name, entries)), bool),
        "names": np.array([e.name for e in entries], str),
        "is_unfinished": np.array([bool(e.rests_on) for e in entries], bool),
        "is_stated": np.array(list(map(_is_stated, entries)), bool),
    }
    others = {f.name: value for f, value in database.ListFields() if f.name != "theorems"}
    header = TheoremDatabase(**others).SerializeToString()
    return arrays | {"header": np.frombuffer(header, np.uint8)}


def _is_stated(entry: Theorem) -> bool:
    return entry.tag != Theorem.THEOREM or (bool(entry.name) and not entry.is_named_late)
