"""A goal or a premise as the WaveNet and the graph network read it: one row of integers.

Names stand in a row as their hashes, so the row does not depend on any model's vocabulary.
"""

import functools
import re
from collections.abc import Iterable
from pathlib import Path

import farmhash
import numpy as np
from numpy.typing import NDArray

from deephol.config import ModelConfig
from deephol.features.ragged import Ragged
from hol_light import Goal
from hol_light.syntax import formulas, terms
from holist_io.cache import digest

NODE_WIDTH = 4
"""A graph node is its token, its type's token, and how far back its two children are, or 0."""
_NUMBERED = re.compile(r"(GEN%PVAR%|_)\d{2,}")


def is_read_by(config: ModelConfig) -> bool:
    return config.encoder != "features"


def width(config: ModelConfig) -> int:
    """How many integers stand for one token or node."""
    return NODE_WIDTH if config.encoder == "graph" else 1


def rows(goals: Iterable[Goal], config: ModelConfig) -> Ragged:
    read = _graph if config.encoder == "graph" else _sequence
    return Ragged.of([read(goal, config.max_tokens) for goal in goals], np.uint32)


def method(config: ModelConfig) -> str:
    """A digest that changes whenever the rows may have."""
    return digest(config.encoder, str(config.max_tokens), Path(__file__).read_bytes())


def tokens(term: str) -> list[str]:
    """Splits a term into tokens as the paper does, without its parentheses."""
    return _NUMBERED.sub(r"\1", term).replace("(", "").replace(")", "").split()


def hashes(names: Iterable[str]) -> NDArray[np.uint32]:
    return np.fromiter(map(farmhash.fingerprint32, names), np.uint32)


def _sequence(goal: Goal, most: int) -> NDArray[np.uint32]:
    # No token is longer than this on average, so the rest of the text cannot matter.
    return hashes(tokens(" |- ".join(goal.terms)[: 64 * most])[:most])


def _graph(goal: Goal, most: int) -> NDArray[np.uint32]:
    """The first `most` nodes of the goal, children before parents. Equal subterms are one node."""
    terms.allow_deep_recursion()
    nodes: dict[tuple[str, str, int, int], int] = {}

    def add(term: terms.Term) -> int:
        if isinstance(term, tuple):
            label = "a" if isinstance(term, terms.Application) else "l"
            key = (label, label, add(term[0]), add(term[1]))
        else:
            key = (_leaf_token(term.name), term.type, -1, -1)
        return nodes.setdefault(key, len(nodes))

    root = add(formulas.parsed(goal.conclusion))
    for hypothesis in goal.hypotheses:
        if len(nodes) < most:
            key = ("|-", "|-", root, add(formulas.parsed(hypothesis)))
            root = nodes.setdefault(key, len(nodes))
    kept = list(nodes)[:most]
    children = np.array([key[2:] for key in kept])
    offsets = np.where(children < 0, 0, np.arange(len(kept))[:, None] - children)
    names = hashes(key[0] for key in kept)
    types = hashes(key[1].rpartition(" ")[2].strip("()") for key in kept)
    return np.column_stack([names, types, offsets]).astype(np.uint32).ravel()


@functools.lru_cache(maxsize=1 << 14)
def _leaf_token(name: str) -> str:
    return tokens(name)[0]
