"""What an earlier release stored and offered still works. released/make.sh made the archive."""

import contextlib
import json
import os
import sqlite3
import subprocess
import sys
import tarfile

import pytest

import deephol
import hol_light
from deephol.data import tfrecords
from pipelines.loop import runs
from tests.conftest import ROOT

MADE_IN = "/tmp/holist-released"


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(ROOT / "tests" / "released" / "442b976.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    for path in (folder / "config.yaml", folder / "run" / "run.json"):
        path.write_text(path.read_text().replace(MADE_IN, str(folder)))
    with contextlib.closing(sqlite3.connect(folder / "run/tfx/metadata.sqlite")) as store, store:
        store.execute("UPDATE Artifact SET uri = replace(uri, ?, ?)", (MADE_IN, str(folder)))
    return folder


def test_its_corpus_and_examples_open_whole(old):
    corpus = hol_light.open_corpus(old / "corpus")
    assert (len(corpus.entries), len(list(corpus.human_proofs()))) == (31, 30)
    assert list(corpus.database.theorems) == corpus.entries
    (path,) = tfrecords.files_in(f"{old}/run/rounds/000/examples")
    assert len(list(tfrecords.read(path))) == 3 * len(corpus.theorems(split="train"))


def test_its_model_proves(old, holist):
    options = ("--model", old / "run/rounds/001/model", "--effort", 1, "--json")
    figures = json.loads(holist("evaluate", old / "corpus", "--sample", 3, *options).stdout)
    assert figures["checked"] == 3


def test_its_run_resumes_midway_under_its_own_settings_and_with_its_lineage(old, holist):
    kept = {path: path.read_bytes() for path in (old / "run").rglob("attempts/*.proofs")}
    done = holist("loop", "--workdir", old / "run", "--config", old / "config.yaml", "--rounds", 2)
    assert done.returncode == 0, done.stderr
    assert all(path.read_bytes() == content for path, content in kept.items())
    run = runs.existing(str(old / "run"))
    assert (run.config.round.time_limit, run.config.round.effort) == (0.7, None)
    assert len(run.round(2).proving.checked()) == 6
    assert run.round(2).side.validation.is_checked
    models = json.loads(holist("lineage", "--workdir", run.path, "--json").stdout)["models"]
    assert [model["parent"] for model in models] == [None, models[0]["model"], models[1]["model"]]
    assert holist("check", run.path, "--corpus", old / "corpus").returncode == 0


def test_its_examples_run_unchanged(old, server, holist):
    def lines(name, *arguments):
        command = [sys.executable, old / "examples" / name, *arguments]
        return subprocess.check_output(command, text=True).splitlines()

    assert lines("environment.py")[-1] == "Verdict(sound=True, reason='')"
    assert len(lines("remote.py", server[1])) == 3
    assert lines("own_policy.py", old / "corpus")[0].startswith("proved")
    environment = os.environ | {"PYTHONPATH": str(old / "examples")}
    (old / "tasks").write_text(str(hol_light.open_corpus(old / "corpus").entries[1].fingerprint))
    options = ("--policy=own_policy:make", f"--tasks={old}/tasks", "--time-limit=2", "--json")
    assert json.loads(holist("evaluate", old / "corpus", *options, env=environment).stdout)[
        "checked"
    ]


def test_its_names_are_still_offered():
    environment = """Applied Assumption BadInputError Corpus Crashed Failed Goal Invalid Outcome
        Premise ProofAssistant SetupError Tactic Theorem TimedOut Verdict connect fingerprint
        normalise open_corpus start"""
    assert set(environment.split()) <= set(hol_light.__all__)
    prover = {"Action", "Advisor", "Policy", "SearchConfig", "Task", "find_proof", "task_for"}
    assert prover <= set(deephol.__all__)
    assert deephol.Action._fields == ("tactic", "weight", "seconds", "cost", "after")
