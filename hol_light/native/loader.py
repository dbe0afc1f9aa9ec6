"""Running a library's load, natively or in the toplevel, and reading what it reports."""

import functools
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from hol_light.native import build, instrument, sources
from hol_light.native.compiler import Chain, CompileError
from hol_light.native.installation import Installation
from hol_light.native.phrases import Phrase
from hol_light.native.process import Child
from hol_light.native.sources import Library, NeedsToplevelError
from holist_io.errors import BadInputError, SetupError
from holist_io.progress import Progress

_STACK_MB = 1024
_WATCHING = "Holist_toplevel.changes := Own.watcher ()"


@dataclass(frozen=True)
class Load:
    installation: Installation
    library: Library
    environment: Mapping[str, str]
    """HOLIST_MODE, and whatever that mode reads."""
    before_library: str = ""
    """OCaml in HOL Light's dialect, to run between the core and the library."""


class LoadError(BadInputError):
    """A phrase that does not compile, or fails."""


def events(load: Load, progress: Progress) -> Iterator[list[str]]:
    """The fields of each event up to the end of the load, which must succeed.

    Beside what the mode reports there is ["source", path] for each file that is read.
    """
    try:
        yield from compiled_events(load, progress)
    except NeedsToplevelError as reason:
        yield from toplevel_events(load, str(reason), progress)


def compiled_events(load: Load, progress: Progress) -> Iterator[list[str]]:
    """If this raises NeedsToplevelError, it does so before the first event."""
    with tempfile.TemporaryDirectory(prefix="holist-") as scratch:
        command, files = _native(load, Path(scratch), progress)
        yield from _reported(
            load, command, files, Path(scratch), functools.partial(progress, "Loading")
        )


def toplevel_events(load: Load, reason: str, progress: Progress) -> Iterator[list[str]]:
    show = functools.partial(progress, f"Loading in the toplevel, as {reason}")
    with tempfile.TemporaryDirectory(prefix="holist-") as scratch:
        yield from _reported(
            load, _toplevel(load, Path(scratch), progress), [], Path(scratch), show
        )


def _reported(
    load: Load,
    command: list[str],
    files: list[Path],
    folder: Path,
    show: Callable[[int, int], None],
) -> Iterator[list[str]]:
    files = [*files, *sources.core_files(load.installation)]
    yield from (["source", str(path)] for path in files)
    total, environment = len(files), {**load.installation.environment, **load.environment}
    seen: set[str] = set()
    for fields in _run(command, environment, folder / "output"):
        if fields[0] == "file":
            seen.add(fields[1])
            if Path(fields[1]).is_absolute() and folder not in Path(fields[1]).parents:
                yield ["source", fields[1]]
            show(len(seen), max(total, len(seen) + 1))
        else:
            yield fields
    show(total, total)


def _native(load: Load, folder: Path, progress: Progress) -> tuple[list[str], list[Path]]:
    found, files = sources.library_phrases(load.library, load.installation)
    base = build.library_base(load.installation, progress, is_native=True)
    try:
        chain = build.library(base, found, progress)
    except CompileError as error:
        if _toplevel_may_accept(str(error), load.installation):
            raise NeedsToplevelError(f"the compiler stops at {error}") from error
        raise LoadError(str(error)) from error
    before = build.with_reporting(base)
    if load.before_library:
        before = before.dialect("holist_before_library", f"{load.before_library};;")
    is_logging = load.environment["HOLIST_MODE"] == "log"
    return [str(build.link(before, chain, folder, quick_compare=is_logging))], files


def _toplevel_may_accept(complaint: str, installation: Installation) -> bool:
    """Whether the complaint could be about the way that we compile, and not about the file."""
    if unbound := re.search(r"Unbound value (\S+)", complaint):
        home = installation.directory
        paths = (*home.glob("hol.ml"), *home.glob("hol_loader.ml"))
        left_out = (sources.read(p, home) for p in (*paths, *sources.toplevel_files(installation)))
        return any(unbound[1] in phrase.bound_names for file in left_out for phrase in file)
    # A value with a weak type is hidden behind a unit.
    return bool(
        re.search("Unbound module|generalized|has type unit|Multiple definition", complaint)
    )


def _toplevel(load: Load, folder: Path, progress: Progress) -> list[str]:
    chain = build.library_base(load.installation, progress, is_native=False)
    chain = build.with_reporting(chain).ours("holist_toplevel.ml")
    chain.make_toplevel(folder / "ocaml")
    return [str(folder / "ocaml"), "-w", "-a", str(_write_toplevel_scripts(load, chain, folder))]


def _write_toplevel_scripts(load: Load, chain: Chain, folder: Path) -> Path:
    """hol.ml, with our compiled core in place of its files and our way of reading a file."""
    installation, home, quoted = load.installation, load.installation.directory, instrument.literal

    def written(name: str, texts: list[str]) -> str:
        (folder / name).write_text(";;\n".join([*texts, ""]), encoding="latin-1")
        return quoted(str(folder / name))

    # A file is parsed before it runs, so HOL Light's dialect needs one of its own.
    dialect = ["set_jrh_lexer", *(f"open {module}" for module in chain.opened)]
    for path in sources.core_files(load.installation):
        identity = f"{quoted(path.name)},Digest.file {quoted(str(path))}"
        dialect.append(f"loaded_files := ({identity}) :: !loaded_files")
    dialect.append(f"load_path := [{'; '.join(quoted(str(p)) for p in load.library.search_path)}]")
    before, after = sources.around_the_core(home / "hol.ml", installation)
    left_out = (path for path in sources.toplevel_files(installation) if not _loads(after, path))
    dialect += (f"loads {quoted(path.name)}" for path in left_out)
    dialect += (phrase.text for phrase in after)
    bindings = instrument.OCAML["holist_bindings.hl"].read_text()
    dialect.append(f"let module Own = struct {bindings} end in {_WATCHING}")
    if load.before_library:
        dialect.append(f"use_file {written('before.ml', [load.before_library])}")
    dialect += (f"loadt {quoted(str(path))}" for path in load.library.files)
    dialect.append("Holist_finish.finish ()")

    plain = ['#directory "+compiler-libs"', f"#directory {quoted(str(home))}"]
    libraries = (
        installation.package("unix", "unix.cma"),
        installation.big_numbers.with_suffix(".cma"),
    )
    for unit in (*libraries, *chain.objects):
        plain += (f"#directory {quoted(str(unit.parent))}", f"#load {quoted(str(unit))}")
    for phrase in before:
        plain.append(phrase.text)
        if "use_file" in phrase.bound_names:
            plain.append("let use_file = Holist_toplevel.use_file")
    if (home / "hol_loader.ml").is_file():
        plain.append("Hol_loader.file_loader := fun path -> Holist_toplevel.use_file path; true")
    plain += (f"#load {quoted(str(plugin))}" for plugin in chain.quotation_plugins())
    written("load.ml", [*plain, f"#use {written('dialect.ml', dialect)}"])
    return folder / "load.ml"


def _loads(found: Iterable[Phrase], path: Path) -> bool:
    return any(f'"{path.name}"' in phrase.tokens for phrase in found)


def _run(command: list[str], environment: Mapping[str, str], output: Path) -> Iterator[list[str]]:
    home = Path(environment["HOLLIGHT_DIR"])
    with (
        output.open("wb") as chatter,
        Child(
            command,
            stack_mb=_STACK_MB,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=chatter,
            bufsize=1 << 20,
        ) as child,
    ):
        assert child.stdout is not None
        file = "hol.ml"
        for line in child.stdout:
            fields = line[:-1].decode(errors="replace").split("\t")
            if fields[0] == "finished":
                return
            if fields[0] == "failed":
                _, file, number, reason = fields
                if number == "0":  # The toplevel's parser prints its own message.
                    reason = f"{reason} {_last_words(output)}"
                    number = next(iter(re.findall(r"line (\d+)", reason)), "1")
                name = sources.display_name(Path(file), home)
                raise LoadError(f"{name}, line {number}: {' '.join(reason.split())[:1000]}")
            if fields[0] == "file":
                file = fields[1]
            yield fields
        raise SetupError(
            f"HOL Light stopped with status {child.wait()} in {file}: {_last_words(output)}"
        )


def _last_words(output: Path) -> str:
    return " ".join(output.read_bytes()[-300:].decode(errors="replace").split())
