"""Pools: the sources of training examples, such as human proofs or the latest round's."""

from dataclasses import dataclass

HUMAN = "human"


@dataclass(frozen=True)
class Pool:
    """Folders of examples that together fill a fixed share of every batch."""

    name: str
    folders: tuple[str, ...]
    ratio: float = 1.0
