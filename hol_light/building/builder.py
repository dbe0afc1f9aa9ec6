"""Building a corpus by loading a library with its proofs logged."""

import contextlib
import os
import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from hol_light.building import events
from hol_light.corpus import built_from, corpus, splits
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.reader import open_corpus
from hol_light.corpus.recorder import Recorder
from hol_light.native import build, installation, sources
from hol_light.native.loader import Load
from hol_light.native.sources import Library
from hol_light.proofs import files
from hol_light.proofs.log import ProofLog
from hol_light.syntax import tactics
from holist_io import storage
from holist_io.cache import alone, digest, working_folder
from holist_io.errors import BadInputError
from holist_io.progress import Progress, silent

_STEPS_A_FILE = 10_000
_LOGGING = {"HOLIST_MODE": "log"}
_LOCK = "build.lock"
_UNFINISHED = {_LOCK, corpus.PROOFS, corpus.DATABASE} | {
    f"{name}.draft" for name in (corpus.PROOFS, corpus.DATABASE, corpus.MANIFEST)
}


def build_corpus(
    target: str,
    out: str | os.PathLike[str],
    *,
    reference: Corpus | None = None,
    progress: Progress = silent,
) -> Corpus:
    """Builds `starter`, `core`, `complex` or a file, with the splits of `reference` if given.

    If `out` already holds this corpus, made from the same sources, only its splits are set.
    """
    hol = installation.find()
    load = Load(hol, sources.library(target, hol), _LOGGING)
    return _build(load, Path(out).absolute(), reference, progress)


def build_anywhere(
    target: str, out: str, reference: Corpus | None = None, progress: Progress = silent
) -> Corpus:
    """`build_corpus`, where `out` may be in a bucket."""
    if not storage.is_remote(out := storage.absolute(out)):
        return build_corpus(target, out, reference=reference, progress=progress)
    names = {path.rpartition("/")[2] for path in storage.glob(f"{out}/*")}
    if corpus.MANIFEST not in names and not names <= _UNFINISHED:
        raise BadInputError(f"{out} holds files that are not a corpus; choose another")
    folder = working_folder("uploads", digest(out))
    built = build_corpus(target, folder, reference=reference, progress=progress)
    # The manifest goes first and comes last: a folder that has one is whole.
    storage.remove(f"{out}/{corpus.MANIFEST}")
    storage.remove_folder(f"{out}/{corpus.PROOFS}")
    for path in (*built.proof_files(), folder / corpus.DATABASE, folder / corpus.MANIFEST):
        storage.copy(str(path), f"{out}/{path.relative_to(folder)}")
    return open_corpus(out)


def _build(load: Load, folder: Path, reference: Corpus | None, progress: Progress) -> Corpus:
    with _claim(folder):
        if _is_current(folder, load.library):
            built = Corpus(folder, str(folder))
            database, manifest = built.database, built.manifest
        else:
            recorder = Recorder(load.library.name, load.installation)
            database, manifest = recorder.database, _log(load, recorder, folder, progress)
        del database.held_out[:]
        if reference is None:
            splits.assign_by_hash(database.theorems)
        else:
            splits.assign_from(reference.entries, database.theorems)
            database.held_out.extend(sorted(reference.held_out))
        corpus.save(folder, database, manifest)
    return Corpus(folder, str(folder))


def open_or_build(target: str, progress: Progress = silent) -> Corpus:
    """A library is built into the cache on first use, and again when its sources have changed."""
    if not built_from.is_library(target) or (Path(target) / corpus.MANIFEST).exists():
        return open_corpus(target, progress)
    hol = installation.find()
    library = sources.library(target, hol)
    key = digest(build.key(hol), repr(built_from.described(library)))
    folder = working_folder("corpora", f"{library.name}-{key}")
    with alone(folder):
        if not _is_current(folder, library):
            _build(Load(hol, library, _LOGGING), folder, None, progress)
        return Corpus(folder, str(folder))


@contextlib.contextmanager
def _claim(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        names = {path.name for path in folder.iterdir()}
        if corpus.MANIFEST not in names and not names <= _UNFINISHED:
            raise BadInputError(f"{folder} holds files that are not a corpus; choose another")
        lock = FileLock(folder / _LOCK).acquire(timeout=0)
    except Timeout as error:
        raise BadInputError(f"another build is writing to {folder}") from error
    except OSError as error:
        raise BadInputError(f"cannot write to {folder}: {error.strerror}") from error
    with lock:
        yield


def _is_current(folder: Path, library: Library) -> bool:
    if not (folder / corpus.MANIFEST).exists():
        return False
    manifest = corpus.read_manifest(folder)
    return manifest.get("library") == built_from.described(
        library
    ) and built_from.is_of_present_sources(manifest)


def _log(load: Load, recorder: Recorder, folder: Path, progress: Progress) -> dict[str, Any]:
    """Writes the proofs, and gives the manifest."""
    # An older corpus in the folder stays whole until this load has succeeded.
    draft = folder / f"{corpus.PROOFS}.draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    steps: Counter[str] = Counter()
    read = set(map(str, load.library.files))
    for fields in events.of_load(load, progress):
        if fields[0] == "source":
            read.add(fields[1])
        elif log := recorder.take(fields):
            with (draft / f"{steps.total() // _STEPS_A_FILE:05d}{files.SUFFIX}").open("ab") as file:
                file.write((b"" if file.tell() else files.header()) + files.record(log))
            steps[splits.library_of(recorder.database.theorems[-1])] += _count_steps(log)
    (folder / corpus.MANIFEST).unlink(missing_ok=True)
    shutil.rmtree(folder / corpus.PROOFS, ignore_errors=True)
    draft.rename(folder / corpus.PROOFS)
    digests = {path: digest(Path(path).read_bytes()) for path in sorted(read)}
    counts = {"steps": steps, "unlogged": recorder.unlogged}
    return {"library": built_from.described(load.library), **counts, "sources": digests}


def _count_steps(log: ProofLog) -> int:
    counted = tactics.PAPER | tactics.SEARCH_SPELLINGS
    return sum(step.tactic.name in counted for node in log.nodes for step in node.steps)
