"""Exports a model as a SavedModel, for TensorFlow Serving. docs/formats.md has its signatures."""

import os
import subprocess
import sys
import tempfile
from typing import Any

import keras
import tensorflow as tf

from deephol.features import evidence
from deephol.models import store
from deephol.premise_uses import Use
from deephol.training import two_towers
from holist_io import storage

_GRAPH = "saved_model.pb"


def export(model: store.Model, folder: str) -> None:
    """Writes the SavedModel beside our own files. The file that marks each as whole comes last.
    A model that a user's learner made has no SavedModel."""
    if model.predictor:
        store.copy(model.folder, folder)
        return
    if keras.backend.backend() != "tensorflow":
        # A process has one backend, and only TensorFlow's can write a SavedModel.
        command = [sys.executable, "-m", __name__, model.folder, folder]
        subprocess.run(command, env=os.environ | {"KERAS_BACKEND": "tensorflow"}, check=True)
        return
    with tempfile.TemporaryDirectory() as draft:
        _save(two_towers.restored(model), draft)
        for path in sorted(storage.files_under(draft), key=lambda path: path.endswith(_GRAPH)):
            storage.copy(path, folder + path.removeprefix(draft))
    store.copy(model.folder, folder)


def _save(network: two_towers.TwoTowers, folder: str) -> None:
    def embed_goals(goal_values: Any, goal_lengths: Any) -> dict[str, Any]:
        view = network.view(goal_values, goal_lengths)
        return {
            "tactics": tf.nn.softmax(view.tactic_logits),
            "difficulty": view.difficulty,
            "embeddings": view.embedding,
        }

    def embed_premises(premise_values: Any, premise_lengths: Any) -> dict[str, Any]:
        return {"embeddings": network.embed(premise_values, premise_lengths)}

    def rank(
        goal_values: Any,
        goal_lengths: Any,
        premise_values: Any,
        premise_lengths: Any,
        measures: Any,
    ) -> dict[str, Any]:
        view = network.view(goal_values, goal_lengths)
        premises = network.embed(premise_values, premise_lengths)
        retrieval = tf.linalg.matvec(premises, view.embedding[0])
        retrieval += tf.linalg.matvec(measures[:, : evidence.RETRIEVAL], view.evidence_weights[0])
        uses = tf.sigmoid(network.combine(view, premises[None], measures[None])[0])
        return {
            "tactics": tf.nn.softmax(view.tactic_logits[0]),
            "retrieval": retrieval,
            "uses": uses,
            "scores": uses[:, Use.ANYWHERE],
        }

    rows, table = [tf.TensorSpec([None], tf.int32)] * 2, tf.TensorSpec([None, evidence.WIDTH])
    inputs = {embed_goals: rows, embed_premises: rows, rank: [*rows, *rows, table]}
    signatures = {
        function.__name__: tf.function(function, specs, autograph=False).get_concrete_function()
        for function, specs in inputs.items()
    }
    root = tf.Module()
    root.weights = [variable.value for variable in network.weights]
    tf.saved_model.save(root, folder, signatures | {"serving_default": signatures["rank"]})


if __name__ == "__main__":
    export(store.load(sys.argv[1]), sys.argv[2])
