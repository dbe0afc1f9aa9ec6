"""Running a job on Beam."""

import contextlib
import itertools
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import (
    DirectOptions,
    GoogleCloudOptions,
    PipelineOptions,
    StandardOptions,
    WorkerOptions,
)

from hol_light import BadInputError, SetupError
from holist_io import storage
from holist_io.progress import Progress, silent
from pipelines.beam import job_errors, process_in_pool, transforms
from pipelines.beam.job import Count, Finish, Job
from pipelines.beam.options import CHECKOUT, anchored
from pipelines.beam.worker_pool import pool_size

_POLL_SECONDS = 0.5
_REMOTE_POLL_SECONDS = 15
# DirectRunner would prefer Prism, which it has to download.
_LOCAL = "--runner=FnApiRunner"
_DASK = "apache_beam.runners.dask.dask_runner.DaskRunner"
_LONGEST_REASON = 500
_MOST_CLOUD_WORKERS, _MOST_CLOUD_SECONDS = 20, 12 * 3600
TIME_LIMIT_OPTION = "max_workflow_runtime_walltime_seconds"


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

    def pipeline(
        self, elements: Sequence[Any], job: Job[Any], finish: Finish | None = None
    ) -> beam.Pipeline:
        if self.name == "dataflow":
            for path in itertools.filterfalse(storage.is_remote, job.paths):
                raise BadInputError(f"Dataflow's workers cannot reach {path}: use a bucket")
        with _checking_options():
            flags, size = self._flags_and_pool_size()
            pipeline = beam.Pipeline(options=PipelineOptions(flags))
        # Create ends in a reshuffle, which keeps a runner from fusing all the work into one bundle.
        outputs = pipeline | beam.Create(elements) | transforms.Process(job, size)
        if finish:
            _ = outputs | transforms.Gather(job, finish)
        return pipeline

    def run(
        self,
        activity: str,
        elements: Sequence[Any],
        job: Job[Any],
        count: Count,
        finish: Finish | None = None,
    ) -> None:
        if not elements:
            return
        pipeline = self.pipeline(elements, job, finish)
        job_errors.take(job)  # That of an earlier try.
        try:
            self._run(pipeline, job, lambda: self.progress(activity, *count()))
        except SetupError as error:
            raise job_errors.take(job) or error from None
        done, total = count()
        if done < total:
            raise SetupError(
                f"{activity}: the job ended with {done} of {total} parts in {job.paths[-1]};"
                " every worker must see the same files"
            )
        self.progress(activity, done, total)

    def _run(self, pipeline: beam.Pipeline, job: Job[Any], watch: Callable[[], None]) -> None:
        if self.name == "dataflow":
            try:
                from pipelines.beam.dataflow import DataflowJob  # noqa: PLC0415
            except ImportError as error:
                raise SetupError(f"Dataflow needs the extra `gcp` of HOList: {error}") from error
            DataflowJob(pipeline, type(job).__name__, job.record).run(watch)
        else:
            is_remote = any(map(storage.is_remote, job.paths))
            _await(pipeline, watch, _REMOTE_POLL_SECONDS if is_remote else _POLL_SECONDS)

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
            return (with_limits(flags) if self.name == "dataflow" else flags), 1
        by_default = f"--direct_num_workers={pool_size(self.workers)}"
        direct = PipelineOptions([by_default, *flags]).view_as(DirectOptions)
        if direct.direct_running_mode == "multi_processing":
            return [_LOCAL, by_default, *flags], 1
        return [_LOCAL, *flags], pool_size(direct.direct_num_workers or self.workers)


@contextlib.contextmanager
def _checking_options() -> Iterator[None]:
    try:
        yield
    except (ValueError, ImportError, SystemExit) as error:
        raise BadInputError(f"Beam refuses beam_options: {error}") from error


def with_limits(flags: Sequence[str]) -> list[str]:
    """Adds a limit on a Dataflow job's workers and on its time, unless `flags` have their own. The
    service enforces both, so they hold when the machine that started the job is gone."""
    options, added = PipelineOptions(list(flags)), []
    workers = options.view_as(WorkerOptions)
    if not workers.max_num_workers:
        added.append(f"--max_num_workers={workers.num_workers or _MOST_CLOUD_WORKERS}")
    settings = options.view_as(GoogleCloudOptions).dataflow_service_options or ()
    if not any(setting.startswith(f"{TIME_LIMIT_OPTION}=") for setting in settings):
        added.append(f"--dataflow_service_options={TIME_LIMIT_OPTION}={_MOST_CLOUD_SECONDS}")
    return [*flags, *added]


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
            reason = f"{type(errors[0]).__name__}: {errors[0]}"
            raise SetupError(f"a Beam job failed: {reason[-_LONGEST_REASON:]}")
    except BaseException:
        process_in_pool.stop_workers()
        raise
