"""The Trainer and the Evaluator, which record in ML Metadata what `candidate` does."""

import contextlib
import contextvars
from collections.abc import Iterator

from tfx.dsl.component.experimental.annotations import InputArtifact, OutputArtifact
from tfx.dsl.component.experimental.decorators import component
from tfx.types.standard_artifacts import Examples, Model, ModelBlessing
from tfx.utils import path_utils

from components.candidate import Candidate
from deephol.model import store
from holist_io import storage

# A component's parameters can only be plain values, and a candidate has functions in it.
_candidate: contextvars.ContextVar[Candidate] = contextvars.ContextVar("candidate")


@contextlib.contextmanager
def following(candidate: Candidate) -> Iterator[None]:
    """The components follow `candidate` while a LocalDagRunner runs them in this block."""
    token = _candidate.set(candidate)
    try:
        yield
    finally:
        _candidate.reset(token)


@component  # type: ignore[untyped-decorator]
def Trainer(
    model: OutputArtifact[Model],
    examples: InputArtifact[list[Examples]] = None,
    base_model: InputArtifact[Model] = None,
) -> None:
    trained = _candidate.get().train(_folder(base_model) if base_model else None)
    store.copy(trained.folder, _folder(model))
    model.set_string_custom_property("identity", trained.identity)
    model.set_json_value_custom_property("examples", trained.manifest["examples"])


@component  # type: ignore[untyped-decorator]
def Evaluator(
    model: InputArtifact[Model],
    blessing: OutputArtifact[ModelBlessing],
    baseline_model: InputArtifact[Model] = None,
) -> None:
    baseline = _folder(baseline_model) if baseline_model else None
    judgement = _candidate.get().judge(_folder(model), baseline)
    # TFX's Pusher and LatestBlessedModelStrategy read the first two.
    blessing.set_int_custom_property("blessed", int(judgement.is_blessed))
    blessing.set_int_custom_property("current_model_id", model.id)
    blessing.set_int_custom_property("proved", judgement.proved)
    blessing.set_int_custom_property("proved_by_baseline", judgement.proved_by_baseline)
    storage.write(f"{blessing.uri}/{'BLESSED' if judgement.is_blessed else 'NOT_BLESSED'}", b"")


def _folder(model: Model) -> str:
    """The part of a model artifact that the Pusher copies."""
    return str(path_utils.serving_model_dir(model.uri))
