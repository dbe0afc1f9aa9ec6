"""What a goal and a premise have in common, with features weighted by their rarity (tf-idf)."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from deephol.base import Floats
from deephol.features import expressions
from deephol.features.expressions import BAGS, CONTEXT, LEFT, OUTLINE, RIGHT, Expressions
from deephol.features.ragged import find
from hol_light import Corpus
from holist_io.arrays import Arrays
from holist_io.cache import digest

_NEARNESS = 0.15
MEASURES = (
    "cosine",
    "share of the premise's left side that is in the goal",
    "share of its right side",
    "share of its context",
    "share of its left side that is in the goal's consequent",
    "share of the goal's consequent that is in the premise's",
)
_COMMONEST = 0.15
"""A feature of more than this share of the entries says little and costs much."""
_CONTEXT_WEIGHT = 0.5
# Each measure is a dot product of a premise's row with one of these four views of the goal.
_WEIGHTS, _HAS, _CONSEQUENT_HAS, _CONSEQUENT_SHARES = range(_VIEWS := 4)


class Query(NamedTuple):
    """The features of some expressions, with an element for each pair of expression and feature."""

    size: int
    rows: NDArray[np.int64]
    columns: NDArray[np.int32]
    views: Floats
    """The pair's value in each view, as [pair, view]."""


class Overlap:
    """A tf-idf index of a corpus's entries."""

    def __init__(self, corpus: Corpus) -> None:
        key = digest(expressions.key_of(corpus), Path(__file__).read_bytes())
        arrays = corpus.cached("overlaps", key, lambda: _index(expressions.of_corpus(corpus)))
        self._keys, self._rarity = arrays["keys"], arrays["rarity"]
        self._postings, self._profiles = _matrix(arrays, "postings"), _matrix(arrays, "profiles")

    def query(self, goals: Expressions) -> Query:
        return _query(goals, self._keys, self._rarity)

    def cosines(self, goal: Query) -> Floats:
        """The tf-idf cosine of one goal with every entry."""
        found: Floats = goal.views[:, _WEIGHTS] @ self._postings[goal.columns]
        return found

    def measures(self, query: Query, positions: NDArray[np.integer]) -> Floats:
        """Returns [goal, premise, measure] for the entries at `positions`."""
        # Only the goals' own features get a row in the table. Row 0 is for all others.
        columns, inverse = np.unique(query.columns, return_inverse=True)
        table = np.zeros((len(columns) + 1, _VIEWS, query.size), np.float32)
        table[inverse + 1, :, query.rows] = query.views
        narrow = np.zeros(len(self._keys), np.int32)
        narrow[columns] = np.arange(_VIEWS, _VIEWS * len(table), _VIEWS)
        chosen = self._profiles[(len(MEASURES) * positions[:, None] + range(len(MEASURES))).ravel()]
        parts = (chosen.data, narrow[chosen.indices >> 2] + (chosen.indices & 3), chosen.indptr)
        narrowed = sparse.csr_array(parts, (chosen.shape[0], _VIEWS * len(table)))
        found: Floats = narrowed @ table.reshape(-1, query.size)
        return found.reshape(len(positions), len(MEASURES), query.size).transpose(2, 0, 1)


def similarities(cosines: Floats, positions: NDArray[np.intp], origin: int) -> Floats:
    """The cosines of the entries at these positions, with a bonus for lying near `origin`."""
    bonus = _NEARNESS / (1 + np.abs(positions - origin) / 8)
    return (cosines[positions] + bonus).astype(np.float32)


def highest(scores: Floats, count: int) -> NDArray[np.intp]:
    """The positions of the `count` highest finite scores, in no order."""
    count = min(count, len(scores))
    best = np.argpartition(-scores, count - 1)[:count] if count else np.arange(0)
    return best[np.isfinite(scores[best])]


def _query(found: Expressions, keys: NDArray[np.uint32], rarity: Floats) -> Query:
    rows, bags = np.divmod(found.bags.rows, BAGS)
    columns = find(keys, found.bags.values)
    wanted = np.flatnonzero((bags != OUTLINE) & (columns >= 0))
    # The context comes last, so a feature's first occurrence is the one that weighs most.
    kept = wanted[np.unique(rows[wanted] << 32 | columns[wanted], return_index=True)[1]]
    rows, columns, is_consequent = rows[kept], columns[kept], bags[kept] != CONTEXT
    views = np.ones((len(kept), _VIEWS), np.float32)
    weights = rarity[columns] * np.where(is_consequent, 1, _CONTEXT_WEIGHT)
    views[:, _WEIGHTS] = _normalised(weights, rows, power=2)
    views[:, _CONSEQUENT_HAS] = is_consequent
    views[:, _CONSEQUENT_SHARES] = _normalised(rarity[columns] * is_consequent, rows, power=1)
    return Query(len(found), rows, columns, views)


def _index(entries: Expressions) -> Arrays:
    """Builds two sparse matrices: `postings` is [feature, entry], and `profiles` has a row for
    each entry and measure, and a column for each feature and view."""
    owners, bags = np.divmod(entries.bags.rows, BAGS)
    pairs = np.unique(owners << 32 | entries.bags.values)
    keys, counts = np.unique(pairs.astype(np.uint32), return_counts=True)
    is_rare = counts <= max(_COMMONEST * len(entries), 20)
    keys, rarity = keys[is_rare], np.log((len(entries) + 1) / counts[is_rare], dtype="f")
    whole, known = _query(entries, keys, rarity), find(keys, entries.bags.values)

    def patterns(side: int) -> tuple[Any, ...]:
        kept = (bags == side) & (known >= 0) & (entries.bags.values % 2 == 0)
        return owners[kept], known[kept], _normalised(rarity[known[kept]], owners[kept], power=1)

    blocks = [
        (whole.rows, whole.columns, whole.views[:, _WEIGHTS], _WEIGHTS),
        *((*patterns(side), _HAS) for side in (LEFT, RIGHT, CONTEXT)),
        (*patterns(LEFT), _CONSEQUENT_HAS),
        (whole.rows, whole.columns, whole.views[:, _CONSEQUENT_HAS], _CONSEQUENT_SHARES),
    ]
    triples = [
        (len(MEASURES) * rows + measure, _VIEWS * columns + view, values)
        for measure, (rows, columns, values, view) in enumerate(blocks)
    ]
    shape = len(MEASURES) * len(entries), _VIEWS * len(keys)
    profiles = _arrays("profiles", shape, *map(np.concatenate, zip(*triples, strict=True)))
    shape = len(keys), len(entries)
    postings = _arrays("postings", shape, whole.columns, whole.rows, whole.views[:, _WEIGHTS])
    return {"keys": keys, "rarity": rarity, **profiles, **postings}


def _normalised(values: Any, rows: NDArray[np.int64], power: int) -> Any:
    return values / np.maximum(np.bincount(rows, values**power) ** (1 / power), 1e-6)[rows]


def _arrays(name: str, shape: tuple[int, int], rows: Any, columns: Any, values: Any) -> Arrays:
    cells = rows.astype(np.int32), columns.astype(np.int32)
    matrix = sparse.csr_array((values.astype(np.float32), cells), shape)
    matrix.eliminate_zeros()
    parts = ("data", "indices", "indptr", "shape")
    return {f"{name}_{part}": np.asarray(getattr(matrix, part)) for part in parts}


def _matrix(arrays: Arrays, name: str) -> Any:
    parts = tuple(arrays[f"{name}_{part}"] for part in ("data", "indices", "indptr"))
    return sparse.csr_array(parts, tuple(arrays[f"{name}_shape"]))
