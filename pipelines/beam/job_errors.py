"""Getting an error that ends a job from the worker that met it to the process that started it.

A runner hands on an exception as text, so the error also goes to a file beside the job's output.
"""

import contextlib
from collections.abc import Iterator
from typing import Any, Literal

from hol_light import BadInputError, SetupError
from holist_io import records, storage
from pipelines.beam.job import Job
from pipelines.beam.worker_process import USER_ERRORS

_IN_THIS_PROCESS: dict[str, Exception] = {}
"""These need no file, which is as well when the error is that the disk is full."""


class _StoredError(records.Record):
    format: Literal[1] = 1
    is_bad_input: bool
    message: str
    notes: list[str]


@contextlib.contextmanager
def recording(job: Job[Any]) -> Iterator[None]:
    try:
        yield
    except USER_ERRORS as error:
        _IN_THIS_PROCESS.setdefault(_path(job), error)
        is_bad_input, notes = isinstance(error, BadInputError), getattr(error, "__notes__", [])
        stored = _StoredError(is_bad_input=is_bad_input, message=str(error), notes=notes)
        with contextlib.suppress(*USER_ERRORS):
            storage.write_json(_path(job), stored.model_dump())
        raise


def take(job: Job[Any]) -> Exception | None:
    """Returns the job's recorded error, if there is one, and forgets it."""
    error, path = _IN_THIS_PROCESS.pop(_path(job), None), _path(job)
    if error is None and storage.exists(path):
        with contextlib.suppress(BadInputError):
            stored = records.read(path, _StoredError, "")
            error = (BadInputError if stored.is_bad_input else SetupError)(stored.message)
            error.__notes__ = stored.notes
    with contextlib.suppress(*USER_ERRORS):
        storage.remove(path)
    return error


def _path(job: Job[Any]) -> str:
    return job.record.removesuffix("job.json") + "error.json"
