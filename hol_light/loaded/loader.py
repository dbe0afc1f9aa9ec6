"""Walking through a library's files, and running each phrase that has no record yet.

A step's record holds for as long as all steps before it, and the files and variables that it has
read, are the same. So after an edit only what follows it is run, and an unchanged library needs no
HOL Light to be walked.
"""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hol_light.loaded import cursor, plan
from hol_light.loaded.cursor import Cursor, Step
from hol_light.loaded.parser import SWITCH, Dialect, Parser, PlacedError
from hol_light.loaded.plan import Instruction
from hol_light.loaded.process import ProcessGoneError, Response
from hol_light.loaded.records import Records
from hol_light.native import build, sources
from hol_light.native.installation import Installation
from hol_light.native.loader import LoadError
from hol_light.native.sources import Library
from holist_io import text_files
from holist_io.cache import digest
from holist_io.errors import BadInputError
from holist_io.progress import Progress

_SECONDS_A_REQUEST = 1.5e-4
# The core's files that are not compiled into the program. Its search database is left out.
_LAST_OF_THE_CORE = ("thecops.ml", "help.ml")
_STARTS_HOL_LIGHT = re.compile(r"hol(_lib)?\.ml|(\w+_)?database(_[\d.]+)?\.ml")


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


class _Record(NamedTuple):
    key: str
    kind: str
    fields: list[str]
    inputs: list[list[str]]
    theorems: list[list[str]]


class _Source(NamedTuple):
    path: Path
    name: str
    text: str


class LibraryLoader:
    def __init__(
        self,
        library: Library,
        installation: Installation,
        records: Records,
        parser: Parser,
        progress: Progress,
    ) -> None:
        self.steps: list[Step] = []
        self.theorems: list[LibraryTheorem] = []
        self._library, self._installation, self._home = (
            library,
            installation,
            installation.directory,
        )
        self._records, self._parser, self._progress = records, parser, progress
        self.cursor = Cursor(installation, records, self.steps, progress)
        self._dialect, self._load_path = Dialect(), [".", "$"]
        self._loading: list[Path] = []
        self._loaded: set[tuple[str, str]] = set()
        self._core = {*sources.core_files(installation), *sources.toplevel_files(installation)}
        self._has_run = False

    def load(self) -> None:
        """Leaves the cursor, and a checkpoint, at the end."""
        loader = _Source(self._home / "hol.ml", "hol.ml", "")
        self._take(
            ("start", build.library_key(self._installation)), loader, Instruction("start", 1, 0, 0)
        )
        version = re.search(r'let hol_version = "[^"]*"', loader.path.read_text("latin-1"))
        self._load_text(loader._replace(text=version[0] if version else ""))
        for path in (self._home / name for name in _LAST_OF_THE_CORE):
            if path.is_file():
                self._load_file(path)
        self.theorems.clear()
        for path in self._library.files:
            self._load_file(path)
        self.cursor.at(len(self.steps))
        self.cursor.keep()

    def _load_file(self, path: Path) -> None:
        text = text_files.as_bytes(text_files.read_bytes(path)).text
        identity = path.name, digest(text)
        if self._library.text is not None and path == self._library.files[-1]:
            text = self._library.text
        self._loading.append(path)
        self._load_text(_Source(path, sources.display_name(path, self._home), text))
        self._loading.pop()
        self._loaded.add(identity)

    def _load_text(self, source: _Source) -> None:
        instructions, activity = (
            plan.of_source(source.text, self._records),
            f"Loading {source.name}",
        )
        for done, instruction in enumerate(instructions):
            if self._has_run and source.path not in self._core:
                self._progress(activity, done, len(instructions))
            try:
                self._follow(instruction, source)
            except PlacedError as error:
                start = instruction.start + (0 if instruction.argument else max(error.start, 0))
                line = instruction.line + source.text.count("\n", instruction.start, start)
                reason = " ".join(error.reason.split())[:1000]
                raise LoadError(f"{source.name}, line {line}: {reason}") from error
        if self._has_run and source.path not in self._core:
            self._progress(activity, len(instructions), len(instructions))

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
        record = self._take(("run", str(int(kind == "proof"))), source, instruction)
        while record.kind == "load":
            verb, name, *folders = record.fields
            if verb == "evaluate":
                self._load_text(source._replace(text=name.encode().decode("latin-1")))
            else:
                self._load_by_name(verb, name, folders)
            record = self._take(("return", "0"), source, instruction)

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
            self.cursor.at(len(self.steps))
            self.cursor.keep()  # A user's own file is the likeliest to be edited.

    def _take(self, request: tuple[str, ...], source: _Source, instruction: Instruction) -> _Record:
        """Adds a step, from its record if that still holds."""
        phrase = instruction.argument or source.text[instruction.start : instruction.end]
        text = phrase if request[0] == "run" else ""
        key = digest(self.steps[-1].key if self.steps else "", *request, text)
        stored = self._records.get_json(key)
        record = _Record(*stored) if stored else None
        if is_new := not record or any(_state_of(*row[:2]) != row[2] for row in record.inputs):
            record = self._recorded(key, self._run(request, text))
        assert record
        for word in instruction.switches:
            self._dialect = self._dialect._replace(**{SWITCH.sub(r"\1", word): word})
        for name, axioms in record.theorems:
            place = source.name, instruction.line, len(self.steps)
            self.theorems.append(
                LibraryTheorem(name, *place, phrase, tuple(map(int, axioms.split())))
            )
        seconds = _SECONDS_A_REQUEST + (self.steps[-1].seconds if self.steps else 0)
        if record.kind == "done":
            seconds += max(float(record.fields[1]), 0)
            self._load_path = record.fields[2:]
        declarations = cursor.declarations_in(Response(record.kind, record.fields, [], b""))
        place_and_dialect = source.name, instruction.line, self._dialect
        self.steps.append(Step(request, key, record.key, declarations, seconds, *place_and_dialect))
        if is_new and request[0] == "start":
            self.cursor.keep()
        elif is_new:
            self.cursor.has_taken_a_step()
        return record

    def _run(self, request: tuple[str, ...], text: str) -> Response:
        self._has_run = True
        try:
            if request[0] == "start":
                return self.cursor.start()
            tree = self._parser.parse(text.encode("latin-1"), self._dialect) if text else b""
            response = self.cursor.at(len(self.steps)).request(*request, payload=tree)
        except ProcessGoneError as error:
            raise PlacedError(-1, -1, "HOL Light crashed, or ran out of memory") from error
        if response.kind == "failed":
            raise PlacedError(*response.fields)
        return response

    def _recorded(self, key: str, response: Response) -> _Record:
        read = dict.fromkeys(map(tuple, response.rows("input")))
        inputs = [[kind, name, _state_of(kind, name)] for kind, name in read]
        named = list(response.rows("named"))
        events = (line for line in response.lines if not line.startswith((b"input\t", b"named\t")))
        after = digest(key, repr(inputs), cursor.declarations_in(response), response.tape)
        record = _Record(after, response.kind, response.fields, inputs, [row[:2] for row in named])
        self._records.put({
            key: json.dumps(record).encode(),
            f"{after} tape": response.tape,
            f"{after} events": b"".join(events),
            f"{after} statements": json.dumps({name: text for name, _, text in named}).encode(),
        })  # fmt: skip
        return record


def _state_of(kind: str, name: str) -> str:
    """Sums up something that a phrase has read. holist_system.c reports these."""
    try:
        match kind:
            case "variable":
                return digest(repr(os.environ.get(name)))
            case "cwd":
                return os.getcwd()
            case "folder":
                return digest(*sorted(os.listdir(name)))
            case "file" if os.path.isfile(name):
                return digest(text_files.read_bytes(name))
        return str(os.path.exists(name))
    except (OSError, BadInputError):
        return "unreadable"
