"""Goals or premises, read once into the form that encoders and evidence work from."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from deephol.measures import features
from deephol.measures.ragged import Ragged
from hol_light import Corpus, Goal
from hol_light.corpus import differences
from holist_io.arrays import Arrays
from holist_io.cache import digest

BAGS = len(features.Bags._fields)
LEFT, RIGHT, CONTEXT, OUTLINE = range(BAGS)


@dataclass(frozen=True)
class Expressions:
    bags: Ragged
    """The feature hashes, in BAGS rows for each expression."""
    goals: Sequence[Goal] = ()
    """The text, if an encoder needs it."""

    @classmethod
    def of(cls, goals: Sequence[Goal]) -> "Expressions":
        return cls(Ragged.of([bag for g in goals for bag in features.of_goal(g)], np.uint32), goals)

    @classmethod
    def joined(cls, parts: Sequence["Expressions"]) -> "Expressions":
        goals = [goal for part in parts for goal in part.goals]
        return cls(Ragged.joined([part.bags for part in parts]), goals)

    def __len__(self) -> int:
        return len(self.bags) // BAGS

    def take(self, rows: NDArray[np.integer]) -> "Expressions":
        goals = [self.goals[row] for row in rows] if self.goals else ()
        return Expressions(self.bags.take((BAGS * rows[:, None] + np.arange(BAGS)).ravel()), goals)


def of_corpus(corpus: Corpus, *, with_text: bool = False) -> Expressions:
    """Every entry, in order. Their features are cached."""

    def compute() -> Arrays:
        bags = [bag for found in corpus.each(features.of_statement) for bag in found]
        return Ragged.of(bags, np.uint32).arrays("bags")

    bags = Ragged.load(corpus.cached("features", key_of(corpus), compute), "bags")
    return Expressions(bags, [Goal(e.conclusion) for e in corpus.entries] if with_text else ())


def key_of(corpus: Corpus) -> str:
    """Changes whenever the features of the entries may have."""
    return digest(method(), corpus.index.fingerprints.tobytes())


@functools.cache
def method() -> str:
    """Changes whenever the features may have."""
    return digest(*(Path(module.__file__ or "").read_bytes() for module in (features, differences)))
