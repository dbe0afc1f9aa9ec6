"""Training a model to imitate proofs, be they human or found, from TFRecords."""

import functools
import itertools
import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import keras
import numpy as np

from deephol.config import ModelConfig, TrainingConfig
from deephol.data import example_tables, tfrecords
from deephol.data.corpus_positions import CorpusPositions
from deephol.data.example_tables import ExampleTable
from deephol.data.pools import HUMAN, Pool
from deephol.features import expressions, token_rows
from deephol.features.neighbours import Precedents
from deephol.models import store
from deephol.models.encoder_inputs import Vocabulary
from deephol.models.store import Model
from deephol.training import auxiliary_models, two_towers
from deephol.training.batches import Batches
from deephol.training.trainer import Trainer
from deephol.training.two_towers import TwoTowers
from hol_light import BadInputError, Corpus
from holist_io import storage
from holist_io.cache import digest
from holist_io.progress import Progress, silent

MOMENTS = "moments.npz"
_LEAST_THEOREMS_A_FEATURE = 3
_FILES_A_PROCESS = 4


@dataclass(frozen=True)
class TrainingInputs:
    """All that a model is made from."""

    corpus: Corpus
    pools: Sequence[Pool]
    model: ModelConfig
    training: TrainingConfig
    parent: Model | None = None
    """The model to start from, whose shape and vocabulary then take the place of `model`."""
    other_corpora: Sequence[Corpus] = ()
    """Those that some of the examples were written for."""
    moments: str | None = None
    """The file in which the parent's training left the optimiser's state, if it is still there."""

    @property
    def shape(self) -> ModelConfig:
        return self.parent.config if self.parent else self.model


def train(recipe: TrainingInputs, out: str, scratch: str, progress: Progress = silent) -> Model:
    """Writes a model to `out`. Checkpoints and TensorBoard curves go to `scratch`, and a recipe
    that was cut short resumes from there."""
    places = CorpusPositions.of(recipe.corpus, recipe.other_corpora)
    pools = _read_pools(recipe, places, progress)
    precedents = _precedents(recipe, [pool for pool, _ in pools])
    keras.utils.set_random_seed(recipe.training.seed)
    precision = "mixed_bfloat16" if recipe.training.mixed_precision else "float32"
    if recipe.parent:
        network = two_towers.restored(recipe.parent, precision)
    else:
        vocabulary = _vocabulary(recipe, [pool for pool, _ in pools])
        network = TwoTowers(recipe.model, vocabulary, precision)
    batches = Batches(
        pools, recipe.corpus, precedents, network.vocabulary, recipe.shape, recipe.training
    )
    sizes = {pool.name: len(found) for pool, (found, _) in zip(recipe.pools, pools, strict=True)}
    history = {
        # Precision says how a model is computed and not which, so a run may resume with another.
        "training": recipe.training.model_dump(exclude={"mixed_precision"}),
        "parent": recipe.parent.identity if recipe.parent else None,
        "examples": sizes,
        "theorems": len(precedents.theorems),
    }
    # A checkpoint of some other recipe must not be taken up.
    key = digest(repr(history), recipe.shape.model_dump_json(), network.vocabulary.tobytes())
    trainer = Trainer(network, recipe.training)
    if recipe.moments and storage.exists(recipe.moments):
        trainer.load_moments(recipe.moments)
    checkpoints = f"{scratch}/checkpoints/arrays-{key}"
    history |= trainer.run(batches, checkpoints, f"{scratch}/tensorboard", progress)
    trainer.save_moments(f"{scratch}/{MOMENTS}")
    progress("Learning terms and scheduling", 0, 1)
    made = auxiliary_models.train(recipe.pools, places, recipe.training, recipe.parent)
    progress("Learning terms and scheduling", 1, 1)
    store.save(out, recipe.shape, network.arrays(), precedents, made, history)
    storage.remove_folder(f"{scratch}/checkpoints")
    return store.load(out)


def _read_pools(
    recipe: TrainingInputs, places: CorpusPositions, progress: Progress
) -> list[tuple[ExampleTable, float]]:
    paths = [
        [p for folder in pool.folders for p in tfrecords.files_in(folder)] for pool in recipe.pools
    ]
    total, done, read = sum(map(len, paths)), 0, []
    most = recipe.training.steps_a_theorem
    _fill_cache([path for files in paths for path in files], most, recipe.shape, progress)
    for pool, files in zip(recipe.pools, paths, strict=True):
        parts = [example_tables.of_examples([], places, 1)]
        for path in files if pool.ratio else []:
            progress("Reading examples", done, total)
            parts.append(example_tables.read(path, places, most, recipe.shape))
            done += 1
        read.append(parts)
    progress("Reading examples", total, total)
    own = [parts for pool, parts in zip(recipe.pools, read, strict=True) if pool.name != HUMAN]
    kept = iter(example_tables.shortest([part for parts in own for part in parts]))
    for parts in own:
        parts[:] = itertools.islice(kept, len(parts))
    pools = [
        (ExampleTable.joined(parts), p.ratio) for p, parts in zip(recipe.pools, read, strict=True)
    ]
    if not any(len(found) for found, _ in pools):
        raise BadInputError(
            f"there are no examples of training theorems of {recipe.corpus.location}"
        )
    return pools


def _fill_cache(paths: list[str], most: int, config: ModelConfig, progress: Progress) -> None:
    """Reads the files that the cache lacks on every core, if there are enough of them."""
    missing = [path for path in paths if not example_tables.is_cached(path, most, config)]
    workers = min(len(os.sched_getaffinity(0)), len(missing) // _FILES_A_PROCESS)
    if workers > 1:
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            read = functools.partial(example_tables.fill_cache, most=most, config=config)
            for done, _ in enumerate(pool.map(read, missing), start=1):
                progress("Reading new examples", done, len(missing))


def _precedents(recipe: TrainingInputs, pools: list[ExampleTable]) -> Precedents:
    twins = recipe.corpus.index.twin_keys
    uses = recipe.parent.precedents.to_dict() if recipe.parent else {}
    for pool in pools:
        for row, theorem in enumerate(twins[pool.theorem].tolist()):
            uses.setdefault(theorem, set()).update(twins[pool.proof_uses[row]].tolist())
    return Precedents.of(uses)


def _vocabulary(recipe: TrainingInputs, pools: list[ExampleTable]) -> Vocabulary:
    size = recipe.model.vocabulary_size
    if token_rows.is_read_by(recipe.model):
        files = (
            f"{folder}/{tfrecords.VOCABULARY}" for pool in recipe.pools for folder in pool.folders
        )
        lines = (storage.read(file).decode().split() for file in files if storage.exists(file))
        tokens = list(dict.fromkeys(token for line in lines for token in line))
        tokens = tokens or tfrecords.commonest_tokens(
            entry.conclusion for entry in recipe.corpus.entries
        )
        return np.unique(token_rows.hashes(["|-", *tokens][:size]))
    entries = expressions.of_corpus(recipe.corpus)
    # Counting theorems and not steps keeps out what is peculiar to one long proof.
    used = np.unique(np.concatenate([pool.proof_uses.values for pool in pools]))
    if not any(pool.name == HUMAN and pool.folders for pool in recipe.pools):
        # A loop's first proofs are few, and its later models keep this vocabulary.
        used = np.arange(len(entries))
    owned = [(pool.theorem, pool.goals) for pool in pools] + [(used, entries.take(used))]
    pairs = [
        np.unique(owner[found.bags.rows // expressions.BAGS] << 32 | found.bags.values)
        for owner, found in owned
    ]
    hashes, counts = np.unique(np.concatenate(pairs).astype(np.uint32), return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:size]
    return np.sort(hashes[commonest[counts[commonest] >= _LEAST_THEOREMS_A_FEATURE]])
