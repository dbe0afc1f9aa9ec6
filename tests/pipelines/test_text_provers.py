"""A library as text: `holist dataset`, `evaluate --prover`, and `holist compare`."""

import json
import os

import pandas as pd
import pytest

from benchmarks import dataset_replay
from hol_light.building.builder import build_corpus
from pipelines.evaluation.text_provers import pass_at
from tests.conftest import DATA, ROOT

PROVER = """
def prove(problems, attempts):
    texts = {
        "BRANCHES": ["CHEAT_TAC", "REWRITE_TAC[thrice] THEN ARITH_TAC", "REWRITE_TAC[BRANCHES]"],
        "WITH_LOCALS": ["CONJ_TAC THEN HOLIST_TAC", "REWRITE_TAC[thrice] THEN (("],
        "THRICE_EVEN": [
            "REPEAT STRIP_TAC THENL [(HOLIST_TAC); REWRITE_TAC[thrice]] THEN ARITH_TAC"
        ],
    }
    return [texts[problem.name] for problem in problems]

def nothing(problems, attempts):
    return [[] for problem in problems]
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return build_corpus(str(DATA / "written.ml"), tmp_path_factory.mktemp("written"))


def test_the_dataset_has_the_authors_text_and_its_steps_replay(written, holist, tmp_path):
    done = holist("dataset", written.folder, "--out", tmp_path, "--json")
    assert json.loads(done.stdout) == {"theorems": 3, "steps": 13, "left_out": 1}, done.stderr
    theorems, steps = (pd.read_parquet(tmp_path / f"{t}.parquet") for t in ("theorems", "steps"))
    assert list(theorems.line) == [4, 10, 16]
    assert theorems.proof[1].startswith("let lemma = prove(")
    first = steps[steps.theorem == "BRANCHES"]
    assert list(first.tactic) == [
        "REPEAT GEN_TAC", "CONJ_TAC", "(REWRITE_TAC) [thrice]", "ARITH_TAC",
        "DISCH_THEN(fun th -> REWRITE_TAC[thrice] THEN MP_TAC th)", "(REWRITE_TAC) [thrice]",
        "ARITH_TAC",
    ]  # fmt: skip
    assert (first.goal[2], *first.subgoals[2]) == ("`thrice m = m + m + m`", "`3 * m = m + m + m`")
    assert list(first.premises[2]) == ["thrice"]
    local = [t.split()[:2] for t in steps[steps.theorem == "WITH_LOCALS"].tactic]
    assert local == [["GEN_TAC"], ["DISCH_THEN", "SUBST1_TAC"], ["let", "lemma"], ["ARITH_TAC"]]
    splits = {e.name: e.training_split for e in written.entries}
    assert list(theorems.split) == [
        [0, "train", "validation", "test"][splits[n]] for n in theorems.name
    ]
    assert "- the HOList authors" in (tmp_path / "README.md").read_text()
    found = dataset_replay.measure(str(written.folder), tmp_path)
    assert (found["accepted"], found["replayed"]) == (3, 13)


def test_a_prover_that_writes_text_gets_pass_at_k_and_may_use_the_hammer(written, holist, tmp_path):
    (tmp_path / "writer.py").write_text(PROVER)
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}:{ROOT}"}

    def evaluate(name, attempts=3):
        options = (f"--prover=writer:{name}", f"--attempts={attempts}", "--protocol=user", "--json")
        out = ("--effort=1", "--out", tmp_path / name)
        return holist("evaluate", written.folder, *options, *out, env=environment)

    done = evaluate("prove")
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    assert (figures["checked"], figures["checked_without_the_hammer"]) == (2, 1)
    assert figures["pass_at"] == pytest.approx({"1": 2 / 9, "2": 4 / 9, "3": 2 / 3})
    rows = json.loads((tmp_path / "prove/text_results.json").read_text())["theorems"]
    assert [row["proved"].count(True) for row in rows] == [1, 0, 1]
    assert (
        rows[2]["proof"].startswith("REPEAT STRIP_TAC THENL [(")
        and "HOLIST" not in rows[2]["proof"]
    )
    assert "attempts was 3 and is now 2" in evaluate("prove", 2).stderr

    assert json.loads(evaluate("nothing").stdout)["checked"] == 0
    compared = holist(
        "compare", tmp_path / "prove", tmp_path / "nothing", "--corpus", written.folder
    )
    assert "+66.7 points" in compared.stdout and "THRICE_EVEN" in compared.stdout


def test_pass_at_k_is_the_chance_of_drawing_a_proof():
    assert [pass_at(k, [True, False, False, False]) for k in (1, 2, 4)] == [0.25, 0.5, 1.0]


def test_two_results_files_are_compared_paired(holist):
    loop, control = (
        ROOT / f"benchmarks/results/half-effort-{n}.jsonl" for n in ("loop", "control")
    )
    found = json.loads(holist("compare", loop, control, "--json").stdout)
    assert (found["gained"], found["lost"], found["theorems"]) == (47, 51, 2225)
    assert (found["gain"], found["p"]) == pytest.approx((-4 / 2225, 0.7620), abs=1e-4)
    assert found["interval"] == pytest.approx([-0.0106, 0.007], abs=5e-4)
    assert holist("compare", loop, ROOT / "docs").returncode == 2
