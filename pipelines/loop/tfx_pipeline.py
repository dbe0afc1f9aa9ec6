"""The TFX pipeline of a round: import examples, train, evaluate, push."""

from tfx.components.pusher.component import Pusher
from tfx.dsl.components.common.importer import Importer
from tfx.dsl.components.common.resolver import Resolver
from tfx.dsl.input_resolution.strategies.latest_blessed_model_strategy import (
    LatestBlessedModelStrategy,
)
from tfx.orchestration import pipeline
from tfx.orchestration.local.local_dag_runner import LocalDagRunner
from tfx.proto import pusher_pb2
from tfx.types import Channel
from tfx.types.channel import UnionChannel
from tfx.types.standard_artifacts import Examples, Model, ModelBlessing

from components import metadata, tfx_components
from components.candidate import Candidate
from pipelines.loop import lineage
from pipelines.loop.runs import Run

NAME = "holist"


def learn(candidate: Candidate, run: Run, number: int) -> None:
    lineage.record_searches(run, number)
    launch(candidate, run.tfx, run.round(number).push_folder)


def launch(candidate: Candidate, root: str, push_folder: str) -> None:
    """Each round has its own `push_folder`, because the Pusher names versions by the second."""
    importers = [
        Importer(folder, Examples).with_id(f"{pool.name}_examples_{number}")
        for pool in candidate.recipe.pools
        for number, folder in enumerate(pool.folders)
    ]
    blessed = Resolver(
        LatestBlessedModelStrategy, model=Channel(Model), model_blessing=Channel(ModelBlessing)
    ).with_id("last_blessed_model")
    # A starting model that the run was given has no examples here.
    examples = UnionChannel([found.outputs["result"] for found in importers]) if importers else None
    trainer = tfx_components.Trainer(examples=examples, base_model=blessed.outputs["model"])
    evaluator = tfx_components.Evaluator(
        model=trainer.outputs["model"], baseline_model=blessed.outputs["model"]
    )
    destination = pusher_pb2.PushDestination(filesystem={"base_directory": push_folder})
    pusher = Pusher(
        trainer.outputs["model"], evaluator.outputs["blessing"], push_destination=destination
    )
    with metadata.connection(root) as connection, tfx_components.following(candidate):
        described = pipeline.Pipeline(
            pipeline_name=NAME,
            pipeline_root=root,
            components=[*importers, blessed, trainer, evaluator, pusher],
            metadata_connection_config=connection,
        )
        LocalDagRunner().run(described)
