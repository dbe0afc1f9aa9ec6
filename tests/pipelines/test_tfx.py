"""The components as TFX's users would run them."""

import json
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tfx.dsl.compiler import compiler

from components import metadata
from components.training import TrainerSettings
from deephol import task_for
from deephol.data.pools import Pool
from deephol.models import store
from deephol.models.premise_ranker import Ranker
from deephol.premise_uses import Use
from holist_io import storage
from pipelines.beam.runner import BeamRunner
from pipelines.loop import lineage, tfx_pipeline, training_stages, work_directory

pytestmark = pytest.mark.slow

LAUNCH = """if True:
    import os, pickle, sys
    from tfx.orchestration import metadata
    from tfx.orchestration.local import runner_utils
    from tfx.orchestration.portable import launcher, runtime_parameter_utils
    import pipelines.loop.tfx_pipeline

    pipeline = pickle.load(sys.stdin.buffer)
    runtime_parameter_utils.substitute_runtime_parameter(pipeline, {"pipeline-run-id": "apart"})
    deployment = runner_utils.extract_local_deployment_config(pipeline)
    stored = deployment.metadata_connection_config
    connection = getattr(stored, stored.WhichOneof("connection_config"))
    for node in (item.pipeline_node for item in pipeline.nodes):
        if os.fork() == 0:
            launcher.Launcher(
                node, metadata.Metadata(connection), pipeline.pipeline_info, pipeline.runtime_spec,
                runner_utils.extract_executor_spec(deployment, node.node_info.id),
            ).launch()
            os._exit(0)
        assert os.wait()[1] == 0, node.node_info.id"""


@pytest.mark.thorough
def test_each_component_runs_in_a_process_of_its_own_and_the_trainer_reads_its_examples(
    run, tmp_path
):
    config = run.workdir.config
    fresh = work_directory.Run(str(tmp_path), config)
    found, human = run.workdir.round(1).examples, run.workdir.round(0).examples
    settings = TrainerSettings(
        corpus=config.corpus,
        model=config.model,
        training=config.training.model_copy(update={"steps": 2}),
        pools=(Pool("fresh", (found,)), Pool("human", (human,))),
    )
    plan = replace(training_stages.plan_of(fresh, 0, [], BeamRunner(1)), trainer=settings)
    with metadata.connection(fresh.tfx) as connection:
        pipeline = compiler.Compiler().compile(
            tfx_pipeline.pipeline_of(plan, BeamRunner(1), fresh.tfx, connection, ())
        )
    # The settings still name the human examples, but the Trainer is no longer given them.
    for node in pipeline.nodes:
        if node.pipeline_node.node_info.id == "human_examples_0":
            node.pipeline_node.parameters.parameters[
                "artifact_uri"
            ].field_value.string_value = found
    done = subprocess.run(
        [sys.executable, "-c", LAUNCH], input=pickle.dumps(pipeline), capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()[-3000:]
    read = store.load(fresh.round(0).pushed_model()).manifest["examples"]
    assert read["fresh"] > 0 == read["human"]


def test_tfx_pushes_only_what_it_blesses_and_measures_against_that(run, tmp_path):
    strict = run.workdir.config.validation.model_copy(update={"tolerance": 0})
    own = work_directory.Run(
        str(tmp_path), run.workdir.config.model_copy(update={"validation": strict})
    )
    good, bad = run.workdir.complete_rounds()
    outcomes = json.loads(Path(good.validation.folder, "outcomes.json").read_text())
    score = sum(outcome["checked"] for outcome in outcomes)
    for number, source in enumerate((good, bad, bad)):
        this = own.round(number)
        shutil.copytree((source.control if number == 2 else source).model, this.model)
        shutil.copytree(source.examples, this.examples)
        if number:
            shutil.copytree(source.proving.folder, this.proving.folder)
        storage.write_json(f"{this.validation.folder}/outcomes.json", outcomes * (not number))
        training_stages.learn(own, number, BeamRunner())
        storage.write_json(this.result, {"pushed": bool(this.pushed_model())})
    assert [this.pushed_model() is not None for this in own.started_rounds()] == [
        True,
        False,
        False,
    ]
    with metadata.connection(own.tfx) as config:
        stored = metadata.metadata_store.MetadataStore(config)
        blessings = stored.get_artifacts_by_type("ModelBlessing")
    # The third is still measured against the first, not against the refused second.
    baselines = [b.custom_properties["proved_by_baseline"].int_value for b in blessings]
    assert baselines == [0, score, score] != [0, 0, 0]
    assert [b.custom_properties["proved_by_best"].int_value for b in blessings] == baselines
    # The last round imported only the newest two folders, and the resolver found the first.
    assert lineage.of_models(own)[-1]["examples"] == [own.round(n).examples for n in range(3)]


def test_tensorflow_alone_loads_the_pushed_model_and_ranks_as_we_do(run, toy, named, holist):
    script = """if True:
        import json, sys
        import tensorflow as tf
        model, request = tf.saved_model.load(sys.argv[1]), json.load(sys.stdin)
        rank = model.signatures[request["signature_name"]]
        specs = rank.structured_input_signature[1]
        found = rank(**{k: tf.constant(v, specs[k].dtype) for k, v in request["inputs"].items()})
        assert not {"deephol", "hol_light"} & set(sys.modules)
        lists = {name: tensor.numpy().tolist() for name, tensor in found.items()}
        print(json.dumps([sorted(model.signatures), lists]))"""
    folder, theorem = run.workdir.round(1).pushed_model(), toy[named["TWICE_ADD"]]
    assert Path(folder).name.isdigit()
    request = holist("request", toy.location, theorem.name, "--model", folder).stdout
    printed = subprocess.check_output(
        [sys.executable, "-c", script, folder], input=request, text=True
    )
    names, theirs = json.loads(printed)
    assert names == ["embed_goals", "embed_premises", "rank", "serving_default"]

    ranker, task = Ranker(store.load(folder), toy), task_for(toy, theorem.fingerprint)
    setting, premises = ranker.setting(task), json.loads(request)["premises"]
    ours = ranker.predict_one(task.goal, setting)
    order = [ours.premises.tolist().index(premise) for premise in premises]
    assert len(order) == 128
    assert theirs["scores"] == pytest.approx(ours.uses[order, Use.ANYWHERE], abs=1e-4)
    assert np.array(theirs["uses"]) == pytest.approx(ours.uses[order], abs=1e-4)
    assert theirs["tactics"] == pytest.approx(ours.tactics, abs=1e-4)
    retrieval = ranker.scores(task.goal, setting)[list(map(toy.position, premises))]
    assert theirs["retrieval"] == pytest.approx(retrieval, abs=1e-3)
