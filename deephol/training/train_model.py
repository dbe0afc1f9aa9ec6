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
    """The other corpora that some of the examples were written for."""
    moments: str | None = None
    """The file in which the parent's training left the optimiser's state, if it is still there."""

    @property
    def shape(self) -> ModelConfig:
        return self.parent.config if self.parent else self.model


def train(inputs: TrainingInputs, out: str, scratch: str, progress: Progress = silent) -> Model:
    """Writes a model to `out`. Checkpoints and TensorBoard curves go to `scratch`, and a training
    that was cut short resumes from there."""
    positions = CorpusPositions.of(inputs.corpus, inputs.other_corpora)
    tables = _read_pools(inputs, positions, progress)
    precedents = _precedents(inputs, tables)
    keras.utils.set_random_seed(inputs.training.seed)
    precision = "mixed_bfloat16" if inputs.training.mixed_precision else "float32"
    if inputs.parent:
        network = two_towers.restored(inputs.parent, precision)
    else:
        network = TwoTowers(inputs.model, _vocabulary(inputs, tables), precision)
    pools = [(table, pool.ratio) for pool, table in zip(inputs.pools, tables, strict=True)]
    batches = Batches(
        pools, inputs.corpus, precedents, network.vocabulary, inputs.shape, inputs.training
    )
    sizes = {pool.name: len(table) for pool, table in zip(inputs.pools, tables, strict=True)}
    history = {
        # Precision says how a model is computed and not which, so a run may resume with another.
        "training": inputs.training.model_dump(exclude={"mixed_precision"}),
        "parent": inputs.parent.identity if inputs.parent else None,
        "examples": sizes,
        "theorems": len(precedents.theorems),
    }
    # The key keeps a training from resuming the checkpoint of one with other inputs.
    key = digest(repr(history), inputs.shape.model_dump_json(), network.vocabulary.tobytes())
    trainer = Trainer(network, inputs.training)
    if inputs.moments and storage.exists(inputs.moments):
        trainer.load_moments(inputs.moments)
    checkpoints = f"{scratch}/checkpoints/arrays-{key}"
    history |= trainer.run(batches, checkpoints, f"{scratch}/tensorboard", progress)
    trainer.save_moments(f"{scratch}/{MOMENTS}")
    progress("Learning terms and scheduling", 0, 1)
    auxiliary = auxiliary_models.train(inputs.pools, positions, inputs.training, inputs.parent)
    progress("Learning terms and scheduling", 1, 1)
    store.save(out, inputs.shape, network.arrays(), precedents, auxiliary, history)
    storage.remove_folder(f"{scratch}/checkpoints")
    return store.load(out)


def _read_pools(
    inputs: TrainingInputs, positions: CorpusPositions, progress: Progress
) -> list[ExampleTable]:
    """Reads a table for each pool. Of a theorem's found proofs, only the shortest is kept."""
    paths = [tfrecords.files_in(*pool.folders) if pool.ratio else [] for pool in inputs.pools]
    total, done, most = sum(map(len, paths)), itertools.count(), inputs.training.steps_a_theorem
    _fill_cache([path for files in paths for path in files], most, inputs.shape, progress)

    def read(path: str) -> ExampleTable:
        progress("Reading examples", next(done), total)
        return example_tables.read(path, positions, most, inputs.shape)

    empty = example_tables.of_examples([], positions, 1)
    by_pool = [[empty, *map(read, files)] for files in paths]
    progress("Reading examples", total, total)
    found = [parts for pool, parts in zip(inputs.pools, by_pool, strict=True) if pool.name != HUMAN]
    kept = iter(example_tables.shortest([part for parts in found for part in parts]))
    for parts in found:
        parts[:] = itertools.islice(kept, len(parts))
    tables = [ExampleTable.joined(parts) for parts in by_pool]
    if not any(map(len, tables)):
        location = inputs.corpus.location
        raise BadInputError(f"there are no examples of training theorems of {location}")
    return tables


def _fill_cache(paths: list[str], most: int, config: ModelConfig, progress: Progress) -> None:
    """Reads the files that the cache lacks on every core, if there are enough of them."""
    missing = [path for path in paths if not example_tables.is_cached(path, most, config)]
    workers = min(len(os.sched_getaffinity(0)), len(missing) // _FILES_A_PROCESS)
    if workers > 1:
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            read = functools.partial(example_tables.fill_cache, most=most, config=config)
            for done, _ in enumerate(pool.map(read, missing), start=1):
                progress("Reading new examples", done, len(missing))


def _precedents(inputs: TrainingInputs, pools: list[ExampleTable]) -> Precedents:
    twins = inputs.corpus.index.twin_keys
    uses = inputs.parent.precedents.to_dict() if inputs.parent else {}
    for pool in pools:
        for row, theorem in enumerate(twins[pool.theorem].tolist()):
            uses.setdefault(theorem, set()).update(twins[pool.proof_uses[row]].tolist())
    return Precedents.of(uses)


def _vocabulary(inputs: TrainingInputs, pools: list[ExampleTable]) -> Vocabulary:
    """The hashes of the commonest tokens or, for the feature encoder, the commonest features."""
    size = inputs.model.vocabulary_size
    if token_rows.is_read_by(inputs.model):
        folders = [folder for pool in inputs.pools for folder in pool.folders]
        files = filter(storage.exists, (f"{folder}/{tfrecords.VOCABULARY}" for folder in folders))
        tokens = list(dict.fromkeys(t for f in files for t in storage.read(f).decode().split()))
        tokens = tokens or tfrecords.commonest_tokens(e.conclusion for e in inputs.corpus.entries)
        return np.unique(token_rows.hashes(["|-", *tokens][:size]))
    entries = expressions.of_corpus(inputs.corpus)
    # Counting theorems and not steps keeps out what is peculiar to one long proof.
    used = np.unique(np.concatenate([pool.proof_uses.values for pool in pools]))
    # A loop's later models keep this vocabulary, so it covers what no human proof has reached.
    human = [pool.theorem for pool, of in zip(pools, inputs.pools, strict=True) if of.name == HUMAN]
    reached = max((int(theorems.max()) for theorems in human if len(theorems)), default=0)
    used = np.union1d(used, np.arange(reached, len(entries)))
    owned = [(pool.theorem, pool.goals) for pool in pools] + [(used, entries.take(used))]
    pairs = [
        np.unique(owner[found.bags.rows // expressions.BAGS] << 32 | found.bags.values)
        for owner, found in owned
    ]
    hashes, counts = np.unique(np.concatenate(pairs).astype(np.uint32), return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:size]
    return np.sort(hashes[commonest[counts[commonest] >= _LEAST_THEOREMS_A_FEATURE]])
