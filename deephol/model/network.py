"""The two-tower network in NumPy, for predicting. training/towers.py is the same in TensorFlow."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from deephol.base import Floats
from deephol.data.uses import Use
from deephol.measures import evidence
from deephol.measures.expressions import BAGS, Expressions
from deephol.model import reading
from deephol.model.store import Model

EMBEDDING = 128
# Room for tactics to come, so that adding one does not change the shape of stored weights.
TACTICS = 95
GOAL_OUTPUTS = (TACTICS, 1, EMBEDDING, evidence.RETRIEVAL, EMBEDDING)
_NORM_EPSILON = 1e-3

Encode = Callable[[Any, Any], Any]


class GoalView(NamedTuple):
    """What the goal tower makes of each goal."""

    tactic_logits: Any
    difficulty: Any
    """The base-2 logarithm of the number of steps that a proof will take."""
    embedding: Any
    evidence_weights: Any
    """How much each retrieval measure counts for this goal."""
    context: Any
    """The goal's part of the combiner's first layer."""


class Network:
    def __init__(self, model: Model) -> None:
        self._config, self._weights = model.config, model.weights()
        self._encoders: tuple[Encode, Encode]
        if reading.reads_text(model.config):
            # Only the feature encoder has a form in NumPy.
            self._encoders = importlib.import_module("deephol.training.towers").encoders_of(model)
        else:
            own = "goal" if model.config.share_encoder else "premise"
            self._encoders = self._bag_sums("goal"), self._bag_sums(own)

    def view(self, goals: Expressions) -> GoalView:
        state = self._tower("goal", self._encoders[0], goals)
        state += _relu(self._dense("goal.residual", state))
        outputs = np.split(self._dense("goal.head", state), np.cumsum(GOAL_OUTPUTS[:-1]), axis=-1)
        logits, difficulty, embedding, weights, context = outputs
        weights = (2 + weights) * float(self._config.evidence)
        return GoalView(logits, difficulty[:, 0], embedding * EMBEDDING**-0.5, weights, context)

    def embed(self, premises: Expressions) -> Floats:
        return self._dense("premise.head", self._tower("premise", self._encoders[1], premises))

    def combine(self, view: GoalView, premises: Floats, measures: Floats) -> Floats:
        """[premise, use]: the log odds of each use, for one goal."""
        measures = measures * float(self._config.evidence)
        is_complete = measures[:, evidence.RETRIEVAL :] > 0.999
        inputs = np.hstack([4 * view.embedding * premises, premises, 4 * measures, is_complete])
        state = _relu(self._dense("combiner.first", inputs) + view.context)
        logits = self._dense("combiner.third", _relu(self._dense("combiner.second", state)))
        return logits if self._config.tactic_dependent else np.tile(logits, len(Use))

    def _tower(self, name: str, encode: Encode, found: Expressions) -> Floats:
        state = np.asarray(encode(*reading.read(found, self._config, self._weights["vocabulary"])))
        state = state - state.mean(axis=-1, keepdims=True)
        state /= np.sqrt(np.square(state).mean(axis=-1, keepdims=True) + _NORM_EPSILON)
        state = state * self._weights[f"{name}.norm.gamma"] + self._weights[f"{name}.norm.beta"]
        return _relu(self._dense(f"{name}.first", state))

    def _dense(self, name: str, inputs: Floats) -> Floats:
        found: Floats = inputs @ self._weights[f"{name}.kernel"] + self._weights[f"{name}.bias"]
        return found

    def _bag_sums(self, tower: str) -> Encode:
        table = self._weights[f"{tower}.encoder.0"]

        def encode(values: Any, lengths: Any) -> Any:
            sums = [table[bag].sum(axis=0) for bag in np.split(values, np.cumsum(lengths[:-1]))]
            scaled = np.array(sums) / np.sqrt(lengths + 1, dtype=np.float32)[:, None]
            return scaled.reshape(-1, BAGS * table.shape[1])

        return encode


def _relu(values: Floats) -> Floats:
    found: Floats = np.maximum(values, 0)
    return found
