"""A corpus: an ordered theorem database, and the human proofs if it was built from source."""

import functools
import json
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import zstandard
from numpy.typing import NDArray

from hol_light.corpus import splits
from hol_light.corpus.index import FORMAT_VERSION as FORMAT_VERSION
from hol_light.corpus.index import REBUILD, Index
from hol_light.proofs import files
from hol_light.proofs.log import ProofLog
from hol_light.protos.proof_assistant_pb2 import Theorem, TheoremDatabase
from holist_io import checksums, formats, storage, text_files
from holist_io.arrays import Arrays, cached_arrays
from holist_io.cache import digest
from holist_io.errors import BadInputError
from holist_io.progress import Progress

MANIFEST = "corpus.json"
DATABASE = "theorems.pb.zst"
PROOFS = "proofs"
READING_PROOFS = "Reading the library's proofs"
ProofReader = Callable[[Container[int]], Iterable[ProofLog]]
"""Gives the proofs that one part of a corpus has of the theorems with these fingerprints."""
_Read = TypeVar("_Read")


class Corpus:
    """Open one with `hol_light.open_corpus`. A theorem may use only the entries before it."""

    def __init__(self, folder: Path, location: str, *, index: Index | None = None):
        """With an `index` it has no files. If that has no key, the corpus is transient: in memory
        alone, and soon replaced by a like one."""
        self.folder, self.location = folder, location
        """The second is what `open_corpus` takes to open this corpus again."""
        self.manifest = {} if index else read_manifest(folder)
        self.index = index or Index.of_file(folder / DATABASE)
        self._is_transient = not self.index.key
        self.entries: Sequence[Theorem] = self.index.entries
        self.libraries = self.index.libraries
        self._arrays: dict[str, Arrays] = {}
        # Of two entries with one fingerprint, the first counts.
        backwards = self.index.fingerprints[::-1].tolist()
        self._positions = dict(zip(backwards, reversed(range(len(backwards))), strict=True))

    @functools.cached_property
    def database(self) -> TheoremDatabase:
        whole = TheoremDatabase(theorems=self.entries)
        whole.MergeFrom(self.index.header)
        return whole

    def __contains__(self, fingerprint: int) -> bool:
        return fingerprint in self._positions

    def __getitem__(self, fingerprint: int) -> Theorem:
        return self.entries[self.position(fingerprint)]

    def position(self, fingerprint: int) -> int:
        if fingerprint not in self._positions:
            raise BadInputError(f"{self.location} has no entry with fingerprint {fingerprint}")
        return self._positions[fingerprint]

    def each(self, read: Callable[[str], _Read]) -> list[_Read]:
        """What a function makes of each statement. Transient corpora share the results."""
        read = _remembering(read) if self._is_transient else read
        return [read(entry.conclusion) for entry in self.entries]

    def cached(self, section: str, key: str, compute: Callable[[], Arrays]) -> Arrays:
        """Arrays about this corpus, which only a transient one computes each time it is made."""
        if not self._is_transient:
            return cached_arrays(section, key, compute)
        if key not in self._arrays:
            self._arrays[key] = compute()
        return self._arrays[key]

    def declaring(self) -> Iterator[Theorem]:
        """The entries that define or declare a type or a constant."""
        return map(self.entries.__getitem__, np.flatnonzero(self.index.declares).tolist())

    def theorems(self, library: str | None = None, split: str | None = None) -> list[Theorem]:
        """In order. `split` is train, validation or test; None selects all."""
        if library is not None and library not in self.libraries:
            raise BadInputError(f"no library {library!r}; there are {', '.join(self.libraries)}")
        if split is not None and split not in splits.NAMES:
            raise BadInputError(f"no split {split!r}; there are {', '.join(splits.NAMES)}")
        is_chosen = self.index.tags == Theorem.THEOREM
        if library is not None:
            is_chosen &= self.index.library == self.libraries.index(library)
        if split is not None:
            is_chosen &= self.index.splits == splits.NAMES[split]
        return [self.entries[position] for position in np.flatnonzero(is_chosen).tolist()]

    @functools.cached_property
    def held_out(self) -> frozenset[int]:
        """The twin keys of validation and test theorems, here or in the reference database."""
        own = self.index.twin_keys[self.index.splits > Theorem.TRAINING].tolist()
        return frozenset((*own, *self.index.header.held_out))

    @functools.cached_property
    def learnable(self) -> NDArray[np.bool_]:
        """`may_learn_from`, for every entry."""
        is_held_out = np.isin(self.index.twin_keys, np.fromiter(self.held_out, np.int64))
        is_barred = is_held_out | self.index.is_unfinished
        found: NDArray[np.bool_] = (self.index.splits == Theorem.TRAINING) & ~is_barred
        return found

    @property
    def name(self) -> str:
        """What people call it: the library that was built, or else the database's file."""
        return str(self.manifest.get("library", {}).get("name") or Path(self.location).name)

    @property
    def identity(self) -> str:
        """A digest of its statements, their order, names and splits, and what they rest on."""
        return str(self.manifest.get("identity") or self.index.identity)

    def may_learn_from(self, entry: Theorem) -> bool:
        is_barred = entry.twin_key in self.held_out or entry.rests_on
        return entry.training_split == Theorem.TRAINING and not is_barred

    def proof_files(self) -> list[Path]:
        return sorted((self.folder / PROOFS).glob(f"*{files.SUFFIX}"))

    def proof_locations(self) -> list[str]:
        """`proof_files`, which may also be in a bucket."""
        folder = self.location if storage.is_remote(self.location) else self.folder
        return storage.glob(f"{folder}/{PROOFS}/*{files.SUFFIX}")

    def human_proofs(self, theorems: Container[int] | None = None) -> Iterator[ProofLog]:
        """All of them, or those of the theorems with the given fingerprints."""
        for path in self.proof_locations():
            yield from files.decode(storage.read(path), path, theorems, REBUILD)

    def summarise_proofs(
        self, method: str, summarise: Callable[[ProofReader], Arrays], progress: Progress
    ) -> Iterator[Arrays]:
        """Summarises the human proofs, part by part. The results are kept under `method`."""
        paths = self.proof_locations()
        for done, path in enumerate(paths):
            progress(READING_PROOFS, done, len(paths))
            content = storage.read(path)
            read = functools.partial(files.decode, content, path, remedy=REBUILD)
            yield cached_arrays(
                "scripts", digest(content, method), functools.partial(summarise, read)
            )
        progress(READING_PROOFS, len(paths), len(paths))

    def statistics(self) -> dict[str, dict[str, int]]:
        """For each library, its definitions, its theorems by split, and its logged steps."""
        counts = {
            library: dict.fromkeys(("definitions", *splits.NAMES, "unassigned"), 0)
            | {"steps": self.manifest.get("steps", {}).get(library, 0)}
            for library in self.libraries
        }
        for entry in self.entries:
            kind = splits.name_of(entry) if entry.tag == Theorem.THEOREM else "definitions"
            counts[splits.library_of(entry)][kind] += 1
        return counts


@functools.cache
def _remembering(read: Callable[[str], Any]) -> Callable[[str], Any]:
    return functools.cache(read)


def read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).is_file():
        raise BadInputError(f"{folder} is not a finished corpus: it has no {MANIFEST}")
    try:
        manifest: dict[str, Any] = json.loads(text_files.read_text(folder / MANIFEST))
        version = manifest["format"]
    except (ValueError, KeyError, TypeError) as error:
        raise formats.damaged(folder / MANIFEST, error, REBUILD) from error
    formats.require_readable(folder / MANIFEST, version, FORMAT_VERSION, REBUILD)
    return manifest


def save(folder: Path, database: TheoremDatabase, manifest: dict[str, Any]) -> None:
    """The manifest goes last: a folder that has one is whole."""
    database.format_version = FORMAT_VERSION
    compressor = zstandard.ZstdCompressor(write_checksum=True)
    contents = {
        DATABASE: compressor.compress(database.SerializeToString()),
        MANIFEST: json.dumps({**manifest, "format": FORMAT_VERSION}, indent=2).encode(),
    }
    storage.sync(str(folder / PROOFS))
    for name, content in contents.items():
        (draft := folder / f"{name}.draft").write_bytes(content)
        storage.publish(draft, folder / name)
    checksums.renew(folder)
