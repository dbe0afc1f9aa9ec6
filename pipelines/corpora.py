"""Corpora on a disk or in a bucket, where `hol_light` knows only disks."""

from pathlib import Path

import hol_light
from hol_light import BadInputError, Corpus
from hol_light.corpus import corpus as layout
from hol_light.corpus.building import build_corpus
from hol_light.progress import Progress, silent
from hol_light.proofs import files
from holist_io import storage
from holist_io.cache import cache_directory, cached_folder, digest


def open_corpus(location: str, progress: Progress = silent) -> Corpus:
    """From a bucket, only the database is fetched. `proof_files` names the rest."""
    if not storage.is_remote(location):
        return hol_light.open_corpus(storage.absolute(location), progress)
    if not storage.exists(location):
        raise BadInputError(f"the corpus {location} does not exist")
    is_folder = storage.exists(f"{location}/{layout.MANIFEST}")
    paths = [f"{location}/{n}" for n in (layout.DATABASE, layout.MANIFEST)] if is_folder else []
    contents = {Path(path).name: storage.read(path) for path in paths or [location]}

    def fill(folder: Path) -> None:
        for name, content in contents.items():
            (folder / name).write_bytes(content)

    folder = cached_folder("fetched", digest(*contents, *contents.values()), fill)
    corpus = hol_light.open_corpus(folder if is_folder else folder / Path(location).name, progress)
    corpus.location = location
    return corpus


def proof_files(corpus: Corpus) -> list[str]:
    if storage.is_remote(corpus.location):
        return storage.glob(f"{corpus.location}/{layout.PROOFS}/*{files.SUFFIX}")
    return list(map(str, corpus.proof_files()))


def build(target: str, out: str, progress: Progress) -> None:
    if not storage.is_remote(out):
        build_corpus(target, out, progress=progress)
        return
    built = build_corpus(target, cache_directory("uploads") / digest(out), progress=progress)
    # The manifest goes last: a folder that has one is whole.
    for path in (
        *built.proof_files(),
        built.folder / layout.DATABASE,
        built.folder / layout.MANIFEST,
    ):
        storage.copy(str(path), f"{out}/{path.relative_to(built.folder)}")
    storage.remove_folder(str(built.folder))
