"""Training a model from plain values, which is all that a TFX component can be given."""

from collections.abc import Iterator, Sequence

from deephol.config import ModelConfig, OwnModelConfig, Settings, TrainingConfig
from deephol.data.pools import HUMAN, Pool
from deephol.models import store
from deephol.training import own_learner, train_model
from hol_light import open_corpus
from holist_io import storage
from holist_io.progress import Progress


class TrainerSettings(Settings):
    """All that a model is made from but its examples and its parent."""

    corpus: str
    other_corpora: tuple[str, ...] = ()
    """Some of the examples were written for these corpora."""
    model: ModelConfig = ModelConfig()
    own_model: OwnModelConfig | None = None
    training: TrainingConfig = TrainingConfig()
    pools: tuple[Pool, ...] = ()
    """These assign folders of examples to pools. Without any, all count as human proofs."""
    moments: str | None = None
    """The file in which the parent's training left the optimiser's state."""


def train(
    settings: TrainerSettings,
    examples: Sequence[str],
    parent: str | None,
    folder: str,
    progress: Progress,
) -> store.Model:
    """Trains a model into `folder`/model, or resumes a training that was begun in `folder`."""
    if storage.exists(f"{folder}/model/{store.MANIFEST}"):
        return store.load(f"{folder}/model")
    recipe = train_model.TrainingInputs(
        open_corpus(settings.corpus),
        list(_pools(settings.pools, examples)),
        settings.model,
        settings.training,
        store.load(parent) if parent else None,
        list(map(open_corpus, settings.other_corpora)),
        settings.moments,
    )
    if settings.own_model:
        return own_learner.train(recipe, settings.own_model, f"{folder}/model", progress)
    return train_model.train(recipe, f"{folder}/model", folder, progress)


def _pools(planned: Sequence[Pool], examples: Sequence[str]) -> Iterator[Pool]:
    """Yields the planned pools, with only those of their folders that were given as examples."""
    if not planned:
        yield Pool(HUMAN, tuple(sorted(set(examples))))
    for pool in planned:
        yield Pool(pool.name, tuple(f for f in pool.folders if f in examples), pool.ratio)
