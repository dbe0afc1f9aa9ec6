"""Progress on the terminal, with the libraries' own output sent to a file."""

import contextlib
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from typing import IO

from rich import progress as bars
from rich.console import Console

from holist_io.progress import forwarding_notices

_SECONDS_BETWEEN_LINES = 15
_SHORTEST_SHOWN = 0.5


class Display:
    """Shows a bar for each activity on a terminal, and a line now and then anywhere else."""

    def __init__(self, stream: IO[str], results: IO[str]) -> None:
        self._results = results
        self._console = Console(file=stream, markup=False, highlight=False, soft_wrap=True)
        self._bars = bars.Progress(
            bars.TextColumn("  {task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=2,
            redirect_stdout=False,
            redirect_stderr=False,
            disable=not self._console.is_terminal,
        )
        self._lock = threading.Lock()
        self._activity = ""
        self._started = self._last_line = 0.0

    def say(self, line: str) -> None:
        self._console.print(line)

    def output(self, text: str) -> None:
        """Prints to the real standard output, at once."""
        with self._lock:
            if self._console.is_terminal:
                self.clear()
            print(text, file=self._results, flush=True)

    def __call__(self, activity: str, done: int, total: int) -> None:
        with self._lock:
            now = time.monotonic()
            if activity != self._activity:
                if done == total:
                    return
                self.clear()
                self._activity, self._started, self._last_line = activity, now, now
                self._bars.add_task(activity)
                self._bars.start()
            self._bars.update(self._bars.task_ids[0], completed=done, total=total)
            is_late = now - self._last_line > _SECONDS_BETWEEN_LINES
            is_due = is_late and not self._console.is_terminal
            if done == total:
                self.clear()
            if is_due or (done == total and now - self._started > _SHORTEST_SHOWN):
                self._last_line = now
                self.say(f"  {activity}: {done}/{total} in {now - self._started:.0f} s")

    def clear(self) -> None:
        self._activity = ""
        for task in self._bars.task_ids:
            self._bars.remove_task(task)
        if self._bars.live.is_started:
            self._bars.live.stop()


@contextlib.contextmanager
def display(log: str | None = None) -> Iterator[Display]:
    """Yields a display. All else that this process and its children print goes to `log`, if any.

    TensorFlow and Beam's workers write to the descriptors, so no Python setting can quiet them.
    """
    with (
        open(log, "ab") if log else tempfile.TemporaryFile() as sink,
        os.fdopen(os.dup(1), "w") as stdout,
        os.fdopen(os.dup(2), "w") as stderr,
    ):
        shown = Display(stderr, stdout)
        _redirect(sink.fileno(), sink.fileno())
        try:
            with forwarding_notices(shown.say):
                yield shown
        finally:
            shown.clear()
            _redirect(stdout.fileno(), stderr.fileno())


def _redirect(stdout: int, stderr: int) -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):  # The log's disk may be full.
            stream.flush()
    os.dup2(stdout, 1)
    os.dup2(stderr, 2)
