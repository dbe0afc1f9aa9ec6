"""The library that a corpus was built from, and whether its sources are still the same."""

from pathlib import Path
from typing import Any

from hol_light.corpus import corpus
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.reader import open_corpus
from hol_light.native import installation, sources
from hol_light.native.sources import Library
from holist_io.cache import digest


def is_library(target: str) -> bool:
    """Whether it is something to build, and not something built."""
    return target in sources.NAMED_LIBRARIES or target.endswith((".ml", ".hl"))


def sources_of(target: str) -> Library | None:
    """Gives the library that a target names, or that of a built corpus if its files are here."""
    if is_library(target) and not (Path(target) / corpus.MANIFEST).exists():
        return sources.library(target, installation.find())
    library = library_of(open_corpus(target))
    return library if library and all(path.is_file() for path in library.files) else None


def library_of(built: Corpus) -> Library | None:
    """What was loaded to build a corpus; None for a database from elsewhere."""
    return sources.described_in(built.manifest, installation.find())


def described(library: Library) -> dict[str, Any]:
    return {
        "name": library.name,
        "files": list(map(str, library.files)),
        "search_path": list(map(str, library.search_path)),
    }


def is_of_present_sources(manifest: dict[str, Any]) -> bool:
    """Whether a corpus has all that a load of its sources, as they are now, would report."""
    # An earlier release did not follow axioms or modules, and said nothing of what it left out.
    return "unlogged" in manifest and all(
        Path(path).is_file() and digest(Path(path).read_bytes()) == known
        for path, known in manifest["sources"].items()
    )
