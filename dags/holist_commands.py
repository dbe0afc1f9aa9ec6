"""Running `holist` from a task. Its own process keeps TensorFlow out of the scheduler's."""

import contextlib
import ctypes
import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

from airflow.sdk import Param, get_current_context
from airflow.sdk.exceptions import AirflowFailException

RETRYING = {"retries": 3, "retry_delay": timedelta(minutes=1), "retry_exponential_backoff": 2.0}
_WORSE, _BAD_INPUT = 1, 2
_SECONDS_TO_END = 720  # `holist` tries for ten minutes to cancel a job.
_LIBC, _SET_PARENT_DEATH_SIGNAL = ctypes.CDLL(None), 1


def workdir_parameter() -> Param:
    default = os.environ.get("HOLIST_WORKDIR") or str(Path.home() / "holist-runs" / "starter")
    return Param(default, type="string", minLength=1, description="The run's work directory.")


def holist(*arguments: str) -> str:
    """Runs a command on the DAG run's work directory, with no shell. Returns what it prints."""
    program = shlex.split(os.environ.get("HOLIST_COMMAND", "")) or [sys.executable, "-m", "holist"]
    command = [*program, *arguments, f"--workdir={get_current_context()['params']['workdir']}"]
    last_line = ""
    with _running(command) as process:
        assert process.stdout and process.stderr
        output = ThreadPoolExecutor(1).submit(process.stdout.read)
        for line in process.stderr:
            print(last_line := line.rstrip())
        output.result()
        process.wait()
    if process.returncode == 0:
        return output.result()
    cause = output.result() or last_line
    message = f"holist {arguments[0]} exited with {process.returncode}: {cause}"
    # A verdict or bad input would be the same next time. A work directory in use may not be.
    is_verdict = process.returncode == _WORSE and output.result()
    is_bad_input = process.returncode == _BAD_INPUT and " is running in " not in last_line
    is_final = is_verdict or is_bad_input or " was cancelled" in last_line
    raise (AirflowFailException if is_final else RuntimeError)(message)


@contextlib.contextmanager
def _running(command: list[str]) -> Iterator[subprocess.Popen[str]]:
    """Starts a command that is asked to end when the task is, and gets the time that it needs.

    Airflow sends SIGTERM to a task's process group, and SIGKILL 5 s later. To cancel a Dataflow job
    can take minutes, so the command has a session of its own, where it outlives the task.
    """
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command,
        stdout=pipe,
        stderr=pipe,
        text=True,
        start_new_session=True,
        preexec_fn=_end_with_parent,
    ) as process:

        def send(number: int, _: object = None) -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, number)

        airflows_handler = signal.signal(signal.SIGTERM, send)
        try:
            yield process
        except BaseException:  # The task timed out, or was interrupted.
            send(signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_TO_END)
            send(signal.SIGKILL)
            raise
        finally:
            signal.signal(signal.SIGTERM, airflows_handler)


def _end_with_parent() -> None:
    """Has Linux ask the command to end if the task's process is killed outright."""
    _LIBC.prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGTERM))
