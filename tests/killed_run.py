"""One small run on the real HOL Light, Beam and TFX, killed once in every stage."""

import subprocess
import time
from typing import NamedTuple

import pytest
import yaml

from pipelines.loop import work_directory
from tests import fork_server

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
    with fork_server.started(fork_server.LOOP) as command:
        for (number, stage), sign in MIDWAY.items():
            kill_at([*command, *arguments], path, sign)
            if not work_directory.existing(str(path)).round(number).has_finished(stage):
                interrupted.append((number, stage))
            survivors = {p: p.read_bytes() for p in path.rglob("attempts/*.proofs")} | survivors
    # The last start is a real one, so that any noise of the imports would be in its output.
    done = holist(*arguments)
    assert done.returncode == 0, done.stderr
    return Killed(work_directory.existing(str(path)), done, interrupted, survivors)


@pytest.fixture(scope="session")
def forked_holist():
    """Like `holist`, for a command that would otherwise spend most of its time importing Beam."""
    with fork_server.started(fork_server.BEAM) as command:

        def run(*arguments, **options):
            whole = [*command, *map(str, arguments)]
            return subprocess.run(whole, capture_output=True, text=True, check=False, **options)

        yield run


def kill_at(command, folder, sign):
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            while not any(folder.glob(sign)):
                assert process.poll() is None, f"the loop ended before {sign}"
                time.sleep(0.01)
        finally:
            process.kill()
            process.communicate()  # Its output ends when the fork has.
