"""Imitation training on its own, outside a loop."""

from collections.abc import Sequence

from deephol.data import tfrecords
from deephol.data.pools import HUMAN, Pool
from deephol.models import store
from deephol.training import own_learner, train_model
from hol_light import BadInputError, Corpus
from holist_io import storage
from holist_io.progress import Progress, silent
from pipelines.beam import extract_examples
from pipelines.config import Config


def imitate(
    corpus: Corpus,
    config: Config,
    out: str,
    examples: Sequence[str] | None = None,
    parent: str | None = None,
    progress: Progress = silent,
) -> store.Model:
    """Trains on folders of examples, or on the corpus's human proofs, unless `out` is finished."""
    start = store.load(parent) if parent else None
    for folder in examples or ():
        if not tfrecords.files_in(folder):
            raise BadInputError(f"{folder} has no examples; `holist examples` writes them")
        extract_examples.require_whole_vocabulary(folder)
    record = config.model_dump(mode="json", include={"model", "training"})
    record |= {"corpus": corpus.location, "examples": list(examples or ()), "parent": parent}
    if config.own_model:
        record["own_model"] = config.own_model.model_dump(mode="json")
    storage.claim(out, "training.json", record, {"training": {"mixed_precision": False}})
    if storage.exists(f"{out}/{store.MANIFEST}"):
        return store.load(out)
    if not examples:
        # Training from stored examples needs no Beam.
        from pipelines.beam.runner import BeamRunner  # noqa: PLC0415

        runner = BeamRunner(config.workers, config.beam_options, progress)
        examples = [storage.absolute(f"{out}/examples")]
        most = config.training.steps_a_theorem
        extract_examples.extract(runner, corpus, corpus.proof_locations(), examples[0], most)
    recipe = train_model.TrainingInputs(
        corpus, [Pool(HUMAN, tuple(examples))], config.model, config.training, start
    )
    if config.own_model:
        return own_learner.train(recipe, config.own_model, out, progress)
    return train_model.train(recipe, out, out, progress)
