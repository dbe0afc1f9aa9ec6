"""What each encoder reads of a goal or a premise: a row of integers."""

from collections.abc import Callable

import farmhash
import numpy as np
from numpy.typing import NDArray

from deephol.config import ModelConfig
from deephol.data import tfrecords
from deephol.measures.expressions import Expressions
from deephol.measures.ragged import Ragged, find
from hol_light import Goal
from hol_light.syntax import terms

Vocabulary = NDArray[np.uint32]
"""Sorted hashes: of features for the feature encoder, of tokens for the others."""
Rows = tuple[NDArray[np.int32], NDArray[np.int32]]
"""The values of all rows, and the length of each. Value 0 is what the vocabulary does not have."""


def read(found: Expressions, config: ModelConfig, vocabulary: Vocabulary) -> Rows:
    rows = _READERS[config.encoder](found, vocabulary, config.max_tokens)
    return rows.values.astype(np.int32), rows.lengths.astype(np.int32)


def reads_text(config: ModelConfig) -> bool:
    return config.encoder != "features"


def token_hashes(tokens: list[str]) -> NDArray[np.uint32]:
    return np.array([farmhash.fingerprint32(token) for token in tokens], np.uint32)


def _ids(tokens: list[str], vocabulary: Vocabulary) -> NDArray[np.int32]:
    return find(vocabulary, token_hashes(tokens)) + 1


def _features(found: Expressions, vocabulary: Vocabulary, most: int) -> Ragged:
    known = found.bags.looked_up(vocabulary)
    return Ragged(known.values + 1, known.starts)


def _tokens(found: Expressions, vocabulary: Vocabulary, most: int) -> Ragged:
    # No token is longer than this on average, so the rest of the text cannot matter.
    texts = (" |- ".join(goal.terms)[: 64 * most] for goal in found.goals)
    return Ragged.of([_ids(tfrecords.tokens(text)[:most], vocabulary) for text in texts], np.int32)


def _graphs(found: Expressions, vocabulary: Vocabulary, most: int) -> Ragged:
    return Ragged.of([_graph(goal, vocabulary, most).ravel() for goal in found.goals], np.int32)


def _graph(goal: Goal, vocabulary: Vocabulary, most: int) -> NDArray[np.int32]:
    """A row a node: its token, its type's, and how far back its two children are, or 0."""
    terms.allow_deep_recursion()
    nodes: dict[tuple[str, str, int, int], int] = {}

    def add(term: terms.Term) -> int:
        if isinstance(term, tuple):
            label = "a" if isinstance(term, terms.Application) else "l"
            key = (label, label, add(term[0]), add(term[1]))
        else:
            key = (tfrecords.tokens(term.name)[0], term.type, -1, -1)
        return nodes.setdefault(key, len(nodes))

    root = add(terms.parse(goal.conclusion))
    for hypothesis in goal.hypotheses:
        if len(nodes) < most:
            root = nodes.setdefault(("|-", "|-", root, add(terms.parse(hypothesis))), len(nodes))
    kept = list(nodes)[:most]
    children = np.array([key[2:] for key in kept])
    offsets = np.where(children < 0, 0, np.arange(len(kept))[:, None] - children)
    names = _ids([key[0] for key in kept], vocabulary)
    types = _ids([key[1].rpartition(" ")[2].strip("()") for key in kept], vocabulary)
    return np.column_stack([names, types, offsets]).astype(np.int32)


_READERS: dict[str, Callable[[Expressions, Vocabulary, int], Ragged]] = {
    "features": _features,
    "wavenet": _tokens,
    "graph": _graphs,
}
