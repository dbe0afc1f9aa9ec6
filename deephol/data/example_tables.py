"""Examples as arrays, with their theorems and premises placed in a corpus."""

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deephol.config import ModelConfig
from deephol.data import tfrecords
from deephol.data.corpus_positions import CorpusPositions
from deephol.data.examples import Example
from deephol.features import expressions, token_rows
from deephol.features.expressions import Expressions
from deephol.features.ragged import Columns, Ragged, find
from deephol.premise_uses import use_in
from hol_light.syntax import tactics
from holist_io import storage
from holist_io.arrays import Arrays, cached_arrays
from holist_io.cache import cache_directory, digest

# These only move hypotheses about, or repeat a step that is also logged under another name.
_UNINFORMATIVE = {"RAW_POP_TAC", "RAW_POP_ALL_TAC", "RAW_CONJUNCTS_TAC"}
_SAME_AS = {
    "ASM_REWRITE_TAC": "REWRITE_TAC",
    "ASM_SIMP_TAC": "SIMP_TAC",
    "METIS_TAC": "ASM_METIS_TAC",
    "ASM_SET_TAC": "SET_TAC",
}
_ONLY_WITH_PREMISES = {"LABEL_TAC", "MP_TAC", "SUBST1_TAC", "X_CHOOSE_TAC", "CHOOSE_TAC"}
_NUMBERS = ("tactic", "use", "steps_to_go", "effort", "is_partial")
_LISTS = ("premises", "flipped", "hard_negatives", "later", "proof_uses")


@dataclass(frozen=True)
class ExampleTable(Columns):
    """Row i of each field is about step i. Theorems and premises are positions in the corpus."""

    goals: Expressions
    theorem: NDArray[np.int64]
    tactic: NDArray[np.int64]
    use: NDArray[np.int64]
    steps_to_go: NDArray[np.int64]
    effort: NDArray[np.float32]
    is_partial: NDArray[np.bool_]
    premises: Ragged
    flipped: Ragged
    hard_negatives: Ragged
    later: Ragged
    proof_uses: Ragged
    """One row of each proof has all of its premises, including those of unsampled steps."""

    def __len__(self) -> int:
        return len(self.theorem)

    def without_text(self) -> "ExampleTable":
        return replace(self, goals=Expressions(self.goals.bags))


def read(path: str, positions: CorpusPositions, most: int, config: ModelConfig) -> ExampleTable:
    """Reads at most `most` steps of each training theorem in a file, for the model's encoder."""
    steps = _table(featured(path, most, config), positions)
    # Examples may have been written under other splits than this corpus has.
    return steps.take(np.flatnonzero(positions.corpus.learnable[steps.theorem]))


def featured(path: str, most: int, config: ModelConfig | None = None) -> Arrays:
    """Samples a file's steps and computes their features, once: the cache keeps the result."""
    key = _key(path, most, config)
    return cached_arrays("examples", key, lambda: _arrays(tfrecords.read(path), most, config))


def fill_cache(path: str, most: int, config: ModelConfig) -> None:
    """Does the slow part of `read`, for a child process that should send nothing back."""
    featured(path, most, config)


def is_cached(path: str, most: int, config: ModelConfig) -> bool:
    return (cache_directory("examples") / _key(path, most, config)).exists()


def _key(path: str, most: int, config: ModelConfig | None) -> str:
    text_method = token_rows.method(config) if config and token_rows.is_read_by(config) else ""
    source = Path(__file__).read_bytes()
    return digest(expressions.method(), text_method, source, str(most), storage.read(path))


def of_examples(examples: Iterable[Example], positions: CorpusPositions, most: int) -> ExampleTable:
    return _table(_arrays(examples, most), positions)


def shortest(tables: Sequence[ExampleTable]) -> list[ExampleTable]:
    """Keeps each theorem's proof only in the table where it is shortest, the first in a tie.
    Proofs of subgoals are all kept."""
    best: dict[int, tuple[int, int]] = {}
    for number, table in enumerate(tables):
        whole = np.flatnonzero(~table.is_partial)
        # In this order, a theorem's last row is the first step of its proof.
        order = whole[np.argsort(table.steps_to_go[whole])]
        rows = zip(table.theorem[order].tolist(), table.steps_to_go[order].tolist(), strict=True)
        for theorem, length in dict(rows).items():
            best[theorem] = min(best.get(theorem, (length, number)), (length, number))
    kept = []
    for number, table in enumerate(tables):
        owners = np.array([best.get(t, (0, number))[1] for t in table.theorem.tolist()])
        kept.append(table.take(np.flatnonzero((owners == number) | table.is_partial)))
    return kept


def is_informative(example: Example) -> bool:
    needs_premises = example.tactic in _ONLY_WITH_PREMISES
    return example.tactic not in _UNINFORMATIVE and bool(example.premises or not needs_premises)


def _sample(examples: Iterable[Example], most: int) -> Iterator[tuple[Example, list[int]]]:
    """Yields at most `most` distinct steps of each proof, each with its row of `proof_uses`."""
    for theorem, proof in itertools.groupby(examples, key=lambda example: example.theorem):
        distinct: dict[tuple[object, ...], Example] = {}
        for step in filter(is_informative, proof):
            distinct.setdefault((step.goal, _SAME_AS.get(step.tactic, step.tactic)), step)
        steps = list(distinct.values())
        used = sorted({premise for step in steps for premise in step.premises})
        if len(steps) > most:
            # The opening is always kept. Steps with premises are scarcer, so they are preferred.
            rng, opening = random.Random(theorem), most // 8
            ranks = [0.0] * opening
            ranks += [rng.random() * (1 if step.premises else 3) for step in steps[opening:]]
            steps = [steps[i] for i in np.argsort(ranks, kind="stable")[:most]]
        for i, step in enumerate(steps):
            yield step, used if i == 0 and not step.is_partial else []


def _arrays(examples: Iterable[Example], most: int, config: ModelConfig | None = None) -> Arrays:
    sample = list(_sample(examples, most))
    steps = [step for step, _ in sample]
    names = [_SAME_AS.get(step.tactic, step.tactic) for step in steps]
    arrays: dict[str, Any] = {
        "theorem": np.array([step.theorem for step in steps], np.int64),
        "tactic": np.array([tactics.IDS[name] for name in names], np.int64),
        "use": np.array([use_in(name) for name in names], np.int64),
        "steps_to_go": np.array([step.steps_to_go for step in steps], np.int64),
        "effort": np.array([step.effort for step in steps], np.float32),
        "is_partial": np.array([step.is_partial for step in steps], bool),
    }
    for name in _LISTS:
        rows = [used if name == "proof_uses" else getattr(step, name) for step, used in sample]
        arrays |= Ragged.of(rows, np.int64).arrays(name)
    return {**arrays, **Expressions.of([step.goal for step in steps], config).arrays()}


def _table(arrays: Arrays, positions: CorpusPositions) -> ExampleTable:
    """Turns fingerprints into positions. Drops the theorems and premises that the corpus lacks."""
    found = find(positions.fingerprints, arrays["theorem"])
    theorem = positions.positions[found]
    columns: dict[str, Any] = {name: arrays[name] for name in _NUMBERS}
    for name in _LISTS:
        known = Ragged.load(arrays, name).looked_up(positions.fingerprints)
        premises = Ragged(positions.positions[known.values], known.starts)
        columns[name] = premises.where(premises.values < theorem[premises.rows])
    steps = ExampleTable(Expressions.load(arrays), theorem, **columns)
    return steps.take(np.flatnonzero(found >= 0))
