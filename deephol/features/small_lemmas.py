"""The short lemmas of a corpus, by the constants that they mention.

A proof often needs a few plain facts about the constants of its main lemmas. The model ranks those
low, since the goal itself does not show the constants.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from deephol.base import Floats
from deephol.features import expressions
from deephol.features.overlap import highest
from deephol.features.ragged import Ragged
from hol_light import Corpus
from hol_light.syntax import formulas, terms
from holist_io.arrays import Arrays
from holist_io.cache import digest

_MOST_APPLICATIONS = 60
_LOGIC = frozenset(
    {"!", "?", "=", "==>", "/\\", "\\/", "~", "T", "F", "IN", "NUMERAL", "BIT0", "BIT1", "_0"}
)


class SmallLemmas:
    def __init__(self, corpus: Corpus) -> None:
        key = digest(expressions.key_of(corpus), Path(__file__).read_bytes())
        arrays = corpus.cached("features", key, lambda: _arrays(corpus))
        self._columns = {name: column for column, name in enumerate(arrays["names"].tolist())}
        rows, shape = Ragged.load(arrays, "constants"), (len(arrays["sizes"]), len(self._columns))
        ones = np.ones(len(rows.values), np.float32)
        self._constants = sparse.csr_array((ones, rows.values, rows.starts), shape)
        self._penalties = np.where(arrays["sizes"], np.log1p(arrays["sizes"]), np.inf)

    def about(self, statements: Iterable[str], scores: Floats, count: int) -> NDArray[np.intp]:
        """Returns the positions of lemmas that have only these statements' constants, the best
        first. `scores` are logarithms, for the entries that may be used. Shorter is better too."""
        is_foreign = np.ones(len(self._columns), np.float32)
        names = frozenset[str]().union(*map(formulas.constants_in, statements))
        is_foreign[[self._columns[name] for name in names if name in self._columns]] = 0
        fitting = np.flatnonzero((self._constants @ is_foreign)[: len(scores)] == 0)
        values = scores[fitting] - self._penalties[fitting]
        best = highest(values, count)
        return fitting[best[np.argsort(-values[best], kind="stable")]]


def _outline(statement: str) -> tuple[int, list[str]]:
    """Gives its size and its constants. A long statement has size 0."""
    if (size := statement.count("(a ")) > _MOST_APPLICATIONS:
        return 0, []
    leaves = terms.leaves(terms.parse(statement))
    return size, sorted({leaf.name for leaf in leaves if isinstance(leaf, terms.Constant)} - _LOGIC)


def _arrays(corpus: Corpus) -> Arrays:
    outlines, columns = corpus.each(_outline), dict[str, int]()
    rows = [[columns.setdefault(name, len(columns)) for name in names] for _, names in outlines]
    sizes = np.array([size for size, _ in outlines], np.int32)
    constants = Ragged.of(rows, np.int32).arrays("constants")
    return {"names": np.array(list(columns), str), "sizes": sizes, **constants}
