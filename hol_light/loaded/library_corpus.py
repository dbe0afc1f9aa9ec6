"""A loaded library's entries and human proofs, as the corpus that the prover searches in.

An entry's position is the loader's number for it. The library is read in chunks, and whatever is
computed from one is kept among the records. So after an edit only the last chunks are read again.
"""

import bisect
import functools
import inspect
import itertools
import pickle
from collections.abc import Callable, Container, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from hol_light.corpus import declarations, steps
from hol_light.corpus.corpus import READING_PROOFS, Corpus, ProofReader
from hol_light.corpus.index import Index
from hol_light.corpus.splits import CORE
from hol_light.loaded.cursor import Step
from hol_light.loaded.library import LoadedLibrary
from hol_light.native import sources
from hol_light.proofs.log import ProofLog
from hol_light.protos.proof_assistant_pb2 import Theorem, TheoremDatabase
from hol_light.syntax import normal_form
from hol_light.syntax.goals import Goal, fingerprint
from holist_io.arrays import Arrays
from holist_io.cache import digest
from holist_io.progress import Progress, silent

_STEPS_A_CHUNK = 100
_Value = TypeVar("_Value")


class _Chunk(NamedTuple):
    """Steps that follow each other in one file."""

    steps: Sequence[Step]
    entries: range


class LibraryCorpus(Corpus):
    def __init__(self, library: LoadedLibrary, progress: Progress = silent) -> None:
        self.library, self._chunks = library, list(_chunks(library.steps))
        hol = library.installation
        self._core = {p.resolve() for p in (hol.directory / "hol.ml", *sources.toplevel_files(hol))}
        method, parts = digest(Path(__file__).read_bytes()), []
        for done, chunk in enumerate(self._chunks):
            progress("Reading the library's theorems", done, len(self._chunks))
            read = functools.partial(self._serialised, chunk)
            parts.append(self._kept(chunk, f"{method} {chunk.steps[0].file}", read))
        progress("Reading the library's theorems", len(parts), len(parts))
        content = b"".join(parts)  # Messages that are joined parse as one.
        index = Index.cached(content, lambda: TheoremDatabase.FromString(content))
        super().__init__(hol.directory, library.name, index=index)

    def is_of_the_core(self, step: Step) -> bool:
        return step.path in self._core or step.request[0] == "start"

    def step_of(self, theorem: int) -> int:
        """Gives the number of steps before the one that proves a theorem first."""
        return bisect.bisect(self.library.steps, self.position(theorem), key=lambda s: s.entries)

    def each(self, read: Callable[[str], _Value]) -> list[_Value]:
        def of_chunk(chunk: _Chunk) -> list[_Value]:
            return [read(self.entries[position].conclusion) for position in chunk.entries]

        method = digest(read.__name__, Path(inspect.getfile(inspect.unwrap(read))).read_bytes())
        parts = (self._kept(c, method, functools.partial(of_chunk, c)) for c in self._chunks)
        return [value for part in parts for value in part]

    def summarise_proofs(
        self, method: str, summarise: Callable[[ProofReader], Arrays], progress: Progress
    ) -> Iterator[Arrays]:
        for done, chunk in enumerate(self._chunks):
            progress(READING_PROOFS, done, len(self._chunks))
            read = functools.partial(self._proofs, chunk)
            yield self._kept(chunk, method, functools.partial(summarise, read))
        progress(READING_PROOFS, len(self._chunks), len(self._chunks))

    def _kept(self, chunk: _Chunk, method: str, compute: Callable[[], _Value]) -> _Value:
        key = digest(chunk.steps[0].key, chunk.steps[-1].key, method)
        if (stored := self.library.records.get(key)) is not None:
            value: Any = pickle.loads(stored)
        else:
            self.library.records.put({key: pickle.dumps(value := compute())})
        return value  # type: ignore[no-any-return]

    def _events(self, step: Step, part: str) -> Iterator[list[str]]:
        lines = self.library.records.require(f"{step.key} {part}").split(b"\n")[:-1]
        return (line.decode(errors="replace").split("\t") for line in lines)

    def _serialised(self, chunk: _Chunk) -> bytes:
        """Beyond the core an entry's `line` only tells its phrase apart, since lines may move."""
        database, declared = TheoremDatabase(), []
        for count, step in enumerate(chunk.steps, start=1):
            first = len(database.theorems)
            for fields in self._events(step, "entries"):
                match fields:
                    case ["type" | "constant", *_]:
                        declared.append(declarations.reported(*fields))
                    case ["entry", kind, statement, behind, file, line, *_]:
                        place = (
                            (file, int(line)) if step.request[0] == "start" else (step.file, count)
                        )
                        entry = self._entry(step, statement, *place)
                        entry.MergeFrom(
                            Theorem(tag=kind, declarations=declared, rests_on=behind.split())
                        )
                        database.theorems.append(entry)
                        declared = []
                    case ["name", name, number, *_]:
                        at = int(number) - chunk.entries.start
                        if at >= first and not database.theorems[at].name:
                            database.theorems[at].name = name
        return database.SerializeToString()

    def _entry(self, step: Step, statement: str, file: str, line: int) -> Theorem:
        conclusion = normal_form.normalise(Goal(statement)).conclusion
        shown = sources.display_name(Path(file), self.library.installation.directory)
        return Theorem(
            conclusion=conclusion,
            fingerprint=fingerprint(conclusion),
            twin_key=normal_form.twin_key(conclusion),
            library_tag=[CORE if self.is_of_the_core(step) else "library", shown],
            line=line,
        )

    def _proofs(self, chunk: _Chunk, wanted: Container[int]) -> Iterator[ProofLog]:
        def fingerprint_of(number: int) -> int:
            return int(self.index.fingerprints[number])

        positions, proof = iter(chunk.entries), steps.ArrivingProof(fingerprint_of)
        for fields in (fields for step in chunk.steps for fields in self._events(step, "events")):
            if fields[0] in steps.EVENTS:
                proof.take(fields)
            elif fields[0] in ("entry", "unlogged"):
                if fields[0] == "entry":
                    entry = self.entries[next(positions)]
                    if proof and entry.fingerprint in wanted:
                        yield proof.log(entry, fields[2])
                proof = steps.ArrivingProof(fingerprint_of)


def _chunks(all_steps: Sequence[Step]) -> Iterator[_Chunk]:
    """Those without an entry are left out. The core is one by itself."""
    before = 0
    for _, group in itertools.groupby(
        all_steps, lambda step: (step.path, step.request[0] == "start")
    ):
        run = list(group)
        for at in range(0, len(run), _STEPS_A_CHUNK):
            part = run[at : at + _STEPS_A_CHUNK]
            if part[-1].entries > before:
                yield _Chunk(part, range(before, before := part[-1].entries))
