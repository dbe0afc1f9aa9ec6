"""Examples as arrays, with their theorems and premises placed in a corpus."""

import itertools
import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deephol.config import ModelConfig
from deephol.data import tfrecords
from deephol.data.corpus_positions import CorpusPositions
from deephol.data.examples import Example
from deephol.data.premise_uses import use_in
from deephol.features import expressions, token_rows
from deephol.features.expressions import Expressions
from deephol.features.ragged import Ragged, find
from hol_light import Corpus
from hol_light.syntax import tactics
from holist_io import storage
from holist_io.arrays import Arrays, cached_arrays
from holist_io.cache import cache_directory, digest

# Moving hypotheses about, which a search has no use for, and second spellings of a logged step.
_UNINFORMATIVE = {"RAW_POP_TAC", "RAW_POP_ALL_TAC", "RAW_CONJUNCTS_TAC"}
_SAME_AS = {
    "ASM_REWRITE_TAC": "REWRITE_TAC",
    "ASM_SIMP_TAC": "SIMP_TAC",
    "METIS_TAC": "ASM_METIS_TAC",
    "ASM_SET_TAC": "SET_TAC",
}
_ONLY_WITH_PREMISES = {"LABEL_TAC", "MP_TAC", "SUBST1_TAC", "X_CHOOSE_TAC", "CHOOSE_TAC"}
_LISTS = ("premises", "flipped", "hard_negatives", "later", "proof_uses")


@dataclass(frozen=True)
class ExampleTable:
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
    """In one row of each proof, all its premises, those of unsampled steps too."""

    def __len__(self) -> int:
        return len(self.theorem)

    @classmethod
    def joined(cls, parts: Sequence["ExampleTable"]) -> "ExampleTable":
        def join(name: str) -> Any:
            columns = [getattr(part, name) for part in parts]
            return getattr(type(columns[0]), "joined", np.concatenate)(columns)

        return cls(**{field.name: join(field.name) for field in fields(cls)})

    def without_text(self) -> "ExampleTable":
        return replace(self, goals=Expressions(self.goals.bags))

    def take(self, rows: NDArray[np.integer]) -> "ExampleTable":
        return ExampleTable(
            **{field.name: getattr(self, field.name).take(rows) for field in fields(self)}
        )


def read(path: str, places: CorpusPositions, most: int, config: ModelConfig) -> ExampleTable:
    """At most `most` steps of each training theorem in a file, as the model's encoder needs."""
    return _trainable(_placed(_cached(path, most, config), places), places.corpus)


def fill_cache(path: str, most: int, config: ModelConfig) -> None:
    """Does beforehand all that `read` would take long over."""
    _cached(path, most, config)


def is_cached(path: str, most: int, config: ModelConfig) -> bool:
    return (cache_directory("examples") / _key(path, most, config)).exists()


def _key(path: str, most: int, config: ModelConfig) -> str:
    method = (
        expressions.method(),
        token_rows.method(config) if token_rows.is_read_by(config) else "",
    )
    return digest(*method, Path(__file__).read_bytes(), str(most), storage.read(path))


def _cached(path: str, most: int, config: ModelConfig) -> Arrays:
    def compute() -> Arrays:
        return _arrays(*_sample(tfrecords.read(path), most), config)

    return cached_arrays("examples", _key(path, most, config), compute)


def featured(path: str, most: int) -> Arrays:
    return _cached(path, most, ModelConfig())


def of_examples(examples: Iterable[Example], places: CorpusPositions, most: int) -> ExampleTable:
    return _placed(_arrays(*_sample(examples, most)), places)


def shortest(parts: Sequence[ExampleTable]) -> list[ExampleTable]:
    """Each without the proofs of theorems that another has a shorter proof of, or an earlier one
    as short."""
    best: dict[int, tuple[int, int]] = {}
    for number, part in enumerate(parts):
        whole = np.flatnonzero(~part.is_partial)
        order = whole[np.argsort(part.steps_to_go[whole])]
        for theorem, length in dict(
            zip(part.theorem[order].tolist(), part.steps_to_go[order].tolist(), strict=True)
        ).items():
            best[theorem] = min(best.get(theorem, (length, number)), (length, number))
    owners = (
        np.array([best.get(t, (0, n))[1] for t in part.theorem.tolist()])
        for n, part in enumerate(parts)
    )
    return [
        p.take(np.flatnonzero((o == n) | p.is_partial))
        for n, (p, o) in enumerate(zip(parts, owners, strict=True))
    ]


def is_informative(example: Example) -> bool:
    needs_premises = example.tactic in _ONLY_WITH_PREMISES
    return example.tactic not in _UNINFORMATIVE and bool(example.premises or not needs_premises)


def _trainable(steps: ExampleTable, corpus: Corpus) -> ExampleTable:
    """Examples may have been written under other splits than this corpus has."""
    return steps.take(np.flatnonzero(corpus.learnable[steps.theorem]))


def _sample(examples: Iterable[Example], most: int) -> tuple[list[Example], list[list[int]]]:
    sample: list[Example] = []
    proof_uses: list[list[int]] = []
    for theorem, proof in itertools.groupby(examples, key=lambda example: example.theorem):
        distinct: dict[tuple[object, ...], Example] = {}
        for example in proof:
            if is_informative(example):
                name = _SAME_AS.get(example.tactic, example.tactic)
                distinct.setdefault((example.goal, name), example)
        steps = list(distinct.values())
        used = sorted({premise for step in steps for premise in step.premises})
        if len(steps) > most:
            # Steps that choose premises are the scarcer lesson, and the opening is always kept.
            chance, rank = random.Random(theorem), defaultdict[int, float](float)
            for i in range(most // 8, len(steps)):
                rank[i] = chance.random() * (1 if steps[i].premises else 3)
            steps = [steps[i] for i in sorted(range(len(steps)), key=rank.__getitem__)[:most]]
        sample += steps
        proof_uses += [
            used if i == 0 and not steps[0].is_partial else [] for i in range(len(steps))
        ]
    return sample, proof_uses


def _arrays(
    sample: list[Example], proof_uses: list[list[int]], config: ModelConfig | None = None
) -> Arrays:
    names = [_SAME_AS.get(example.tactic, example.tactic) for example in sample]
    numbers = {
        "theorem": [example.theorem for example in sample],
        "tactic": [tactics.IDS[name] for name in names],
        "use": list(map(use_in, names)),
        "steps_to_go": [example.steps_to_go for example in sample],
    }
    arrays: dict[str, Any] = {name: np.array(values, np.int64) for name, values in numbers.items()}
    arrays["effort"] = np.array([example.effort for example in sample], np.float32)
    arrays["is_partial"] = np.array([example.is_partial for example in sample], bool)
    for name in _LISTS:
        rows = proof_uses if name == "proof_uses" else [getattr(e, name) for e in sample]
        arrays |= Ragged.of(rows, np.int64).arrays(name)
    return {**arrays, **Expressions.of([example.goal for example in sample], config).arrays()}


def _placed(arrays: Arrays, places: CorpusPositions) -> ExampleTable:
    """Drops the steps of theorems, and the premises, that the corpus does not have."""
    found = find(places.fingerprints, arrays["theorem"])
    theorem = places.positions[found]

    def placed(name: str) -> Ragged:
        known = Ragged.load(arrays, name).looked_up(places.fingerprints)
        positions = Ragged(places.positions[known.values], known.starts)
        return positions.where(positions.values < theorem[positions.rows])

    goals = Expressions.load(arrays)
    numbers = {
        name: arrays[name] for name in ("tactic", "use", "steps_to_go", "effort", "is_partial")
    }
    steps = ExampleTable(goals, theorem, **numbers, **{name: placed(name) for name in _LISTS})  # type: ignore[arg-type]
    return steps.take(np.flatnonzero(found >= 0))
