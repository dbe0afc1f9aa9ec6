"""An evaluation is what it claims to be."""

import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from deephol import SearchConfig, task_for
from deephol.models import store
from deephol.rules import portfolio
from hol_light import BadInputError, Theorem, open_corpus
from hol_light.corpus import corpus as layout
from holist_io.progress import silent
from pipelines import config as configuration
from pipelines.beam.worker_pool import LocalRunner, WorkerPool
from pipelines.campaign import Campaign
from pipelines.evaluation import benchmark, results_file
from pipelines.loop import work_directory
from pipelines.prover import Prover
from pipelines.report import page
from tests.conftest import ROOT

pytestmark = pytest.mark.slow

POLICY = """
import os
from deephol import Action
from hol_light import Premise, Tactic

def make(corpus):
    closer = open(os.environ["CHECKPOINT"]).read()
    assert os.environ["CUDA_VISIBLE_DEVICES"] == "3"
    twice = Premise(next(e.fingerprint for e in corpus.entries if e.name == "twice"))

    def policy(task):
        import helper
        steps = Tactic("REWRITE_TAC", ((twice,),)), Tactic(closer)
        return lambda goal: [Action(step, helper.WEIGHT) for step in steps]

    return policy
"""


def evaluate(corpus, prover, tasks, out):
    """As a command does, with a worker of its own."""
    pool = WorkerPool(1)
    try:
        return benchmark.evaluate(
            LocalRunner(pool, silent), corpus, prover, tasks, out and str(out)
        )
    finally:
        pool.close()


@pytest.fixture
def own(toy, tmp_path, monkeypatch):
    """A policy with a helper that it imports late, a checkpoint and a GPU."""
    for name, text in {"mine.py": POLICY, "helper.py": "WEIGHT = 1", "a": "ASM_ARITH_TAC"}.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("CHECKPOINT", str(tmp_path / "a"))
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3")
    return Prover(toy.location, SearchConfig(effort=1), "mine:make")


def test_the_checker_holds_any_policy_to_the_papers_tactics(toy, named, own, tmp_path):
    paper = replace(own, search=SearchConfig(effort=1, tactics="paper"))
    figures = evaluate(toy, paper, [named["TWICE_ADD"]] * 2, tmp_path / "out")
    assert [figures[key] for key in ("attempted", "proved", "checked")] == [1, 1, 0]
    assert "not in the `paper` action set" in Campaign(f"{tmp_path}/out").outcomes()[0].error


def test_a_changed_checkpoint_or_source_does_not_get_the_old_score(
    toy, named, own, tmp_path, monkeypatch
):
    arguments = (toy, own, [named["TWICE_ADD"]], tmp_path / "out")
    figures = evaluate(*arguments)
    assert figures["checked"] == 1 and evaluate(*arguments) == figures
    for name in ("a", "mine.py", "helper.py"):
        text = (path := tmp_path / name).read_text()
        path.write_text(f"{text}\n")
        with pytest.raises(BadInputError, match=f"{name} is new or has changed"):
            evaluate(*arguments)
        path.write_text(text)
    content = (path := min(tmp_path.glob("out/policy/*.json"))).read_bytes()
    path.write_bytes(content[:9])
    with pytest.raises(BadInputError, match=f"{path} is damaged"):
        evaluate(*arguments)
    path.write_bytes(content)
    (tmp_path / "b").write_text("CONJ_TAC")
    monkeypatch.setenv("CHECKPOINT", str(tmp_path / "b"))
    with pytest.raises(BadInputError, match="b is new or has changed"):
        evaluate(*arguments)


def test_a_policy_that_always_raises_fails_with_its_traceback_and_can_be_mended(
    toy, named, own, forked_holist, tmp_path
):
    (tmp_path / "helper.py").write_text("WEIGHT = 1 / 0")
    (tmp_path / "tasks").write_text(str(named["TWICE_ADD"]))
    options = (f"--tasks={tmp_path}/tasks", f"--out={tmp_path}/out", "--effort=1", "--workers=1")
    done = forked_holist("evaluate", toy.folder, "--policy=mine:make", *options, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert 'helper.py", line 1' in done.stderr and "failed on every theorem" in done.stderr
    (tmp_path / "helper.py").write_text("WEIGHT = 1")
    assert evaluate(toy, own, [named["TWICE_ADD"]], tmp_path / "out")["checked"] == 1


def test_a_policy_that_cannot_be_made_fails_with_its_traceback(toy, named, own, tmp_path):
    (tmp_path / "a").unlink()
    with pytest.raises(BadInputError, match="cannot make the policy") as raised:
        evaluate(toy, own, [named["TWICE_ADD"]], tmp_path / "out")
    assert 'mine.py", line 7' in raised.value.__notes__[0]


def test_without_out_results_outlive_the_cache_and_a_rerun_and_keep_splits_apart(
    toy, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    tasks = [toy.theorems("toy", split)[0].fingerprint for split in ("train", "validation")]
    prover = Prover(toy.location, SearchConfig(effort=0.01), "meson")
    first, second = (evaluate(toy, prover, tasks, None) for _ in range(2))
    paths = {Path(figures["results"]) for figures in (first, second)}
    assert len(paths) == 2 and paths == set(tmp_path.rglob("results.jsonl"))
    assert [first[key] for key in ("model", "policy", "protocol")] == [None, "meson", "holist"]
    assert {k: v["attempted"] for k, v in first["splits"].items()} == {"train": 1, "validation": 1}
    text = page.of_evaluation(Campaign(os.path.dirname(first["results"])), silent)
    assert "meson" in text and "of 2;" not in text and "/2<" not in text


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no checkout")
def test_results_from_a_checkout_name_its_commit():
    assert re.fullmatch("[0-9a-f]{12}(-dirty)?", results_file.commit())


def other_corpus(prover, tmp_path, monkeypatch):
    """The same theorems at the same place, with one more that may be a premise."""
    opened = open_corpus(prover.corpus)
    opened.database.theorems.insert(0, Theorem(conclusion="(c (bool) F)", tag="THEOREM"))
    layout.save(opened.folder, opened.database, opened.manifest)
    return prover


def other_weights(prover, tmp_path, monkeypatch):
    with open(f"{prover.model}/weights.npz", "ab") as file:
        file.write(b"\0")
    return prover


def other_rules(prover, tmp_path, monkeypatch):
    return replace(prover, search=SearchConfig(rules={"metis": {"weight": 0}}))


def a_release_with_fewer_rules(prover, tmp_path, monkeypatch):
    monkeypatch.setattr(portfolio, "RULES", portfolio.RULES[1:])
    return prover


@pytest.mark.parametrize(
    "change", [other_corpus, other_weights, other_rules, a_release_with_fewer_rules]
)
def test_a_campaign_resumes_from_anywhere_but_under_no_other_settings(
    small, toy, named, tmp_path, monkeypatch, change
):
    campaign, tasks = Campaign(f"{tmp_path}/out"), [task_for(toy, named["TWICE_ADD"])]
    campaign.start(Prover(toy.location, SearchConfig()), tasks)
    corpus = shutil.copytree(small["corpus"], tmp_path / "corpus")
    model = shutil.copytree(store.SHIPPED, tmp_path / "model")
    campaign.start(moved := Prover(str(corpus), SearchConfig(), model=str(model)), tasks)
    with pytest.raises(BadInputError, match="was started with other settings"):
        campaign.start(change(moved, tmp_path, monkeypatch), tasks)


@pytest.mark.parametrize(
    ("values", "prover", "cause"),
    [
        ({"model": {"encoder": "graph"}}, {}, "another encoder"),
        ({"preset": "paper"}, {}, "another encoder"),
        ({"model": {"width": 160}}, {"policy": "tf-idf"}, "another width"),
        ({"start_from": "elsewhere"}, {}, "as --model"),
        ({}, {"policy": "mine:make", "model": "folder"}, "would not use --model"),
    ],
)
def test_a_model_that_would_not_be_used_is_refused(values, prover, cause):
    benchmark.require_used(configuration.parse({"model": {"width": 160}}, ""), Prover("", None))
    with pytest.raises(BadInputError, match=cause):
        benchmark.require_used(configuration.parse(values, ""), Prover("", None, **prover))


@pytest.mark.parametrize(
    ("old", "new"), [({}, {"metis": {"weight": 0}}), ({"metis": {"weight": 0}}, {})]
)
def test_a_run_does_not_resume_with_a_rule_more_or_less(tmp_path, old, new):
    first, second = (configuration.parse({"search": {"rules": rules}}, "") for rules in (old, new))
    with work_directory.claimed(str(tmp_path), first):
        pass
    with (
        pytest.raises(BadInputError, match=r"search\.rules\.metis"),
        work_directory.claimed(str(tmp_path), second),
    ):
        pass
