"""Running `holist` from a task. Its own process keeps TensorFlow out of the scheduler's."""

import contextlib
import ctypes
import os
import shlex
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

from airflow.sdk import Param, get_current_context
from airflow.sdk.exceptions import AirflowFailException

RETRYING = {"retries": 3, "retry_delay": timedelta(minutes=1), "retry_exponential_backoff": 2.0}
_WORSE, _BAD_INPUT = 1, 2
_LIBC, _SET_PARENT_DEATH_SIGNAL = ctypes.CDLL(None), 1


def workdir_parameter() -> Param:
    default = os.environ.get("HOLIST_WORKDIR") or str(Path.home() / "holist-runs" / "starter")
    return Param(default, type="string", minLength=1, description="The run's work directory.")


def holist(*arguments: str) -> str:
    """Runs a command on the DAG run's work directory, with no shell. Returns what it prints."""
    program = shlex.split(os.environ.get("HOLIST_COMMAND", "")) or [sys.executable, "-m", "holist"]
    command = [*program, *arguments, f"--workdir={get_current_context()['params']['workdir']}"]
    last_line = ""
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=_tie
    ) as process:
        assert process.stdout and process.stderr
        output = ThreadPoolExecutor(1).submit(process.stdout.read)
        try:
            for line in process.stderr:
                print(last_line := line.rstrip())
        except BaseException:  # The task was cleared, or timed out.
            process.terminate()  # It may have a Dataflow job to cancel.
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(60)
            process.kill()
            raise
    if process.returncode == 0:
        return output.result()
    message = (
        f"holist {arguments[0]} exited with {process.returncode}: {output.result() or last_line}"
    )
    # A verdict or bad input would be the same next time. A work directory in use may not be.
    is_verdict = process.returncode == _WORSE and output.result()
    is_bad_input = process.returncode == _BAD_INPUT and " is running in " not in last_line
    is_final = is_verdict or is_bad_input or " was cancelled" in last_line
    raise (AirflowFailException if is_final else RuntimeError)(message)


def _tie() -> None:
    """Airflow stops a task by killing its process. The command is then asked to end too."""
    _LIBC.prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGTERM))
