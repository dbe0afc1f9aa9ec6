"""The two-tower network: a goal tower with a tactic head, a premise tower, and a combiner."""

import keras
import tensorflow as tf

from deephol.config import ModelConfig
from deephol.data.uses import Use
from deephol.measures import evidence
from deephol.measures.expressions import Expressions
from deephol.model import reading, store
from deephol.model.network import EMBEDDING, GOAL_OUTPUTS, Encode, GoalView
from deephol.model.reading import Rows, Vocabulary
from deephol.training.encoders import ENCODERS, Encoder, Tensor
from hol_light import Goal

_SAMPLE = Goal("(c (bool) T)")


class Tower(keras.layers.Layer):  # type: ignore[misc]
    def __init__(self, encoder: Encoder, config: ModelConfig, depth: int) -> None:
        super().__init__(autocast=False)
        self.encoder = encoder
        self.norm = keras.layers.LayerNormalization()
        self.dropout = keras.layers.Dropout(config.dropout)
        self.first = keras.layers.Dense(config.hidden, "relu")
        self.residuals = [keras.layers.Dense(config.hidden, "relu") for _ in range(depth)]

    def call(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        state = self.first(self.norm(self.encoder(values, lengths, training=training)))
        for layer in self.residuals:
            state += layer(self.dropout(state, training=training))
        return self.dropout(state, training=training)


class TwoTowers(keras.Model):  # type: ignore[misc]
    """Retrieval scores every premise by a dot product; the combiner rescores the best few."""

    def __init__(self, config: ModelConfig, vocabulary: Vocabulary) -> None:
        super().__init__(autocast=False)
        dense, make_encoder = keras.layers.Dense, ENCODERS[config.encoder]
        self.settings, self.vocabulary = config, vocabulary
        self.encoder = make_encoder(config, len(vocabulary))
        premise_encoder = (
            self.encoder if config.share_encoder else make_encoder(config, len(vocabulary))
        )
        self.goal_tower = Tower(self.encoder, config, depth=1)
        self.premise_tower = Tower(premise_encoder, config, depth=0)
        self.goal_head = dense(sum(GOAL_OUTPUTS))
        self.premise_head = dense(EMBEDDING)
        self.combiner = [
            dense(EMBEDDING),
            dense(EMBEDDING // 2, "relu"),
            dense(len(Use) if config.tactic_dependent else 1, bias_initializer=_rarely),
        ]
        # Keras makes the weights on first use.
        inputs = self.read(Expressions.of([_SAMPLE]))
        view, premises = self.view(*inputs), self.embed(*inputs)
        self.combine(view, premises[None], tf.zeros((1, 1, evidence.WIDTH)))
        self.built = True

    def read(self, expressions: Expressions) -> Rows:
        return reading.read(expressions, self.settings, self.vocabulary)

    def view(self, values: Tensor, lengths: Tensor, training: bool = False) -> GoalView:
        outputs = self.goal_head(self.goal_tower(values, lengths, training=training))
        logits, difficulty, embedding, weights, context = tf.split(outputs, GOAL_OUTPUTS, axis=-1)
        weights = (2 + weights) * float(self.settings.evidence)
        return GoalView(logits, difficulty[:, 0], embedding * EMBEDDING**-0.5, weights, context)

    def embed(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        """Premises, by their content alone."""
        return self.premise_head(self.premise_tower(values, lengths, training=training))

    def combine(self, view: GoalView, premises: Tensor, measures: Tensor) -> Tensor:
        """[goal, premise, use]: the log odds of each use. Zero is where "no argument" stands."""
        measures *= float(self.settings.evidence)
        is_complete = tf.cast(measures[..., evidence.RETRIEVAL :] > 0.999, tf.float32)
        product = view.embedding[:, None] * premises
        inputs = tf.concat([4 * product, premises, 4 * measures, is_complete], axis=-1)
        first, second, third = self.combiner
        logits = third(second(tf.nn.relu(first(inputs) + view.context[:, None])))
        return logits if self.settings.tactic_dependent else tf.tile(logits, [1, 1, len(Use)])


def restored(model: store.Model) -> TwoTowers:
    weights = model.weights()
    network = TwoTowers(model.config, weights["vocabulary"])
    network.set_weights([weights[n] for n in store.weight_names(model.config, len(weights) - 1)])
    return network


def encoders_of(model: store.Model) -> tuple[Encode, Encode]:
    """The goal tower's and the premise tower's, for model/network.py."""
    network, rows = restored(model), [tf.TensorSpec([None], tf.int32)] * 2

    def compiled(encoder: Encoder) -> Encode:
        # Without the lambda, every call would first fail to bind the default of `training`.
        function: Encode = tf.function(lambda values, lengths: encoder(values, lengths), rows)
        function(*network.read(Expressions.of([_SAMPLE])))  # No search should pay for tracing.
        return function

    return compiled(network.goal_tower.encoder), compiled(network.premise_tower.encoder)


def _rarely(shape: tuple[int, ...], dtype: str | None = None) -> Tensor:
    return tf.fill(shape, -4.0)
