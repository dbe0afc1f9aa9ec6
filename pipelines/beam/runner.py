"""Running a job on Beam."""

import argparse
import contextlib
import importlib
import itertools
import os
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions

from hol_light import BadInputError, SetupError
from holist_io import storage
from holist_io.progress import Progress, silent
from pipelines.beam.job import Job
from pipelines.beam.options import CHECKOUT, anchored
from pipelines.beam.worker_pool import WorkerPool
from pipelines.beam.worker_process import RELAYED

_POLL_SECONDS = 0.5
_REMOTE_POLL_SECONDS = 15
# DirectRunner would prefer Prism, which it has to download.
_LOCAL = "--runner=FnApiRunner"
_DASK = "apache_beam.runners.dask.dask_runner.DaskRunner"
_POOLS: dict[int, WorkerPool] = {}
_STARTING = threading.Lock()


@dataclass(frozen=True)
class BeamRunner:
    """Where jobs run, and who hears of their progress."""

    workers: int | None = None
    """For a local job. By default, one a core."""
    beam_options: Sequence[str] = ()
    """Passed to Beam as they are. Without --runner, jobs are local."""
    progress: Progress = silent

    @property
    def name(self) -> str:
        """Of Beam's runner, in lower case and without "runner"; empty for a local job."""
        return self._option("runner").rpartition(".")[2].lower().removesuffix("runner")

    @property
    def _pool_size(self) -> int:
        """A runner that has processes of its own gets one worker for each."""
        mode, count = self._option("direct_running_mode"), self._option("direct_num_workers")
        if self.name or mode == "multi_processing":
            return 1
        return (int(count) if count.isdigit() else 0) or self._local_workers

    @property
    def _local_workers(self) -> int:
        return self.workers or len(os.sched_getaffinity(0))

    def _option(self, name: str) -> str:
        parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        parser.add_argument(f"--{name}", default="", nargs="?", const="")
        return str(getattr(parser.parse_known_args(self.beam_options)[0], name))

    def pipeline(self, elements: Sequence[Any], job: Job[Any]) -> beam.Pipeline:
        options = list(anchored(self.beam_options, Path(), CHECKOUT))
        if not self.name:
            is_divided = self._option("direct_running_mode") == "multi_processing"
            count = self._local_workers if is_divided else 1
            options = [_LOCAL, f"--direct_num_workers={count}", *options]
        elif self.name == "dask":
            options.append(f"--runner={_DASK}")  # Beam does not know its short name.
            if not (self._option("dask_partition_size") or self._option("dask_npartitions")):
                options.append("--dask_partition_size=1")  # Or one worker gets 128 at a time.
        elif self.name == "dataflow":
            for path in itertools.filterfalse(storage.is_remote, job.paths):
                raise BadInputError(f"Dataflow's workers cannot reach {path}: use a bucket")
        try:
            pipeline = beam.Pipeline(options=PipelineOptions(options))
        except (ValueError, ImportError, SystemExit) as error:
            raise BadInputError(f"Beam refuses beam_options: {error}") from error
        # Create ends in a reshuffle, which keeps a runner from fusing all the work into one bundle.
        handing_out = beam.ParDo(ProcessInPool(job, self._pool_size))
        _ = pipeline | beam.Create(elements) | type(job).__name__ >> handing_out
        return pipeline

    def run(
        self,
        activity: str,
        elements: Sequence[Any],
        job: Job[Any],
        count: Callable[[], tuple[int, int]],
    ) -> None:
        if not elements:
            return

        def watch() -> None:
            self.progress(activity, *count())

        if self.name == "dataflow":
            service = _dataflow().Dataflow
            service(self.pipeline(elements, job), type(job).__name__, job.record).run(watch)
        else:
            is_remote = any(map(storage.is_remote, job.paths))
            pause = _REMOTE_POLL_SECONDS if is_remote else _POLL_SECONDS
            _await(self.pipeline(elements, job), watch, pause)
        done, total = count()
        if done < total:
            raise SetupError(
                f"{activity}: the job ended with {done} of {total} parts in {job.paths[-1]};"
                " every worker must see the same files"
            )
        self.progress(activity, done, total)


class ProcessInPool(beam.DoFn):  # type: ignore[misc]
    """Gives each element to this process's crew. A bundle ends when all its elements have."""

    def __init__(self, job: Job[Any], pool_size: int) -> None:
        self.job, self._pool_size = job, pool_size

    def start_bundle(self) -> None:
        self._pending: list[Future[None]] = []
        with _STARTING:
            if self._pool_size not in _POOLS:
                _POOLS[self._pool_size] = WorkerPool(self._pool_size)
            self._pool = _POOLS[self._pool_size]

    def process(self, element: Any) -> None:
        self._pending.append(self._pool.submit(self.job, element))
        for future in [future for future in self._pending if future.done()]:
            self._pending.remove(future)
            future.result()

    def finish_bundle(self) -> None:
        for future in self._pending:
            future.result()


def _dataflow() -> ModuleType:
    try:
        return importlib.import_module("pipelines.beam.dataflow")
    except ImportError as error:
        raise SetupError(f"Dataflow needs the extra `gcp` of HOList: {error}") from error


def _await(pipeline: beam.Pipeline, watch: Callable[[], None], pause: float) -> None:
    endings = _started(pipeline)
    try:
        while True:
            watch()
            with contextlib.suppress(queue.Empty):
                if error := endings.get(timeout=pause):
                    raise _original(error) from None
                return
    except BaseException:
        while _POOLS:
            _POOLS.popitem()[1].close()
        raise


def _started(pipeline: beam.Pipeline) -> "queue.Queue[BaseException | None]":
    """Runs it in a thread that can be left behind. The queue gets its error, or None."""
    endings: queue.Queue[BaseException | None] = queue.Queue()

    def run() -> None:
        try:
            result = pipeline.run()
            # The Dask runner leaves its client open.
            with getattr(result, "client", contextlib.nullcontext()):
                result.wait_until_finish()
            endings.put(None)
        except BaseException as error:
            endings.put(error)

    threading.Thread(target=run, daemon=True).start()
    return endings


def _original(error: BaseException) -> Exception:
    """A worker's exception, if a user can act on it. From another process it comes as text."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, RELAYED) and "[while running" not in str(cause):
            return cause
        cause = cause.__cause__ or cause.__context__
    lines = f"{type(error).__name__}: {error}".strip().splitlines()
    for line in reversed(lines):
        name, _, message = line.partition(": ")
        for kind in RELAYED:
            if name.rpartition(".")[2] == kind.__name__:
                return kind(message.partition(" [while running")[0])
    return SetupError(f"a Beam job failed: {lines[-1]}")
