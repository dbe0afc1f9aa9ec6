"""The `DoFn` behind every transform: it has a job's elements processed by worker processes."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from typing import Any

import apache_beam as beam
from apache_beam.metrics import Metrics
from apache_beam.transforms.window import GlobalWindows

from pipelines.beam import job_errors
from pipelines.beam.job import Job
from pipelines.beam.worker_pool import WorkerPool

NAMESPACE = "holist"
"""The namespace of our counters and distributions."""
_POOLS: dict[int, WorkerPool] = {}
_STARTING = threading.Lock()


class ProcessInPool(beam.DoFn):  # type: ignore[misc]
    """Gives each element to this process's pool. A bundle ends when all its elements have."""

    def __init__(self, job: Job[Any], size: int) -> None:
        self.job, self._pool_size = job, size

    def start_bundle(self) -> None:
        self._pending: list[Future[Sequence[Any]]] = []
        with _STARTING:
            if self._pool_size not in _POOLS:
                _POOLS[self._pool_size] = WorkerPool(self._pool_size)
            self._pool = _POOLS[self._pool_size]

    def process(self, element: Any) -> Iterator[Any]:
        self._pending.append(self._pool.submit(self.job, element))
        for future in [future for future in self._pending if future.done()]:
            self._pending.remove(future)
            yield from self._outputs(future)

    def finish_bundle(self) -> Iterator[Any]:
        for future in self._pending:
            yield from map(GlobalWindows.windowed_value, self._outputs(future))

    def _outputs(self, future: Future[Sequence[Any]]) -> Sequence[Any]:
        with job_errors.recording(self.job):
            outputs = future.result()
        for output in outputs:
            for name, value in self.job.counters(output).items():
                Metrics.counter(NAMESPACE, name).inc(value)
            for name, value in self.job.distributions(output).items():
                Metrics.distribution(NAMESPACE, name).update(value)
        return outputs


def stop_workers() -> None:
    while _POOLS:
        _POOLS.popitem()[1].close()
