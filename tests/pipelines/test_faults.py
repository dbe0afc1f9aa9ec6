import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from deephol import Action, SearchConfig, task_for
from hol_light import Tactic
from pipelines.beam import check_proofs, search_proofs
from pipelines.beam.runner import BeamRunner
from pipelines.campaign import Campaign
from pipelines.prover import Prover
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def deadly(corpus):
    """A policy that takes its whole process down on one theorem."""

    def policy(task):
        if corpus[task.fingerprint].name == "BACKTRACKS":
            os._exit(9)
        return lambda goal: [Action(Tactic("SIMP_TAC", ((),)))]

    return policy


def test_a_theorem_that_kills_its_worker_is_recorded_and_skipped(
    toy, named, forked_holist, tmp_path
):
    tasks = [named[name] for name in ("TWICE_ADD", "BACKTRACKS", "DERIVES", "HAS_A_LEMMA")]
    (tmp_path / "tasks").write_text("\n".join(map(str, tasks)))
    options = ("--policy", "tests.pipelines.test_faults:deadly", "--workers", 2, "--effort", 1)
    done = forked_holist(
        "evaluate", toy.folder, "--tasks", tmp_path / "tasks", "--out", tmp_path / "out", *options,
        cwd=ROOT, timeout=300,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    errors = {o.fingerprint: o.error for o in Campaign(str(tmp_path / "out")).outcomes()}
    assert "ended the worker" in errors.pop(named["BACKTRACKS"])
    assert list(errors.values()) == ["", "", ""]


def test_a_retried_bundle_duplicates_nothing(toy, named, tmp_path):
    """Beam may hand an element out again, even after it was processed."""
    runner, campaign = BeamRunner(1), Campaign(str(tmp_path / "campaign"))
    prover, theorem = (
        Prover(toy.location, SearchConfig(effort=3), "tf-idf"),
        named["TWICE_ADD_AGAIN"],
    )
    campaign.start(prover, [task_for(toy, theorem)])
    runner.run("", [theorem] * 3, search_proofs.SearchProofs(prover, campaign), lambda: (1, 1))
    assert os.listdir(campaign.attempts) == [f"{theorem}.proofs"]
    job = check_proofs.CheckProofs(toy.location, campaign, str(tmp_path / "examples"))
    runner.run("", [[theorem]] * 3, job, lambda: (1, 1))
    check_proofs.check(runner, campaign, toy.location)
    (outcome,) = campaign.outcomes()
    assert outcome.checked
    assert len(list((tmp_path / "examples").glob("*.tfrecord.gz"))) == 1


def on_a_small_disk(folder, size, script, *arguments):
    """The script's first argument is the folder, where that disk is."""
    in_a_namespace = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mounting = f'mount -t tmpfs -o size={size} none "$1"'
    if not shutil.which("unshare") or subprocess.call([*in_a_namespace, mounting, "-", folder]):
        pytest.skip("this user cannot mount a small file system")
    command = [*in_a_namespace, f"{mounting} || exit\n{script}", "-", folder, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    "command",
    [
        'HOLIST_CACHE="$1" "$2" -m holist corpus stats "$3"',
        '"$2" -m holist corpus stats "$3" --json >"$1/out"',
        '"$2" -m holist loop --workdir "$1"',
    ],
)
def test_any_command_says_which_folder_is_full(toy, tmp_path, command):
    script = f'cat /dev/zero >"$1/.filler" 2>/dev/null; {command}'
    done = on_a_small_disk(tmp_path, "64k", script, sys.executable, toy.folder)
    assert (done.returncode, done.stderr.count("\n")) == (3, 1), done.stderr
    assert f"the disk that holds {tmp_path} is full" in done.stderr


@pytest.mark.thorough
def test_a_full_disk_is_named_and_leaves_earlier_rounds_whole(run, tmp_path):
    script = """cp -r "$2" "$1/run" || exit
        cat /dev/zero >"$1/filler" 2>/dev/null; truncate -s -100K "$1/filler"
        "$3" -m holist loop --workdir "$1/run" --rounds 2; echo "exit $?"
        diff -r "$2/rounds/000" "$1/run/rounds/000" && diff -r "$2/rounds/001" "$1/run/rounds/001"
    """
    done = on_a_small_disk(tmp_path, "64m", script, run.workdir.path, sys.executable)
    assert (done.returncode, done.stdout) == (0, "exit 3\n")
    assert f"the disk that holds {tmp_path}/run is full" in done.stderr.splitlines()[-1]


def shut_down_twice(corpus):
    """A policy whose process is asked to end on its first two tries."""

    def policy(task):
        if len(os.listdir(marks := os.environ["MARKS"])) < 2:
            os.mkdir(f"{marks}/{os.getpid()}")
            os.kill(os.getpid(), signal.SIGTERM)
        return lambda goal: []

    return policy


def test_a_theorem_is_not_blamed_for_a_worker_that_was_asked_to_end(toy, forked_holist, tmp_path):
    options = ("--policy=tests.pipelines.test_faults:shut_down_twice", "--sample=1", "--json")
    (marks := tmp_path / "marks").mkdir()
    environment = os.environ | {"MARKS": str(marks)}
    done = forked_holist(
        "evaluate", toy.folder, *options, f"--out={tmp_path}/out", cwd=ROOT, env=environment
    )
    assert (len(os.listdir(marks)), json.loads(done.stdout)["errors"]) == (2, 0)
