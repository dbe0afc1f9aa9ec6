"""A task that is stopped as Airflow's supervisor stops one, with signals to its process group."""

import os
import shlex
import signal
import subprocess
import sys

import pytest

from tests.cloud.network import until
from tests.conftest import ROOT

pytestmark = pytest.mark.slow

TASK = """if True:
    import signal
    import holist_commands
    holist_commands.get_current_context = lambda: {"params": {"workdir": "unused"}}
    signal.signal(signal.SIGTERM, lambda *_: None)  # Airflow's own handler does not end the task.
    holist_commands.holist("stage")"""
COMMAND = """if True:
    import time
    from pathlib import Path
    from holist_io import signals
    with signals.exiting_cleanly():
        try:
            Path("started").touch()
            time.sleep(60)
        except SystemExit:
            Path("cancelling").touch()
            for _ in range(600):
                if Path("allowed").exists():
                    Path("cancelled").touch()
                    break
                time.sleep(0.1)"""


@pytest.mark.parametrize("first", [signal.SIGTERM, signal.SIGKILL])
def test_the_command_finishes_cancelling_after_its_task_is_killed(tmp_path, first):
    environment = os.environ | {
        "AIRFLOW_HOME": str(tmp_path),
        "HOLIST_COMMAND": shlex.join([sys.executable, "-c", COMMAND]),
        "PYTHONPATH": f"{ROOT}:{ROOT / 'dags'}",
    }
    command = [sys.executable, "-c", TASK]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, process_group=0) as task:
        try:
            until((tmp_path / "started").exists, task)
            os.killpg(task.pid, first)
            until((tmp_path / "cancelling").exists, seconds=30)
        finally:
            os.killpg(task.pid, signal.SIGKILL)
    (tmp_path / "allowed").touch()
    until((tmp_path / "cancelled").exists, seconds=30)


def test_the_result_decides_whether_a_task_is_retried(tmp_path):
    script = """if True:
        import os, shlex, sys
        import holist_commands
        holist_commands.get_current_context = lambda: {"params": {"workdir": sys.argv[1]}}
        def outcome(*arguments):
            try:
                holist_commands.holist(*arguments)
            except Exception as error:
                return type(error).__name__
        from holist_io import locks
        with locks.exclusive(sys.argv[1], "loop"):
            busy = outcome("stage", "prove", "--round=1")
        found = [busy, outcome("validate"), outcome("validate", "--no-such-option")]
        os.environ["HOLIST_COMMAND"] = "sh -c 'kill -9 $$'"
        print("RESULT", *found, outcome("stage"))"""
    environment = os.environ | {"AIRFLOW_HOME": str(tmp_path), "PYTHONPATH": f"{ROOT}:{ROOT}/dags"}
    command = [sys.executable, "-c", script, tmp_path / "run"]
    printed = subprocess.check_output(command, env=environment, text=True)
    assert "RESULT RuntimeError AirflowFailException AirflowFailException RuntimeError" in printed
