"""Finding HOL Light and the OCaml tools on this machine."""

import functools
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from holist_io.errors import SetupError

SUPPORTED = "Debian 12's and Debian 13's HOL Light, and release 3.1.0,"
DEBIAN_DIRECTORY = Path("/usr/share/hol-light")
_INSTALL = "run `sudo apt-get install hol-light libnum-ocaml-dev`"
_IN_A_SWITCH = "lib/hol_light"
_OCAML_FROM, _OCAML_BELOW = (4, 13), (6, 0)
_LOAD_PATH_PART = re.compile(r"""(?:\\.|"[^"]*"|'[^']*'|[^:])+""")


@dataclass(frozen=True)
class Installation:
    directory: Path
    """HOL Light's sources."""
    ocaml_library: Path
    ocaml_version: str
    prefix: Path | None = None
    """Where its tools and OCaml packages are installed, such as an opam switch."""

    @property
    def loader(self) -> Path:
        """The file that loads the core."""
        return _loader(self.directory)

    @property
    def numbers(self) -> Path | None:
        """Later releases have their big numbers in a module of their own."""
        path = self.directory / f"bignum_{'zarith' if self.uses_zarith else 'num'}.ml"
        return path if path.is_file() else None

    @property
    def ocaml_release(self) -> tuple[int, ...]:
        return _numbers(self.ocaml_version)

    @property
    def package_folders(self) -> list[Path]:
        """Where the OCaml packages that we link have their interfaces."""
        files = (self.package(name, f"{name}.cmi") for name in ("unix", "str"))
        return [file.parent for file in (*files, self.big_numbers)]

    @property
    def uses_zarith(self) -> bool:
        """As HOL Light's own Makefile decides."""
        is_able = (self.directory / "bignum_zarith.ml").is_file()
        return is_able and self.ocaml_release >= (4, 14)

    @property
    def expands_quotations(self) -> bool:
        """Whether its pa_j does. Earlier ones leave that to system.ml, in the toplevel."""
        return b"Quotation.add" not in (self.directory / "system.ml").read_bytes()

    @property
    def big_numbers(self) -> Path:
        """The native archive of Zarith or Num."""
        package, archive = ("zarith", "zarith") if self.uses_zarith else ("num", "nums")
        return self.package(package, f"{archive}.cmxa")

    @property
    def environment(self) -> dict[str, str]:
        """For its tools, and for a HOL Light that we make of it."""
        return _environment(self.prefix) | {"HOLLIGHT_DIR": str(self.directory)}

    @property
    def load_path(self) -> tuple[Path, ...]:
        """Where `needs` looks."""
        parts = _LOAD_PATH_PART.findall(os.environ.get("HOLLIGHT_LOAD_PATH", ""))
        own = (re.sub(r"^\$(?=/|$)", lambda _: str(self.directory), part) for part in parts)
        return Path.cwd(), self.directory, *(Path(part).absolute() for part in own)

    def package(self, name: str, file: str) -> Path:
        """A file of an OCaml package, where Debian or opam puts it."""
        library = self.ocaml_library
        # A switch on the system's compiler shares its library, and keeps packages in its own.
        own = [self.prefix / "lib" / name] if self.prefix else []
        for folder in (*own, library / name, library, library.parent / name):
            if (folder / file).is_file():
                return folder / file
        debian = name if name == "camlp5" else f"lib{name}-ocaml-dev"
        switch = self.prefix or library.parent.parent
        if _is_switch(switch):
            raise SetupError(f"OCaml's {name} is not in {switch}: run `opam install {name}`")
        raise SetupError(f"OCaml's {name} is not in {library}: run `sudo apt-get install {debian}`")


def find() -> Installation:
    """The HOL Light that HOLLIGHT_DIR names; or else opam's, or Debian's."""
    chosen = os.environ.get("HOLLIGHT_DIR")
    usual = (path for path in _usual_places() if (path / "hol.ml").is_file())
    directory = Path(chosen or next(usual, DEBIAN_DIRECTORY)).expanduser().absolute()
    if not (directory / "hol.ml").is_file():
        remedy = "correct or unset HOLLIGHT_DIR" if chosen else _INSTALL
        raise SetupError(f"HOL Light is not in {directory}: {remedy}")
    _refuse_unsupported(directory)
    if not (directory / "pa_j.cmo").is_file():
        raise SetupError(f"HOL Light in {directory} has no pa_j.cmo: run `make` there")
    prefix = _prefix_of(directory)
    tools = {
        n: shutil.which(n, path=_environment(prefix).get("PATH")) for n in ("ocamlopt", "camlp5")
    }
    for name in (name for name, path in tools.items() if path is None):
        is_opams = name == "camlp5" and prefix and _is_switch(prefix)
        remedy = "run `opam install camlp5`" if is_opams else _INSTALL
        raise SetupError(f"{name} is not on PATH: {remedy}")
    library, version = (_ask_compiler(tools["ocamlopt"], flag) for flag in ("-where", "-version"))
    if not _OCAML_FROM <= _numbers(version) < _OCAML_BELOW:
        raise SetupError(f"OCaml {version} is not supported; 4.13 to 5 are")
    found = Installation(directory, Path(library), version, prefix)
    _ = found.big_numbers
    return found


def _usual_places() -> Iterator[Path]:
    """A project's own switch, the switch in use, and the HOL Light that `hol.sh` starts."""
    yield from (folder / "_opam" / _IN_A_SWITCH for folder in (Path.cwd(), *Path.cwd().parents))
    if switch := os.environ.get("OPAM_SWITCH_PREFIX"):
        yield Path(switch) / _IN_A_SWITCH
    if script := shutil.which("hol.sh"):
        yield Path(script).resolve().parent
        yield Path(script).resolve().parent.parent / _IN_A_SWITCH


def _prefix_of(directory: Path) -> Path | None:
    """The switch that a HOL Light lies in or has of its own, or else the one in use."""
    in_use = os.environ.get("OPAM_SWITCH_PREFIX")
    if directory == DEBIAN_DIRECTORY:
        return Path("/usr") if in_use else None
    switches = [directory / "_opam"] + [directory.parent.parent] * directory.match(_IN_A_SWITCH)
    own = (path for path in switches if _is_switch(path) or (path / "bin" / "camlp5").exists())
    return next(own, Path(in_use) if in_use else None)


def _is_switch(folder: Path) -> bool:
    return (folder / ".opam-switch").is_dir()


def _environment(prefix: Path | None) -> dict[str, str]:
    """What `opam env` would set."""
    if prefix is None:
        return dict(os.environ)
    stubs = (prefix / "lib" / folder for folder in ("stublibs", "ocaml/stublibs", "ocaml"))
    path = os.pathsep.join([str(prefix / "bin"), *os.get_exec_path()])
    return {**os.environ, "PATH": path, "CAML_LD_LIBRARY_PATH": os.pathsep.join(map(str, stubs))}


def _loader(directory: Path) -> Path:
    return directory / ("hol_lib.ml" if (directory / "hol_lib.ml").is_file() else "hol.ml")


def _refuse_unsupported(directory: Path) -> None:
    source = _loader(directory).read_text(encoding="latin-1")
    loaded = re.findall(r'(?m)^loads "([^"\n]*)"', source)
    if "fusion.ml" not in loaded:
        stated = re.search(r'let\s+hol_version\s*=\s*"([^"\n]*)"', source)
        reason = f"its version is {stated[1]}, and " if stated else ""
        reason += "it loads no fusion.ml"
    elif missing := [name for name in loaded if not (directory / name).is_file()]:
        reason = f"it has no {missing[0]}"
    else:
        return
    raise SetupError(f"the HOL Light in {directory} is not supported: {reason}. {SUPPORTED} are")


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


@functools.cache
def _ask_compiler(compiler: str, flag: str) -> str:
    answer = subprocess.run([compiler, flag], capture_output=True, text=True, check=False)
    if answer.returncode:
        raise SetupError(f"`ocamlopt {flag}` failed: {answer.stderr.strip()}")
    return answer.stdout.strip()
