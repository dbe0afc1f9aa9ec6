"""Compiling one unit after another, each cached under a key that covers all before it."""

import re
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hol_light.native import instrument
from hol_light.native.installation import Installation
from hol_light.native.phrases import Phrase
from hol_light.native.process import Child
from holist_io.cache import cached_folder, digest
from holist_io.errors import SetupError

_STACK_MB = 1024
_FLAGS = ("-w", "-a", "-alert", "-all", "-error-style", "short", "-I", "+compiler-libs")


class CompileError(SetupError):
    """A tool refused a unit. For the core that is a broken set-up; callers know the rest."""

    def __init__(self, output: str) -> None:
        report = output[max(output.find('File "'), 0) :]
        place = re.sub(r'^File "(.*?)", lines? (\d+).*?:\s', r"\1, line \2: ", report)
        super().__init__(" ".join(place.split())[:1000])


@dataclass(frozen=True)
class Chain:
    """The units compiled so far. Each method returns a longer chain."""

    installation: Installation
    is_native: bool
    key: str
    objects: tuple[Path, ...] = ()
    opened: tuple[str, ...] = ()
    """The modules whose names later HOL Light code sees."""

    @classmethod
    def empty(cls, installation: Installation, *, is_native: bool) -> "Chain":
        syntax = (installation.directory / "pa_j.cmo").read_bytes()
        quotation = instrument.OCAML["holist_quotation.ml"].read_bytes()
        # Switches on one compiler can differ in their packages, and units link only with their own.
        packages = installation.big_numbers.read_bytes()
        version = installation.ocaml_version
        key = digest(version, str(is_native), syntax, quotation, packages, *_FLAGS)
        return cls(installation, is_native, key)

    def ours(self, *files: str) -> "Chain":
        """Adds files of ours: .ml in plain OCaml, .hl in HOL Light's dialect."""
        chain = self
        for file in files:
            path = instrument.OCAML[file]
            add = chain.plain if path.suffix == ".ml" else chain.dialect
            chain = add(path.stem, self._for_this_compiler(path.read_text()))
        return chain

    def plain(self, name: str, source: str) -> "Chain":
        def fill(folder: Path) -> None:
            (folder / f"{name}.ml").write_text(source)
            self._compile(folder, "-c", f"{name}.ml")

        return self._extended(name, source, fill)

    def dialect(self, name: str, source: str) -> "Chain":
        def fill(folder: Path) -> None:
            self._in_dialect(folder, name, source, "-c", *self._quickly)

        return self._extended(name, source, fill)

    def stock(self, name: str, unit: Sequence[Phrase], kind: str) -> "Chain":
        """Adds phrases that are not ours, and opens them. `kind` is kernel, core or library."""

        def fill(folder: Path) -> None:
            interface = self._in_dialect(folder, name, instrument.outline(unit), "-i")
            if kind == "kernel":
                source = instrument.verbatim(unit) + instrument.hiding_weak_values(interface)
            else:
                source = instrument.instrumented(unit, interface, is_core=kind == "core")
            self._in_dialect(
                folder, name, source, "-c", *(self._quickly if kind == "library" else ())
            )

        source = instrument.recipe() + instrument.verbatim(unit)
        return self._extended(name, source, fill).open(name)

    def open(self, name: str) -> "Chain":
        opened = (*self.opened, name.capitalize())
        return replace(self, key=digest(self.key, "open", name), opened=opened)

    def closed_to(self, earlier: "Chain") -> "Chain":
        """Forgets the modules that were opened since `earlier`."""
        return replace(self, key=digest(self.key, earlier.key), opened=earlier.opened)

    def link(self, executable: Path, *options: str, quick_compare: bool) -> None:
        """holist_compare.c says what `quick_compare` does."""
        inputs = ["unix.cmxa", str(self.installation.big_numbers), *options]
        if quick_compare:
            wrapped = "-Wl,--wrap=caml_compare,--wrap=caml_equal,--wrap=caml_notequal"
            inputs += ("-ccopt", wrapped, str(instrument.OCAML["holist_compare.c"]))
        self._compile(executable.parent, "-o", executable.name, *inputs, *map(str, self.objects))

    def camlp5_command(self) -> list[str]:
        """Starts camlp5 with HOL Light's dialect loaded."""
        dialect = self.installation.directory / "pa_j.cmo", *self.quotation_plugins()
        return ["camlp5", self._streams, "pa_o.cmo", "pa_op.cmo", *map(str, dialect)]

    def make_toplevel(self, executable: Path) -> None:
        """The installed `ocaml` hides the compiler's modules, which holist_toplevel.ml needs."""
        self._run(executable.parent, "ocamlmktop", "-o", executable.name, self._streams)

    def quotation_plugins(self) -> list[Path]:
        """What gives backquotes their meaning, where HOL Light's own pa_j does not."""
        if self.installation.expands_quotations:
            return []
        return [self.camlp5_plugin("holist_quotation.ml")]

    def camlp5_plugin(self, name: str) -> Path:
        """Compiles a file of ours that camlp5 is to load."""
        source = instrument.OCAML[name]
        interface = self.installation.package("camlp5", "quotation.cmi")

        def fill(folder: Path) -> None:
            includes = "-I", str(interface.parent), "-I", str(Path(self._streams).parent)
            self._run(
                folder, "ocamlc", *_FLAGS, *includes, "-c", "-o", f"{source.stem}.cmo", str(source)
            )

        key = digest(self.installation.ocaml_version, source.read_bytes(), interface.read_bytes())
        return cached_folder("units", f"{source.stem}-{key}", fill) / f"{source.stem}.cmo"

    def _for_this_compiler(self, source: str) -> str:
        """Empties each line that is marked (* from 5.2 *) or (* before 5.2 *) for other
        versions."""

        def kept(line: re.Match[str]) -> str:
            is_reached = self.installation.ocaml_release >= (int(line[2]), int(line[3]))
            return line[0] if is_reached == (line[1] == "from") else ""

        return re.sub(r"(?m)^ *\(\* (from|before) (\d+)\.(\d+) \*\).*", kept, source)

    @property
    def _streams(self) -> str:
        """A library that camlp5 needs."""
        return str(self.installation.package("camlp-streams", "camlp_streams.cma"))

    @property
    def _quickly(self) -> tuple[str, ...]:
        """For code that spends its time calling the core, and so need not be fast itself."""
        return ("-linscan",) if self.is_native else ()

    def _extended(self, name: str, source: str, fill: Callable[[Path], None]) -> "Chain":
        key = digest(self.key, name, source)
        folder = cached_folder("units", f"{name}-{key}", fill)
        compiled = folder / f"{name}.{'cmx' if self.is_native else 'cmo'}"
        return replace(self, key=key, objects=(*self.objects, compiled))

    def _in_dialect(self, folder: Path, name: str, source: str, *flags: str) -> str:
        (folder / f"{name}.hl").write_bytes(f"set_jrh_lexer;;\n{source}".encode("latin-1"))
        tree = folder / f"{name}.ml"
        opens = (flag for module in self.opened for flag in ("-open", module))
        try:
            dumping = "pr_dump.cmo", "-o", tree.name, "-impl", f"{name}.hl"
            self._run(folder, *self.camlp5_command(), *dumping)
            output = self._compile(folder, *flags, *opens, tree.name)
        except CompileError as error:
            place = re.match(rf"{name}\.hl, line (\d+)", str(error))
            if place and (origin := instrument.origin(source, int(place[1]) - 1)):
                raise CompileError(origin + str(error)[place.end() :]) from None
            raise
        tree.unlink()
        return output

    def _compile(self, folder: Path, *arguments: str) -> str:
        folders = (*self.installation.package_folders, *(unit.parent for unit in self.objects))
        includes = (flag for folder in folders for flag in ("-I", str(folder)))
        compiler = "ocamlopt" if self.is_native else "ocamlc"
        return self._run(folder, compiler, *_FLAGS, *includes, *arguments)

    def _run(self, folder: Path, *command: str) -> str:
        return run(folder, *command, environment=self.installation.environment)


def run(folder: Path, *command: str, environment: Mapping[str, str] | None = None) -> str:
    piped: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with Child(command, stack_mb=_STACK_MB, cwd=folder, env=environment, **piped) as tool:
        output, errors = tool.communicate()
    if tool.returncode:
        raise CompileError(errors.decode(errors="replace") or f"{command[0]} was killed")
    return output.decode("latin-1")
