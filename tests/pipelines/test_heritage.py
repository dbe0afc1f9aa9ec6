import json
import random
from pathlib import Path

import pytest

from deephol.data import tfrecords
from hol_light import BadInputError, open_corpus
from hol_light.checker import results
from hol_light.checker.results import Row
from holist_io.progress import silent
from pipelines import config as configuration
from pipelines.loop import example_pools, inherited_proofs, stages, task_selection, work_directory

pytestmark = pytest.mark.slow


def prepared(small, folder, header, rows, **settings):
    (folder / "proofs.jsonl").write_bytes(results.encode(header, rows))
    values = small | {"inherit": [str(folder / "proofs.jsonl")], "human_proofs": False} | settings
    with work_directory.claimed(str(folder / "heir"), configuration.parse(values, "")) as heir:
        stages.run_stage(heir, 0, "prepare", silent)
    return heir


def test_a_runs_proofs_replay_from_the_file_that_it_passes_on(run, holist, tmp_path):
    path, proving = tmp_path / "proofs.jsonl", run.workdir.round(1).proving
    done = holist("report", "--workdir", run.workdir.path, "--proofs", path)
    assert f"{len(proving.checked())} of {len(proving.outcomes())} theorems" in done.stdout
    rows = results.decode(path.read_text(), "").rows.values()
    assert {row.fingerprint for row in rows if row.proof} == proving.checked()
    assert str(Path(run.workdir.corpus).parent) not in path.read_text()
    checked = holist("check", path, "--corpus", run.workdir.corpus, "--json")
    assert checked.returncode == 0
    assert json.loads(checked.stdout)["attempted"] == len(rows)


def test_only_what_the_kernel_accepts_of_training_theorems_is_inherited(run, small, tmp_path):
    corpus = open_corpus(small["corpus"])
    header, rows = inherited_proofs.passed_on(run.workdir)
    good, forged, given_up = [row for row in rows if row.proof][:3]
    held_out = corpus.theorems("toy", "validation")[0].fingerprint
    given = [
        good._replace(proof=None),
        good,
        forged._replace(proof=[f"ACCEPT_TAC THM {forged.fingerprint}"]),
        given_up._replace(proof=None),
        Row(held_out, 0.1, good.proof),
    ]
    heir = prepared(small, tmp_path, header, given)

    outcomes = {o.fingerprint: o for o in heir.inherited(0).proving.outcomes()}
    assert set(outcomes) == {good.fingerprint, forged.fingerprint, given_up.fingerprint}
    assert "the theorem itself" in outcomes[forged.fingerprint].error
    (pool,) = [pool for pool in example_pools.pools(heir, 1) if pool.folders]
    paths = tfrecords.files_in(*pool.folders)
    learned = {example.theorem for path in paths for example in tfrecords.read(path)}
    assert (pool.name, learned) == ("inherited", {good.fingerprint})
    assert [row for row in inherited_proofs.passed_on(heir)[1] if row.proof] == [good]

    tasks = task_selection.instructive_theorems(heir, 1, corpus, random.Random(0))
    retried = {task.fingerprint for task in tasks if task.patience > 1}
    assert retried == {forged.fingerprint, given_up.fingerprint}


def test_a_control_starts_from_a_model_that_has_inherited_nothing(run, tmp_path):
    config = run.workdir.config.model_copy(update={"inherit": (run.workdir.path,)})
    heir = work_directory.Run(str(tmp_path), config)
    inherited = [
        {pool.name: pool.folders for pool in example_pools.pools(heir, number)}["inherited"]
        for number in (0, 1)
    ]
    assert inherited == [(), (run.workdir.round(1).examples,)]


def test_a_file_with_nothing_to_learn_from_is_refused(small, tmp_path):
    with pytest.raises(BadInputError, match="proves no training theorem"):
        prepared(small, tmp_path, {}, [Row(1, 0.1, ["REFL_TAC"])])


def test_a_theorem_with_an_inherited_proof_is_searched_once_before_the_last_retries(
    run, small, tmp_path
):
    corpus = open_corpus(small["corpus"])
    header, rows = inherited_proofs.passed_on(run.workdir)
    good = next(row for row in rows if row.proof)
    every = task_selection.training_theorems(corpus, 1000, random.Random(0))
    given_up = [Row(t.fingerprint, 1, None) for t in every if t.fingerprint != good.fingerprint]
    settings = {"theorems": 4, "retries": 0.25, "effort": 1}
    heir = prepared(small, tmp_path, header, [good, *given_up], round=settings)
    tasks = task_selection.instructive_theorems(heir, 1, corpus, random.Random(0))
    assert [task.patience for task in tasks] == [2, 1, 2, 2]
    assert tasks[1].fingerprint == good.fingerprint


def test_an_open_theorem_of_a_file_goes_on_from_the_time_that_it_has_had(run, small, tmp_path):
    corpus = open_corpus(small["corpus"])
    header, rows = inherited_proofs.passed_on(run.workdir)
    good, *others = sorted(rows, key=lambda row: not row.proof)
    seconds = {row.fingerprint: had for row, had in zip(others[:3], (7, 1, 3), strict=True)}
    given_up = [Row(theorem, had, None) for theorem, had in seconds.items()]
    settings = {"theorems": 3, "retries": 0.99, "effort": 1}
    heir = prepared(small, tmp_path, header, [good, *given_up], round=settings)
    tasks = task_selection.instructive_theorems(heir, 1, corpus, random.Random(0))
    assert [(seconds[t.fingerprint], t.patience) for t in tasks] == [(1, 2), (3, 4), (7, 8)]
