"""The TFX pipeline of a round: import examples, train, validate, evaluate, push."""

from typing import Any

from tfx.components.pusher.component import Pusher
from tfx.dsl.component.experimental.annotations import InputArtifact, OutputArtifact, Parameter
from tfx.dsl.component.experimental.decorators import component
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
from tfx.types.standard_artifacts import Examples, Model, ModelBlessing, ModelEvaluation

from components import metadata, tfx_components
from components.training import TrainerSettings
from holist_io import storage
from holist_io.progress import Progress, forwarding_logged, logged
from pipelines.beam.runner import BeamRunner
from pipelines.config import Config
from pipelines.loop import lineage, search_stages
from pipelines.loop.work_directory import Run


@component  # type: ignore[untyped-decorator]
def Validator(
    model: InputArtifact[Model],
    evaluation: OutputArtifact[ModelEvaluation],
    workdir: Parameter[str],
    config: Parameter[str],
    baseline_model: InputArtifact[Model] = None,
) -> None:
    """Searches for proofs of the run's validation theorems, on Beam, and checks them."""
    run = Run(workdir, Config.model_validate_json(config))
    runner = BeamRunner(run.config.workers, run.config.beam_options, logged)
    proved = {}
    for name, artifact in (("model", model), ("baseline", baseline_model)):
        folder = tfx_components.folder_of(artifact) if artifact else None
        proved[name] = sorted(search_stages.proved_by(run, runner, folder))
    proved["best"] = sorted(search_stages.proved_by_the_best(run))
    storage.write_json(f"{evaluation.uri}/{tfx_components.PROVED}", proved)


def learn(run: Run, number: int, settings: TrainerSettings, progress: Progress) -> None:
    lineage.record_searches(run, number)
    with metadata.connection(run.tfx) as connection, forwarding_logged(progress):
        LocalDagRunner().run(pipeline_of(run, number, settings, connection))


def pipeline_of(
    run: Run, number: int, settings: TrainerSettings, connection: Any
) -> pipeline.Pipeline:
    """Describes a round's pipeline, for any of TFX's runners."""
    round_ = run.round(number)
    importers = [
        Importer(folder, Examples).with_id(f"{pool.name}_examples_{place}")
        for pool in settings.pools
        for place, folder in enumerate(pool.folders)
    ]
    resolver = Resolver(
        LatestBlessedModelStrategy, model=Channel(Model), model_blessing=Channel(ModelBlessing)
    ).with_id("last_blessed_model")
    blessed = resolver.outputs["model"]
    # A starting model that the run was given has no examples here.
    examples = UnionChannel([found.outputs["result"] for found in importers]) if importers else None
    trainer = tfx_components.Trainer(
        settings=settings.model_dump_json(),
        examples=examples,
        base_model=blessed,
        resume_in=round_.folder,
    )
    model = trainer.outputs["model"]
    validator = Validator(
        model=model, baseline_model=blessed, workdir=run.path, config=run.config.model_dump_json()
    )
    evaluator = tfx_components.Evaluator(
        model=model,
        evaluation=validator.outputs["evaluation"],
        tolerance=float(run.config.validation.tolerance),
    )
    # Each round has its own folder, because the Pusher names versions by the second.
    destination = pusher_pb2.PushDestination(filesystem={"base_directory": round_.push_folder})
    pusher = Pusher(model, evaluator.outputs["blessing"], push_destination=destination)
    return pipeline.Pipeline(
        pipeline_name="holist",
        pipeline_root=run.tfx,
        components=[*importers, resolver, trainer, validator, evaluator, pusher],
        metadata_connection_config=connection,
    )
