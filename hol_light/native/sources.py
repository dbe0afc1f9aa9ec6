"""Which phrases a library consists of, in the order in which HOL Light would load them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hol_light.native import phrases
from hol_light.native.installation import Installation
from hol_light.native.phrases import Phrase
from holist_io import storage, text_files
from holist_io.errors import BadInputError

# Help and the search database need the toplevel, and thecops.ml has a weak type variable
# inside a module. No theorem of the core depends on them.
TOPLEVEL_ONLY_FILES = ("thecops.ml", "help.ml", "database.ml")
NAMED_LIBRARIES = ("core", "starter", "complex")
_COMPLEX = "Multivariate/make_complex.ml"
_LAST_OF_STARTER = "Library/iter.ml"
_HARMLESS_DIRECTIVES = ("install_printer", "remove_printer", "print_depth", "print_length")
_TOPLEVEL_NAMES = frozenset(
    {"needs", "loads", "loadt", "load_path", "use_file", "Toploop", "Topdirs"}
)
_SEARCH_DATABASE = re.compile(r"(\w+_)?database\.ml")


class NeedsToplevelError(Exception):
    """The library does something that only OCaml's toplevel can do."""


@dataclass(frozen=True)
class Library:
    """What is loaded after the core."""

    name: str
    files: tuple[Path, ...]
    search_path: tuple[Path, ...]
    """Where `needs` looks, in order."""


def library(target: str, installation: Installation) -> Library:
    """`core`, `starter`, `complex`, or a file found as `needs` would find it."""
    home = installation.directory
    if target == "core":
        return Library(target, (), (home,))
    if target == "complex":
        return Library(target, (home / _COMPLEX,), (home,))
    if target == "starter":
        files = loaded_by(read(home / _COMPLEX, home))
        files = files[: files.index(_LAST_OF_STARTER) + 1]
        return Library(target, tuple(home / file for file in files), (home,))
    if (path := _locate(target, installation.load_path)) is None:
        places = " or ".join(map(str, installation.load_path))
        raise BadInputError(f"{target} is not starter, core, complex, or a file in {places}")
    return of_file(path, installation)


def library_or_corpus(target: str, installation: Installation) -> Library:
    """Like `library`, but the folder of a built corpus stands for the library that it was built
    from."""
    if not (manifest := Path(target, "corpus.json")).is_file():
        return library(target, installation)
    if (found := described_in(storage.read_json(str(manifest)), installation)) is None:
        raise BadInputError(f"the corpus {target} was not built from sources")
    return found


def described_in(manifest: Mapping[str, Any], installation: Installation) -> Library | None:
    """Gives what was loaded to build a corpus, or None for a database from elsewhere."""
    if (described := manifest.get("library")) is None:
        return None
    if described["name"] in NAMED_LIBRARIES and len(described["search_path"]) == 1:
        return library(described["name"], installation)
    paths, search_path = (tuple(map(Path, described[key])) for key in ("files", "search_path"))
    return Library(described["name"], paths, search_path)


def of_file(path: Path, installation: Installation) -> Library:
    name = path.parent.name if path.stem == "make" else path.stem
    search_path = (*installation.load_path, path.parent)
    return Library(name if name != "core" else "core.ml", (path,), search_path)


def joined(libraries: Sequence[Library]) -> Library:
    """Gives the library that loads them in turn."""
    files = tuple(file for each in libraries for file in each.files)
    folders = dict.fromkeys(folder for each in libraries for folder in each.search_path)
    return Library(libraries[-1].name, files, tuple(folders))


def core_files(installation: Installation) -> list[Path]:
    home = installation.directory
    files = loaded_by(read(installation.loader, home))
    return [home / file for file in files if file not in TOPLEVEL_ONLY_FILES]


def around_the_core(path: Path, installation: Installation) -> tuple[list[Phrase], list[Phrase]]:
    """What hol.ml or the core's loader has before it loads the core, and what after."""
    names = {f'"{file.name}"' for file in (installation.loader, *core_files(installation))}
    found = read(path, installation.directory)
    loads = [i for i, p in enumerate(found) if "loads" in p.tokens and names.intersection(p.tokens)]
    return found[: loads[0]], found[loads[-1] + 1 :]


def without_the_toplevel(found: Iterable[Phrase]) -> list[Phrase]:
    """Phrases of the core, less those that set up the toplevel."""
    return [
        phrase
        for phrase in found
        if phrase.tokens[0] not in ("#", "Quotation", "set_jrh_lexer")
        and not load_in(phrase)
        and "Hol_loader" not in phrase.tokens
    ]


def library_phrases(
    library: Library, installation: Installation
) -> tuple[list[Phrase], list[Path]]:
    """The phrases, and every file that was read for them."""
    home = installation.directory
    paths: list[Path] = []
    loaded = set(map(_identity, (*toplevel_files(installation), *core_files(installation))))

    def follow(path: Path, parents: tuple[Path, ...]) -> Iterator[Phrase]:
        paths.append(path)
        for phrase in read(path, home):
            place = f"{phrase.file}, line {phrase.line}"
            if load := load_in(phrase):
                verb, name = load
                needed = _locate(name, (home,) if verb == "loads" else library.search_path)
                if needed is None:
                    raise BadInputError(f"{place}: cannot find {name}")
                is_search_database = needed.is_relative_to(home) and _SEARCH_DATABASE.fullmatch(
                    needed.name
                )
                if is_search_database or (verb == "needs" and _identity(needed) in loaded):
                    continue
                if needed in (*parents, path):
                    raise BadInputError(f"{place}: {name} ends up loading itself")
                yield from follow(needed, (*parents, path))
            elif phrase.tokens[0] == "#":
                if not phrase.text.removeprefix("#").startswith(_HARMLESS_DIRECTIVES):
                    raise NeedsToplevelError(f"{place} is a directive")
            elif used := _TOPLEVEL_NAMES.intersection(phrase.tokens):
                raise NeedsToplevelError(f"{place} uses {min(used)}")
            else:
                yield phrase
        loaded.add(_identity(path))

    return [phrase for path in library.files for phrase in follow(path, ())], paths


def toplevel_files(installation: Installation) -> list[Path]:
    paths = (installation.directory / name for name in TOPLEVEL_ONLY_FILES)
    return [path for path in paths if path.is_file()]


def read(path: Path, home: Path) -> list[Phrase]:
    source = text_files.as_bytes(text_files.read_bytes(path)).text
    return list(phrases.split(source, display_name(path, home)))


def display_name(path: Path, home: Path) -> str:
    """The name by which `needs` would be given this file."""
    for root in (home, Path.cwd()):
        if path.is_relative_to(root):
            return str(path.relative_to(root))
    return str(path)


def loaded_by(found: Iterable[Phrase]) -> list[str]:
    """The files that these phrases load, as they name them."""
    return [load[1] for load in map(load_in, found) if load]


def load_in(phrase: Phrase) -> tuple[str, str] | None:
    """The verb and file of a phrase that does nothing but load a file."""
    match [token for token in phrase.tokens if token not in "#()"]:
        case [("needs" | "loads" | "loadt" | "use") as verb, name] if name.startswith('"'):
            return verb, name[1:-1].encode("latin-1").decode(errors="surrogateescape")
    return None


def _locate(name: str, search_path: tuple[Path, ...]) -> Path | None:
    return next((root / name for root in search_path if (root / name).is_file()), None)


def _identity(path: Path) -> tuple[str, bytes]:
    """HOL Light takes files of the same name and content to be the same."""
    return path.name, path.read_bytes()
