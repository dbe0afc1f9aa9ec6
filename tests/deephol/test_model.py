import json

import numpy as np
import pytest

import deephol
from deephol.config import ModelConfig, TrainingConfig
from deephol.data import examples, tfrecords
from deephol.data.pools import Pool
from deephol.measures import evidence, expressions
from deephol.measures.neighbours import Neighbours
from deephol.model import metrics, store
from deephol.model.network import Network
from deephol.model.ranking import Ranker
from deephol.model.reading import token_hashes
from deephol.training import fitting, towers
from deephol.training.towers import TwoTowers
from hol_light import BadInputError
from holist_io import storage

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
    recipe = fitting.Recipe(
        toy, pools, ModelConfig(**SMALL), TrainingConfig(steps=60, checkpoint_steps=20, **QUICK)
    )

    def cut_short(activity, done, total):
        if activity == "Training" and done >= 30:
            raise CutShortError

    with pytest.raises(CutShortError):
        fitting.train(recipe, folder, folder, cut_short)
    return fitting.train(recipe, folder, folder)


@pytest.fixture(scope="module")
def ranker(model, toy):
    return Ranker(model, toy)


def test_training_resumes_and_leaves_curves(model):
    assert (model.manifest["resumed_at"], model.manifest["steps"]) == (20, 60)
    assert storage.glob(f"{model.folder}/tensorboard/events.*")


def test_it_learns_to_predict_unseen_proofs(ranker, toy):
    unseen = {entry.fingerprint for entry in toy.theorems("toy", "validation") if not entry.name}
    figures = metrics.measure(ranker, toy, unseen)
    assert figures["steps"] >= 10
    assert figures["tactic_accuracy"] > 0.7
    assert figures["recall@4"] > 0.7


def test_it_records_what_it_learned_from(model, toy):
    logs = toy.human_proofs({entry.fingerprint for entry in toy.theorems("toy", "train")})
    assert set(model.precedents.theorems) == {toy[log.fingerprint].twin_key for log in logs}


def test_it_proposes_only_earlier_premises(ranker, toy):
    for entry in (toy.theorems()[0], *toy.theorems("toy")[:3]):
        task = deephol.task_for(toy, entry.fingerprint)
        premises = ranker.predict(task.goal, ranker.setting(task)).premises
        assert max(map(toy.position, premises.tolist())) < task.before


def test_a_theorems_own_proof_is_no_evidence_for_it(model, toy):
    entry = toy.theorems("toy", "train")[-1]
    precedents = type(model.precedents).of({entry.twin_key: [toy.entries[5].twin_key]})
    neighbours, cosines = Neighbours(precedents, toy), np.ones(len(toy.entries), np.float32)
    position = toy.position(entry.fingerprint)
    assert neighbours.measures(position, cosines, None)[5].all()
    assert not neighbours.measures(position, cosines, entry.twin_key).any()


@pytest.mark.parametrize("encoder", ["wavenet", "graph"])
def test_the_other_encoders_train(toy, pools, tmp_path, encoder):
    config = ModelConfig(
        encoder=encoder, share_encoder=False, tactic_dependent=False, evidence=False, **SMALL
    )
    recipe = fitting.Recipe(toy, pools, config, TrainingConfig(steps=80, **QUICK))
    trained = fitting.train(recipe, str(tmp_path), str(tmp_path))
    # Guessing among the tactics would cost 4.5.
    assert trained.manifest["losses"]["tactic"] < 2
    assert towers.restored(store.load(str(tmp_path))).settings == config
    assert_numpy_agrees(trained, toy)


def assert_numpy_agrees(model, toy):
    ours, trained = Network(model), towers.restored(model)
    (log,) = toy.human_proofs({toy.theorems("toy")[5].fingerprint})
    read = expressions.Expressions.of([node.goal for node in log.nodes])
    premises = ours.embed(read)
    assert premises == pytest.approx(trained.embed(*trained.read(read)).numpy(), abs=1e-3)
    for row in range(len(read)):
        goal = read.take(np.array([row]))
        view, expected = ours.view(goal), trained.view(*trained.read(goal))
        for part, tensor in zip(view, expected, strict=True):
            assert part == pytest.approx(tensor.numpy(), abs=1e-3)
        measures = np.random.default_rng(row).choice([0, 0.3, 1], (len(read), evidence.WIDTH))
        measures = measures.astype(np.float32)
        logits = trained.combine(expected, premises[None], measures[None]).numpy()[0]
        assert ours.combine(view, premises, measures) == pytest.approx(logits, abs=1e-3)


def test_numpy_predicts_what_tensorflow_trained(model, toy):
    assert_numpy_agrees(model, toy)
    assert_numpy_agrees(store.load(), toy)


@pytest.mark.parametrize("encoder", ["features", "wavenet", "graph"])
def test_an_embedding_does_not_depend_on_the_batch(hol, encoder):
    goals = [
        hol.goal("n < 3"),
        hol.goal("!n. n + n < n * n", ["EVEN n"]),
        hol.goal("n < 3", ["ODD n"]),
    ]
    read = expressions.Expressions.of(goals)
    words = read.bags.values if encoder == "features" else token_hashes(["<", "ODD", "n", "a"])
    network = TwoTowers(ModelConfig(encoder=encoder, **SMALL), np.unique(words))
    together = network.embed(*network.read(read)).numpy()
    alone = network.embed(*network.read(read.take(np.array([0])))).numpy()
    assert together[0] == pytest.approx(alone[0], abs=1e-4)
    assert together[0] != pytest.approx(together[2], abs=1e-4)


def test_a_model_of_another_format_is_refused(model, tmp_path):
    store.copy(model.folder, str(tmp_path))
    (tmp_path / store.MANIFEST).write_text(json.dumps(model.manifest | {"format": 99}))
    with pytest.raises(BadInputError, match="format 99"):
        store.load(str(tmp_path))


def test_the_shipped_model_is_small_and_saw_no_held_out_proof(published):
    assert sum(len(storage.read(path)) for path in storage.glob(f"{store.SHIPPED}/*")) < 20e6
    learned = set(store.load().precedents.theorems.tolist())
    assert learned <= {entry.twin_key for entry in published.theorems(split="train")}
    assert learned.isdisjoint(published.held_out)
