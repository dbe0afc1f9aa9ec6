"""examples/own_model.py in the loop and in the evaluator."""

import ast
import json
import os
from pathlib import Path

import numpy as np
import pytest
import yaml

import deephol
from deephol import Prediction, task_for
from deephol.models import store
from deephol.policies.own_predictor import OwnPredictor
from hol_light.corpus import protocols
from pipelines.loop import lineage, work_directory
from tests.conftest import ROOT

EXAMPLES = ROOT / "examples"
WITH_EXAMPLES = {"PYTHONPATH": f"{EXAMPLES}:{ROOT}"}
OWN_MODEL = {"own_model": yaml.safe_load((EXAMPLES / "own_model.yaml").read_text())["own_model"]}


def test_the_loop_trains_validates_and_pushes_it(small, holist, tmp_path):
    (config := tmp_path / "config.json").write_text(
        json.dumps(small | OWN_MODEL | {"control": True})
    )
    options = ("--workdir", tmp_path / "run", "--rounds=1", "--config", config)
    missing = holist("loop", *options)
    assert missing.returncode == 2 and "cannot import the learner own_model:learn" in missing.stderr
    done = holist("loop", *options, env=os.environ | WITH_EXAMPLES)
    assert done.returncode == 0, done.stderr
    run = work_directory.existing(str(tmp_path / "run"))
    first, second = (store.load(round_.pushed_model()) for round_ in run.complete_rounds())
    assert (second.predictor, second.own_files) == ("own_model:NaiveBayes", ["own/counts.json"])
    assert second.manifest["examples"]["fresh"] > 0
    this = run.round(1)
    assert this.proving.record()["model"] == first.identity and this.proving.checked()
    assert this.validation.checked() and this.control.validation.checked()
    assert [row["parent"] for row in lineage.of_models(run)] == [None, first.identity]
    refused = holist("prove", "1 < 2", "--model", second.folder)
    assert refused.returncode == 2 and "needs one of HOList's own" in refused.stderr


def test_the_example_is_short_and_imports_only_public_names():
    source = Path(EXAMPLES / "own_model.py").read_text()
    imports = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)]
    ours = [node for node in imports if node.module != "collections"]
    assert {node.module for node in ours} == {"deephol"} and len(source.splitlines()) < 110
    assert {alias.name for node in ours for alias in node.names} <= set(deephol.__all__)


def test_a_predictor_cannot_offer_the_theorem_itself_or_a_later_one(toy, named):
    class Greedy:
        scale = 1

        def predict(self, task, goals):
            scores = self.scale * np.linspace(0, 1, len(toy.entries))
            return [Prediction.of(toy, {"MESON_TAC": 1}, scores) for _ in goals]

    task, usable = task_for(toy, named["TWICE_ADD"]), protocols.usable(toy, "holist")
    (prediction,) = OwnPredictor(Greedy(), toy, usable).predict(task, [task.goal])
    assert max(map(toy.position, prediction.premises.tolist())) == task.before - 1
    Greedy.scale = np.nan
    with pytest.raises(ValueError, match="must be probabilities"):
        OwnPredictor(Greedy(), toy, usable).predict(task, [task.goal])
