"""A proof log is a graph of goals; a proof is the tree of tactics that closes its root."""

import enum
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import Tactic

OTHER = "OTHER"
"""The tactic name, in a human's log, of what happened between two goals outside the API."""


class Result(enum.IntEnum):
    UNKNOWN = 0
    ERROR = 1
    TIMEOUT = 2
    UNCHANGED = 3
    SUCCESS = 4


@dataclass(frozen=True, slots=True)
class Step:
    """One application of a tactic to a node's goal."""

    tactic: Tactic
    subgoals: tuple[int, ...] = ()
    """Positions among the log's nodes."""
    result: Result = Result.SUCCESS
    closed: bool = True
    """Whether all of its subgoals were proved."""
    seconds: float = 0.0
    score: float = 0.0
    hard_negatives: tuple[int, ...] = ()
    """Premises that were given to the tactic and turned out not to be needed, from the one
    that it was given last."""
    effort: float = 0.0
    rule: str = ""
    """What proposed it."""


@dataclass(frozen=True, slots=True)
class Node:
    goal: Goal
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True, slots=True)
class Proof:
    tactic: Tactic
    subproofs: tuple["Proof", ...] = ()
    goal: Goal | None = field(default=None, compare=False)
    """What it proves, if that is known."""

    def tactics(self) -> Iterator[Tactic]:
        """In depth-first order, as `ProofAssistant.verify` takes them."""
        pending = [self]
        while pending:
            proof = pending.pop()
            yield proof.tactic
            pending += reversed(proof.subproofs)


@dataclass(frozen=True, slots=True)
class ProofLog:
    fingerprint: int
    """Of the theorem in its database."""
    nodes: tuple[Node, ...]
    """The root comes first."""
    seconds: float = 0.0
    """The CPU time of the search,"""
    policy_seconds: float = 0.0
    """and the part of it that went into choosing tactics."""
    error: str = ""
    statements: Mapping[int, str] = field(default_factory=dict)
    """The premises that the log spells out, as the original's logs do, by fingerprint."""
    worker: str = ""
    """The process that searched, if it was one of a job's."""
    effort: float = 0.0
    """The work of the search. One is about a CPU second."""
    search_traces: tuple[bytes, ...] = ()
    """What the search has to teach a critic."""

    def closing_steps(self) -> dict[int, Step]:
        """For each node that is proved, a step that proves it without going in a circle."""
        chosen: dict[int, Step] = {}
        # Children mostly follow their parents, so one backward pass nearly always does it.
        while True:
            before = len(chosen)
            for position in reversed(range(len(self.nodes))):
                ready = (
                    step
                    for step in self.nodes[position].steps
                    if step.closed and all(subgoal in chosen for subgoal in step.subgoals)
                )
                if position not in chosen and (step := next(ready, None)):
                    chosen[position] = step
            if len(chosen) in (before, len(self.nodes)):
                return chosen

    @property
    def has_texts(self) -> bool:
        return any(step.tactic.is_text for node in self.nodes for step in node.steps)

    def proof(self) -> Proof | None:
        proofs: dict[int, Proof] = {}
        for position, step in self.closing_steps().items():
            subproofs = tuple(proofs[child] for child in step.subgoals)
            proofs[position] = Proof(step.tactic, subproofs, self.nodes[position].goal)
        return proofs.get(0)
