"""Encoders: Keras layers from a goal or a premise to one vector.

Each takes the rows that models/encoder_inputs.py makes, as their values end to end and their
lengths. Values beyond the last row are padding, and change nothing.
"""

from typing import Any

import keras
from keras import ops

from deephol.config import ModelConfig
from deephol.features import token_rows
from deephol.features.expressions import BAGS

Tensor = Any
_LOWEST = -1e4


class Dense(keras.layers.Dense):  # type: ignore[misc]
    """Multiplies in its own precision but gives single precision, so that long sums stay exact."""

    def call(self, inputs: Tensor) -> Tensor:
        return ops.cast(super().call(inputs), "float32")


class Encoder(keras.layers.Layer):  # type: ignore[misc]
    """The base of the encoders, which all start from a table of embeddings."""

    def __init__(self, config: ModelConfig, vocabulary_size: int, precision: str) -> None:
        super().__init__(name="encoder", autocast=False)
        self.settings = config
        # Row 0 of the table is for what the vocabulary does not have.
        initializer = keras.initializers.RandomNormal(stddev=0.1)
        self.table = self.add_weight((vocabulary_size + 1, config.width), initializer, name="table")

    @property
    def embeddings(self) -> Tensor:
        # Through a product, TensorFlow gives Adam the table's gradient whole. Otherwise Adam gets
        # a part for each use of a row, and squares those before it adds them.
        return self.table * 1.0


class FeatureEncoder(Encoder):
    """Sums the embeddings in each bag of structural features. In training, batches.py has left out
    the share `feature_dropout` of them, which the scale makes up for."""

    def call(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        sums = _sums(self.embeddings, values, _owners(values, lengths), ops.shape(lengths)[0] + 1)
        kept = 1 - self.settings.feature_dropout if training else 1
        scales = ops.rsqrt(ops.cast(lengths, "float32") / kept + 1) / kept
        return ops.reshape(sums[:-1] * scales[:, None], [-1, BAGS * self.settings.width])


class WaveNetEncoder(Encoder):
    """The paper's encoder: gated, dilated convolutions over the tokens, then max pooling.

    All rows form one sequence, so that a short row is not padded to the length of a long one.
    """

    def __init__(self, config: ModelConfig, vocabulary_size: int, precision: str) -> None:
        super().__init__(config, vocabulary_size, precision)
        # Each is a convolution from [token, window of 3, width] to [token, filter].
        options = {"output_shape": 2 * config.width, "bias_axes": "f", "dtype": precision}
        self.convolutions = [
            keras.layers.EinsumDense("tkw,kwf->tf", name=f"convolution_{number}", **options)
            for number in range(len(config.dilations))
        ]

    def call(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        owners, state = _owners(values, lengths), ops.take(self.embeddings, values, axis=0)
        for convolution, dilation in zip(self.convolutions, self.settings.dilations, strict=True):
            before, after = _neighbours(state, owners, dilation)
            outputs = ops.cast(convolution(ops.stack([before, state, after], axis=1)), "float32")
            signal, gate = ops.split(outputs, 2, axis=-1)
            state += ops.tanh(signal) * ops.sigmoid(gate)
        return _pooled(state, owners, lengths)


class GraphEncoder(Encoder):
    """Passes messages up and down a term in which equal subterms are one node."""

    def __init__(self, config: ModelConfig, vocabulary_size: int, precision: str) -> None:
        super().__init__(config, vocabulary_size, precision)
        hops, width = range(config.hops), config.width
        self.downward = [
            Dense(2 * width, "relu", dtype=precision, name=f"downward_{hop}") for hop in hops
        ]
        self.updates = [Dense(width, "relu", dtype=precision, name=f"update_{hop}") for hop in hops]
        self.norms = [keras.layers.LayerNormalization(name=f"norm_{hop}") for hop in hops]

    def call(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        nodes = ops.reshape(values, [-1, token_rows.NODE_WIDTH])
        count, width = ops.shape(nodes)[0], self.settings.width
        state = ops.sum(ops.take(self.embeddings, nodes[:, :2], axis=0), axis=1)
        # Each node has two slots for children. An empty slot points at the node itself.
        children = ops.reshape(ops.arange(count, dtype="int32")[:, None] - nodes[:, 2:], [-1])
        is_child = ops.reshape(ops.cast(nodes[:, 2:] > 0, "float32"), [-1, 1])
        parents = ops.maximum(ops.segment_sum(is_child, children, count), 1)
        for downward, update, norm in zip(self.downward, self.updates, self.norms, strict=True):
            sent = ops.reshape(downward(state), [-1, width]) * is_child
            from_above = ops.segment_sum(sent, children, count) / parents
            from_below = ops.reshape(ops.take(state, children, axis=0) * is_child, [-1, 2 * width])
            state = norm(state + update(ops.concatenate([state, from_above, from_below], -1)))
        return _pooled(state, _owners(nodes, lengths // token_rows.NODE_WIDTH), lengths)


def _sums(table: Tensor, values: Tensor, owners: Tensor, count: Tensor) -> Tensor:
    """Adds up the table's rows for each owner. The gradient is the same sum the other way round,
    which is quicker than what a backend derives."""

    @ops.custom_gradient  # type: ignore[untyped-decorator]
    def summed(table: Tensor) -> tuple[Tensor, Any]:
        def gradient(upstream: Tensor) -> Tensor:
            return ops.segment_sum(ops.take(upstream, owners, axis=0), values, table.shape[0])

        return ops.segment_sum(ops.take(table, values, axis=0), owners, count), gradient

    return summed(table)


def _owners(values: Tensor, lengths: Tensor) -> Tensor:
    """The row of each value. Padding belongs to one more row, after the last."""
    count = ops.shape(values)[0]
    rows_ending_here = ops.segment_sum(ops.ones_like(lengths), ops.cumsum(lengths), count + 1)
    return ops.cumsum(rows_ending_here[:-1])


def _neighbours(state: Tensor, owners: Tensor, distance: int) -> tuple[Tensor, Tensor]:
    """The states this far before and after each token, or zero beyond the ends of its row."""
    states = ops.pad(state, [[distance, distance], [0, 0]])
    rows = ops.pad(owners, [[distance, distance]], constant_values=-1)
    before, after = slice(None, -2 * distance), slice(2 * distance, None)
    return (
        states[before] * ops.cast(ops.equal(rows[before], owners), "float32")[:, None],
        states[after] * ops.cast(ops.equal(rows[after], owners), "float32")[:, None],
    )


def _pooled(state: Tensor, owners: Tensor, lengths: Tensor) -> Tensor:
    """The maximum over each row. A row that is only padding gets a finite one."""
    return ops.maximum(ops.segment_max(state, owners, ops.shape(lengths)[0] + 1)[:-1], _LOWEST)


ENCODERS = {"features": FeatureEncoder, "wavenet": WaveNetEncoder, "graph": GraphEncoder}
