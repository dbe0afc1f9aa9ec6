"""The main loop of a worker process. worker_pool.py starts it and sends it requests."""

import contextlib
import gc
import os
import socket
import sys
import traceback
from collections.abc import Sequence
from multiprocessing.connection import Connection
from typing import Any

from hol_light import BadInputError, SetupError
from pipelines.beam.job import Job

USER_ERRORS = (BadInputError, SetupError, OSError)
"""A user can act on these errors, so they reach the parent as they are."""


def identity() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def serve(connection: Connection) -> None:
    """A request is a job to set up for, or a method of the last job with its arguments. The reply
    is the error, or else the outputs."""
    job: Job[Any]
    closing, state = contextlib.ExitStack(), None
    while True:
        request = connection.recv()
        try:
            outputs: Sequence[Any] = ()
            if isinstance(request, Job):
                job, state = request, None
                closing.close()
                gc.unfreeze()
                state = job.setup(closing)
                # Or each full collection would walk through all that has been imported.
                gc.collect()
                gc.freeze()
            else:
                method, element, *others = request
                outputs = method(job, element, state, *others)
            connection.send(outputs)
        except USER_ERRORS as error:
            connection.send(error)
        except Exception as error:
            failure = SetupError(f"a worker failed: {type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc().rstrip())
            connection.send(failure)


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):  # The other end has exited.
        serve(Connection(int(sys.argv[1])))
