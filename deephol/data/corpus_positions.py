"""Maps the fingerprints in examples to positions in a corpus."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hol_light import BadInputError, Corpus


@dataclass(frozen=True)
class CorpusPositions:
    corpus: Corpus
    fingerprints: NDArray[np.int64]
    """These are sorted, and `positions` is in the same order."""
    positions: NDArray[np.int64]

    @classmethod
    def of(cls, corpus: Corpus, others: Sequence[Corpus] = ()) -> "CorpusPositions":
        """An entry of one of `others` gets the position of its first twin in `corpus`."""
        backwards = range(len(corpus.entries))[::-1]
        twins = dict(zip(corpus.index.twin_keys[::-1].tolist(), backwards, strict=True))
        found: dict[int, int] = {}
        for other in others:
            require_same_splits(corpus, other)
            columns = other.index.fingerprints.tolist(), other.index.twin_keys.tolist()
            found |= {f: twins[key] for f, key in zip(*columns, strict=True) if key in twins}
        found |= zip(corpus.index.fingerprints[::-1].tolist(), backwards, strict=True)
        fingerprints, positions = np.array(sorted(found.items()), np.int64).T
        return cls(corpus, fingerprints.copy(), positions.copy())


def require_same_splits(corpus: Corpus, other: Corpus) -> None:
    """Examples written for `other` leave out only the proofs of what `other` holds out."""
    if missing := corpus.held_out - other.held_out:
        raise BadInputError(
            f"{other.location} does not hold out {len(missing):,} validation and test theorems of"
            f" {corpus.location}; build it with `--reference {corpus.location}`"
        )
