"""The process that handles elements. crew.py starts it, and is the other end of its line."""

import contextlib
import gc
import os
import socket
import sys
import traceback
from multiprocessing.connection import Connection
from typing import Any

from hol_light import BadInputError, SetupError
from pipelines.beam.job import Job

RELAYED = (BadInputError, SetupError, OSError)
"""The errors that a user can act on."""


def identity() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def serve(line: Connection) -> None:
    """Takes a job to equip for, or a method of the last one with its arguments. Replies with the
    error, if any."""
    job: Job[Any]
    closing, state = contextlib.ExitStack(), None
    while True:
        request = line.recv()
        try:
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
                method(job, element, state, *others)
            line.send(None)
        except RELAYED as error:
            line.send(error)
        except Exception as error:
            failure = SetupError(f"a worker failed: {type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc().rstrip())
            line.send(failure)


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):  # The other end has exited.
        serve(Connection(int(sys.argv[1])))
