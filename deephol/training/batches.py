"""Training batches: goals from several pools, and one set of premises that they all score."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from deephol.base import Floats
from deephol.config import ModelConfig, TrainingConfig
from deephol.data.example_tables import ExampleTable
from deephol.features import evidence, expressions, neighbours
from deephol.features.neighbours import Neighbours, Precedents
from deephol.features.overlap import Overlap
from deephol.features.ragged import Ragged
from deephol.models import encoder_inputs
from deephol.models.encoder_inputs import Vocabulary
from hol_light import Corpus

_NEARBY = 2000
_LATER_AS_POSITIVES = 8
_MOST_HARD_NEGATIVES = 4
_EASY, _PARTIAL_WEIGHT = 0.1, 0.3
_LONG_PROOF = 128
_TRIAL_BATCHES = 8
_SIZE_MULTIPLE = 8


class _Selection(NamedTuple):
    """The goals and premises of a batch, and what the encoder reads of each."""

    steps: ExampleTable
    positions: NDArray[np.int64]
    goal_rows: Ragged
    premise_rows: Ragged

    @property
    def sizes(self) -> tuple[int, int, int]:
        return len(self.goal_rows.values), len(self.positions), len(self.premise_rows.values)


def shares(ratios: Sequence[float], size: int) -> list[int]:
    """Divides `size` rows in the given ratios, by largest remainder."""
    exact = np.array(ratios) * size / sum(ratios)
    counts = np.floor(exact).astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: size - counts.sum()]] += 1
    return list(counts.tolist())


class Batches:
    """Draws batches that all have one shape, so that a training step is compiled once.

    The shape is the largest of a few trial batches. A smaller batch is padded to it, and a larger
    one is drawn again. `pools` are (steps, ratio). An empty pool leaves its share to the others.
    """

    def __init__(
        self,
        pools: Sequence[tuple[ExampleTable, float]],
        corpus: Corpus,
        precedents: Precedents,
        vocabulary: Vocabulary,
        model: ModelConfig,
        config: TrainingConfig,
    ) -> None:
        pools = [(steps, ratio) for steps, ratio in pools if len(steps) and ratio]
        self._counts = shares([ratio for _, ratio in pools], config.batch_size)
        self._config, self._rows_each = config, encoder_inputs.rows_each(model)
        self._dropout = model.feature_dropout if model.encoder == "features" else 0
        self._entries = expressions.of_corpus(corpus)
        read = functools.partial(encoder_inputs.read, config=model, vocabulary=vocabulary)
        self._entry_rows = read(expressions.of_corpus(corpus, model))
        self._goal_rows = [read(steps.goals) for steps, _ in pools]
        self._pools = [steps.without_text() for steps, _ in pools]
        self._overlap = Overlap(corpus)
        probabilities = [_sampling_probabilities(steps) for steps in self._pools]
        self._bounds = [np.cumsum(each) for each in probabilities]
        self._expected_counts = np.zeros(len(self._entries))
        for steps, each, count in zip(self._pools, probabilities, self._counts, strict=True):
            for listed in _premises_for_batch(steps):
                weights = count * each[listed.rows]
                self._expected_counts += np.bincount(listed.values, weights, len(self._entries))
        self._theorems = np.unique(np.concatenate([steps.theorem for steps in self._pools]))
        self._neighbourhoods = self._find_neighbourhoods(Neighbours(precedents, corpus), corpus)
        rng = np.random.default_rng(config.seed)
        largest = np.max([self._select(rng).sizes for _ in range(_TRIAL_BATCHES)], axis=0)
        self._sizes = (largest // _SIZE_MULTIPLE + 1) * _SIZE_MULTIPLE

    def draw(self, step: int) -> dict[str, NDArray[Any]]:
        """Draws a batch that depends only on the seed and step, so that training can resume.

        Matrices are [goal, premise], and the evidence is one such matrix for each measure.
        `log_inclusion` is the log probability that a premise is in the batch, had the goal's proof
        not used it.
        """
        rng = np.random.default_rng([self._config.seed, step])
        selections = (self._select(rng) for _ in itertools.count())
        selection = next(each for each in selections if np.all(each.sizes <= self._sizes))
        steps, (goal_size, premises, premise_size) = selection.steps, self._sizes
        # The last entry is earlier than no theorem, so as padding it takes no part in any loss.
        positions = _padded(selection.positions, premises, len(self._entries) - 1)
        distances = steps.theorem[:, None].astype(np.int32) - positions
        is_used = _marked(steps.premises, positions)
        is_hard_negative = _marked(steps.hard_negatives, positions)
        return {
            "goal_values": _padded(selection.goal_rows.values, goal_size),
            "goal_lengths": selection.goal_rows.lengths.astype(np.int32),
            "premise_values": _padded(selection.premise_rows.values, premise_size),
            "premise_lengths": _padded(selection.premise_rows.lengths, premises * self._rows_each),
            "tactic": steps.tactic.astype(np.int32),
            "use": steps.use.astype(np.int32),
            "difficulty": np.log2(np.minimum(steps.steps_to_go, _LONG_PROOF), dtype=np.float32),
            "evidence": self._evidence(steps, positions, distances),
            "is_earlier": distances > 0,
            "is_used": is_used,
            "is_flipped": _marked(steps.flipped, positions),
            "is_later": _marked(steps.later, positions) & ~is_used,
            "log_inclusion": np.where(
                is_hard_negative, 0, self._log_inclusion(positions, distances)
            ),
        }

    def _select(self, rng: np.random.Generator) -> _Selection:
        drawn = [
            np.searchsorted(bounds, rng.random(count) * bounds[-1])
            for bounds, count in zip(self._bounds, self._counts, strict=True)
        ]
        steps = ExampleTable.joined(list(map(ExampleTable.take, self._pools, drawn)))
        pairs = zip(self._goal_rows, drawn, strict=True)
        goal_rows = Ragged.joined([pool.take_groups(rows, self._rows_each) for pool, rows in pairs])
        steps_back = _NEARBY ** rng.random((len(steps), self._config.nearby_negatives))
        nearby = np.maximum(steps.theorem[:, None] - steps_back.astype(int), 0).ravel()
        required = (listed.values for listed in _premises_for_batch(steps))
        anywhere = rng.integers(len(self._entries), size=self._config.random_negatives)
        positions = np.unique(np.concatenate([*required, nearby, anywhere]))
        premise_rows = self._entry_rows.take_groups(positions, self._rows_each)
        rows = (
            own.where(rng.random(len(own.values)) >= self._dropout)
            for own in (goal_rows, premise_rows)
        )
        return _Selection(steps, positions, *rows)

    def _log_inclusion(self, positions: NDArray[np.int32], distances: NDArray[np.int32]) -> Floats:
        config = self._config
        negatives = config.random_negatives + config.nearby_negatives * len(distances)
        for_all = (negatives / len(self._entries) + self._expected_counts[positions]).astype(
            np.float32
        )
        own = np.log1p(1 / np.maximum(distances, 1, dtype=np.float32)) * (distances < _NEARBY)
        rate = own * np.float32(config.nearby_negatives / np.log(_NEARBY)) + for_all
        found: Floats = np.log(-np.expm1(-rate))
        return found

    def _evidence(
        self, steps: ExampleTable, positions: NDArray[np.int32], distances: NDArray[np.int32]
    ) -> Floats:
        found = np.empty((evidence.WIDTH, *distances.shape), np.float32)
        rows, count = np.searchsorted(self._theorems, steps.theorem), len(neighbours.MEASURES)
        for measure, table in enumerate(self._neighbourhoods):
            table[rows][:, positions].toarray(out=found[measure])
        found[count : evidence.OF_THEOREM] = np.moveaxis(evidence.nearness(distances), -1, 0)
        overlaps = self._overlap.measures(self._overlap.query(steps.goals), positions)
        found[evidence.OF_THEOREM :] = np.moveaxis(overlaps, -1, 0)
        return found

    def _find_neighbourhoods(self, known: Neighbours, corpus: Corpus) -> list[sparse.csr_array]:
        """Computes the neighbour evidence: a sparse [theorem, entry] matrix for each measure."""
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


def _sampling_probabilities(steps: ExampleTable) -> NDArray[np.float64]:
    """Weights a proof by the square root of its length, since short ones are what a search can
    find. One that a search found at once has little to teach, and is weighted less."""
    _, proofs, lengths = np.unique(steps.theorem, return_inverse=True, return_counts=True)
    weights: NDArray[np.float64] = 1 / np.sqrt(lengths[proofs])
    weights *= np.where(steps.effort > 0, np.sqrt(np.clip(steps.effort / _EASY, 0.1, 3)), 1)
    weights *= np.where(steps.is_partial, _PARTIAL_WEIGHT, 1)
    weights /= weights.sum()
    return weights


def _premises_for_batch(steps: ExampleTable) -> tuple[Ragged, ...]:
    """The premises that steps bring into their batch: used, used later, and hard negatives."""
    later, hard = steps.later, steps.hard_negatives
    from_start = np.arange(len(later.values)) - later.starts[later.rows]
    # Pruning lists hard negatives from the lowest score up, and the highest teach most.
    to_end = hard.starts[hard.rows + 1] - np.arange(len(hard.values))
    nearest = later.where(from_start < _LATER_AS_POSITIVES)
    return steps.premises, nearest, hard.where(to_end <= _MOST_HARD_NEGATIVES)


def _padded(values: NDArray[Any], size: int, filler: int = 0) -> NDArray[np.int32]:
    return np.pad(values.astype(np.int32), (0, size - len(values)), constant_values=filler)


def _marked(lists: Ragged, positions: NDArray[np.int32]) -> NDArray[np.bool_]:
    marks = np.zeros((len(lists), len(positions)), bool)
    present = lists.looked_up(positions)
    marks[present.rows, present.values] = True
    return marks
