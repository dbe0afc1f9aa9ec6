"""Walking through a library's files, and running each phrase that has no record yet.

A step's record holds for as long as all steps before it, and the files and variables that it has
read, are the same. So after an edit only what follows it is run, and an unchanged library needs no
HOL Light to be walked.
"""

import contextlib
import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from hol_light.loaded import cursor, plan, proof_text, step_records
from hol_light.loaded.cursor import Cursor, Step
from hol_light.loaded.holes import HoleCollector
from hol_light.loaded.parser import SWITCH, Dialect, Parser, PlacedError
from hol_light.loaded.plan import Instruction
from hol_light.loaded.process import ProcessGoneError, Response
from hol_light.loaded.records import Records
from hol_light.loaded.step_records import StepRecord
from hol_light.native import build, instrument, sources
from hol_light.native.installation import Installation
from hol_light.native.loader import LoadError
from hol_light.native.sources import Library
from holist_io import text_files
from holist_io.cache import digest
from holist_io.progress import Progress

_SECONDS_A_REQUEST = 1.5e-4
# The core's files that are not compiled into the program. Its search database is left out.
_LAST_OF_THE_CORE = ("thecops.ml", "help.ml")
_VERSIONS = re.compile(r"^let (?:\w+_version|version_ge_\w+) = .*;;", re.MULTILINE)
_STARTS_HOL_LIGHT = re.compile(r"hol(_lib)?\.ml|(\w+_)?database(_[\d.]+)?\.ml")


@dataclass(frozen=True)
class LoadOptions:
    """How the hammer loads a file that is being worked on. All paths are resolved."""

    texts: Mapping[Path, str] = field(default_factory=dict)
    """What is loaded in place of some files, with a character for each byte."""
    until: tuple[Path, int] | None = None
    """The load ends before the first phrase of this file that begins after this offset."""
    repairs: Literal["", "file", "project"] = ""
    """Where a proof that fails is taken for a hole: in the library's last file, or also in all
    files outside HOL Light's folder."""
    seconds: float | None = None
    """How long a phrase of `texts`, or one that may be repaired, may run."""


class StepError(LoadError):
    """A phrase does not load. `position` is the number of steps before it."""

    def __init__(self, place: str, reason: str, position: int) -> None:
        super().__init__(f"{place}: {reason}")
        self.place, self.reason, self.position = place, reason, position

    def __reduce__(self) -> tuple[type, tuple[str, str, int]]:
        return StepError, (self.place, self.reason, self.position)


class _FarEnoughError(Exception):
    """The load has come to `LoadOptions.until`."""


class LibraryTheorem(NamedTuple):
    """A theorem that a phrase of the library names."""

    name: str
    file: str
    line: int
    position: int
    """The number of steps before its phrase."""
    phrase: str
    """As the file has it, with a character for each byte."""
    axioms: tuple[int, ...]
    """The numbers of the added axioms that it rests on."""


class _Source(NamedTuple):
    path: Path
    name: str
    text: str
    is_computed: bool = False
    """Whether a running phrase has made this text, which then stands in no file."""


class LibraryLoader:
    def __init__(
        self,
        library: Library,
        options: LoadOptions,
        installation: Installation,
        records: Records,
        parser: Parser,
        progress: Progress,
    ) -> None:
        self.steps: list[Step] = []
        self.theorems: list[LibraryTheorem] = []
        self.holes = HoleCollector()
        self.contents: dict[Path, bytes] = {}
        """What each file held when it was read, by its resolved path."""
        self.spans: dict[Path, range] = {}
        """The steps of each file, with those of the files that it loads."""
        self._library, self._options = library, options
        self._installation, self._home = installation, installation.directory
        self._records, self._parser, self._progress = records, parser, progress
        self.cursor = Cursor(installation, records, self.steps, progress)
        self._dialect, self._load_path = Dialect(), [".", "$"]
        self._loading: list[Path] = []
        self._loaded: set[tuple[str, str]] = set()
        self._unlisted: list[Path] = []
        """The loaded files that OCaml's `loaded_files` does not have yet."""
        self._reads_loaded_files = False
        self._core = {*sources.core_files(installation), *sources.toplevel_files(installation)}
        self._has_run = False

    def load(self) -> None:
        """Leaves a checkpoint at the end, if anything had to be run."""
        loader = _Source(self._home / "hol.ml", "hol.ml", "")
        start = "start", build.library_key(self._installation), step_records.VERSION
        self._take(start, loader, Instruction("start", 1, 0, 0))
        versions = _VERSIONS.findall(loader.path.read_text("latin-1"))
        self._load_text(loader._replace(text="\n".join(versions)))
        for path in (self._home / name for name in _LAST_OF_THE_CORE):
            if path.is_file():
                self._load_file(path)
        self.theorems.clear()
        with contextlib.suppress(_FarEnoughError):
            for path in self._library.files:
                if path.resolve() not in self.spans:
                    self._load_file(path)
        if self._has_run:
            self.keep_warm()

    def keep_warm(self) -> None:
        self.cursor.at(len(self.steps))
        self.cursor.keep()

    def _load_file(self, path: Path) -> None:
        resolved, first = path.resolve(), len(self.steps)
        content = self.contents.setdefault(resolved, text_files.read_bytes(path))
        text = text_files.as_bytes(content).text
        name = sources.display_name(path, self._home)
        self._loading.append(path)
        try:
            self._load_text(_Source(resolved, name, self._options.texts.get(resolved, text)))
        finally:
            self.spans.setdefault(resolved, range(first, len(self.steps)))
        self._loading.pop()
        self._loaded.add((path.name, digest(text)))
        self._unlisted.append(path)

    def _load_text(self, source: _Source) -> None:
        instructions = plan.of_source(source.text, self._records)
        last_path, last_offset = self._options.until or (None, 0)
        is_last = source.path == last_path and not source.is_computed
        for done, instruction in enumerate(instructions):
            if is_last and instruction.start > last_offset:
                raise _FarEnoughError
            self._show(source, done, len(instructions))
            try:
                self._follow(instruction, source)
            except PlacedError as error:
                start = instruction.start + (0 if instruction.argument else max(error.start, 0))
                line = instruction.line + source.text.count("\n", instruction.start, start)
                reason = " ".join(error.reason.split())[:1000]
                raise StepError(f"{source.name}, line {line}", reason, len(self.steps)) from error
        self._show(source, len(instructions), len(instructions))

    def _show(self, source: _Source, done: int, total: int) -> None:
        if self._has_run and source.path not in self._core:
            self._progress(f"Loading {source.name}", done, total)

    def _follow(self, instruction: Instruction, source: _Source) -> None:
        kind, argument = instruction.kind, instruction.argument
        if kind == "refuse":
            raise PlacedError(-1, -1, argument)
        if kind in ("needs", "loads", "loadt", "use"):
            self._load_by_name(kind, argument, ["$"] if kind == "loads" else self._load_path)
            return
        if kind in ("begin module", "end module"):
            self._take((kind, argument) if argument else (kind,), source, instruction)
            return
        request = "run", str(int(kind == "proof"))
        self._reads_loaded_files |= (
            "loaded_files" in source.text[instruction.start : instruction.end]
        )
        self._update_loaded_files(source, instruction)
        if self._may_repair(source):
            record = self._take_or_leave_holes(request, source, instruction)
        else:
            record = self._take(request, source, instruction)
        while record.kind == "load":
            verb, name, *folders = record.fields
            if verb == "evaluate":
                self._load_text(
                    source._replace(text=name.encode().decode("latin-1"), is_computed=True)
                )
            else:
                self._load_by_name(verb, name, folders)
            self._update_loaded_files(source, instruction)
            record = self._take(("return", "0"), source, instruction)

    def _update_loaded_files(self, source: _Source, instruction: Instruction) -> None:
        """Only a library with its own loader gets the list. It has the files' digests, so after it
        even a changed comment makes all that follows run again."""
        if not (self._reads_loaded_files and self._unlisted):
            return
        identities = "; ".join(
            f"{instrument.literal(path.name)},"
            f'Digest.from_hex "{hashlib.md5(self.contents[path.resolve()]).hexdigest()}"'
            for path in reversed(self._unlisted)
        )
        self._unlisted.clear()
        phrase = f"loaded_files := [{identities}] @ !loaded_files"
        self._take(("run", "0"), source, instruction._replace(argument=phrase, switches=()))

    def _load_by_name(self, verb: str, name: str, folders: Sequence[str]) -> None:
        """After HOL Light's own load path, the library's folder is searched."""
        own = [re.sub(r"^\$(?=/|$)", lambda _: str(self._home), folder) for folder in folders]
        others = list(map(str, self._library.search_path)) if folders != ["$"] else []
        paths = (Path(os.path.abspath(Path(folder, name))) for folder in (*own, *others))
        if (path := next(filter(Path.is_file, paths), None)) is None:
            raise PlacedError(-1, -1, f"cannot find {name}")
        if path in self._core or (
            path.is_relative_to(self._home) and _STARTS_HOL_LIGHT.fullmatch(path.name)
        ):
            return
        text = text_files.as_bytes(text_files.read_bytes(path)).text
        if verb == "needs" and (path.name, digest(text)) in self._loaded:
            return
        if path in self._loading:
            raise PlacedError(-1, -1, f"{name} ends up loading itself")
        self._load_file(path)
        if self._has_run and not self._loading[-1].is_relative_to(self._home):
            self.keep_warm()  # A user's own file is the likeliest to be edited.

    def _may_repair(self, source: _Source) -> bool:
        if not self._options.repairs or source.is_computed:
            return False
        is_outside = not source.path.is_relative_to(self._home.resolve())
        is_last = source.path == self._library.files[-1].resolve()
        return is_last or (is_outside and self._options.repairs == "project")

    def _take_or_leave_holes(
        self, request: tuple[str, ...], source: _Source, instruction: Instruction
    ) -> StepRecord:
        """If the phrase fails, it is loaded with a hole in place of each of its proofs."""
        phrase = instruction.argument or source.text[instruction.start : instruction.end]
        failure = digest(self.steps[-1].key, phrase, "fails")
        if self._records.get(failure) is None:
            try:
                return self._take(request, source, instruction)
            except PlacedError:
                if not proof_text.without_proofs(phrase)[1]:
                    raise
                self.cursor.close()
        text, old_proofs = proof_text.without_proofs(phrase)
        record = self._take(request, source, instruction._replace(argument=text), old_proofs)
        self._records.put({failure: b""})
        return record

    def _take(
        self,
        request: tuple[str, ...],
        source: _Source,
        instruction: Instruction,
        old_proofs: Mapping[int, proof_text.Span] | None = None,
    ) -> StepRecord:
        """Adds a step, from its record if that still holds."""
        phrase = instruction.argument or source.text[instruction.start : instruction.end]
        text, last = phrase if request[0] == "run" else "", self.steps[-1] if self.steps else None
        key = digest(last.key if last else "", *request, text)
        stored = step_records.find(self._records, key)
        is_limited = source.path in self._options.texts or self._may_repair(source)
        limit = self._options.seconds if is_limited else None
        record = stored or step_records.store(
            self._records, key, text, self._run(request, text, limit)
        )
        for word in instruction.switches:
            self._dialect = self._dialect._replace(**{SWITCH.sub(r"\1", word): word})
        for name, axioms in record.theorems:
            place = source.name, instruction.line, len(self.steps)
            self.theorems.append(
                LibraryTheorem(name, *place, phrase, tuple(map(int, axioms.split())))
            )
        seconds = _SECONDS_A_REQUEST + (last.seconds if last else 0)
        if record.kind == "done":
            seconds += max(float(record.fields[1]), 0)
            self._load_path = record.fields[2:]
        step = Step(
            request=request,
            record=key,
            key=record.key,
            declarations=cursor.declarations_in(Response(record.kind, record.fields, [], b"")),
            seconds=seconds,
            file=source.name,
            line=instruction.line,
            dialect=self._dialect,
            path=source.path,
            start=instruction.start,
            entries=record.entries + (last.entries if last else 0),
            phrase=text,
            context=digest(last.context if last else "", *request, record.meaning),
        )
        if record.marks or record.theorems:
            text_of_the_file = None if source.is_computed else source.text
            self.holes.take(len(self.steps), step, record, text_of_the_file, old_proofs or {})
        self.steps.append(step)
        if not stored and request[0] == "start":
            self.cursor.keep()
        elif not stored:
            self.cursor.has_taken_a_step()
        return record

    def _run(self, request: tuple[str, ...], text: str, seconds: float | None) -> Response:
        self._has_run = True
        try:
            if request[0] == "start":
                return self.cursor.start()
            tree = self._parser.parse(text.encode("latin-1"), self._dialect) if text else b""
            process = self.cursor.at(len(self.steps))
            response = process.request(*request, payload=tree, timeout=seconds)
        except ProcessGoneError as error:
            raise PlacedError(-1, -1, "HOL Light crashed, or ran out of memory") from error
        if response.kind == "timeout":
            raise PlacedError(-1, -1, f"it takes more than {seconds:g} s")
        if response.kind == "failed":
            raise PlacedError(*response.fields)
        return response
