"""What each encoder is given for a goal or a premise: rows of ids in the model's vocabulary."""

import numpy as np
from numpy.typing import NDArray

from deephol.config import ModelConfig
from deephol.features import token_rows
from deephol.features.expressions import BAGS, Expressions
from deephol.features.ragged import Ragged, find

Vocabulary = NDArray[np.uint32]
"""The sorted hashes of features (for the feature encoder) or of tokens (for the others)."""


def read(found: Expressions, config: ModelConfig, vocabulary: Vocabulary) -> Ragged:
    """Gives `rows_each` rows for each expression. Id 0 is a token that the vocabulary lacks."""
    if not token_rows.is_read_by(config):
        known = found.bags.looked_up(vocabulary)
        return Ragged(known.values + 1, known.starts)
    assert found.text is not None
    ids = find(vocabulary, found.text.values) + 1
    if config.encoder == "graph":
        nodes = found.text.values.reshape(-1, token_rows.NODE_WIDTH)
        ids.reshape(nodes.shape)[:, 2:] = nodes[:, 2:]
    return Ragged(ids, found.text.starts)


def rows_each(config: ModelConfig) -> int:
    return 1 if token_rows.is_read_by(config) else BAGS


def flat(rows: Ragged) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The values of all rows and the length of each, which is how the Keras model takes them."""
    return rows.values.astype(np.int32), rows.lengths.astype(np.int32)
