"""A job, and what runs one."""

import abc
import contextlib
from collections.abc import Callable, Sequence
from typing import Any, Generic, Protocol, TypeVar

from hol_light import SetupError
from holist_io.progress import Progress

_WorkerState = TypeVar("_WorkerState")


class Job(abc.ABC, Generic[_WorkerState]):
    """What one Beam pipeline does with each of its elements.

    A job is a small frozen record, which is pickled. Its equipment, such as a HOL Light and a
    model, is made once in each worker.
    """

    @property
    @abc.abstractmethod
    def paths(self) -> tuple[str, ...]:
        """What a worker must be able to reach, with the output last."""

    @property
    def record(self) -> str:
        """The file that says under which id a service runs this job."""
        return f"{self.paths[-1]}.job.json"

    @abc.abstractmethod
    def setup(self, closing: contextlib.ExitStack) -> _WorkerState: ...

    @abc.abstractmethod
    def process(self, element: Any, state: _WorkerState) -> None: ...

    def give_up(self, element: Any, state: _WorkerState, reason: str) -> None:
        """For an element that keeps ending its worker."""
        raise SetupError(f"{type(self).__name__.lower()}: an element {reason}")


class Runner(Protocol):
    """running.py has Beam's. A worker never imports that, nor Beam."""

    @property
    def progress(self) -> Progress: ...

    def run(
        self,
        activity: str,
        elements: Sequence[Any],
        job: Job[Any],
        count: Callable[[], tuple[int, int]],
    ) -> None:
        """`count` says how many parts are finished and how many there are, by looking at files."""
