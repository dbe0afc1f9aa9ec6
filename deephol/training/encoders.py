"""Encoders: from a goal or a premise to one vector."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from deephol.config import ModelConfig
from deephol.measures.expressions import BAGS

Tensor = Any


class Encoder(keras.layers.Layer):  # type: ignore[misc]
    """Takes the values and lengths of the rows that model/reading.py makes."""

    def __init__(self, config: ModelConfig, vocabulary_size: int) -> None:
        super().__init__(autocast=False)
        self.settings = config
        # Row 0 of the table is for what the vocabulary does not have.
        self.table = self.add_weight(
            shape=(vocabulary_size + 1, config.width),
            initializer=keras.initializers.RandomNormal(stddev=0.1),
            name="table",
        )


class FeatureEncoder(Encoder):
    """Sums the embeddings in each bag of structural features."""

    def call(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        rows, keep = _rows(lengths), 1 - self.settings.feature_dropout
        if training:
            is_kept = tf.random.uniform(tf.shape(values)) < keep
            values, rows = values[is_kept], rows[is_kept]
        sums = _sums(self.table, values, rows, tf.size(lengths))
        scales = tf.math.rsqrt(tf.cast(lengths, tf.float32) + 1) / (keep if training else 1)
        return tf.reshape(sums * scales[:, None], [-1, BAGS * self.settings.width])


class WaveNetEncoder(Encoder):
    """The paper's: gated, dilated convolutions over the tokens, then max pooling."""

    def __init__(self, config: ModelConfig, vocabulary_size: int) -> None:
        super().__init__(config, vocabulary_size)
        dilations = [2**layer for layer in range(config.layers)] * config.blocks
        self.convolutions = [
            keras.layers.Conv1D(2 * config.width, 3, dilation_rate=dilation, padding="same")
            for dilation in dilations
        ]

    def call(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        tokens = tf.RaggedTensor.from_row_lengths(values, lengths, validate=False).to_tensor()
        is_token = tf.sequence_mask(lengths, dtype=tf.float32)[..., None]
        state = tf.gather(self.table, tokens) * is_token
        for convolution in self.convolutions:
            signal, gate = tf.split(convolution(state), 2, axis=-1)
            state += tf.tanh(signal) * tf.sigmoid(gate) * is_token
        return tf.reduce_max(state - 1e4 * (1 - is_token), axis=1)


class GraphEncoder(Encoder):
    """Passes messages up and down a term in which equal subterms are one node."""

    def __init__(self, config: ModelConfig, vocabulary_size: int) -> None:
        super().__init__(config, vocabulary_size)
        dense = keras.layers.Dense
        self.downward = [dense(2 * config.width, "relu") for _ in range(config.hops)]
        self.updates = [dense(config.width, "relu") for _ in range(config.hops)]
        self.norms = [keras.layers.LayerNormalization() for _ in range(config.hops)]

    def call(self, values: Tensor, lengths: Tensor, training: bool = False) -> Tensor:
        nodes = tf.reshape(values, [-1, 4])
        count, width = tf.shape(nodes)[0], self.settings.width
        state = tf.reduce_sum(tf.gather(self.table, nodes[:, :2]), axis=1)
        children = tf.range(count)[:, None] - nodes[:, 2:]
        is_child = tf.cast(nodes[:, 2:] > 0, tf.float32)[..., None]
        parents = tf.maximum(tf.math.unsorted_segment_sum(is_child, children, count), 1)
        for downward, update, norm in zip(self.downward, self.updates, self.norms, strict=True):
            sent = tf.reshape(downward(state), [-1, 2, width]) * is_child
            from_above = tf.math.unsorted_segment_sum(sent, children, count) / parents
            from_below = tf.reshape(tf.gather(state, children) * is_child, [-1, 2 * width])
            state = norm(state + update(tf.concat([state, from_above, from_below], -1)))
        return tf.math.unsorted_segment_max(state, _rows(lengths // 4), tf.size(lengths))


def _sums(table: Tensor, values: Tensor, rows: Tensor, count: Tensor) -> Tensor:
    """Of the table's `values` in each row. TensorFlow's own gradient is much slower."""

    @tf.custom_gradient  # type: ignore[untyped-decorator]
    def summed(table: Tensor) -> tuple[Tensor, Any]:
        def gradient(upstream: Tensor) -> Tensor:
            order = tf.numpy_function(lambda v: np.argsort(v), [values], tf.int64)
            order = tf.ensure_shape(order, [None])
            by_value = tf.gather(rows, order), tf.gather(values, order)
            return tf.sparse.segment_sum(upstream, *by_value, num_segments=table.shape[0])

        return tf.sparse.segment_sum(table, values, rows, num_segments=count), gradient

    return summed(tf.convert_to_tensor(table))


def _rows(lengths: Tensor) -> Tensor:
    """The row of each value. tf.repeat would build a matrix as wide as the longest row."""
    positions = tf.range(tf.reduce_sum(lengths))
    return tf.searchsorted(tf.cumsum(lengths), positions, side="right")


ENCODERS: dict[str, type[Encoder]] = {
    "features": FeatureEncoder,
    "wavenet": WaveNetEncoder,
    "graph": GraphEncoder,
}
