"""The two-tower network in Keras: a goal tower with a tactic head, a premise tower, a combiner."""

import itertools

import keras
import numpy as np
from keras import ops

from deephol.config import ModelConfig
from deephol.features import evidence
from deephol.models import encoder_inputs, store
from deephol.models.encoder_inputs import Vocabulary
from deephol.models.two_towers import EMBEDDING, GOAL_OUTPUTS, GoalView
from deephol.premise_uses import Use
from deephol.training.encoders import ENCODERS, Dense, Encoder, Tensor
from holist_io.arrays import Arrays


class Tower(keras.layers.Layer):  # type: ignore[misc]
    """An encoder, a dense layer, and for goals a residual layer."""

    def __init__(self, encoder: Encoder, precision: str, *, has_residual: bool) -> None:
        super().__init__(autocast=False)
        self.encoder, config = encoder, encoder.settings
        self.norm = keras.layers.LayerNormalization(name="norm")
        self.dropout = keras.layers.Dropout(config.dropout)
        self.first = Dense(config.hidden, "relu", dtype=precision, name="first")
        self.residual = None
        if has_residual:
            self.residual = Dense(config.hidden, "relu", dtype=precision, name="residual")

    def call(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        state = self.first(self.norm(self.encoder(values, lengths, training=training)))
        if self.residual is not None:
            state += self.residual(self.dropout(state, training=training))
        return self.dropout(state, training=training)


class TwoTowers(keras.layers.Layer):  # type: ignore[misc]
    """Retrieval scores every premise by a dot product. The combiner rescores the best few.

    `precision` is the Keras dtype policy of the dense layers inside the towers.
    """

    def __init__(
        self, config: ModelConfig, vocabulary: Vocabulary, precision: str = "float32"
    ) -> None:
        super().__init__(autocast=False)
        self.settings, self.vocabulary = config, vocabulary

        def new_encoder() -> Encoder:
            return ENCODERS[config.encoder](config, len(vocabulary), precision)

        self.goal_tower = Tower(new_encoder(), precision, has_residual=True)
        encoder = self.goal_tower.encoder if config.share_encoder else new_encoder()
        self.premise_tower = Tower(encoder, precision, has_residual=False)
        self.goal_head = Dense(sum(GOAL_OUTPUTS), name="head")
        self.premise_head = Dense(EMBEDDING, name="head")
        uses, low_bias = len(Use) if config.tactic_dependent else 1, keras.initializers.Constant(-4)
        self.combiner = [
            Dense(EMBEDDING, name="first"),
            Dense(EMBEDDING // 2, "relu", name="second"),
            Dense(uses, bias_initializer=low_bias, name="third"),
        ]
        # Keras makes the weights on first use.
        lengths = np.full(encoder_inputs.rows_each(config), 4, np.int32)
        sample = np.zeros(lengths.sum(), np.int32), lengths
        view, premises = self.view(*sample), self.embed(*sample)
        self.combine(view, premises[None], ops.zeros((1, 1, evidence.WIDTH)))
        self.built = True

    def view(self, values: Tensor, lengths: Tensor, training: bool = False) -> GoalView:
        outputs = self.goal_head(self.goal_tower(values, lengths, training=training))
        ends = list(itertools.accumulate(GOAL_OUTPUTS[:-1]))
        logits, difficulty, embedding, weights, context = ops.split(outputs, ends, axis=-1)
        weights = (2 + weights) * float(self.settings.evidence)
        return GoalView(logits, difficulty[:, 0], embedding * EMBEDDING**-0.5, weights, context)

    def embed(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        """Embeds premises by their content alone."""
        return self.premise_head(self.premise_tower(values, lengths, training=training))

    def combine(self, view: GoalView, premises: Tensor, measures: Tensor) -> Tensor:
        """The log odds of each use, as [goal, premise, use]."""
        measures = measures * float(self.settings.evidence)
        is_complete = ops.cast(measures[..., evidence.RETRIEVAL :] > 0.999, "float32")
        product = view.embedding[:, None] * premises
        inputs = ops.concatenate([4 * product, premises, 4 * measures, is_complete], axis=-1)
        first, second, third = self.combiner
        logits = third(second(ops.relu(first(inputs) + view.context[:, None])))
        return logits if self.settings.tactic_dependent else ops.tile(logits, [1, 1, len(Use)])

    def named_weights(self) -> dict[str, keras.Variable]:
        """Every weight, under the name by which it is stored and models/two_towers.py finds it."""
        goal, premise = self.goal_tower, self.premise_tower
        groups = {
            "goal": [goal.norm, goal.first, goal.residual, self.goal_head],
            "premise": [premise.norm, premise.first, self.premise_head],
            "combiner": self.combiner,
        }
        layers = [(prefix, layer) for prefix, group in groups.items() for layer in group]
        named = {f"{p}.{layer.name}.{w.name}": w for p, layer in layers for w in layer.weights}
        towers = {"goal": goal} | ({} if self.settings.share_encoder else {"premise": premise})
        for prefix, tower in towers.items():
            for weight in tower.encoder.weights:
                name = weight.path.rpartition("encoder/")[2].replace("/", ".")
                named[f"{prefix}.encoder.{name}"] = weight
        return named

    def arrays(self) -> Arrays:
        """The weights by name, and the vocabulary."""
        weights = {name: weight.numpy() for name, weight in self.named_weights().items()}
        return weights | {"vocabulary": self.vocabulary}


def restored(model: store.Model, precision: str = "float32") -> TwoTowers:
    arrays = model.weights()
    network = TwoTowers(model.config, arrays["vocabulary"], precision)
    for name, weight in network.named_weights().items():
        weight.assign(arrays[name])
    return network
