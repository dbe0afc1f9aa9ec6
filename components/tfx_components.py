"""The ExampleValidator, Trainer and Evaluator. They take artifacts and parameters alone."""

from tfx.v1.dsl.components import InputArtifact, OutputArtifact, Parameter, component
from tfx.v1.types.standard_artifacts import (
    ExampleAnomalies,
    Examples,
    Model,
    ModelBlessing,
    ModelEvaluation,
    PushedModel,
)

from components import example_checks, filesystem, training
from deephol.statistics import is_blessed
from deephol.training import saved_model
from hol_light import open_corpus
from holist_io import storage, user_code
from holist_io.progress import logged

SERVING = "Format-Serving"
PROVED = "proved.json"
"""This file of a ModelEvaluation lists what the "model", the "baseline" and the "best" proved."""

filesystem.register()


@component  # type: ignore[untyped-decorator]
def ExampleValidator(
    examples: InputArtifact[Examples],
    anomalies: OutputArtifact[ExampleAnomalies],
    corpus: Parameter[str],
    most_shift: Parameter[float],
    previous: InputArtifact[Examples] = None,
) -> None:
    """Stops the pipeline if there are no examples, if one is of a held-out theorem, or if they
    differ too much from the `previous` ones."""
    earlier = previous.uri if previous else None
    found = example_checks.anomalies(examples.uri, earlier, open_corpus(corpus), most_shift)
    storage.write_json(f"{anomalies.uri}/anomalies.json", found)
    example_checks.require_none(found, examples.uri)


@component  # type: ignore[untyped-decorator]
def Trainer(
    model: OutputArtifact[Model],
    settings: Parameter[str],
    examples: InputArtifact[list[Examples]] = None,
    base_model: InputArtifact[PushedModel] = None,
    resume_in: Parameter[str] = "",
    module_file: Parameter[str] = "",
) -> None:
    """Trains and exports a model. `settings` are TrainerSettings as JSON. `resume_in` is a folder
    that outlives a pipeline run, for checkpoints and the finished model. `module_file` has the
    learner that the settings name, so that it is found wherever this component runs."""
    own = training.TrainerSettings.model_validate_json(settings).own_model
    if module_file and own:
        user_code.import_file(own.learner.partition(":")[0], module_file)
    trained = training.train(
        training.TrainerSettings.model_validate_json(settings),
        [artifact.uri for artifact in examples or ()],
        base_model.uri if base_model else None,
        resume_in or model.uri,
        logged,
    )
    saved_model.export(trained, folder_of(model))
    model.set_string_custom_property("identity", trained.identity)
    model.set_json_value_custom_property("examples", trained.manifest["examples"])


@component  # type: ignore[untyped-decorator]
def Evaluator(
    model: InputArtifact[Model],
    evaluation: InputArtifact[ModelEvaluation],
    blessing: OutputArtifact[ModelBlessing],
    tolerance: Parameter[float],
) -> None:
    """Blesses a model that trails neither its baseline nor the best one so far by more than
    `tolerance` standard deviations."""
    proved = storage.read_json(f"{evaluation.uri}/{PROVED}")
    passes = is_blessed(proved["model"], proved["baseline"], proved["best"], tolerance)
    # TFX's Pusher and LatestBlessedModelStrategy read the first two.
    blessing.set_int_custom_property("blessed", int(passes))
    blessing.set_int_custom_property("current_model_id", model.id)
    blessing.set_int_custom_property("proved", len(proved["model"]))
    blessing.set_int_custom_property("proved_by_baseline", len(proved["baseline"]))
    blessing.set_int_custom_property("proved_by_best", len(proved["best"]))
    storage.write(f"{blessing.uri}/{'BLESSED' if passes else 'NOT_BLESSED'}", b"")


def folder_of(model: Model) -> str:
    """Returns the part of a model artifact that the Pusher copies."""
    return f"{model.uri}/{SERVING}"
