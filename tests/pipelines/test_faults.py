import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from deephol import Action, SearchConfig, task_for
from hol_light import Tactic
from pipelines.base import Prover
from pipelines.campaign import Campaign
from pipelines.jobs import checking, proving
from pipelines.jobs.running import BeamRunner
from tests.conftest import ROOT


def deadly(corpus):
    """A policy that takes its whole process down on one theorem."""

    def policy(task):
        if corpus[task.fingerprint].name == "BACKTRACKS":
            os._exit(9)
        return lambda goal: [Action(Tactic("SIMP_TAC", ((),)))]

    return policy


def test_a_theorem_that_kills_its_worker_is_recorded_and_skipped(toy, named, holist, tmp_path):
    tasks = [named[name] for name in ("TWICE_ADD", "BACKTRACKS", "DERIVES", "HAS_A_LEMMA")]
    (tmp_path / "tasks").write_text("\n".join(map(str, tasks)))
    options = ("--policy", "tests.pipelines.test_faults:deadly", "--workers", 2, "--effort", 1)
    done = holist(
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
    runner.run("", [theorem] * 3, proving.Proving(prover, campaign), lambda: (1, 1))
    assert os.listdir(campaign.attempts) == [f"{theorem}.proofs"]
    job = checking.Checking(toy.location, campaign, str(tmp_path / "examples"))
    runner.run("", [[theorem]] * 3, job, lambda: (1, 1))
    checking.check(runner, campaign, toy.location)
    (outcome,) = campaign.outcomes()
    assert outcome.checked
    assert len(list((tmp_path / "examples").glob("*.tfrecord.gz"))) == 1


def test_a_full_disk_is_named_and_leaves_earlier_rounds_whole(run, tmp_path):
    in_a_namespace = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mounting = 'mount -t tmpfs -o size=64m none "$1"'
    if not shutil.which("unshare") or subprocess.call([*in_a_namespace, mounting, "-", tmp_path]):
        pytest.skip("this user cannot mount a small file system")
    script = f"""{mounting} && cp -r "$2" "$1/run" || exit
        cat /dev/zero >"$1/filler" 2>/dev/null; truncate -s -100K "$1/filler"
        "$3" -m holist loop --workdir "$1/run" --rounds 2; echo "exit $?"
        diff -r "$2/rounds/000" "$1/run/rounds/000" && diff -r "$2/rounds/001" "$1/run/rounds/001"
    """
    done = subprocess.run(
        [*in_a_namespace, script, "-", tmp_path, run.workdir.path, sys.executable],
        capture_output=True, text=True, check=False,
    )  # fmt: skip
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


def test_a_theorem_is_not_blamed_for_a_worker_that_was_asked_to_end(toy, holist, tmp_path):
    options = ("--policy=tests.pipelines.test_faults:shut_down_twice", "--sample=1", "--json")
    done = holist(
        "evaluate", toy.folder, *options, cwd=ROOT, env=os.environ | {"MARKS": str(tmp_path)}
    )
    assert (len(os.listdir(tmp_path)), json.loads(done.stdout)["errors"]) == (2, 0)
