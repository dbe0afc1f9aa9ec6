"""What a run needs over months: spoiled examples, new settings, rollback and gc."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from components import example_checks
from deephol.data import tfrecords
from deephol.models import store
from hol_light import BadInputError
from holist_io import storage
from holist_io.progress import silent
from pipelines import config as configuration
from pipelines.loop import garbage, lineage, stages, work_directory
from pipelines.loop.rollback import roll_back
from pipelines.report import figures

pytestmark = pytest.mark.slow


def rewrite(folder, change, corpus):
    for path in tfrecords.files_in(folder):
        examples = list(filter(None, map(change, tfrecords.read(path))))
        tfrecords.write(path, examples, lambda premise: corpus[premise].conclusion)


def held_out(toy):
    return toy.theorems("toy", "validation")[0]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda example, toy: example, None),
        (lambda example, toy: None, "there are none"),
        (lambda example, toy: replace(example, theorem=held_out(toy).fingerprint), "held out"),
        (lambda example, toy: replace(example, tactic="ITAUT_TAC"), "their tactics differ"),
    ],
)
def test_spoiled_examples_are_noticed(run, toy, tmp_path, spoil, reason):
    earlier = run.workdir.round(1).examples
    folder = str(shutil.copytree(earlier, tmp_path / "examples"))
    rewrite(folder, lambda example: spoil(example, toy), toy)
    found = example_checks.anomalies(folder, earlier, toy, 0.5)
    assert [reason in anomaly for anomaly in found] == [True] * bool(reason)


@pytest.mark.parametrize("uses_tfx", [True, False])
def test_spoiled_examples_stop_a_round_before_training(workdir, toy, uses_tfx):
    this = workdir.round(1)
    for folder in (this.model, this.push_folder, *[workdir.tfx] * (not uses_tfx)):
        shutil.rmtree(folder)
    Path(this.result).unlink()
    rewrite(this.examples, lambda e: replace(e, theorem=held_out(toy).fingerprint), toy)
    with pytest.raises(BadInputError, match=f"held out or unknown, such as {held_out(toy).name}"):
        stages.run_stage(workdir, 1, "learn", silent)
    assert (this.has_model, workdir.last_pushed().number) == (False, 0)


@pytest.mark.thorough
def test_after_a_rollback_gc_and_new_settings_the_run_goes_on(workdir, holist):
    def command(*arguments):
        done = holist(*arguments, "--workdir", workdir.path, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def size():
        return sum(storage.sizes_under(workdir.path).values())

    before, report = size(), command("report")
    freed = command("gc", "--dry-run")["bytes"]
    assert size() == before and freed > 0
    assert (command("gc")["bytes"], size(), command("report")) == (freed, before - freed, report)

    first, second = (store.identity_of(each.model) for each in workdir.complete_rounds())
    assert roll_back(workdir, None) == 0 == figures.of_run(workdir)["pushed_round"]
    assert lineage.of_rollbacks(workdir) == [{"after": 1, "from": second, "to": first}]
    with pytest.raises(BadInputError, match="no earlier pushed model"):
        roll_back(workdir, None)

    changes = {"round": {"theorems": 9, "subgoals": 0}, "validation": {"theorems": 3}, "workers": 1}
    with work_directory.claimed(workdir.path, configuration.parse(changes, "")) as resumed:
        stages.loop(resumed, 2, silent, print)
    older, newer = figures.of_run(resumed)["rounds"]
    assert [each["settings"]["round"]["theorems"] for each in (older, newer)] == [26, 9]
    assert (newer["attempted"], newer["validation"]["attempted"], newer["model"]) == (9, 3, first)
    assert [(m["parent"], m["in_use"]) for m in lineage.of_models(resumed)] == [
        (None, False), (first, False), (first, True),
    ]  # fmt: skip
    # It was held to the first model on the same three theorems.
    (again,) = Path(workdir.round(0).folder).glob("validation-*/outcomes.json")
    assert len(json.loads(again.read_text())) == 3
    assert roll_back(resumed, 1) == 1 and [r.number for r in resumed.ancestry()] == [0, 1]


def test_gc_frees_old_models_and_rollback_says_so(workdir):
    shutil.rmtree(workdir.tfx)
    for number in range(2, 6):
        shutil.copytree(workdir.round(1).folder, workdir.round(number).folder)
    report = figures.of_run(workdir)
    storage.remove_files([path for files in garbage.find(workdir, 2).values() for path in files])
    kept = [r.number for r in workdir.complete_rounds() if store.has_weights(r.pushed_model())]
    assert (kept, figures.of_run(workdir)) == ([0, 4, 5], report)
    with pytest.raises(
        BadInputError, match=r"has freed its model\. These rounds have one: 0, 4, 5"
    ):
        roll_back(workdir, 2)


def test_a_rollback_sets_aside_what_an_unfinished_round_has_trained(workdir):
    shutil.rmtree(workdir.tfx)
    shutil.copytree(workdir.round(1).folder, (this := workdir.round(2)).folder)
    Path(this.result).unlink()
    assert roll_back(workdir, None) == 0
    assert not this.has_model and this.proving.is_checked
    assert store.has_weights(f"{this.folder}/superseded/0/model")
