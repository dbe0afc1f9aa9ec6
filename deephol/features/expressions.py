"""Goals or premises, read once into the form that encoders and evidence work from."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from deephol.config import ModelConfig
from deephol.features import structural, token_rows
from deephol.features.ragged import Ragged
from hol_light import Corpus, Goal
from hol_light.corpus import published_database
from holist_io.arrays import Arrays
from holist_io.cache import digest

BAGS = len(structural.Bags._fields)
LEFT, RIGHT, CONTEXT, OUTLINE = range(BAGS)


@dataclass(frozen=True)
class Expressions:
    """A batch of goals or premises."""

    bags: Ragged
    """The feature hashes, in BAGS rows for each expression."""
    text: Ragged | None = None
    """A row of tokens or graph nodes for each expression, if the encoder needs them."""

    @classmethod
    def of(cls, goals: Sequence[Goal], config: ModelConfig | None = None) -> "Expressions":
        bags = Ragged.of([bag for goal in goals for bag in structural.of_goal(goal)], np.uint32)
        if config and token_rows.is_read_by(config):
            return cls(bags, token_rows.rows(goals, config))
        return cls(bags)

    @classmethod
    def joined(cls, parts: Sequence["Expressions"]) -> "Expressions":
        texts = [part.text for part in parts if part.text is not None]
        bags = Ragged.joined([part.bags for part in parts])
        return cls(bags, Ragged.joined(texts) if texts else None)

    @classmethod
    def load(cls, arrays: Arrays) -> "Expressions":
        texts = Ragged.load(arrays, "text") if "text_values" in arrays else None
        return cls(Ragged.load(arrays, "bags"), texts)

    def arrays(self) -> Arrays:
        texts = {} if self.text is None else self.text.arrays("text")
        return {**self.bags.arrays("bags"), **texts}

    def __len__(self) -> int:
        return len(self.bags) // BAGS

    def take(self, rows: NDArray[np.integer]) -> "Expressions":
        taken = None if self.text is None else self.text.take(rows)
        return Expressions(self.bags.take_groups(rows, BAGS), taken)


def of_corpus(corpus: Corpus, config: ModelConfig | None = None) -> Expressions:
    """Reads every entry through the cache, with its text if the model's encoder needs that."""

    def bags() -> Arrays:
        rows = [bag for found in corpus.each(structural.of_statement) for bag in found]
        return Ragged.of(rows, np.uint32).arrays("bags")

    found = Expressions(Ragged.load(corpus.cached("features", key_of(corpus), bags), "bags"))
    if config is None or not token_rows.is_read_by(config):
        return found

    def texts() -> Arrays:
        return token_rows.rows((Goal(e.conclusion) for e in corpus.entries), config).arrays("text")

    key = digest(key_of(corpus), token_rows.method(config))
    return Expressions(found.bags, Ragged.load(corpus.cached("features", key, texts), "text"))


def key_of(corpus: Corpus) -> str:
    """A cache key that changes whenever the features of the corpus's entries may have."""
    return digest(method(), corpus.index.fingerprints.tobytes())


@functools.cache
def method() -> str:
    """A digest of the source code that computes the features."""
    files = (structural.__file__, published_database.__file__)
    return digest(*(Path(file).read_bytes() for file in files))
