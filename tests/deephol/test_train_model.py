import json
import os
import subprocess
import sys

import numpy as np
import pytest
import tensorflow as tf

import deephol
import hol_light
from deephol.config import ModelConfig, TrainingConfig
from deephol.data import examples, tfrecords
from deephol.data.pools import Pool
from deephol.features import evidence, expressions, token_rows
from deephol.features.neighbours import Neighbours
from deephol.models import encoder_inputs, proxy_metrics, store
from deephol.models.premise_ranker import Ranker
from deephol.models.two_towers import Network
from deephol.training import saved_model, train_model, trainer, two_towers
from deephol.training.two_towers import TwoTowers
from hol_light import BadInputError
from holist_io import storage
from holist_io.arrays import read_arrays
from pipelines import config as configuration
from pipelines import imitation
from tests import released

pytestmark = pytest.mark.slow

SMALL = {"width": 16, "hidden": 32, "hops": 2, "blocks": 1, "layers": 2, "max_tokens": 100}
QUICK = {"batch_size": 16, "random_negatives": 16, "learning_rate": 0.01, "averaging": 0.5}


@pytest.fixture(scope="module")
def pools(toy, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    own = {entry.fingerprint for entry in toy.theorems("toy")}
    found = [e for log in toy.human_proofs(own) for e in examples.training_examples(log, toy)]
    tfrecords.write(f"{folder}/0{tfrecords.SUFFIX}", found, lambda premise: toy[premise].conclusion)
    (folder / tfrecords.VOCABULARY).write_text("\n".join(tfrecords.count_tokens(found)))
    return [Pool("human", (str(folder),)), Pool("fresh", (f"{folder}/not there yet",))]


class CutShortError(Exception):
    pass


@pytest.fixture(scope="module")
def model(toy, pools, tmp_path_factory):
    """Trained in two goes, of which the first is cut short."""
    folder = str(tmp_path_factory.mktemp("model"))
    given = train_model.TrainingInputs(
        toy, pools, ModelConfig(**SMALL), TrainingConfig(steps=60, checkpoint_steps=20, **QUICK)
    )

    def cut_short(activity, done, total):
        if activity == "Training" and done >= 30:
            raise CutShortError

    with pytest.raises(CutShortError):
        train_model.train(given, folder, folder, cut_short)
    return train_model.train(given, folder, folder)


@pytest.fixture(scope="module")
def ranker(model, toy):
    return Ranker(model, toy)


def test_training_resumes_and_leaves_curves(model):
    assert (model.manifest["resumed_at"], model.manifest["steps"]) == (20, 60)
    assert storage.glob(f"{model.folder}/tensorboard/events.*")


def test_a_training_that_the_last_release_began_resumes(tmp_path):
    folder = released.killed_training(tmp_path)
    (path,) = folder.glob("checkpoints/*/checkpoint")
    table = read_arrays(str(path))["000"]
    stored = json.loads((folder / "training.json").read_text())
    config = configuration.parse({key: stored[key] for key in ("model", "training")}, "stored")
    corpus = hol_light.open_corpus(stored["corpus"])
    model = imitation.imitate(corpus, config, str(folder), stored["examples"])
    assert (model.manifest["resumed_at"], model.manifest["steps"]) == (20, 22)
    # Guessing among the tactics would cost 4.5.
    assert model.manifest["losses"]["tactic"] < 2.5
    assert model.weights()["goal.encoder.table"] == pytest.approx(table, abs=0.03)
    assert read_arrays(f"{folder}/{train_model.MOMENTS}")["000"] == 22  # Adam's count of steps


def test_it_learns_to_predict_unseen_proofs(ranker, toy):
    unseen = {entry.fingerprint for entry in toy.theorems("toy", "validation") if not entry.name}
    figures = proxy_metrics.measure(ranker, toy, unseen)
    assert figures["steps"] >= 10
    assert figures["tactic_accuracy"] > 0.7
    assert figures["recall@4"] > 0.7


def test_it_records_what_it_learned_from(model, toy):
    logs = toy.human_proofs({entry.fingerprint for entry in toy.theorems("toy", "train")})
    assert set(model.precedents.theorems) == {toy[log.fingerprint].twin_key for log in logs}


def test_it_proposes_only_earlier_premises(ranker, toy):
    for entry in (toy.theorems()[0], *toy.theorems("toy")[:3]):
        task = deephol.task_for(toy, entry.fingerprint)
        premises = ranker.predict_one(task.goal, ranker.setting(task)).premises
        assert max(map(toy.position, premises.tolist())) < task.before


def test_a_theorems_own_proof_is_no_evidence_for_it(model, toy):
    entry = toy.theorems("toy", "train")[-1]
    precedents = type(model.precedents).of({entry.twin_key: [toy.entries[5].twin_key]})
    neighbours, cosines = Neighbours(precedents, toy), np.ones(len(toy.entries), np.float32)
    position = toy.position(entry.fingerprint)
    assert neighbours.measures(position, cosines, None)[5].all()
    assert not neighbours.measures(position, cosines, entry.twin_key).any()


@pytest.mark.parametrize("encoder", ["wavenet", "graph"])
@pytest.mark.thorough
def test_the_other_encoders_train(toy, pools, tmp_path, encoder):
    config = ModelConfig(
        encoder=encoder, share_encoder=False, tactic_dependent=False, evidence=False, **SMALL
    )
    given = train_model.TrainingInputs(toy, pools, config, TrainingConfig(steps=80, **QUICK))
    trained = train_model.train(given, str(tmp_path), str(tmp_path))
    # Guessing among the tactics would cost 4.5.
    assert trained.manifest["losses"]["tactic"] < 2
    assert two_towers.restored(store.load(str(tmp_path))).settings == config
    assert_numpy_agrees(trained, toy)
    saved_model.export(trained, str(tmp_path / "pushed"))
    embed = tf.saved_model.load(tmp_path / "pushed").signatures["embed_premises"]
    read = expressions.of_corpus(toy, config).take(np.arange(3))
    values, lengths = inputs(two_towers.restored(trained), read)
    exported = embed(premise_values=values, premise_lengths=lengths)["embeddings"]
    assert exported.numpy() == pytest.approx(Network(trained).embed(read), abs=1e-3)


def inputs(network, found):
    return encoder_inputs.flat(encoder_inputs.read(found, network.settings, network.vocabulary))


def assert_numpy_agrees(model, toy):
    ours, trained = Network(model), two_towers.restored(model)
    assert set(trained.named_weights()) == set(model.weights()) - {"vocabulary"}
    # A checkpoint of release 63d52e1 has the weights in this order, without their names.
    in_order = [trained.named_weights()[name] for name in store._format_1_order(model.config)]
    assert list(map(id, in_order)) == list(map(id, trained.weights))
    (log,) = toy.human_proofs({toy.theorems("toy")[5].fingerprint})
    read = expressions.Expressions.of([node.goal for node in log.nodes], model.config)
    premises = ours.embed(read)
    assert premises == pytest.approx(trained.embed(*inputs(trained, read)).numpy(), abs=1e-3)
    for row in range(len(read)):
        goal = read.take(np.array([row]))
        view, expected = ours.view(goal), trained.view(*inputs(trained, goal))
        for part, tensor in zip(view, expected, strict=True):
            assert part == pytest.approx(tensor.numpy(), abs=1e-3)
        measures = np.random.default_rng(row).choice([0, 0.3, 1], (len(read), evidence.WIDTH))
        measures = measures.astype(np.float32)
        logits = trained.combine(expected, premises[None], measures[None]).numpy()[0]
        assert ours.combine(view, premises, measures) == pytest.approx(logits, abs=1e-3)


def test_numpy_predicts_what_keras_trained(model, toy):
    assert_numpy_agrees(model, toy)
    assert_numpy_agrees(store.load(), toy)


@pytest.mark.parametrize("encoder", ["features", "wavenet", "graph"])
def test_an_embedding_depends_on_neither_the_batch_nor_its_padding(hol, encoder):
    goals = [
        hol.goal("n < 3"),
        hol.goal("!n. n + n < n * n", ["EVEN n"]),
        hol.goal("n < 3", ["ODD n"]),
    ]
    config = ModelConfig(encoder=encoder, **SMALL)
    read = expressions.Expressions.of(goals, config)
    words = read.bags.values if encoder == "features" else token_rows.hashes(["<", "ODD", "n", "a"])
    network = TwoTowers(config, np.unique(words))
    values, lengths = inputs(network, read)
    together = network.embed(values, lengths).numpy()
    alone = network.embed(*inputs(network, read.take(np.array([0])))).numpy()
    padded = network.embed(np.pad(values, (0, 8)), np.pad(lengths, (0, 4))).numpy()
    assert together[0] == pytest.approx(alone[0], abs=1e-4)
    assert together == pytest.approx(padded[:3], abs=1e-4) and np.isfinite(padded).all()
    assert together[0] != pytest.approx(together[2], abs=1e-4)


WITH_JAX_ALONE = """
import sys
sys.modules.update(dict.fromkeys(["tensorflow", "apache_beam", "tfx"]))
import numpy as np
from deephol.models import store
from deephol.training import two_towers
from holist import cli
try:
    cli.main()
except SystemExit as end:
    assert not end.code
values, lengths = np.arange(16, dtype="i"), np.full(4, 4, "i")
np.save("embedding.npy", two_towers.restored(store.load("model")).embed(values, lengths))
"""


def test_jax_trains_without_tensorflow_or_hol_light_a_model_that_tensorflow_runs(
    toy, pools, tmp_path
):
    config = {"model": SMALL, "training": {"steps": 60, "mixed_precision": True, **QUICK}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    options = ["--out=model", f"--examples={pools[0].folders[0]}", "--config=config.json"]
    environment = os.environ | {"KERAS_BACKEND": "jax", "HOLLIGHT_DIR": "/nowhere", "PATH": ""}
    command = [sys.executable, "-c", WITH_JAX_ALONE, "train", toy.location, *options]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    trained = store.load(str(tmp_path / "model"))
    assert trained.manifest["losses"]["tactic"] < 2
    assert storage.glob(f"{trained.folder}/tensorboard/events.*")
    here = two_towers.restored(trained).embed(np.arange(16, dtype="i"), np.full(4, 4, "i"))
    assert here.numpy() == pytest.approx(np.load(tmp_path / "embedding.npy"), abs=1e-4)


@pytest.mark.parametrize("encoder", ["features", "wavenet", "graph"])
def test_adam_gets_the_whole_gradient_of_an_embedding_that_is_used_twice(encoder):
    config = ModelConfig(encoder=encoder, width=4, hops=1, blocks=1, layers=1)
    layer = TwoTowers(config, np.arange(3, dtype=np.uint32)).goal_tower.encoder
    rows = encoder_inputs.rows_each(config)
    values, lengths = np.array([1, 2, 0, 0, 1, 1, 1, 0] * rows, "i"), np.full(rows, 8, "i")
    direction, table = np.random.default_rng(0).normal(size=layer.table.shape), layer.table.numpy()

    def loss(step):
        layer.table.assign(table + step * direction)
        return tf.reduce_sum(layer(values, lengths) ** 3)

    with tf.GradientTape() as tape:
        here = loss(0)
    gradient = tape.gradient(here, layer.table)
    assert isinstance(gradient, tf.Tensor)
    slope = float(loss(1e-4) - loss(-1e-4)) / 2e-4
    assert np.sum(gradient * direction) == pytest.approx(slope, rel=0.1, abs=0.02)


def test_the_learning_rate_warms_up_and_decays():
    config = TrainingConfig(learning_rate=0.01, decay_rate=0.01)
    rates = [trainer.learning_rate(0, share, config) for share in (0, 0.5, 1)]
    assert rates == pytest.approx([0.0005, 0.001, 0.0001])
    stepped = config.model_copy(update={"decay_steps": 100})
    assert trainer.learning_rate(50, 0.9, stepped) == pytest.approx(0.001)


def test_a_model_of_another_format_is_refused(model, tmp_path):
    store.copy(model.folder, str(tmp_path))
    (tmp_path / store.MANIFEST).write_text(json.dumps(model.manifest | {"format": 99}))
    with pytest.raises(BadInputError, match=r"the format is 99.*a newer release"):
        store.load(str(tmp_path))
