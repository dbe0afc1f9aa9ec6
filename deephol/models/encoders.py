"""The three encoders in NumPy, for searching. training/encoders.py has the same in Keras."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from deephol.base import Floats
from deephol.config import ModelConfig
from deephol.features import token_rows
from deephol.features.expressions import BAGS
from deephol.features.ragged import Ragged
from holist_io.arrays import Arrays

_NORM_EPSILON = 1e-3


@dataclass(frozen=True)
class Layers:
    """Applies stored Keras layers, whose weights' names begin with `prefix`."""

    weights: Arrays
    prefix: str = ""

    def weight(self, name: str) -> Floats:
        return self.weights[self.prefix + name]

    def dense(self, name: str, inputs: Floats) -> Floats:
        kernel = self.weight(f"{name}.kernel")
        return inputs @ kernel.reshape(-1, kernel.shape[-1]) + self.weight(f"{name}.bias")

    def relu(self, name: str, inputs: Floats) -> Floats:
        return np.maximum(self.dense(name, inputs), 0)

    def normalised(self, name: str, inputs: Floats) -> Floats:
        state: Floats = inputs - inputs.mean(axis=-1, keepdims=True)
        state /= np.sqrt(np.square(state).mean(axis=-1, keepdims=True) + _NORM_EPSILON)
        return state * self.weight(f"{name}.gamma") + self.weight(f"{name}.beta")


def _features(layers: Layers, rows: Ragged, config: ModelConfig) -> Floats:
    table = layers.weight("table")
    sums = np.array([table[bag].sum(axis=0) for bag in np.split(rows.values, rows.starts[1:-1])])
    scaled: Floats = sums / np.sqrt(rows.lengths + 1, dtype=np.float32)[:, None]
    return scaled.reshape(-1, BAGS * config.width)


def _wavenet(layers: Layers, rows: Ragged, config: ModelConfig) -> Floats:
    state, owners, width = layers.weight("table")[rows.values], rows.rows, config.width
    for number, dilation in enumerate(config.dilations):
        is_pair = (owners[:-dilation] == owners[dilation:])[:, None]
        window = np.zeros((len(state), 3, width), np.float32)
        window[dilation:, 0] = state[:-dilation] * is_pair
        window[:, 1] = state
        window[:-dilation, 2] = state[dilation:] * is_pair
        outputs = layers.dense(f"convolution_{number}", window.reshape(len(state), -1))
        state += np.tanh(outputs[:, :width]) * special.expit(outputs[:, width:])
    return np.maximum.reduceat(state, rows.starts[:-1])


def _graph(layers: Layers, rows: Ragged, config: ModelConfig) -> Floats:
    nodes = rows.values.reshape(-1, token_rows.NODE_WIDTH)
    count, state = len(nodes), layers.weight("table")[nodes[:, :2]].sum(axis=1)
    # Each node has two slots. This matrix picks the child in each slot, if there is one.
    slots = np.flatnonzero(nodes[:, 2:])
    children = slots // 2 - nodes[:, 2:].ravel()[slots]
    ones = np.ones(len(slots), np.float32)
    child_in_slot = sparse.csr_array((ones, (slots, children)), (2 * count, count))
    shares = ones / np.bincount(children)[children].astype(np.float32)
    mean_of_parents = sparse.csr_array((shares, (children, slots)), (count, 2 * count))
    for hop in range(config.hops):
        sent = layers.relu(f"downward_{hop}", state).reshape(2 * count, -1)
        inputs = [state, mean_of_parents @ sent, (child_in_slot @ state).reshape(count, -1)]
        update = layers.relu(f"update_{hop}", np.hstack(inputs))
        state = layers.normalised(f"norm_{hop}", state + update)
    return np.maximum.reduceat(state, rows.starts[:-1] // token_rows.NODE_WIDTH)


ENCODERS = {"features": _features, "wavenet": _wavenet, "graph": _graph}
