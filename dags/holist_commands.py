"""Running `holist` from a task. Its own process keeps TensorFlow out of the scheduler's."""

import contextlib
import ctypes
import json
import os
import pkgutil
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path
from typing import Any

from airflow.sdk import Asset, Param, get_current_context
from airflow.sdk.exceptions import AirflowFailException

MODEL, RESULTS, NIGHTS = map(Asset, ("holist_model", "holist_results", "holist_nights"))
_SECONDS_TO_END = 720  # `holist` tries for ten minutes to cancel a job.
_LIBC, _SET_PARENT_DEATH_SIGNAL = ctypes.CDLL(None), 1


def notifiers() -> list[Any]:
    """HOLIST_NOTIFIERS names a notifier of Airflow's, or a list of them, as MODULE:NAME."""
    name = os.environ.get("HOLIST_NOTIFIERS")
    found = pkgutil.resolve_name(name) if name else []
    return list(found) if isinstance(found, list | tuple) else [found]


def default_arguments() -> dict[str, Any]:
    return {
        "retries": 3,
        "retry_delay": timedelta(minutes=1),
        "retry_exponential_backoff": 2.0,
        "execution_timeout": timedelta(hours=float(os.environ.get("HOLIST_TASK_HOURS", "24"))),
        "on_failure_callback": notifiers(),
    }


def workdir_parameter() -> Param:
    default = os.environ.get("HOLIST_WORKDIR") or str(Path.home() / "holist-runs" / "starter")
    return Param(default, type="string", minLength=1, description="The run's work directory.")


def holist(*arguments: str) -> dict[str, Any]:
    """Runs a command on the DAG run's work directory, with no shell, and returns its figures."""
    program = shlex.split(os.environ.get("HOLIST_COMMAND", "")) or [sys.executable, "-m", "holist"]
    workdir = get_current_context()["params"]["workdir"]
    with _running([*program, *arguments, f"--workdir={workdir}", "--json"]) as process:
        assert process.stdout and process.stderr
        output = ThreadPoolExecutor(1).submit(process.stdout.read)
        for line in process.stderr:
            print(line.rstrip())
        printed = output.result()
        process.wait()
    result: dict[str, Any] = json.loads(printed) if printed.endswith("}\n") else {}
    if process.returncode == 0:
        return result
    cause = result.get("error") or "; ".join(result.get("reasons", ())) or "see the task's log"
    message = f"holist {arguments[0]} exited with {process.returncode} in {workdir}: {cause}"
    # A verdict would be the same next time, and so would arguments that are refused.
    is_final = result.get("passed") is False or not result.get("retry", process.returncode != 2)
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
