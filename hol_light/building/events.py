"""What a library reports as it loads, by the best way of loading that can take it.

Compiled, it is quickest. As a loaded library it may have directives and a loader of its own, and a
load that is cut short resumes. OCaml's toplevel takes anything, at a fifth of the speed.
"""

import contextlib
import re
from collections.abc import Iterator

from hol_light.loaded.cursor import Step
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.loader import StepError
from hol_light.native import loader, phrases, sources
from hol_light.native.loader import Load
from hol_light.native.sources import NeedsToplevelError
from holist_io.progress import Progress

_ONLY_IN_THE_TOPLEVEL = re.compile(
    r"cannot load the compiled code|only the toplevel|Unbound (module|value Top)"
)
# Where the file and the line stand in an event.
_PLACES = {"entry": slice(4, 6), "name": slice(4, 6)}


def of_load(load: Load, progress: Progress) -> Iterator[list[str]]:
    """As `loader.events`. Only the last way of loading that is tried reports anything."""
    with contextlib.suppress(NeedsToplevelError):
        return (yield from loader.compiled_events(load, progress))
    try:
        library = LoadedLibrary(load.library, progress=progress)
    except StepError as error:
        if not _ONLY_IN_THE_TOPLEVEL.search(error.reason):
            raise
        return (yield from loader.toplevel_events(load, str(error), progress))
    with library:
        yield from _recorded(library, progress)


def _recorded(library: LoadedLibrary, progress: Progress) -> Iterator[list[str]]:
    for path in (*sources.core_files(library.installation), *library.contents):
        yield ["source", str(path)]
    yield from (["named axiom", str(n), axiom.name] for n, axiom in library.axioms.items())
    bound: dict[str, str] = {}
    for done, step in enumerate(library.steps):
        progress("Writing the corpus", done, len(library.steps))
        for fields in _of_step(library, step):
            if fields[0] == "name":
                bound[fields[1]] = fields[2]
            yield fields
    progress("Writing the corpus", len(library.steps), len(library.steps))
    with contextlib.closing(library.fork_at(len(library.steps))) as process:
        # The records do not say what a module hides, or what `open` brings in.
        named = {row[0]: row for row in process.request("names").rows("theorem")}
        yield from (["hide", name] for name in bound if name not in named)
        for name, number, behind in named.values():
            if bound.get(name) != number and all(map(phrases.is_identifier, name.split("."))):
                yield ["name", name, number, behind, "", "0"]
        yield from map(_fields, process.request("scene").lines)


def _of_step(library: LoadedLibrary, step: Step) -> Iterator[list[str]]:
    for line in library.records.require(f"{step.key} events").splitlines(keepends=True):
        if (fields := _fields(line))[0] in _PLACES and step.request[0] != "start":
            fields[_PLACES[fields[0]]] = str(step.path), str(step.line)
        yield fields


def _fields(line: bytes) -> list[str]:
    return line[:-1].decode(errors="replace").split("\t")
