"""Each example prints exactly what it should."""

import json
import os
import subprocess
import sys

import pytest

from pipelines import summaries
from pipelines.campaign import Campaign
from tests.conftest import ROOT

pytestmark = pytest.mark.slow
EXAMPLES = ROOT / "examples"


def lines(name, *arguments):
    command = [sys.executable, EXAMPLES / name, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_no_example_is_forgotten():
    """own_model.py has tests of its own. language_model.py needs PyTorch, and is run by hand."""
    names = {path.name for path in EXAMPLES.glob("*.py")}
    assert names == {
        "environment.py",
        "remote.py",
        "own_policy.py",
        "own_pipeline.py",
        "own_model.py",
        "language_model.py",
    }


def test_the_environment():
    assert lines("environment.py") == [
        r"GEN_TAC leaves ['n < n + 1 /\\ EVEN (2 * n)']",
        "CONJ_TAC leaves ['n < n + 1', 'EVEN (2 * n)']",
        "ARITH_TAC leaves ['EVEN (2 * n)']",
        "REWRITE_TAC leaves []",
        "Verdict(sound=True, reason='')",
    ]


def test_grpc(server):
    assert lines("remote.py", server[1]) == [
        "Applied !n. 1 * n <= 2 * n",
        "Applied !n. 2 * n <= 2 * n",
        "Failed !n. 3 * n <= 2 * n",
    ]


def test_a_policy_of_your_own_in_the_search(toy):
    assert len((EXAMPLES / "own_policy.py").read_text().splitlines()) < 40
    assert lines("own_policy.py", toy.folder) == [
        "proved !m n. twice (m + n) = twice m + twice n",
        r"proved twice 0 = 0 /\ twice 1 = 2",
        r"proved !n. n + n = twice n /\ twice (n + 1) = twice n + twice 1 /\ 0 + n <= twice n",
        "open   !a. t SUBSET a INSERT t",
        "open   !s. IMAGE twice s SUBSET IMAGE twice (0 INSERT s)",
    ]


def test_a_policy_of_your_own_in_the_evaluator(toy, named, forked_holist, tmp_path):
    (tmp_path / "tasks").write_text(str(named["TWICE_ADD"]))
    options = ("--policy=own_policy:make", "--tasks=tasks", "--out=out", "--json")
    environment = os.environ | {"PYTHONPATH": str(EXAMPLES)}
    done = forked_holist("evaluate", toy.folder, *options, env=environment, cwd=tmp_path)
    figures = json.loads(done.stdout)
    keys = ("policy", "model", "attempted", "checked", "errors")
    assert [figures[key] for key in keys] == ["own_policy:make", None, 1, 1, 0]
    (log,) = Campaign(f"{tmp_path}/out").proofs()
    steps = list(log.proof().tactics())
    offered = {"REPEAT_STRIP_TAC", "ASM_ARITH_TAC", "ASM_MESON_TAC", "REWRITE_TAC"}
    assert {step.name for step in steps} <= offered
    assert named["twice"] in {premise for step in steps for premise in step.premises}


@pytest.mark.parametrize(
    "runner", ["FnApiRunner", "apache_beam.runners.dask.dask_runner.DaskRunner"]
)
def test_a_pipeline_of_your_own_agrees_with_its_campaign(toy, cloud, tmp_path, runner):
    command = (
        sys.executable,
        EXAMPLES / "own_pipeline.py",
        toy.folder,
        tmp_path,
        f"--runner={runner}",
    )
    done = cloud.run(*command)
    assert done.returncode == 0, done.stderr
    figures = summaries.summary(Campaign(str(tmp_path)).outcomes())
    assert json.loads((tmp_path / "totals.json").read_text()) == figures
    assert 8 == figures["attempted"] >= figures["checked"] > 0
    if runner == "FnApiRunner":
        counters = json.loads(done.stdout)
        keys = ("attempted", "proved", "checked", "errors")
        assert {key: counters[key] for key in keys} == {key: figures[key] for key in keys}
        assert counters["timeouts"] == figures["attempted"] - figures["proved"]
