"""Finding HOL Light and the OCaml tools on this machine."""

import functools
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from holist_io.errors import SetupError

SUPPORTED = "Debian 12's HOL Light (20230128, OCaml 4.13) and Debian 13's (3.0.0, OCaml 5.3)"
_INSTALL = "run `sudo apt-get install hol-light libnum-ocaml-dev`"
_DEBIAN_DIRECTORY = "/usr/share/hol-light"
# HOL Light called itself 2.20++ for many years, and still does in release 3.0.0.
_VERSIONS = re.compile(r"2\.20\+*|3\.\d.*")
_NEEDED_FILES = ("fusion.ml", "metis.ml", "firstorder.ml", "compute.ml", "define.ml")
_OCAML_FROM, _OCAML_BELOW = (4, 13), (6, 0)


@dataclass(frozen=True)
class Installation:
    directory: Path
    """HOL Light's sources."""
    ocaml_library: Path
    ocaml_version: str

    @property
    def is_release_3(self) -> bool:
        """It lists its core in hol_lib.ml, and has its big numbers in a module of their own."""
        return (self.directory / "hol_lib.ml").is_file()

    @property
    def loader(self) -> Path:
        """The file that loads the core."""
        return self.directory / ("hol_lib.ml" if self.is_release_3 else "hol.ml")

    @property
    def uses_zarith(self) -> bool:
        """As HOL Light's own Makefile decides."""
        return self.is_release_3 and _numbers(self.ocaml_version) >= (4, 14)

    @property
    def big_numbers(self) -> Path:
        """The native archive of Zarith or Num."""
        package, archive = ("zarith", "zarith") if self.uses_zarith else ("num", "nums")
        return self.package(package, f"{archive}.cmxa")

    def package(self, name: str, file: str) -> Path:
        """A file of an OCaml package, where Debian or opam puts it."""
        library = self.ocaml_library
        for folder in (library / name, library, library.parent / name):
            if (folder / file).is_file():
                return folder / file
        debian = name if name == "camlp5" else f"lib{name}-ocaml-dev"
        raise SetupError(f"OCaml's {name} is not in {library}: run `sudo apt-get install {debian}`")


def find() -> Installation:
    """The HOL Light that HOLLIGHT_DIR names, or else Debian's."""
    chosen = os.environ.get("HOLLIGHT_DIR")
    directory = Path(chosen or _DEBIAN_DIRECTORY).expanduser().absolute()
    if not (directory / "hol.ml").is_file():
        remedy = "correct or unset HOLLIGHT_DIR" if chosen else _INSTALL
        raise SetupError(f"HOL Light is not in {directory}: {remedy}")
    _refuse_unsupported(directory)
    if not (directory / "pa_j.cmo").is_file():
        raise SetupError(f"HOL Light in {directory} has no pa_j.cmo: run `make` there")
    for tool in ("ocamlopt", "camlp5"):
        if shutil.which(tool) is None:
            raise SetupError(f"{tool} is not on PATH: {_INSTALL}")
    found = Installation(directory, Path(_ask_compiler("-where")), _ask_compiler("-version"))
    if not _OCAML_FROM <= _numbers(found.ocaml_version) < _OCAML_BELOW:
        raise SetupError(f"OCaml {found.ocaml_version} is not supported; {SUPPORTED} are")
    _ = found.big_numbers
    return found


def _refuse_unsupported(directory: Path) -> None:
    source = (directory / "hol.ml").read_text(encoding="latin-1")
    stated = re.search(r'let\s+hol_version\s*=\s*"([^"\n]*)"', source)
    if stated is None or not _VERSIONS.fullmatch(stated[1]):
        reason = f"its version is {stated[1]}" if stated else "its hol.ml states no version"
    elif missing := [name for name in _NEEDED_FILES if not (directory / name).is_file()]:
        reason = f"it has no {missing[0]}"
    else:
        return
    raise SetupError(f"the HOL Light in {directory} is not supported: {reason}. {SUPPORTED} are")


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


@functools.cache
def _ask_compiler(flag: str) -> str:
    answer = subprocess.run(["ocamlopt", flag], capture_output=True, text=True, check=False)
    if answer.returncode:
        raise SetupError(f"`ocamlopt {flag}` failed: {answer.stderr.strip()}")
    return answer.stdout.strip()
