"""A process that moves forward along a library, by restoring the steps that were recorded."""

import os
import socket
import subprocess
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hol_light.loaded import checkpoints
from hol_light.loaded.parser import Dialect
from hol_light.loaded.process import LibraryProcess, ProcessGoneError, Response
from hol_light.loaded.records import Records
from hol_light.native import build
from hol_light.native.installation import Installation
from holist_io.errors import SetupError
from holist_io.progress import Progress, silent

_SECONDS_BETWEEN_CHECKPOINTS = 0.3
_SECONDS_WORTH_A_CHECKPOINT = 0.02
_WITH_A_DEEP_STACK = (
    'ulimit -c 0; ulimit -S -s 1048576 || ulimit -S -s "$(ulimit -H -s)"; exec "$0"'
)


class Step(NamedTuple):
    """One request of a load. The first step starts the program."""

    request: tuple[str, ...]
    record: str
    """The key of its record, which covers the request and all before it."""
    key: str
    """Covers what came of it too."""
    declarations: str
    """A digest of the constants, types and definitions that it made."""
    seconds: float
    """What it takes to restore all steps up to this one."""
    file: str
    line: int
    dialect: Dialect
    """How the parser reads what follows it."""
    path: Path
    start: int
    """The offset of its phrase in that file."""
    entries: int
    """The number of entries that there are after it."""
    phrase: str
    """The text that it runs, if any, with a character for each byte."""
    context: str
    """A digest of all that a later proof could depend on, which leaves out earlier proofs."""


class DivergedError(SetupError):
    """A restored phrase has done otherwise than it did. Its record is deleted."""


class Cursor:
    def __init__(
        self,
        installation: Installation,
        records: Records,
        steps: Sequence[Step],
        progress: Progress = silent,
    ) -> None:
        self._installation, self._records, self._steps = installation, records, steps
        self._progress = progress
        self._process: LibraryProcess | None = None
        self._position = 0
        """How many steps the process has taken."""
        self._kept_at = 0.0

    def at(self, position: int) -> LibraryProcess:
        """Returns the cursor's own process, once that has taken so many steps."""
        if (
            self._process is None
            or not 0 <= self._seconds_to(position) < 0.05
            or position < self._position
        ):
            self._move_to_a_checkpoint(position)
        assert self._process
        is_far = self._seconds_to(position) > 1
        for step in self._steps[self._position : position]:
            if is_far:
                self._progress("Restoring the library", self._position, position)
            self._restore(self._process, step)
            self.has_taken_a_step()
        if is_far:
            self._progress("Restoring the library", position, position)
        return self._process

    def fork_at(self, position: int) -> LibraryProcess:
        """Starts again if the cursor's process has been killed."""
        try:
            return self.at(position).fork()
        except ProcessGoneError:
            self.close()
            return self.at(position).fork()

    def fork_at_a_hole(self, position: int, site: int, visits: int) -> LibraryProcess:
        """Returns a fork that has stopped within the step after `position`, where a hole has just
        got the last of so many goals."""
        process = self.fork_at(position)
        process.request("pause", str(site), str(visits))
        self._restore(process, self._steps[position], must_pause=True)
        return process

    def has_taken_a_step(self) -> None:
        self._position += 1
        self.keep(_SECONDS_BETWEEN_CHECKPOINTS)

    def keep(self, least_seconds: float = _SECONDS_WORTH_A_CHECKPOINT) -> None:
        """Leaves a checkpoint here, if restoring from the last would take longer than that."""
        step = self._steps[self._position - 1]
        if self._process and step.seconds - self._kept_at > least_seconds:
            checkpoints.keep(self._process, step.key, f"{step.file}, line {step.line}")
            self._kept_at = step.seconds

    def start(self) -> Response:
        """Starts the program anew. The response has the events of the core."""
        self.close()
        program = build.library_program(self._installation, self._progress)
        tape = f"{build.server(self._installation, self._progress)}.tape"
        environment = self._installation.environment | {"HOLIST_MODE": "log", "HOLIST_TAPE": tape}
        ours, theirs = socket.socketpair()
        with theirs:
            child = subprocess.Popen(
                ["/bin/sh", "-c", _WITH_A_DEEP_STACK, str(program)],
                stdin=subprocess.DEVNULL,
                stdout=theirs.fileno(),
                stderr=subprocess.DEVNULL,
                cwd=program.parent,
                env=environment,
                start_new_session=True,
            )
        threading.Thread(target=child.wait, daemon=True).start()
        process = LibraryProcess(ours)
        if process.greeting.kind != "done":
            raise SetupError(f"HOL Light does not start: {process.greeting.fields[-1]}")
        self._adopt(process, 1, 0.0)
        return process.greeting

    def close(self) -> None:
        if self._process:
            self._process.close()
        self._process, self._position = None, 0

    def _seconds_to(self, position: int) -> float:
        return self._steps[position - 1].seconds - self._steps[self._position - 1].seconds

    def _move_to_a_checkpoint(self, position: int) -> None:
        if position < self._position:
            self.close()
        live = checkpoints.keys()
        for nearer in range(position, self._position, -1):
            step = self._steps[nearer - 1]
            if step.key in live and (process := checkpoints.fork_of(step.key)):
                self._adopt(process, nearer, step.seconds)
                return
        if self._process is None:
            self.start()
            self.keep()

    def _adopt(self, process: LibraryProcess, position: int, kept_at: float) -> None:
        self.close()
        self._process, self._position, self._kept_at = process, position, kept_at
        variables = (f"{name}={value}" for name, value in self._installation.environment.items())
        process.request("environment", os.getcwd(), *variables)

    def _restore(self, process: LibraryProcess, step: Step, *, must_pause: bool = False) -> None:
        if step.request[0] == "run":
            response = process.request("restore", payload=self._records.require(f"{step.key} tape"))
        elif step.request[0] == "return":
            response = process.request("return", "1")
        else:
            response = process.request(*step.request)
        is_same = (
            response.kind in ("done", "load") and declarations_in(response) == step.declarations
        )
        if not (response.kind == "paused" if must_pause else is_same):
            self.close()
            self._records.delete(step.record)
            raise DivergedError(
                f"{step.file}, line {step.line} is not the same each time; try again"
            )


def declarations_in(response: Response) -> str:
    return response.fields[0] if response.kind == "done" else " ".join(response.fields)
