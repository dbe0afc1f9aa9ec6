"""The public face of a loaded library: its theorems, and proof states to branch from."""

import contextlib
import contextvars
import difflib
import json
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from hol_light.assistant import cancellation
from hol_light.loaded import attempts
from hol_light.loaded.attempts import Advance, TextError
from hol_light.loaded.cursor import Cursor, DivergedError
from hol_light.loaded.holes import Hole
from hol_light.loaded.loader import LibraryLoader, LibraryTheorem, LoadOptions
from hol_light.loaded.parser import Parser
from hol_light.loaded.process import LibraryProcess, ProcessGoneError
from hol_light.loaded.records import DamagedRecordsError, Records
from hol_light.loaded.states import Origin, ProofState, TextProver
from hol_light.native import build, installation, sources
from hol_light.native.sources import Library
from holist_io.cache import alone, cache_directory, digest
from holist_io.errors import BadInputError, SetupError
from holist_io.progress import Progress, silent

_MOST_LOADS = 8
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def load(
    library: str | os.PathLike[str] = "core",
    *,
    workers: int | None = None,
    max_states: int = 64,
    allow_unconfined: bool = False,
    progress: Progress = silent,
) -> "LoadedLibrary":
    """Loads a file as `needs` finds it, `core`, `starter`, `complex`, or a built corpus's library.

    Up to `max_states` proof states keep a process. An older one is made again when it is used.
    """
    found = sources.library_or_corpus(os.fspath(library), installation.find())
    loaded = LoadedLibrary(found, workers, max_states, allow_unconfined, progress)
    loaded.keep_warm()
    return loaded


class LoadedLibrary(TextProver):
    def __init__(
        self,
        library: Library,
        workers: int | None = None,
        max_states: int = 64,
        allow_unconfined: bool = False,
        progress: Progress = silent,
        options: LoadOptions | None = None,
    ) -> None:
        self.name, self.installation = library.name, installation.find()
        self.records = Records(build.library_key(self.installation))
        self.parser = Parser(self.installation)
        self._max_states, self._allow_unconfined = max(max_states, 1), allow_unconfined
        self.workers = workers or len(os.sched_getaffinity(0))
        self._lock, self._turns = threading.RLock(), threading.Semaphore(self.workers)
        self._live = weakref.WeakKeyDictionary[ProofState, LibraryProcess]()
        """The states that have a process, from the one that was used longest ago."""
        loader = self._loaded(library, options or LoadOptions(), progress)
        self.contents, self.spans, self.keep_warm = loader.contents, loader.spans, loader.keep_warm
        self.holes, self.axioms = loader.holes.finished()
        """The added axioms are listed by their numbers."""
        self.steps_with_axioms = loader.holes.steps_with_axioms
        self.steps, self._cursor = loader.steps, loader.cursor
        self.theorems: Sequence[LibraryTheorem] = loader.theorems
        """Those beyond the core, in the library's order."""
        self._by_name: dict[str, list[LibraryTheorem]] = {}
        for theorem in self.theorems:
            self._by_name.setdefault(theorem.name, []).append(theorem)

    def theorem(
        self, name: str, file: str | None = None, line: int | None = None
    ) -> LibraryTheorem:
        """Finds the last theorem of that name, or the one at that place if it has several."""
        if name not in self._by_name:
            close = difflib.get_close_matches(name, self._by_name, n=1)
            hint = (
                f"did you mean {close[0]}?" if close else "the core's theorems have no place in it"
            )
            raise BadInputError(f"the library {self.name} has no theorem {name} ({hint})")
        named = self._by_name[name]
        return max(reversed(named), key=lambda found: (found.file == file) + (found.line == line))

    def apply_all(
        self, steps: Iterable[tuple[ProofState, str]], time_limit: float = 10.0
    ) -> list[ProofState | TextError]:
        return self.in_parallel(
            lambda step: self._applied(step[0], step[1], time_limit), list(steps)
        )

    def in_parallel(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> list[_Result]:
        """The threads share the caller's context, so that they are cancelled with it."""
        if len(items) == 1:
            return [work(items[0])]
        with ThreadPoolExecutor(self.workers) as threads:
            futures = [threads.submit(contextvars.copy_context().run, work, item) for item in items]
            return [future.result() for future in futures]

    def close(self) -> None:
        """Ends this program's processes. The library stays warm for the next."""
        with self._lock:
            for process in list(self._live.values()):
                process.close()
            self._live.clear()
            self._cursor.close()
            self.parser.close()
            self.records.close()

    def position_of(self, task: LibraryTheorem | str) -> int:
        return len(self.steps) if isinstance(task, str) else task.position

    def statement_of(self, theorem: LibraryTheorem) -> str:
        """Gives its S-expression."""
        stored = self.records.require(f"{self.steps[theorem.position].key} statements")
        return str(json.loads(stored)[theorem.name])

    def names_of(self, axioms: Iterable[int]) -> tuple[str, ...]:
        names = (self.axioms[n].name if n in self.axioms else "an added axiom" for n in axioms)
        return tuple(sorted(set(names)))

    def new_cursor(self) -> Cursor:
        return Cursor(self.installation, self.records, self.steps)

    def fork_at(self, place: int | Hole) -> LibraryProcess:
        """Forks the library after so many steps, or where a hole gets its last goal."""
        with self._lock:
            position = place if isinstance(place, int) else place.position
            self._cursor.at(position)
            self._cursor.keep()
            if isinstance(place, Hole) and place.visits:
                return self._cursor.fork_at_a_hole(position, place.site, len(place.visits))
            return self._cursor.fork_at(position)

    def begin(
        self, cursor: Cursor, task: LibraryTheorem | str, restated: str | None = None
    ) -> tuple[LibraryProcess, Advance]:
        """Makes a confined process that is at the start of a theorem's proof or a statement's."""
        process = cursor.fork_at(self.position_of(task))
        attempts.confine(process, self._allow_unconfined)
        if isinstance(task, str):
            return process, attempts.start(process, task, "")
        return process, attempts.start(process, restated or "", self.statement_of(task))

    def run_text(
        self, process: LibraryProcess, task: LibraryTheorem | str, text: str, time_limit: float
    ) -> Advance | TextError:
        dialect = self.steps[self.position_of(task) - 1].dialect
        return attempts.apply(process, self.parser, dialect, text, time_limit)

    def _loaded(self, library: Library, options: LoadOptions, progress: Progress) -> LibraryLoader:
        """A second command that wants the same library waits, and then finds it warm."""
        with alone(cache_directory("libraries") / digest(*map(str, library.files))):
            for tries_left in reversed(range(_MOST_LOADS)):
                loader = LibraryLoader(
                    library, options, self.installation, self.records, self.parser, progress
                )
                try:
                    loader.load()
                    break
                except BaseException as error:
                    loader.cursor.close()
                    passing = DivergedError | DamagedRecordsError | ProcessGoneError
                    if not (tries_left and isinstance(error, passing)):
                        self.parser.close()
                        raise
        return loader

    def _start(self, origin: Origin) -> ProofState:
        with self._lock:
            process, advance = self.begin(self._cursor, self._task_of(origin))
        return self._kept(ProofState(self, origin, advance.goals), process)

    def _task_of(self, origin: Origin) -> LibraryTheorem | str:
        return str(origin.statement) if origin.theorem is None else self.theorem(origin.theorem)

    def _applied(self, state: ProofState, text: str, time_limit: float) -> ProofState | TextError:
        if not state.goals:
            return TextError("no goal is left")
        with cancellation.holding(self._turns):
            process = self._fork_of(state)
            outcome = self.run_text(process, self._task_of(state.origin), text, time_limit)
        if isinstance(outcome, TextError):
            process.close()
            return outcome
        rests_on = self.names_of(outcome.axioms)
        child = ProofState(self, state.origin, outcome.goals, rests_on, state, text, time_limit)
        return self._kept(child, process)

    def _fork_of(self, state: ProofState) -> LibraryProcess:
        """A state without a process is made again, from its nearest ancestor that has one."""
        task, missing = self._task_of(state.origin), list[ProofState]()
        for ancestor in state.lineage():
            if process := self._fork_if_live(ancestor):
                break
            missing.append(ancestor)
        else:
            with self._lock:
                process, _ = self.begin(self._cursor, task)
        for step in (step for step in reversed(missing) if step.parent):
            outcome = self.run_text(process, task, step.text, min(2 * step.time_limit + 1, 3600))
            if isinstance(outcome, TextError):
                raise SetupError(f"a proof state cannot be made again: {outcome}")
        if missing:
            self._kept(state, process.fork())
        return process

    def _fork_if_live(self, state: ProofState) -> LibraryProcess | None:
        with self._lock, contextlib.suppress(ProcessGoneError):
            if process := self._live.pop(state, None):
                fork, self._live[state] = process.fork(), process
                return fork
        return None

    def _kept(self, state: ProofState, process: LibraryProcess) -> ProofState:
        with self._lock:
            if state.goals:
                self._live[state] = process
            while len(self._live) > self._max_states:
                self._live.pop(next(iter(self._live))).close()
        return state
