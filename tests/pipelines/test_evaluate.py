import contextlib
import json
import subprocess
import sys
import time

import psutil
import pytest

from deephol import Action
from deephol.models import store
from hol_light import BadInputError, Premise, Tactic
from pipelines.beam import worker_process
from pipelines.campaign import Campaign
from pipelines.evaluation import benchmark
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def test_the_shipped_model_on_a_library_that_it_never_saw(toy, named, forked_holist, tmp_path):
    seen = next(e for e in toy.theorems("core") if store.load().has_learned_from(e.twin_key))
    tasks = [named["TWICE_ADD"], named["TWICE_ADD_AGAIN"], seen.fingerprint]
    (tmp_path / "tasks").write_bytes("\r\n\r\n ".join(map(str, tasks)).encode("utf-16"))
    command = (
        "evaluate",
        toy.folder,
        "--tasks",
        tmp_path / "tasks",
        "--out",
        tmp_path / "out",
        "--json",
    )
    figures = json.loads(forked_holist(*command).stdout)
    assert (figures["attempted"], figures["proved"], figures["checked"]) == (2, 2, 2)
    assert figures["left_out"] == [seen.fingerprint]
    assert json.loads(forked_holist(*command).stdout) == figures
    assert (
        "search.tactics was extended and is now paper"
        in forked_holist(*command, "--tactics", "paper").stderr
    )


def dishonest(corpus):
    """A policy that crashes on one theorem, and proves the others from themselves."""

    def policy(task):
        if corpus[task.fingerprint].name == "BACKTRACKS":
            raise ZeroDivisionError("poison")
        return lambda goal: [Action(Tactic("ACCEPT_TAC", (Premise(task.fingerprint),)))]

    return policy


def test_only_what_the_checker_accepts_counts(toy, named, forked_holist, tmp_path):
    (tmp_path / "tasks").write_text(f"{named['TWICE_ADD']}\n{named['BACKTRACKS']}\n")
    options = ("--policy", "tests.pipelines.test_evaluate:dishonest", "--workers", 1, "--json")
    done = forked_holist(
        "evaluate",
        toy.folder,
        "--tasks",
        tmp_path / "tasks",
        "--out",
        tmp_path / "out",
        *options,
        cwd=ROOT,
    )
    figures = json.loads(done.stdout)
    assert [figures[key] for key in ("attempted", "proved", "checked", "errors")] == [2, 1, 0, 2]


@pytest.mark.thorough
def test_with_effort_the_searches_are_the_same_on_one_worker_and_on_three(
    published, forked_holist, tmp_path
):
    def searches(workers):
        options = ("--sample", 24, "--effort", 0.3, "--workers", workers)
        done = forked_holist(
            "evaluate", published.location, *options, "--out", tmp_path / str(workers)
        )
        assert done.returncode == 0, done.stderr
        campaign = Campaign(str(tmp_path / str(workers)))
        assert len({outcome.worker for outcome in campaign.outcomes()}) == workers
        figures = [(o.checked, o.goals, o.tactics, o.effort) for o in campaign.outcomes()]
        return figures, [log.proof() for log in campaign.proofs()]

    figures, proofs = searches(1)
    assert 0 < len(proofs) < 24
    assert searches(3) == (figures, proofs)


def test_val_400_is_the_400_smallest_fingerprints(published):
    chosen = benchmark.select(published, None, None, 400, None)
    assert (
        chosen == sorted(e.fingerprint for e in published.theorems("complex", "validation"))[:400]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [("\n1.2E+18", "line 2: '1.2E.18' is not"), ("5", "no theorem 5"), (" ", "no theorems")],
)
def test_a_bad_task_list(toy, tmp_path, content, cause):
    (tmp_path / "tasks").write_text(content)
    with pytest.raises(BadInputError, match=cause):
        benchmark.select(toy, None, None, None, tmp_path / "tasks")


def test_a_kill_leaves_no_worker_that_was_still_starting(small, tmp_path):
    (tmp_path / "config.json").write_text(json.dumps(small | {"workers": 2}))
    arguments = ("loop", f"--workdir={tmp_path}/run", f"--config={tmp_path}/config.json")
    with subprocess.Popen([sys.executable, "-m", "holist", *arguments]) as process:
        parent = psutil.Process(process.pid)
        while not any(map(is_a_worker, children := parent.children(recursive=True))):
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
    alive = psutil.wait_procs(children, timeout=10)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []


def is_a_worker(process):
    with contextlib.suppress(psutil.Error):
        return worker_process.__name__ in process.cmdline()


def test_a_kill_leaves_no_process_and_loses_only_the_theorem_in_flight(
    toy, forked_holist, tmp_path
):
    options = ("--sample", 4, "--policy", "meson", "--time-limit", 1, "--workers", 1, "--json")
    arguments = list(map(str, ("evaluate", toy.folder, "--out", tmp_path, *options)))
    with subprocess.Popen([sys.executable, "-m", "holist", *arguments]) as process:
        while not (finished := list(tmp_path.glob("attempts/*.proofs"))):
            assert process.poll() is None
            time.sleep(0.02)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    alive = psutil.wait_procs(children, timeout=2)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    written = finished[0].stat().st_mtime_ns
    assert json.loads(forked_holist(*arguments).stdout)["attempted"] == 4
    assert finished[0].stat().st_mtime_ns == written
