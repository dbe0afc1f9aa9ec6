"""Which entries a theorem's proof may use. docs/benchmark.md has the two protocols."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hol_light.corpus.corpus import Corpus

Protocol = Literal["holist", "user"]


def usable(corpus: Corpus, protocol: Protocol) -> NDArray[np.bool_]:
    """For each entry, whether it may be a premise at all."""
    found: NDArray[np.bool_] = ~corpus.index.is_unfinished
    return found & corpus.index.is_stated if protocol == "user" else found


def before(corpus: Corpus, theorem: int, protocol: Protocol) -> int:
    """Only entries before this position count, as premises or for their proofs.

    An author had neither what the theorem's own phrase proves nor the lemmas that lead up to it.
    """
    position, own = corpus.position(theorem), corpus[theorem]
    while protocol == "user" and position:
        other = corpus.entries[position - 1]
        is_alongside = other.line and (other.line, other.library_tag) == (own.line, own.library_tag)
        if corpus.index.is_stated[position - 1] and not is_alongside:
            break
        position -= 1
    return position
