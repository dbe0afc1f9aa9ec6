"""The worker processes of one Beam process.

A search is charged its whole process's CPU time, and may take its process down. So it runs apart
from the runner's threads, in a process that imports little, outlasts a job and dies with this one.

Neither pebble nor loky can be this pool. When one worker dies, loky kills all and fails every
pending task. pebble breaks for good if a worker dies while no task is running, and its busy
workers, with their HOL Lights, outlive a parent that is killed.
"""

import contextlib
import multiprocessing
import os
import queue
import signal
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from hol_light import SetupError
from hol_light.native.process import Child
from holist_io.progress import Progress
from pipelines.beam import worker_process
from pipelines.beam.job import Count, Finish, Job

_MOST_DEATHS, _MOST_INTERRUPTIONS = 2, 5
_SECONDS_BETWEEN_REPORTS = 1.0
_REQUESTS_TO_END = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


class _WorkerDiedError(Exception):
    """Its argument says whether the worker had been asked to end, as when its machine shuts down.
    In that case no element is to blame."""


def pool_size(workers: int | None) -> int:
    """By default there is one worker for each core."""
    return workers or len(os.sched_getaffinity(0))


class _Worker:
    """One worker process. It is started when it is first needed, and again after it has died."""

    def __init__(self) -> None:
        self._process: Child | None = None
        self._job: Job[Any] | None = None
        self._ending = threading.Lock()
        self.is_closed = False

    def setup(self, job: Job[Any]) -> None:
        for _ in range(_MOST_DEATHS + 1):
            if self._process is None or self._process.poll() is not None:
                self._start()
            with contextlib.suppress(_WorkerDiedError):
                if self._job != job:
                    self._job = None
                    self.ask(job)
                    self._job = job
                return
        raise SetupError("workers keep dying as they start; the machine may be out of memory")

    def ask(self, request: object) -> Sequence[Any]:
        try:
            self._connection.send(request)
            reply: Sequence[Any] | Exception = self._connection.recv()
        except (EOFError, ConnectionError):
            self.end()
            was_asked = self._process is not None and -self._process.returncode in _REQUESTS_TO_END
            raise _WorkerDiedError(was_asked) from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def end(self) -> None:
        with self._ending:
            if self._process:
                self._process.end()

    def _start(self) -> None:
        self.end()
        if self.is_closed:
            raise SetupError("the job was stopped")
        self._connection, theirs = multiprocessing.Pipe()
        settings = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-P", "-m", worker_process.__name__, str(theirs.fileno())]
        with theirs:
            self._process = Child(command, pass_fds=[theirs.fileno()], env=os.environ | settings)
        self._job = None


class WorkerPool:
    """Gives each element to the first worker that is free, so that all finish together."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._workers = [_Worker() for _ in range(size)]
        self._threads = ThreadPoolExecutor(size)
        self._free: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._free.put(worker)

    def submit(self, job: Job[Any], element: Any) -> Future[Sequence[Any]]:
        """Waits until a worker is free."""
        return self._threads.submit(self._process, self._free.get(), job, element)

    def close(self) -> None:
        for worker in self._workers:
            worker.is_closed = True
            worker.end()

    def _process(self, worker: _Worker, job: Job[Any], element: Any) -> Sequence[Any]:
        deaths = 0
        try:
            for _ in range(_MOST_DEATHS + _MOST_INTERRUPTIONS):
                worker.setup(job)
                try:
                    if deaths < _MOST_DEATHS:
                        return worker.ask((type(job).process, element))
                    reason = f"ended the worker {_MOST_DEATHS} times"
                    return worker.ask((type(job).give_up, element, reason))
                except _WorkerDiedError as error:
                    if not error.args[0]:
                        deaths += 1
            raise SetupError("workers keep dying; the machine may be out of memory")
        finally:
            self._free.put(worker)


@dataclass(frozen=True)
class LocalRunner:
    """Runs jobs in a pool directly, for a command that should not wait for Beam to load."""

    pool: WorkerPool
    progress: Progress

    def run(
        self,
        activity: str,
        elements: Sequence[Any],
        job: Job[Any],
        count: Count,
        finish: Finish | None = None,
    ) -> None:
        waiting, running = list(reversed(elements)), set[Future[Sequence[Any]]]()
        outputs: list[Any] = []
        while waiting or running:
            self.progress(activity, *count())
            while waiting and len(running) < self.pool.size:
                running.add(self.pool.submit(job, waiting.pop()))
            finished, running = wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED)
            outputs += (output for future in finished for output in future.result())
        if finish:
            finish(outputs)
        self.progress(activity, *count())
