"""The layout of the evidence: the hand-made measures of how well a premise suits a goal.

The first RETRIEVAL measures are cheap enough to take for every entry, and help to retrieve
candidates. The combiner sees them all.
"""

import numpy as np
from numpy.typing import NDArray

from deephol.base import Floats
from deephol.features import neighbours, overlap

_NEARNESS = 4
OF_THEOREM = len(neighbours.MEASURES) + _NEARNESS
"""This many measures come first, and are the same for all goals in a theorem's proof."""
RETRIEVAL = OF_THEOREM + 1
"""Retrieval uses those and the tf-idf cosine."""
WIDTH = OF_THEOREM + len(overlap.MEASURES)

_DISTANCES = np.arange(1, 1 << 14, dtype=np.float32)
_BY_DISTANCE = np.stack(
    [1 / _DISTANCES, *(1 / (1 + _DISTANCES / scale) for scale in (8, 64, 800))], axis=-1
)


def nearness(distances: NDArray[np.integer]) -> Floats:
    """How shortly before a theorem its premise stands, at four scales."""
    return np.take(_BY_DISTANCE, distances - 1, axis=0, mode="clip")
