"""The TFX pipeline of a round: import and check examples, train, validate, evaluate, push."""

from collections.abc import Collection
from typing import Any

from tfx import v1 as tfx
from tfx.types.channel import UnionChannel
from tfx.v1.dsl.components import InputArtifact, OutputArtifact, Parameter, component
from tfx.v1.types.standard_artifacts import Examples, Model, ModelEvaluation, PushedModel

from components import metadata, tfx_components
from deephol.models import store
from holist_io import storage, user_code
from holist_io.progress import Progress, forwarding_logged, logged
from pipelines.beam.runner import BeamRunner
from pipelines.campaign import Campaign
from pipelines.evaluation import slices
from pipelines.loop import lineage
from pipelines.loop.learning_plan import LearningPlan
from pipelines.loop.validation import ValidationPlan
from pipelines.loop.work_directory import Run

_NAME = "holist"


class AllArtifacts(tfx.dsl.experimental.ResolverStrategy):  # type: ignore[misc]
    def resolve_artifacts(self, store: Any, input_dict: dict[str, Any]) -> dict[str, Any]:
        return input_dict


@component  # type: ignore[untyped-decorator]
def Validator(
    model: InputArtifact[Model],
    evaluation: OutputArtifact[ModelEvaluation],
    plan: Parameter[str],
    beam_options: Parameter[list[str]],
    workers: Parameter[int] = 0,
    resume_in: Parameter[str] = "",
    baseline: InputArtifact[ModelEvaluation] = None,
    best: InputArtifact[ModelEvaluation] = None,
) -> None:
    """Searches for proofs of validation theorems on Beam, checks them, and slices the results.

    `plan` is a ValidationPlan as JSON. `baseline` and `best` are the campaigns of earlier models.
    `resume_in` is a folder for this one that outlives a pipeline run.
    """
    campaign = Campaign(resume_in or f"{evaluation.uri}/campaign")
    runner, folder = (
        BeamRunner(workers or None, beam_options, logged),
        tfx_components.folder_of(model),
    )
    ValidationPlan.model_validate_json(plan).run(campaign, "model", folder, runner)
    proved = {"model": sorted(campaign.checked())}
    for name, rival in (("baseline", baseline), ("best", best)):
        proved[name] = sorted(Campaign(rival.uri).checked()) if rival else []
    storage.write_json(f"{evaluation.uri}/{tfx_components.PROVED}", proved)
    storage.write_json(f"{evaluation.uri}/slices.json", slices.figures(campaign))


def learn(run: Run, plan: LearningPlan, progress: Progress) -> None:
    lineage.record(run, plan.round.number)
    with metadata.connection(run.tfx) as connection, forwarding_logged(progress):
        imported = metadata.Lineage(connection).imported(_NAME)
        runner = BeamRunner(run.config.workers, run.config.beam_options)
        pipeline = pipeline_of(plan, runner, run.tfx, connection, imported)
        tfx.orchestration.LocalDagRunner().run(pipeline)


def pipeline_of(
    plan: LearningPlan, runner: BeamRunner, root: str, connection: Any, imported: Collection[str]
) -> Any:
    """Describes a round's pipeline, for any of TFX's runners. A resolver finds the folders of
    examples that earlier rounds have `imported`, so the pipeline does not grow with the rounds."""
    nodes: list[Any] = []

    def importing(name: str, folder: str | None, kind: type, **properties: str) -> Any:
        if folder is None:
            return None
        importer = tfx.dsl.Importer(folder, kind, custom_properties=properties or None)
        nodes.append(importer.with_id(name))
        return importer.outputs["result"]

    new = importing("new_examples", plan.new_examples, Examples)
    previous = importing("previous_examples", plan.previous_examples, Examples)
    channels = list(filter(None, (new, previous)))
    for pool in plan.trainer.pools:
        for place, folder in enumerate(pool.folders):
            if folder not in (*imported, plan.new_examples, plan.previous_examples):
                channels.append(importing(f"{pool.name}_examples_{place}", folder, Examples))
    if imported:
        resolver = tfx.dsl.Resolver(AllArtifacts, examples=tfx.dsl.Channel(Examples))
        nodes.append(resolver.with_id("earlier_examples"))
        channels.append(resolver.outputs["examples"])

    own = plan.trainer.own_model
    identity = {"identity": store.identity_of(plan.parent)} if plan.parent else {}
    trainer = tfx_components.Trainer(
        settings=plan.trainer.model_dump_json(),
        # A starting model that the run was given has no examples.
        examples=UnionChannel(channels) if channels else None,
        base_model=importing("pushed_model", plan.parent, PushedModel, **identity),
        resume_in=plan.round.folder,
        module_file=user_code.file_of(own.learner, "learner") if own else "",
    )
    if new:
        checker = tfx_components.ExampleValidator(
            examples=new,
            previous=previous,
            corpus=plan.validation.corpus,
            most_shift=plan.most_shift,
        )
        trainer.add_upstream_node(checker)
        nodes.append(checker)
    model, (baseline, best) = trainer.outputs["model"], plan.rival_folders
    validator = Validator(
        model=model,
        plan=plan.validation.model_dump_json(),
        beam_options=list(runner.beam_options),
        workers=runner.workers or 0,
        resume_in=plan.round.validation.folder,
        baseline=importing("baseline_evaluation", baseline, ModelEvaluation),
        best=importing("best_evaluation", best, ModelEvaluation),
    )
    evaluator = tfx_components.Evaluator(
        model=model, evaluation=validator.outputs["evaluation"], tolerance=plan.tolerance
    )
    # Each round has its own folder, because the Pusher names versions by the second.
    destination = tfx.proto.PushDestination(filesystem={"base_directory": plan.round.push_folder})
    pusher = tfx.components.Pusher(
        model, evaluator.outputs["blessing"], push_destination=destination
    )
    return tfx.dsl.Pipeline(
        pipeline_name=_NAME,
        pipeline_root=root,
        components=[*nodes, trainer, validator, evaluator, pusher],
        metadata_connection_config=connection,
    )
