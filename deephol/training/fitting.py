"""Training a model to imitate proofs, be they human or found, from TFRecords."""

import itertools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import keras
import numpy as np
import tensorflow as tf

from deephol.config import ModelConfig, TrainingConfig
from deephol.data import tables, tfrecords
from deephol.data.batches import Batches
from deephol.data.places import Places
from deephol.data.pools import HUMAN, Pool
from deephol.data.tables import ExampleTable
from deephol.measures import expressions
from deephol.measures.expressions import Expressions
from deephol.measures.neighbours import Precedents
from deephol.model import store
from deephol.model.reading import Vocabulary, reads_text, token_hashes
from deephol.model.store import Model
from deephol.training import companions, losses, towers
from deephol.training.towers import TwoTowers
from hol_light import BadInputError, Corpus
from hol_light.progress import Progress, silent
from holist_io import storage
from holist_io.arrays import read_arrays, write_arrays
from holist_io.cache import digest

MOMENTS = "moments.npz"
_WARM_UP = 0.03
_LEAST_THEOREMS_A_FEATURE = 3


@dataclass(frozen=True)
class Recipe:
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


class _Files(NamedTuple):
    """Where training keeps what is no part of the model."""

    checkpoint: str
    moments: str
    curves: str
    send_curves: Callable[[], None]


def train(recipe: Recipe, out: str, scratch: str, progress: Progress = silent) -> Model:
    """Writes a model to `out`. Checkpoints and TensorBoard curves go to `scratch`, and a recipe
    that was cut short resumes from there."""
    config = recipe.parent.config if recipe.parent else recipe.model
    with_text = reads_text(config)
    places = Places.of(recipe.corpus, recipe.other_corpora)
    pools = _read_pools(recipe, places, with_text, progress)
    entries = expressions.of_corpus(recipe.corpus, with_text=with_text)
    precedents = _precedents(recipe, [pool for pool, _ in pools])
    keras.utils.set_random_seed(recipe.training.seed)
    if recipe.parent:
        network = towers.restored(recipe.parent)
    else:
        network = TwoTowers(config, _vocabulary(recipe, [pool for pool, _ in pools], entries))
    batches = Batches(pools, recipe.corpus, entries, precedents, recipe.training)
    sizes = {pool.name: len(found) for pool, (found, _) in zip(recipe.pools, pools, strict=True)}
    history = {
        "training": recipe.training.model_dump(),
        "parent": recipe.parent.identity if recipe.parent else None,
        "examples": sizes,
        "theorems": len(precedents.theorems),
    }
    # A checkpoint of some other recipe must not be taken up.
    key = digest(repr(history), config.model_dump_json(), network.vocabulary.tobytes())
    checkpoint = f"{scratch}/checkpoints/arrays-{key}/checkpoint"
    with storage.mirrored(f"{scratch}/tensorboard") as (curves, send_curves):
        files = _Files(checkpoint, f"{scratch}/{MOMENTS}", curves, send_curves)
        history |= _fit(network, batches, recipe, files, progress)
    progress("Learning terms and scheduling", 0, 1)
    made = companions.train(recipe.pools, places, recipe.training, recipe.parent)
    progress("Learning terms and scheduling", 1, 1)
    store.save(out, config, (network.get_weights(), network.vocabulary), precedents, made, history)
    storage.remove_folder(f"{scratch}/checkpoints")
    return store.load(out)


def _read_pools(
    recipe: Recipe, places: Places, with_text: bool, progress: Progress
) -> list[tuple[ExampleTable, float]]:
    paths = [
        [p for folder in pool.folders for p in tfrecords.files_in(folder)] for pool in recipe.pools
    ]
    total, done, read = sum(map(len, paths)), 0, []
    most = recipe.training.steps_a_theorem
    for pool, files in zip(recipe.pools, paths, strict=True):
        parts = [tables.of_examples([], places, 1)]
        for path in files if pool.ratio else []:
            progress("Reading examples", done, total)
            parts.append(tables.read(path, places, most, with_text=with_text))
            done += 1
        read.append(parts)
    progress("Reading examples", total, total)
    own = [parts for pool, parts in zip(recipe.pools, read, strict=True) if pool.name != HUMAN]
    kept = iter(tables.shortest([part for parts in own for part in parts]))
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


def _precedents(recipe: Recipe, pools: list[ExampleTable]) -> Precedents:
    twins = recipe.corpus.index.twin_keys
    uses = recipe.parent.precedents.to_dict() if recipe.parent else {}
    for pool in pools:
        for row, theorem in enumerate(twins[pool.theorem].tolist()):
            uses.setdefault(theorem, set()).update(twins[pool.proof_uses[row]].tolist())
    return Precedents.of(uses)


def _vocabulary(recipe: Recipe, pools: list[ExampleTable], entries: Expressions) -> Vocabulary:
    size = recipe.model.vocabulary_size
    if reads_text(recipe.model):
        files = (
            f"{folder}/{tfrecords.VOCABULARY}" for pool in recipe.pools for folder in pool.folders
        )
        lines = (storage.read(file).decode().split() for file in files if storage.exists(file))
        tokens = list(dict.fromkeys(token for line in lines for token in line))
        tokens = tokens or tfrecords.commonest_tokens(
            entry.conclusion for entry in recipe.corpus.entries
        )
        return np.unique(token_hashes(["|-", *tokens][:size]))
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


def _fit(
    network: TwoTowers,
    batches: Batches,
    recipe: Recipe,
    files: _Files,
    progress: Progress,
) -> dict[str, Any]:
    config = recipe.training
    optimizer = keras.optimizers.AdamW(
        config.learning_rate, config.weight_decay, use_ema=True, ema_momentum=config.averaging
    )
    optimizer.build(network.trainable_variables)
    if recipe.moments and storage.exists(recipe.moments):
        _restore(_moments(optimizer), recipe.moments)
        # A moving average that is under way starts from the weights.
        averages = (
            variable for variable in optimizer.variables if variable.name.endswith("average")
        )
        for average, weight in zip(averages, network.trainable_variables, strict=True):
            average.assign(weight)
    step, seconds = tf.Variable(0, dtype=tf.int64), tf.Variable(0.0)
    state = [*network.variables, *optimizer.variables, step, seconds]
    if storage.exists(files.checkpoint):
        _restore(state, files.checkpoint)
    curves = tf.summary.create_file_writer(files.curves)
    # Compiled, the optimizer's dozen passes over the embedding table become one.
    update = tf.function(optimizer.apply, jit_compile=True)

    @tf.function(input_signature=[losses.SIGNATURE])  # type: ignore[untyped-decorator]
    def learn(batch: dict[str, Any]) -> dict[str, Any]:
        with tf.GradientTape() as tape:
            parts = losses.losses(network, batch, config.candidates)
            total = tf.add_n(list(parts.values()))
        gradients = tape.gradient(total, network.trainable_variables)
        update([tf.convert_to_tensor(gradient) for gradient in gradients])
        return parts

    def inputs(number: int) -> dict[str, Any]:
        found = losses.inputs(network, batches.draw(number))
        return {
            name: tf.constant(found[name], spec.dtype) for name, spec in losses.SIGNATURE.items()
        }

    # The next batch is drawn while this one is learned from.
    drawing, resumed_at = ThreadPoolExecutor(1), int(step)
    batch = drawing.submit(inputs, resumed_at)
    recent: list[dict[str, float]] = []
    while (share := _share_done(int(step), float(seconds), config)) < 1:
        progress("Training", int(share * config.steps), config.steps)
        started = time.monotonic()
        periods = int(step) / config.decay_steps if config.decay_steps else share
        warmth = min(1, 0.05 + share / _WARM_UP)
        optimizer.learning_rate = config.learning_rate * config.decay_rate**periods * warmth
        drawn, batch = batch.result(), drawing.submit(inputs, int(step) + 1)
        parts = learn(drawn)
        recent = [*recent[-49:], {name: float(value) for name, value in parts.items()}]
        seconds.assign_add(time.monotonic() - started)
        step.assign_add(1)
        if int(step) % 10 == 1:
            with curves.as_default(step=step):
                for name, value in {**parts, "learning rate": optimizer.learning_rate}.items():
                    tf.summary.scalar(name, value)
        if int(step) % config.checkpoint_steps == 0:
            _save(state, files.checkpoint)
            files.send_curves()
    progress("Training", config.steps, config.steps)
    drawing.shutdown()
    curves.close()
    _save(_moments(optimizer), files.moments)
    optimizer.finalize_variable_values(network.trainable_variables)
    means = (
        {name: float(np.mean([parts[name] for parts in recent])) for name in recent[0]}
        if recent
        else {}
    )
    return {
        "steps": int(step),
        "resumed_at": resumed_at,
        "seconds": float(seconds),
        "losses": means,
    }


def _save(variables: list[Any], path: str) -> None:
    write_arrays(path, {f"{i:03d}": variable.numpy() for i, variable in enumerate(variables)})


def _restore(variables: list[Any], path: str) -> None:
    for variable, value in zip(variables, read_arrays(path).values(), strict=True):
        variable.assign(value)


def _moments(optimizer: keras.optimizers.Optimizer) -> list[Any]:
    """With the count of steps, on which Adam's correction of them depends."""
    return [
        v for v in optimizer.variables if v.name.endswith(("iteration", "momentum", "velocity"))
    ]


def _share_done(step: int, seconds: float, config: TrainingConfig) -> float:
    return max(step / config.steps, seconds / config.max_seconds if config.max_seconds else 0)
