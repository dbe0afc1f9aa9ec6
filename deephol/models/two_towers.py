"""The two-tower network in NumPy, for searching. training/two_towers.py is the same in Keras."""

from typing import Any, NamedTuple

import numpy as np

from deephol.base import Floats
from deephol.features import evidence
from deephol.features.expressions import Expressions
from deephol.models import encoder_inputs
from deephol.models.encoders import ENCODERS, Layers
from deephol.models.store import Model
from deephol.premise_uses import Use

EMBEDDING = 128
# Room for tactics to come, so that adding one does not change the shape of stored weights.
TACTICS = 95
GOAL_OUTPUTS = (TACTICS, 1, EMBEDDING, evidence.RETRIEVAL, EMBEDDING)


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
    """A stored model's goal tower (`view`), premise tower (`embed`) and combiner."""

    def __init__(self, model: Model) -> None:
        self._config, self._layers = model.config, Layers(model.weights())

    def view(self, goals: Expressions) -> GoalView:
        state = self._tower("goal", goals)
        state += self._layers.relu("goal.residual", state)
        outputs = self._layers.dense("goal.head", state)
        ends = np.cumsum(GOAL_OUTPUTS[:-1])
        logits, difficulty, embedding, weights, context = np.split(outputs, ends, axis=-1)
        weights = (2 + weights) * float(self._config.evidence)
        return GoalView(logits, difficulty[:, 0], embedding * EMBEDDING**-0.5, weights, context)

    def embed(self, premises: Expressions) -> Floats:
        return self._layers.dense("premise.head", self._tower("premise", premises))

    def combine(self, view: GoalView, premises: Floats, measures: Floats) -> Floats:
        """The log odds of each use for one goal, as [premise, use]."""
        measures = measures * float(self._config.evidence)
        is_complete = measures[:, evidence.RETRIEVAL :] > 0.999
        inputs = np.hstack([4 * view.embedding * premises, premises, 4 * measures, is_complete])
        state = np.maximum(self._layers.dense("combiner.first", inputs) + view.context, 0)
        logits = self._layers.dense("combiner.third", self._layers.relu("combiner.second", state))
        return logits if self._config.tactic_dependent else np.tile(logits, len(Use))

    def _tower(self, name: str, found: Expressions) -> Floats:
        config, weights = self._config, self._layers.weights
        encoder = Layers(weights, f"{'goal' if config.share_encoder else name}.encoder.")
        rows = encoder_inputs.read(found, config, weights["vocabulary"])
        state = ENCODERS[config.encoder](encoder, rows, config)
        return self._layers.relu(f"{name}.first", self._layers.normalised(f"{name}.norm", state))
