"""One small run on the real HOL Light, Beam and TFX, killed once in every stage."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

from pipelines.loop import work_directory

# For each stage, a file that it writes on its way.
MIDWAY = {
    (0, "prepare"): "rounds/000/examples/inputs.json",
    (0, "baseline"): "baseline/attempts/*.proofs",
    (0, "learn"): "rounds/000/checkpoints/*/checkpoint.*",
    (1, "prove"): "rounds/001/proving/attempts/*.proofs",
    (1, "check"): "rounds/001/proving/shards/*.json",
    (1, "side"): "rounds/001/side/checkpoints/*/checkpoint.*",
    (1, "learn"): "rounds/001/validation/attempts/*.proofs",
}


class Killed(NamedTuple):
    workdir: work_directory.Run
    done: subprocess.CompletedProcess
    interrupted: list
    """The stages that had not finished when they were killed."""
    survivors: dict
    """The attempts that were there after a kill, each with its content."""


@pytest.fixture(scope="session")
def run(small, holist, tmp_path_factory):
    folder = tmp_path_factory.mktemp("loop")
    settings = small | {
        "round": small["round"] | {"subgoals": 3},
        "exploration": {"tf_idf": [0.1, 0.5], "paper_tactics": 0.3},
        "control": True,
        "training": small["training"] | {"critic": {"least_actions": 10, "steps": [5, 5]}},
        "side_model": {"width": 8, "hidden": 16, "tactic_dependent": False},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    path = folder / "run"
    arguments = ["loop", f"--workdir={path}", "--rounds=1", f"--config={folder / 'config.yaml'}"]
    interrupted, survivors = [], {}
    for (number, stage), sign in MIDWAY.items():
        kill_at(arguments, path, sign)
        if not Path(work_directory.existing(str(path)).round(number).receipt(stage)).exists():
            interrupted.append((number, stage))
        survivors = {p: p.read_bytes() for p in path.rglob("attempts/*.proofs")} | survivors
    done = holist(*arguments)
    assert done.returncode == 0, done.stderr
    return Killed(work_directory.existing(str(path)), done, interrupted, survivors)


def kill_at(arguments, folder, sign):
    command = [sys.executable, "-m", "holist", *arguments]
    with subprocess.Popen(command, start_new_session=True) as process:
        try:
            while not any(folder.glob(sign)):
                assert process.poll() is None, f"the loop ended before {sign}"
                time.sleep(0.005)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
