"""Nearest-neighbour evidence: the premises that similar and nearby training theorems used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from deephol.base import Floats
from deephol.features.overlap import highest
from deephol.features.ragged import Columns, Ragged, find
from hol_light import Corpus
from holist_io.arrays import Arrays
from holist_io.cache import digest

MEASURES = ("used for similar theorems", "used for the most similar", "used nearby")
_SIMILAR, _MOST_SIMILAR = 48, 4
_NEARBY = 64


@dataclass(frozen=True)
class Precedents(Columns):
    """The training theorems that a model has learned from, and the premises of their proofs.

    Both are twin keys, so they can be found in any corpus.
    """

    theorems: NDArray[np.int64]
    premises: Ragged

    @classmethod
    def of(cls, uses: Mapping[int, Iterable[int]]) -> "Precedents":
        theorems = sorted(uses)
        rows = [sorted(set(uses[theorem])) for theorem in theorems]
        return cls(np.array(theorems, np.int64), Ragged.of(rows, np.int64))

    def to_dict(self) -> dict[int, set[int]]:
        return {int(key): set(self.premises[i].tolist()) for i, key in enumerate(self.theorems)}


class Neighbours:
    """A model's precedents, as a sparse matrix over the entries of one corpus."""

    def __init__(self, precedents: Precedents, corpus: Corpus, *, only_earlier: bool = False):
        self._twins, self._only_earlier = corpus.index.twin_keys, only_earlier
        inputs = (array.tobytes() for array in (self._twins, *precedents.arrays().values()))
        key = digest(*inputs, Path(__file__).read_bytes())
        matrix = corpus.cached("neighbours", key, lambda: _use_matrix(precedents, self._twins))
        parts = (matrix["data"], matrix["indices"], matrix["indptr"])
        self._uses: Any = sparse.csr_array(parts, (len(self._twins),) * 2)
        self._proved = np.flatnonzero(np.diff(self._uses.indptr))

    def measures(self, position: int, cosines: Floats, twin_key: int | None) -> Floats:
        """Returns [entry, measure] for the theorem at `position`, from its cosine with each entry.

        The theorem's own proof, which is among the precedents during training, is left out.
        """
        others = self._proved[self._twins[self._proved] != twin_key]
        others = others[others < position] if self._only_earlier else others
        best = others[highest(cosines[others], _SIMILAR)]
        best = best[np.argsort(-cosines[best])]
        middle = np.searchsorted(others, position)
        near = others[max(middle - _NEARBY, 0) : middle + _NEARBY]
        weights = np.zeros((len(best) + len(near), len(MEASURES)), np.float32)
        weights[: len(best), 0] = cosines[best] ** 2
        weights[: len(best), 1][:_MOST_SIMILAR] = cosines[best[:_MOST_SIMILAR]]
        weights[len(best) :, 2] = 2 / (2 + np.abs(near - position)) ** 0.75
        totals = self._uses[np.concatenate([best, near])].T @ weights
        damped: Floats = np.log1p(8 * totals) / 2
        return damped


def _use_matrix(precedents: Precedents, twins: NDArray[np.int64]) -> Arrays:
    """Builds the [theorem, premise] matrix. A twin key stands at the first entry that has it."""
    keys, first = np.unique(twins, return_index=True)
    used = precedents.premises.looked_up(keys)
    owners = find(keys, precedents.theorems)[used.rows]
    is_in_corpus = owners >= 0
    # A long proof says less about each of its premises.
    weights = np.sqrt(4 / np.maximum(used.lengths, 4), dtype=np.float32)[used.rows]
    cells = (first[owners[is_in_corpus]], first[used.values[is_in_corpus]])
    uses = sparse.csr_array((weights[is_in_corpus], cells), (len(twins),) * 2)
    return {"data": uses.data, "indices": uses.indices, "indptr": uses.indptr}
