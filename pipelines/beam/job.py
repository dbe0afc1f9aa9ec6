"""The interfaces of a job, which processes elements, and of the runner that hands them out."""

import abc
import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, Protocol, TypeVar

from hol_light import SetupError
from holist_io.progress import Progress

_WorkerState = TypeVar("_WorkerState")
Count = Callable[[], tuple[int, int]]
"""It looks at a job's files, and returns how many parts are finished and how many there are."""
Finish = Callable[[list[Any]], None]
"""It is given all of a job's outputs, once they are there."""


class Job(abc.ABC, Generic[_WorkerState]):
    """What one Beam pipeline does with each of its elements.

    A job is a small frozen record, which is pickled. Its state, such as a HOL Light and a model,
    is set up once in each worker.
    """

    @property
    @abc.abstractmethod
    def paths(self) -> tuple[str, ...]:
        """The paths that a worker must be able to reach, with the output last."""

    @property
    def record(self) -> str:
        """The file that says under which id a service runs this job."""
        return f"{self.paths[-1]}.job.json"

    @abc.abstractmethod
    def setup(self, closing: contextlib.ExitStack) -> _WorkerState: ...

    @abc.abstractmethod
    def process(self, element: Any, state: _WorkerState) -> Sequence[Any]:
        """Publishes the element's files and returns its outputs, which must be small. An element
        that has been processed before gives the same outputs again."""

    def give_up(self, element: Any, state: _WorkerState, reason: str) -> Sequence[Any]:
        """Is called in place of `process` for an element that keeps killing its worker."""
        raise SetupError(f"{type(self).__name__}: an element {reason}")

    def counters(self, output: Any) -> Mapping[str, int]:
        """Says what an output adds to each of the runner's counters."""
        return {}

    def distributions(self, output: Any) -> Mapping[str, int]:
        return {}


class Runner(Protocol):
    """Runs jobs. A worker imports this interface, and neither `BeamRunner` nor Beam."""

    @property
    def progress(self) -> Progress: ...

    @property
    def name(self) -> str:
        """It is empty if the workers are this machine's own."""

    def run(
        self,
        activity: str,
        elements: Sequence[Any],
        job: Job[Any],
        count: Count,
        finish: Finish | None = None,
    ) -> None:
        """Processes all the elements, and reports the progress under the name `activity`."""
