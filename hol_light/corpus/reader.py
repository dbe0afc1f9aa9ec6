"""Opening a corpus folder, or a HOList theorem database in any of its forms."""

import gzip
import io
import os
import zipfile
import zlib
from pathlib import Path

from google.protobuf import text_format
from google.protobuf.message import DecodeError

from hol_light.corpus import borrowed_names, corpus, declarations, published_database
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.index import Index
from hol_light.protos.proof_assistant_pb2 import Theorem, TheoremDatabase
from hol_light.syntax import normal_form
from hol_light.syntax.goals import fingerprint
from holist_io import formats, storage, text_files
from holist_io.cache import cached_folder, digest
from holist_io.errors import BadInputError
from holist_io.progress import Progress, silent

MAX_BYTES = 2**31 - 1
"""A protocol buffer can be no larger."""


def open_corpus(location: str | os.PathLike[str], progress: Progress = silent) -> Corpus:
    """Opens a folder made by `holist corpus build`, or a theorem database.

    A database may be text or binary, and plain, zip or gzip. It is indexed into the cache once.
    Either may be in a bucket.
    """
    if storage.is_remote(location := os.fspath(location)):
        found = open_corpus(_fetched(location.rstrip("/")), progress)
        found.location = location.rstrip("/")
        return found
    path = Path(storage.absolute(location))
    if path.is_dir():
        return Corpus(path, str(path))
    content = text_files.read_bytes(path)

    def fill(folder: Path) -> None:
        progress("Reading the theorem database", 0, 1)
        database = _parse(_unpack(content, path.name), path.name)
        formats.require_readable(path, database.format_version or 1, corpus.FORMAT_VERSION)
        database.DiscardUnknownFields()  # Other programs that write this format may have their own.
        progress("Reading the theorem database", 1, 1)
        _index(database, path.name, progress)
        manifest = {}
        if not (database.notation or any(entry.name for entry in database.theorems)):
            # What is borrowed may differ between releases, and the corpus is still the same one.
            manifest["identity"] = Index.of(database).identity
            borrowed_names.lend(database)
        corpus.save(folder, database, manifest)

    modules = (borrowed_names, declarations, published_database)
    method = (borrowed_names.TABLE, *(Path(module.__file__ or "") for module in modules))
    key = digest(content, str(corpus.FORMAT_VERSION), *(file.read_bytes() for file in method))
    return Corpus(cached_folder("databases", key, fill), str(path))


def _fetched(location: str) -> Path:
    """Of a corpus folder, all but its proofs, which are read where they are."""
    if not storage.exists(location):
        raise BadInputError(f"the corpus {location} does not exist")
    is_folder = storage.exists(f"{location}/{corpus.MANIFEST}")
    paths = [f"{location}/{n}" for n in (corpus.DATABASE, corpus.MANIFEST)] if is_folder else []
    contents = {Path(path).name: text_files.read_bytes(path) for path in paths or [location]}

    def fill(folder: Path) -> None:
        for name, content in contents.items():
            (folder / name).write_bytes(content)

    folder = cached_folder("fetched", digest(*contents, *contents.values()), fill)
    return folder if is_folder else folder / Path(location).name


def _unpack(content: bytes, name: str) -> bytes:
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        elif content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            members = [m for m in archive.namelist() if not m.endswith("/") and "__MACOSX" not in m]
            if len(members) != 1:
                raise BadInputError(f"{name} holds {len(members)} files, not one database")
            content = archive.open(members[0]).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        raise BadInputError(f"{name} is a damaged archive: {error}") from error
    if len(content) > MAX_BYTES:
        raise BadInputError(f"{name} is larger than the limit of 2 GB")
    return content


def _parse(content: bytes, name: str) -> TheoremDatabase:
    try:
        database = TheoremDatabase.FromString(content)
        if database.theorems and all(entry.conclusion for entry in database.theorems):
            return database
    except DecodeError:
        pass
    try:
        database = text_format.Parse(text_files.decode(content, name), TheoremDatabase())
    except text_format.ParseError as error:
        reason = str(error).rpartition("': ")[2][:200]
        raise BadInputError(
            f"{name}, line {error.GetLine()}: not a theorem database: {reason}"
        ) from error
    if not database.theorems:
        raise BadInputError(f"{name} has no theorems")
    return database


def _index(database: TheoremDatabase, name: str, progress: Progress) -> None:
    """Adds what our own databases have from the start."""
    declared: set[tuple[str, str | None]] = set()
    for number, entry in enumerate(database.theorems, start=1):
        try:
            _index_entry(entry, declared)
        except BadInputError as error:
            raise BadInputError(f"{name}, entry {number}: {error}") from error
        progress("Indexing the theorem database", number, len(database.theorems))


def _index_entry(entry: Theorem, declared: set[tuple[str, str | None]]) -> None:
    if entry.hypotheses:
        raise BadInputError("an entry cannot have hypotheses")
    actual = fingerprint(entry.conclusion)
    if entry.fingerprint not in (0, actual):
        raise BadInputError(f"its fingerprint is {actual}, not {entry.fingerprint}")
    entry.fingerprint = actual
    entry.twin_key = normal_form.twin_key(published_database.modernise(entry.conclusion))
    if entry.tag == Theorem.GOAL:
        entry.tag = Theorem.THEOREM
    for declaration in [] if entry.declarations else declarations.infer(entry):
        identity = (declaration.name, declaration.WhichOneof("kind"))
        if identity not in declared:
            declared.add(identity)
            entry.declarations.append(declaration)
