"""The programs that we make of HOL Light: the server, and the loader of a library."""

import itertools
import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hol_light.native import compiler, instrument, sources
from hol_light.native.compiler import Chain, CompileError
from hol_light.native.installation import SUPPORTED, Installation
from hol_light.native.phrases import Phrase, split
from holist_io.cache import cache_directory, cached_folder, digest
from holist_io.errors import SetupError
from holist_io.progress import Progress, silent

_EXECUTABLE = "holist-hol-light"
_KERNEL_FILES = ("system.ml", "lib.ml", "fusion.ml")
_HOOK_FILES = (
    "holist_work.ml", "holist_tape.ml", "holist_sexp.ml", "holist_known.ml", "holist_origin.ml",
    "holist_steps.ml", "holist_taint.hl", "holist_values.hl", "holist_log.ml", "holist_hook.ml",
    "holist_kernel_hooks.hl",
)  # fmt: skip
_WORKER_FILES = (
    "holist_limit.ml", "holist_notation.hl", "holist_memo.ml", "holist_rewriting.hl",
    "holist_clauses.ml", "holist_scout.ml", "holist_egraph.ml", "holist_polynomials.ml",
    "holist_simplex.ml", "holist_arithmetic.ml", "holist_formulas.ml", "holist_triggers.ml",
    "holist_matching.ml", "holist_proof.ml", "holist_smt.ml", "holist_tactic.ml",
    "holist_signature.ml", "holist_evaluation.hl", "holist_requests.ml", "holist_worker.ml",
)  # fmt: skip
_LOADED_FILES = (
    "holist_interpreter.ml", "holist_newer_core.ml", "holist_settings.ml", "holist_loader.ml",
    "holist_allowed.ml", "holist_phrases.ml", "holist_theorems.ml", "holist_patterns.hl",
    "holist_holes.ml", "holist_restore.hl", "holist_goals.hl", "holist_text.ml",
    "holist_own_tactics.ml", "holist_library.ml",
)  # fmt: skip
_INPUT_FUNCTIONS = ("open", "file_exists", "read_directory", "getenv", "getcwd")
_NAMING_THE_CORE = ("holist_extra_tactics.hl", "holist_table.hl", "holist_evaluation.hl")
_CAPITALS = re.compile(r"\b[A-Z][A-Z\d_]{2,}\b")
_PROCEDURE = re.compile(r"_(TAC|CONV|RULE|RING|ARITH|FIELD)$")
# The compiler's time grows faster than a unit's length, and a long one overflows a stack frame.
_PHRASES_A_UNIT = 400


def server(installation: Installation, progress: Progress = silent) -> Path:
    """The server's executable, compiled now if the cache does not have it."""

    def fill(folder: Path) -> None:
        chain = core(installation, progress).ours(*_WORKER_FILES, "holist_server.ml")
        chain.link(folder / _EXECUTABLE, quick_compare=True)
        # holist_tape.ml says what this records.
        compiler.run(folder, str(folder / _EXECUTABLE), environment={"HOLIST_MODE": "record"})

    return cached_folder("programs", f"server-{key(installation)}", fill) / _EXECUTABLE


def library_program(installation: Installation, progress: Progress = silent) -> Path:
    """The executable that holds a loaded library. The interfaces of the core lie beside it."""

    def fill(folder: Path) -> None:
        base = library_base(installation, progress, is_native=True)
        chain = base.ours(*_WORKER_FILES, *_LOADED_FILES)
        opened = ["Holist_newer_core", *base.opened, "Holist_settings", "Holist_loader"]
        others = [unit.stem.capitalize() for unit in chain.objects if unit.stem != "bignum"]
        folders = list(map(str, installation.package_folders))
        lists = {"folders": folders, "opened": opened, "others": others}
        arguments = (
            f"~{label}:[{'; '.join(map(instrument.literal, items))}]"
            for label, items in lists.items()
        )
        chain = chain.plain("holist_main", f"let () = Holist_library.main {' '.join(arguments)}")
        for unit in chain.objects:
            shutil.copy(unit.with_suffix(".cmi"), folder)
        wrapped = "-Wl" + "".join(f",--wrap=caml_sys_{name}" for name in _INPUT_FUNCTIONS)
        system = str(instrument.OCAML["holist_system.c"])
        libraries = "-linkall", "str.cmxa", "ocamlcommon.cmxa", "ocamlbytecomp.cmxa"
        chain.link(folder / _EXECUTABLE, *libraries, "-ccopt", wrapped, system, quick_compare=True)

    return cached_folder("programs", f"library-{library_key(installation)}", fill) / _EXECUTABLE


def has_server(installation: Installation) -> bool:
    return (cache_directory("programs") / f"server-{key(installation)}").exists()


def key(installation: Installation) -> str:
    """Covers the core and all that we add, as raw bytes, so that a warm start parses nothing."""
    ocaml = (path for path in instrument.OCAML.values() if path.parent.name != "loaded")
    ours = [*Path(__file__).parent.glob("*.py"), *ocaml]
    stock = installation.directory.glob("*.ml")
    contents = (path.read_bytes() for path in (*sorted(ours), *sorted(stock)))
    return digest(Chain.empty(installation, is_native=True).key, instrument.recipe(), *contents)


def library_key(installation: Installation) -> str:
    """Covers the code that runs a loaded library too."""
    return digest(key(installation), *(path.read_bytes() for path in instrument.OCAML.values()))


def core(installation: Installation, progress: Progress, *, is_native: bool = True) -> Chain:
    files = sources.core_files(installation)
    chain = Chain.empty(installation, is_native=is_native).ours("holist_run.ml")
    try:
        if installation.numbers:
            chain = chain.plain("bignum", _as_a_module(installation.numbers, installation))
        before, after = map(sources.without_the_toplevel, _around_the_core(installation))
        chain = chain.stock("hol_prelude", before, "kernel") if before else chain
        for done, path in enumerate(files):
            progress("Compiling HOL Light", done, len(files))
            kind = "kernel" if path.name in _KERNEL_FILES else "core"
            unit = sources.without_the_toplevel(sources.read(path, path.parent))
            chain = chain.stock(f"hol_{path.stem}", unit, kind)
            if path.name == _KERNEL_FILES[-1]:
                chain = chain.ours(*_HOOK_FILES).open("holist_kernel_hooks")
        chain = chain.stock("hol_coda", after, "kernel") if after else chain
        chain = chain.dialect("holist_missing", _stand_ins(files)).open("holist_missing")
        tables = chain.ours("holist_extra_tactics.hl").open("holist_extra_tactics")
        tables = tables.ours("holist_table.hl")
    except CompileError as error:
        raise SetupError(
            f"the HOL Light in {installation.directory} does not compile, and may be unsupported"
            f" ({SUPPORTED} are known to work): {error}"
        ) from error
    progress("Compiling HOL Light", len(files), len(files))
    return tables.closed_to(chain)


def library_base(installation: Installation, progress: Progress, *, is_native: bool) -> Chain:
    """The core as a library sees it."""
    chain = core(installation, progress, is_native=is_native)
    chain = chain.ours("holist_library_hooks.hl").open("holist_library_hooks")
    return chain.ours("holist_state.hl", "holist_scene.hl")


def with_reporting(base: Chain) -> Chain:
    """Adds what runs before and after a library. A library is compiled without it."""
    return base.ours(
        "holist_limit.ml", "holist_notation.hl", "holist_strict.hl", "holist_finish.ml"
    )


def library(base: Chain, phrases: Sequence[Phrase], progress: Progress) -> Chain:
    units = list(_units(phrases))
    chain = base
    for done, unit in enumerate(units):
        progress("Compiling the library", done, len(units))
        chain = chain.stock(f"hol_library_{done}", unit, "library")
        progress("Compiling the library", done + 1, len(units))
    return chain


def link(before: Chain, library: Chain, folder: Path, *, quick_compare: bool) -> Path:
    """Links the units of `before`, then those that `library` adds, then the final report."""
    main = before.plain("holist_main", "let () = Holist_finish.finish ()").objects[-1]
    objects = dict.fromkeys((*before.objects, *library.objects, main))
    replace(before, objects=tuple(objects)).link(folder / _EXECUTABLE, quick_compare=quick_compare)
    return folder / _EXECUTABLE


def _around_the_core(installation: Installation) -> tuple[list[Phrase], list[Phrase]]:
    """Leaves out what hol.ml does to set up the toplevel."""
    before, after = sources.around_the_core(installation.loader, installation)
    if installation.loader.name != "hol.ml":
        return before, after
    if not (numbers := installation.numbers):
        return [], []
    # For some months of 2024, hol.ml ended that by loading the big numbers as a file.
    last = max(at for at, phrase in enumerate(before) if f'"{numbers.name}"' in phrase.tokens)
    return [*split("include Bignum;;", "hol.ml"), *before[last + 1 :]], []


def _as_a_module(path: Path, installation: Installation) -> str:
    """The source of a module that has all that loading the file brings into scope."""
    found = sources.without_the_toplevel(sources.read(path, installation.directory))
    return "".join(re.sub(r"^open\b", "include", phrase.text) + ";;\n" for phrase in found)


def _stand_ins(files: Sequence[Path]) -> str:
    """For the theorems and tactics that we name and that this release has not got."""
    known = set(_CAPITALS.findall(" ".join(path.read_text("latin-1") for path in files)))
    known |= {p.bound_names[0] for p in instrument.our_phrases("holist_extra_tactics.hl")}
    ours = (p for name in _NAMING_THE_CORE for p in instrument.our_phrases(name))
    missing = sorted({t for p in ours for t in p.tokens if _CAPITALS.fullmatch(t)} - known)
    return "".join(
        f'let {name} _ = failwith "this HOL Light has no {name}";;\n'
        if _PROCEDURE.search(name)
        else f"let {name} = TRUTH;;\n"
        for name in missing
    )


def _units(phrases: Sequence[Phrase]) -> Iterator[list[Phrase]]:
    runs = itertools.groupby(phrases, key=lambda p: (p.file, p.is_structural and p.offsets[0] + 1))
    for _, run in runs:
        while unit := list(itertools.islice(run, _PHRASES_A_UNIT)):
            yield unit
