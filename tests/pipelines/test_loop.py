import json
import random
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.util.tensor_util import make_ndarray

from components import metadata
from deephol.data import tfrecords
from deephol.models import store
from deephol.training import train_model
from hol_light import BadInputError
from holist_io import arrays, storage
from holist_io.progress import silent
from pipelines import config as configuration
from pipelines.beam import extract_examples
from pipelines.beam.runner import BeamRunner
from pipelines.loop import (
    example_pools,
    lineage,
    stages,
    task_selection,
    training_stages,
    work_directory,
)
from pipelines.prover import SearchOutcome
from tests.killed_run import MIDWAY

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def reported(run, holist):
    """The figures of round 1."""
    done = holist("report", "--workdir", run.workdir.path, "--json")
    (figures,) = json.loads(done.stdout)["rounds"]
    return figures


def examples_of(this):
    return [e for path in tfrecords.files_in(this.examples) for e in tfrecords.read(path)]


def test_a_run_may_imitate_one_library_alone(toy, tmp_path):
    def prepared(name, **changes):
        values = {"preset": "first-run", "corpus": toy.location, "tfx": False, "workers": 1}
        with work_directory.claimed(
            str(tmp_path / name), configuration.parse(values | changes, "")
        ) as run:
            stages.run_stage(run, 0, "prepare", silent)
        return {example.theorem for example in examples_of(run.round(0))}

    own = {entry.fingerprint for entry in toy.theorems("toy", "train")}
    imitated = prepared("toy", human_libraries=["toy"])
    assert imitated <= own and len(imitated) > len(own) / 2
    with pytest.raises(BadInputError, match="no library 'cor'; there are core, toy"):
        prepared("misspelt", human_libraries=["cor"])


def test_it_ends_with_a_table_and_a_proof_and_no_noise(run):
    assert "round 1" in run.done.stdout
    assert "= prove\n (`" in run.done.stdout
    assert all(line.startswith(("  ", "Round")) for line in run.done.stderr.splitlines())


def test_after_a_kill_in_each_stage_no_theorem_is_missing_or_doubled(run):
    assert run.interrupted == list(MIDWAY)
    first, second = run.workdir.complete_rounds()
    campaigns = [run.workdir.baseline, first.validation, second.proving, second.subgoals]
    for campaign in [*campaigns, second.validation, second.side.validation]:
        outcomes = campaign.outcomes()
        assert [outcome.fingerprint for outcome in outcomes] == campaign.record()["tasks"]
        assert not any(outcome.error for outcome in outcomes)
        assert len(list(campaign.proofs())) == len(campaign.checked())
    proofs = [*second.proving.proofs(), *second.subgoals.proofs()]
    whole = [e for e in examples_of(second) if not e.is_partial]
    assert 0 < len(whole) <= sum(len(log.nodes) for log in proofs)
    roots = {(log.fingerprint, log.nodes[0].goal) for log in second.proving.proofs()}
    written = [(e.theorem, e.goal) for e in examples_of(second) if (e.theorem, e.goal) in roots]
    assert sorted(written, key=str) == sorted(roots, key=str)


def test_a_kill_costs_no_finished_attempt_and_no_checkpoint(run):
    assert len(run.survivors) > 30
    assert all(path.read_bytes() == content for path, content in run.survivors.items())
    assert store.load(run.workdir.round(0).model).manifest["resumed_at"] >= 10


def test_the_report_has_the_same_figures(run, reported):
    assert reported["attempted"] == len(run.workdir.round(1).proving.record()["tasks"])
    assert reported["attempted"] >= reported["proved"] == reported["checked"] > 0
    assert f"{reported['checked']}/{reported['attempted']}" in run.done.stdout
    assert (reported["subgoals"]["attempted"], reported["side"]["attempted"]) == (3, 4)


def test_validation_is_sliced_by_file_and_by_the_length_of_the_human_proof(run, reported, toy):
    validation, tasks = reported["validation"], run.workdir.round(1).validation.record()["tasks"]
    by_file, by_length = (validation["slices"][way] for way in ("source_file", "human_steps"))
    assert {Path(name).name: part["checked"] for name, part in by_file.items()} == {
        "toy.ml": validation["checked"]
    }
    short = sum(len(log.closing_steps()) < 4 for log in toy.human_proofs(tasks))
    assert by_length.get("under 4", {"attempted": 0})["attempted"] == short
    assert sum(part["attempted"] for part in by_length.values()) == len(tasks)


def test_tensorboard_has_the_rates_by_round(run, reported):
    events = EventAccumulator(run.workdir.curves, {"tensors": 0}).Reload()
    rates = {e.step: e.tensor_proto for e in events.Tensors("share proved/validation")}
    assert list(rates) == [0, 1]
    assert make_ndarray(rates[1]) == pytest.approx(reported["validation"]["rate"])


def test_the_round_used_the_pushed_model_and_the_next_starts_from_it(run):
    pushed = store.load(run.workdir.round(0).pushed_model()).identity
    assert run.workdir.round(1).proving.record()["model"] == pushed
    child = store.load(run.workdir.round(1).pushed_model()).manifest
    assert child["parent"] == pushed
    assert child["examples"]["fresh"] > 0 == child["examples"]["historical"]


def test_the_side_model_learns_from_found_proofs_alone(run):
    side = store.load(run.workdir.round(1).side.model)
    assert (side.config.width, side.manifest["parent"]) == (8, None)
    assert "human" not in side.manifest["examples"]


def test_the_control_has_the_same_start_steps_and_seed_and_only_human_proofs(run, reported):
    this = run.workdir.round(1)
    own, control = (store.load(found.model).manifest for found in (this, this.control))
    assert all(own[key] == control[key] for key in ("parent", "training", "steps"))
    assert list(control["examples"]) == ["human"]
    paired = reported["control"]["paired"]
    assert paired["gained"] - paired["lost"] == len(this.validation.checked()) - len(
        this.control.validation.checked()
    )
    assert "its control" in run.done.stdout


def test_only_the_loops_model_has_a_critic(run):
    this = run.workdir.round(1)
    models = (run.workdir.round(0).model, this.control.model, this.model)
    assert [store.load(model).auxiliary_models().critic is not None for model in models] == [
        False,
        False,
        True,
    ]


def test_the_optimiser_goes_on_from_round_to_round(run):
    first, second = run.workdir.complete_rounds()
    steps = arrays.read_arrays(f"{second.folder}/{train_model.MOMENTS}")["000"]
    assert steps == run.workdir.config.training.steps + run.workdir.config.round.training_steps
    assert not Path(first.folder, train_model.MOMENTS).exists()


def test_search_goes_where_it_teaches(toy, tmp_path):
    theorems = [
        t.fingerprint for t in task_selection.training_theorems(toy, 1000, random.Random(0))
    ]
    near, far, twice, easy, hard, *untried = theorems
    run = work_directory.Run(
        str(tmp_path), configuration.parse({"round": {"theorems": 1000, "retries": 0.002}}, "")
    )

    def outcome(theorem, checked=False, **more):
        return SearchOutcome(theorem, checked, checked, 0, 0, 0, 0, "", **more)

    histories = (
        [outcome(far), outcome(near, progress=0.5), outcome(twice), outcome(easy, True)],
        [outcome(twice), outcome(hard, True, effort=0.3)],
    )
    for number, outcomes in enumerate(histories, start=1):
        storage.write_json(
            f"{run.round(number).proving.folder}/outcomes.json", list(map(asdict, outcomes))
        )
    tasks = [
        (t.fingerprint, t.patience)
        for t in task_selection.instructive_theorems(run, 3, toy, random.Random(0))
    ]
    assert tasks[:2] + tasks[-3:] == [(near, 2), (far, 2), (twice, 4), (hard, 1), (easy, 1)]
    assert sorted(tasks[2:-3]) == sorted((theorem, 1) for theorem in untried)


def test_of_open_theorems_those_with_short_human_proofs_come_first(run, toy, tmp_path):
    config = configuration.parse({"round": {"theorems": 2, "retries": 0.99}}, "")
    workdir, first = work_directory.Run(str(tmp_path), config), run.workdir.round(0)
    shutil.copytree(first.folder, workdir.round(0).folder)
    scripts = store.load(first.model).auxiliary_models().scripts
    moves = {key: len(scripts.script(row)) for row, key in enumerate(scripts.theorems.tolist())}
    own = (t.fingerprint for t in toy.theorems("toy") if t.twin_key in moves)
    short, *_, long = sorted(own, key=lambda theorem: moves[toy[theorem].twin_key])
    missed = [SearchOutcome(long, *[False] * 2, 0, 0, 0, 0, "", progress=0.5)]
    missed += [SearchOutcome(short, *[False] * 2, 0, 0, 0, 0, "")]
    storage.write_json(f"{workdir.round(1).proving.folder}/outcomes.json", [*map(asdict, missed)])
    tasks = task_selection.instructive_theorems(workdir, 2, toy, random.Random(0))
    assert [task.fingerprint for task in tasks] == [short, long]


def test_imitation_sees_all_the_premises_of_the_corpus_that_it_learns_from(run, toy):
    config = run.workdir.config.model_copy(update={"human_proofs": toy.location})
    workdir, first = work_directory.Run(run.workdir.path, config), run.workdir.round(0)
    imitation, later = (
        training_stages.settings_for(
            workdir, n, example_pools.pools(workdir, n), config.model, parent
        )
        for n, parent in ((0, None), (1, first))
    )
    assert (imitation.corpus, imitation.other_corpora) == (toy.location, ())
    assert (later.corpus, later.other_corpora) == (workdir.corpus, (toy.location,))


def test_its_proofs_pass_the_checker_and_became_examples(run, holist, toy):
    this = run.workdir.round(1)
    assert holist("check", run.workdir.path, "--corpus", toy.folder).returncode == 0
    assert {example.theorem for example in examples_of(this)} >= this.proving.checked()
    assert all(toy.may_learn_from(toy[example.theorem]) for example in examples_of(this))


def test_subgoals_come_from_within_the_proofs_of_training_theorems(run, toy):
    logs = list(run.workdir.round(1).subgoals.proofs())
    assert logs
    for log in logs:
        (human,) = toy.human_proofs({log.fingerprint})
        assert toy.may_learn_from(toy[log.fingerprint])
        assert log.nodes[0].goal in [node.goal for node in human.nodes[1:]]


def test_subgoals_from_another_corpus_may_have_any_constant_of_the_core(toy, published):
    values = {"human_proofs": toy.location, "round": {"subgoals": 300, "core": True}}
    tasks = task_selection.subgoals(
        work_directory.Run("", configuration.parse(values, "")), 1, published
    )
    # The published database declares no conjunction.
    assert any(" /\\)" in task.goal.conclusion for task in tasks)
    assert {"twice", "Heads"} <= task_selection._foreign_constants(toy, published)


def test_no_test_theorem_was_attempted(run, toy):
    plans = [json.loads(path.read_text()) for path in Path(run.workdir.path).rglob("campaign.json")]
    attempted = {task for plan in plans for task in plan["tasks"]}
    held_back = {entry.fingerprint for entry in toy.theorems(split="test")}
    assert attempted and held_back and not attempted & held_back


def test_the_seed_fixes_what_is_attempted(toy):
    configs = (
        configuration.parse({"seed": seed, "round": {"subgoals": 5}}, "") for seed in (1, 1, 2)
    )
    one, same, other = (
        task_selection.subgoals(work_directory.Run("", config), 1, toy) for config in configs
    )
    assert one == same != other


def test_the_papers_rounds_sample_the_core_too(toy):
    def libraries(values):
        settings = configuration.parse(values, "").round
        tasks = task_selection.training_theorems(
            toy, 500, random.Random(0), with_core=settings.core
        )
        return {toy[task.fingerprint].library_tag[0] for task in tasks}

    presets = [name for name in configuration.PRESETS if name.startswith("paper-loop")]
    assert [libraries({"preset": name}) for name in presets] == [{"core", "toy"}] * 3
    assert libraries({}) == {"toy"}


def test_human_examples_come_with_a_vocabulary(run):
    folder = Path(run.workdir.round(0).examples)
    assert {"twice", "fun", "!"} <= set((folder / tfrecords.VOCABULARY).read_text().split())
    assert json.loads((folder / extract_examples.SUMMARY).read_text())["proofs_left_out"] > 0


def test_running_it_again_does_nothing(run, holist):
    again = holist("loop", "--workdir", run.workdir.path, "--rounds", 1)
    assert (again.stdout, again.stderr) == (run.done.stdout, "")


def test_resuming_under_other_settings_says_what_changed(run, holist, tmp_path):
    changed = run.workdir.config.model_dump(mode="json") | {"seed": 5, "workers": 1}
    (tmp_path / "config.json").write_text(json.dumps(changed))
    done = holist("loop", "--workdir", run.workdir.path, "--config", tmp_path / "config.json")
    assert done.returncode == 2
    assert "(config.seed was 0 and is now 5)" in done.stderr


@pytest.mark.parametrize(
    ("number", "stage", "cause"),
    [
        (2, "check", "prove of round 2 has not"),
        (3, "prove", "2 is not complete"),
        (0, "x", "no stage"),
    ],
)
def test_stages_keep_their_order(run, number, stage, cause):
    with pytest.raises(BadInputError, match=cause):
        stages.run_stage(run.workdir, number, stage, silent)


def test_ml_metadata_knows_what_made_a_model_and_what_found_a_proof(run):
    first, second = run.workdir.complete_rounds()
    parent, child = lineage.of_models(run.workdir)
    assert (parent["parent"], parent["examples"]) == (None, [first.examples])
    assert (child["parent"], child["examples"]) == (
        parent["model"],
        [first.examples, second.examples],
    )
    proved = min(second.proving.checked())
    assert lineage.of_proof(run.workdir, str(proved)) == [{"round": 1, "model": parent["model"]}]
    assert lineage.of_proof(run.workdir, "ADD_SYM") == []
    with metadata.connection(run.workdir.tfx) as config:
        # What the search made and what the Trainer read are one artifact.
        stored = metadata.metadata_store.MetadataStore(config)
        assert len(stored.get_artifacts_by_uri(second.examples)) == 1


def test_examples_age_and_are_inherited(run, tmp_path):
    config = run.workdir.config.model_copy(update={"inherit": (run.workdir.path,)})
    heir = work_directory.Run(str(tmp_path), config)
    for number in range(1, 5):
        shutil.copytree(run.workdir.round(1).examples, heir.round(number).examples)
    assert {pool.name: list(pool.folders) for pool in example_pools.pools(heir, 4)} == {
        "fresh": [heir.round(4).examples, heir.round(3).examples],
        "historical": [heir.round(2).examples, heir.round(1).examples],
        "inherited": [run.workdir.round(1).examples],
        "human": [],
    }


@pytest.mark.parametrize(("lost", "is_pushed"), [(False, True), (True, False)])
def test_without_tfx_the_same_rule_holds(run, tmp_path, lost, is_pushed):
    shutil.copytree(run.workdir.path, tmp_path / "run", ignore=shutil.ignore_patterns("tfx"))
    strict = run.workdir.config.validation.model_copy(update={"tolerance": 0})
    workdir = work_directory.Run(
        str(tmp_path / "run"), run.workdir.config.model_copy(update={"validation": strict})
    )
    this = tmp_path / "run" / "rounds" / "001"
    shutil.rmtree(this / "pushed")
    (this / "round.json").unlink()
    (this / "run.json").unlink()
    outcomes = json.loads((this.parent / "000" / "validation" / "outcomes.json").read_text())
    assert any(outcome["checked"] for outcome in outcomes)
    (this / "validation" / "outcomes.json").write_text(json.dumps([] if lost else outcomes))
    stages.run_stage(workdir, 1, "learn", silent)
    assert workdir.round(1).is_complete
    assert workdir.last_pushed().number == (1 if is_pushed else 0)


def test_a_run_cannot_drift_down_from_its_best_model(run, tmp_path):
    """Each model loses two theorems of the last one's, which is within the tolerance."""
    config = configuration.parse({"tfx": False, "corpus": run.workdir.corpus}, "")
    workdir, model = work_directory.Run(str(tmp_path), config), run.workdir.round(0).model
    for number in range(3):
        this = workdir.round(number)
        shutil.copytree(run.workdir.round(1).examples, this.examples)
        source = (model, run.workdir.round(1).model, run.workdir.round(1).control.model)[number]
        shutil.copytree(source, this.model)
        rows = (SearchOutcome(t, True, t >= 2 * number, 0, 0, 0, 0, "") for t in range(9))
        storage.write_json(f"{this.validation.folder}/outcomes.json", list(map(asdict, rows)))
        if number == 2:
            training_stages.learn(workdir, number, BeamRunner())
        else:
            store.copy(source, f"{this.push_folder}/1")
            storage.write_json(this.result, {"pushed": True})
    assert workdir.round(2).pushed_model() is None
