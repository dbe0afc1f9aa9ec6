"""Training batches: goals from several pools, and one set of premises that they all score."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from deephol.base import Floats
from deephol.config import TrainingConfig
from deephol.data.tables import ExampleTable
from deephol.measures import evidence, neighbours
from deephol.measures.expressions import Expressions
from deephol.measures.neighbours import Neighbours, Precedents
from deephol.measures.overlap import Overlap
from deephol.measures.ragged import Ragged
from hol_light import Corpus

_NEARBY = 2000
_LATER_AS_POSITIVES = 8
_MOST_HARD_NEGATIVES = 4
_EASY, _PARTIAL_WEIGHT = 0.1, 0.3


@dataclass(frozen=True)
class Batch:
    """The matrices are [goal, premise]."""

    steps: ExampleTable
    premises: Expressions
    evidence: Floats
    is_earlier: NDArray[np.bool_]
    is_used: NDArray[np.bool_]
    is_flipped: NDArray[np.bool_]
    is_later: NDArray[np.bool_]
    log_chance: Floats
    """Of the premise being in the batch, had the goal's proof not used it."""


def shares(ratios: Sequence[float], size: int) -> list[int]:
    """Divides `size` rows in the given ratios, by largest remainder."""
    exact = np.array(ratios) * size / sum(ratios)
    counts = np.floor(exact).astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: size - counts.sum()]] += 1
    return list(counts.tolist())


class Batches:
    """`pools` are (steps, ratio). A pool that is empty leaves its share to the others."""

    def __init__(
        self,
        pools: Sequence[tuple[ExampleTable, float]],
        corpus: Corpus,
        entries: Expressions,
        precedents: Precedents,
        config: TrainingConfig,
    ) -> None:
        pools = [(steps, ratio) for steps, ratio in pools if len(steps) and ratio]
        self._pools = [steps for steps, _ in pools]
        self._counts = shares([ratio for _, ratio in pools], config.batch_size)
        self._config, self._entries = config, entries
        self._overlap = Overlap(corpus)
        self._chances = [_sampling_chances(steps) for steps in self._pools]
        self._popularity = np.zeros(len(entries))
        for steps, chances, count in zip(self._pools, self._chances, self._counts, strict=True):
            for listed in _brought_along(steps):
                weights = count * chances[listed.rows]
                self._popularity += np.bincount(listed.values, weights, len(entries))
        theorems = np.unique(np.concatenate([steps.theorem for steps in self._pools]))
        self._theorems = theorems
        self._neighbourhoods = self._find_neighbourhoods(Neighbours(precedents, corpus), corpus)

    def draw(self, step: int) -> Batch:
        """The same for the same seed and step, so that resumed training sees the same batches."""
        chance = np.random.default_rng([self._config.seed, step])
        steps = ExampleTable.joined([
            pool.take(chance.choice(len(pool), count, p=chances))
            for pool, count, chances in zip(self._pools, self._counts, self._chances, strict=True)
        ])  # fmt: skip
        config, total = self._config, len(self._entries)
        steps_back = _NEARBY ** chance.random((len(steps), config.nearby_negatives))
        nearby = np.maximum(steps.theorem[:, None] - steps_back.astype(int), 0).ravel()
        brought = (listed.values for listed in _brought_along(steps))
        anywhere = chance.integers(total, size=config.random_negatives)
        positions = np.unique(np.concatenate([*brought, nearby, anywhere]))

        distances = steps.theorem[:, None] - positions
        spread = (config.random_negatives + config.nearby_negatives * len(steps)) / total
        own = np.log1p(1 / np.maximum(distances, 1, dtype=np.float32)) * (distances < _NEARBY)
        rate = (
            own * (config.nearby_negatives / np.log(_NEARBY)) + spread + self._popularity[positions]
        )
        is_used = _marked(steps.premises, positions)
        log_chance = np.log(-np.expm1(-rate.astype(np.float32)))
        return Batch(
            steps=steps,
            premises=self._entries.take(positions),
            evidence=self._evidence(steps, positions, distances),
            is_earlier=distances > 0,
            is_used=is_used,
            is_flipped=_marked(steps.flipped, positions),
            is_later=_marked(steps.later, positions) & ~is_used,
            log_chance=np.where(_marked(steps.hard_negatives, positions), 0, log_chance),
        )

    def _evidence(
        self, steps: ExampleTable, positions: NDArray[np.int64], distances: NDArray[np.int64]
    ) -> Floats:
        found = np.empty((*distances.shape, evidence.WIDTH), np.float32)
        rows, count = np.searchsorted(self._theorems, steps.theorem), len(neighbours.MEASURES)
        for measure, table in enumerate(self._neighbourhoods):
            found[..., measure] = table[rows][:, positions].toarray()
        found[..., count : evidence.OF_THEOREM] = evidence.nearness(distances)
        query = self._overlap.query(steps.goals)
        found[..., evidence.OF_THEOREM :] = self._overlap.measures(query, positions)
        return found

    def _find_neighbourhoods(self, known: Neighbours, corpus: Corpus) -> list[sparse.csr_array]:
        """For each measure, [theorem, entry]."""
        columns: list[list[NDArray[np.intp]]] = [[] for _ in neighbours.MEASURES]
        values: list[list[Floats]] = [[] for _ in neighbours.MEASURES]
        for position in self._theorems.tolist():
            query = self._overlap.query(self._entries.take(np.array([position])))
            twin_key = int(corpus.index.twin_keys[position])
            table = known.measures(position, self._overlap.cosines(query), twin_key)
            for measure, column in enumerate(table[:position].T):
                columns[measure].append(np.flatnonzero(column > 0))
                values[measure].append(column[columns[measure][-1]])
        shape = (len(self._theorems), len(self._entries))
        return [
            sparse.csr_array((np.concatenate(data), rows.values, rows.starts), shape)
            for data, rows in zip(values, (Ragged.of(c, np.int32) for c in columns), strict=True)
        ]


def _sampling_chances(steps: ExampleTable) -> NDArray[np.float64]:
    """A proof counts by the square root of its length: short ones are what a search can find.
    One that a search found at once has little to teach."""
    _, proofs, lengths = np.unique(steps.theorem, return_inverse=True, return_counts=True)
    weights: NDArray[np.float64] = 1 / np.sqrt(lengths[proofs])
    weights *= np.where(steps.effort > 0, np.sqrt(np.clip(steps.effort / _EASY, 0.1, 3)), 1)
    weights *= np.where(steps.is_partial, _PARTIAL_WEIGHT, 1)
    weights /= weights.sum()
    return weights


def _brought_along(steps: ExampleTable) -> tuple[Ragged, ...]:
    """The premises that a step brings into its batch."""
    return (
        steps.premises,
        _first(steps.later, _LATER_AS_POSITIVES),
        _last(steps.hard_negatives, _MOST_HARD_NEGATIVES),
    )


def _first(lists: Ragged, count: int) -> Ragged:
    return lists.where(np.arange(len(lists.values)) - lists.starts[lists.rows] < count)


def _last(lists: Ragged, count: int) -> Ragged:
    """Pruning lists hard negatives from the lowest score up, and the highest teach most."""
    return lists.where(lists.starts[lists.rows + 1] - np.arange(len(lists.values)) <= count)


def _marked(lists: Ragged, positions: NDArray[np.int64]) -> NDArray[np.bool_]:
    marks = np.zeros((len(lists), len(positions)), bool)
    present = lists.looked_up(positions)
    marks[present.rows, present.values] = True
    return marks
