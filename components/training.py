"""Training a model from plain values, which is all that a TFX component can be given."""

from collections.abc import Sequence

from deephol.config import ModelConfig, Settings, TrainingConfig
from deephol.data.pools import HUMAN, Pool
from deephol.models import store
from deephol.training import train_model
from hol_light import open_corpus
from holist_io import storage
from holist_io.progress import Progress


class TrainerSettings(Settings):
    """All that a model is made from but its examples and its parent."""

    corpus: str
    other_corpora: tuple[str, ...] = ()
    """Those that some of the examples were written for."""
    model: ModelConfig = ModelConfig()
    training: TrainingConfig = TrainingConfig()
    pools: tuple[Pool, ...] = ()
    """Which pool each folder of examples is in. Any other is in that of the human proofs."""
    moments: str | None = None
    """The file in which the parent's training left the optimiser's state."""


def train(
    settings: TrainerSettings,
    examples: Sequence[str],
    parent: str | None,
    folder: str,
    progress: Progress,
) -> store.Model:
    """The model goes to `folder`/model. A training that was begun in `folder` is resumed."""
    if storage.exists(f"{folder}/model/{store.MANIFEST}"):
        return store.load(f"{folder}/model")
    recipe = train_model.TrainingInputs(
        open_corpus(settings.corpus),
        _pools(settings.pools, examples),
        settings.model,
        settings.training,
        store.load(parent) if parent else None,
        list(map(open_corpus, settings.other_corpora)),
        settings.moments,
    )
    return train_model.train(recipe, f"{folder}/model", folder, progress)


def _pools(planned: Sequence[Pool], examples: Sequence[str]) -> list[Pool]:
    others = sorted(set(examples).difference(*(pool.folders for pool in planned)))
    if others and all(pool.name != HUMAN for pool in planned):
        planned = [*planned, Pool(HUMAN, ())]
    return [
        Pool(
            pool.name,
            (*(f for f in pool.folders if f in examples), *(others if pool.name == HUMAN else ())),
            pool.ratio,
        )
        for pool in planned
    ]
