"""Running a job on Beam."""

import contextlib
import itertools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import DirectOptions, PipelineOptions, StandardOptions

from hol_light import BadInputError, SetupError
from holist_io import storage
from holist_io.progress import Progress, silent
from pipelines.beam.job import Count, Job
from pipelines.beam.options import CHECKOUT, anchored
from pipelines.beam.worker_pool import WorkerPool, pool_size
from pipelines.beam.worker_process import USER_ERRORS

_POLL_SECONDS = 0.5
_REMOTE_POLL_SECONDS = 15
# DirectRunner would prefer Prism, which it has to download.
_LOCAL = "--runner=FnApiRunner"
_DASK = "apache_beam.runners.dask.dask_runner.DaskRunner"
_POOLS: dict[int, WorkerPool] = {}
_STARTING = threading.Lock()


@dataclass(frozen=True)
class BeamRunner:
    """Runs each job as a Beam pipeline. Without --runner in `beam_options`, jobs are local, and
    `workers` is the number of their processes."""

    workers: int | None = None
    beam_options: Sequence[str] = ()
    progress: Progress = silent

    @property
    def name(self) -> str:
        """The Beam runner's short name, such as "dataflow". It is empty for a local job."""
        with _checking_options():
            runner = PipelineOptions(list(self.beam_options)).view_as(StandardOptions).runner
        return str(runner or "").rpartition(".")[2].lower().removesuffix("runner")

    def pipeline(self, elements: Sequence[Any], job: Job[Any]) -> beam.Pipeline:
        if self.name == "dataflow":
            for path in itertools.filterfalse(storage.is_remote, job.paths):
                raise BadInputError(f"Dataflow's workers cannot reach {path}: use a bucket")
        with _checking_options():
            flags, size = self._flags_and_pool_size()
            pipeline = beam.Pipeline(options=PipelineOptions(flags))
        # Create ends in a reshuffle, which keeps a runner from fusing all the work into one bundle.
        processing = type(job).__name__ >> beam.ParDo(ProcessInPool(job, size))
        _ = pipeline | beam.Create(elements) | processing
        return pipeline

    def run(self, activity: str, elements: Sequence[Any], job: Job[Any], count: Count) -> None:
        if not elements:
            return

        def watch() -> None:
            self.progress(activity, *count())

        if self.name == "dataflow":
            try:
                from pipelines.beam.dataflow import DataflowJob  # noqa: PLC0415
            except ImportError as error:
                raise SetupError(f"Dataflow needs the extra `gcp` of HOList: {error}") from error
            DataflowJob(self.pipeline(elements, job), type(job).__name__, job.record).run(watch)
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

    def _flags_and_pool_size(self) -> tuple[list[str], int]:
        """Completes Beam's options. Where Beam starts the processes, each has a pool of one."""
        flags = list(anchored(self.beam_options, Path(), CHECKOUT))
        if self.name == "dask":
            from apache_beam.runners.dask.dask_runner import DaskOptions  # noqa: PLC0415

            dask = PipelineOptions(flags).view_as(DaskOptions)
            if not (dask.partition_size or dask.npartitions):
                flags.append("--dask_partition_size=1")  # Or one worker gets 128 at a time.
            return [*flags, f"--runner={_DASK}"], 1  # Beam does not know its short name.
        if self.name:
            return flags, 1
        by_default = f"--direct_num_workers={pool_size(self.workers)}"
        direct = PipelineOptions([by_default, *flags]).view_as(DirectOptions)
        if direct.direct_running_mode == "multi_processing":
            return [_LOCAL, by_default, *flags], 1
        return [_LOCAL, *flags], pool_size(direct.direct_num_workers or self.workers)


class ProcessInPool(beam.DoFn):  # type: ignore[misc]
    """Gives each element to this process's pool. A bundle ends when all its elements have."""

    def __init__(self, job: Job[Any], size: int) -> None:
        self.job, self._pool_size = job, size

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


@contextlib.contextmanager
def _checking_options() -> Iterator[None]:
    try:
        yield
    except (ValueError, ImportError, SystemExit) as error:
        raise BadInputError(f"Beam refuses beam_options: {error}") from error


def _await(pipeline: beam.Pipeline, watch: Callable[[], None], pause: float) -> None:
    """Runs the pipeline in a thread that Ctrl-C can leave behind, and calls `watch` meanwhile."""
    errors: list[BaseException] = []

    def run() -> None:
        try:
            result = pipeline.run()
            with getattr(result, "client", contextlib.nullcontext()):  # Dask's would stay open.
                result.wait_until_finish()
        except BaseException as error:
            errors.append(error)

    (thread := threading.Thread(target=run, daemon=True)).start()
    try:
        while thread.is_alive():
            watch()
            thread.join(pause)
        if errors:
            raise _original(errors[0]) from None
    except BaseException:
        while _POOLS:
            _POOLS.popitem()[1].close()
        raise


def _original(error: BaseException) -> Exception:
    """Recovers a worker's exception that a user can act on. Another process sends it as text."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, USER_ERRORS) and "[while running" not in str(cause):
            return cause
        cause = cause.__cause__ or cause.__context__
    lines = f"{type(error).__name__}: {error}".strip().splitlines()
    for line in reversed(lines):
        name, _, message = line.partition(": ")
        for kind in USER_ERRORS:
            if name.rpartition(".")[2] == kind.__name__:
                return kind(message.partition(" [while running")[0])
    return SetupError(f"a Beam job failed: {lines[-1]}")
