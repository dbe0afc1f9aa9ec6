"""The graph of a proof search: goals, with tactic applications as hyperedges.

Equal goals share a vertex. These invariants hold after every change:

- A vertex is PROVED if one of its edges is; an edge is PROVED if all its subgoals are.
- A vertex is FAILED if it is exhausted and all its edges are FAILED; an edge is FAILED if its
  tactic did not work or one of its subgoals is FAILED.
- No status rests on a cycle, and PROVED and FAILED are final.

Which goals are dropped is not stored. It follows from the statuses (`needed`), so a dropped goal
revives as soon as a new edge reaches it.
"""

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hol_light import Goal, Tactic
from hol_light.proofs import log
from hol_light.proofs.log import Result


class Status(enum.Enum):
    OPEN = enum.auto()
    PROVED = enum.auto()
    FAILED = enum.auto()


class Trace(NamedTuple):
    """What a log says about an edge beside its outcome. `log.Step` describes the fields."""

    seconds: float = 0.0
    score: float = 0.0
    hard_negatives: tuple[int, ...] = ()
    effort: float = 0.0
    rule: str = ""


@dataclass(eq=False, slots=True)
class Vertex:
    goal: Goal
    position: int
    status: Status = Status.OPEN
    is_exhausted: bool = False
    """Whether the search has no more tactics to try on it."""
    edges: list["Edge"] = field(default_factory=list)
    parents: list["Edge"] = field(default_factory=list)
    proved_by: "Edge | None" = None


@dataclass(eq=False, slots=True)
class Edge:
    parent: Vertex
    tactic: Tactic
    result: Result
    subgoals: tuple[Vertex, ...]
    trace: Trace
    status: Status = Status.OPEN


class Graph:
    def __init__(self, goal: Goal) -> None:
        self.vertices: dict[Goal, Vertex] = {}
        self.root = self._vertex(goal)

    def add(
        self, parent: Vertex, tactic: Tactic, outcome: Sequence[Goal] | Result, trace: Trace
    ) -> Edge:
        """Records a tactic's subgoals, or how it failed."""
        if isinstance(outcome, Result) or parent.goal in outcome:
            result = outcome if isinstance(outcome, Result) else Result.UNCHANGED
            edge = Edge(parent, tactic, result, (), trace, Status.FAILED)
            parent.edges.append(edge)
            return edge
        edge = Edge(parent, tactic, Result.SUCCESS, tuple(map(self._vertex, outcome)), trace)
        parent.edges.append(edge)
        for subgoal in edge.subgoals:
            subgoal.parents.append(edge)
        self._propagate([edge])
        return edge

    def exhaust(self, vertex: Vertex) -> None:
        vertex.is_exhausted = True
        if self._mark_if_failed(vertex):
            self._propagate(list(vertex.parents))

    def needed(self) -> list[Vertex]:
        """The open goals that could still help to prove the root, in breadth-first order."""
        queue = [self.root] if self.root.status is Status.OPEN else []
        seen = set(queue)
        for vertex in queue:
            for subgoal in (s for e in vertex.edges if e.status is Status.OPEN for s in e.subgoals):
                if subgoal.status is Status.OPEN and subgoal not in seen:
                    seen.add(subgoal)
                    queue.append(subgoal)
        return queue

    def to_nodes(self) -> tuple[log.Node, ...]:
        """The whole graph, in which each proved goal has exactly one closed step."""

        def step(edge: Edge) -> log.Step:
            subgoals = tuple(subgoal.position for subgoal in edge.subgoals)
            is_closed = edge.parent.proved_by is edge
            return log.Step(edge.tactic, subgoals, edge.result, is_closed, **edge.trace._asdict())

        return tuple(log.Node(n.goal, tuple(map(step, n.edges))) for n in self.vertices.values())

    def _vertex(self, goal: Goal) -> Vertex:
        if goal not in self.vertices:
            self.vertices[goal] = Vertex(goal, len(self.vertices))
        return self.vertices[goal]

    def _propagate(self, pending: list[Edge]) -> None:
        while pending:
            edge = pending.pop()
            vertex, statuses = edge.parent, {subgoal.status for subgoal in edge.subgoals}
            if edge.status is not Status.OPEN:
                continue
            if Status.FAILED in statuses:
                edge.status = Status.FAILED
                if self._mark_if_failed(vertex):
                    pending += vertex.parents
            elif Status.OPEN not in statuses:
                edge.status = Status.PROVED
                if vertex.status is Status.OPEN:
                    vertex.status, vertex.proved_by = Status.PROVED, edge
                    pending += vertex.parents

    @staticmethod
    def _mark_if_failed(vertex: Vertex) -> bool:
        """Marks an open vertex FAILED if nothing can prove it any more, and says whether it did."""
        has_live_edge = any(edge.status is not Status.FAILED for edge in vertex.edges)
        if vertex.status is not Status.OPEN or not vertex.is_exhausted or has_live_edge:
            return False
        vertex.status = Status.FAILED
        return True
