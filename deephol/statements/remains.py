"""What is left to prove after a search that failed."""

from deephol.search.graph import Graph, Status, Vertex
from hol_light import Goal

# These can turn a true goal into a false one, which would tell a person nothing.
_GUESSES = {
    "MATCH_MP_TAC", "MK_COMB_TAC", "ABS_TAC", "AP_TERM_TAC", "AP_THM_TAC", "BINOP_TAC",
    "DISJ1_TAC", "DISJ2_TAC", "ANTS_TAC", "MP_TAC", "EXISTS_TAC", "RAW_SUBGOAL_TAC", "RESTATE_TAC",
    "RAW_POP_TAC", "RAW_POP_ALL_TAC", "SPEC_TAC", "TRANS_TAC", "SUBST1_TAC", "CONTR_TAC",
}  # fmt: skip
_HYPOTHESIS_WEIGHT = 0.25
_DEEPEST = 12


def nearest(graph: Graph) -> list[Goal]:
    """Open subgoals that would together prove the root: the shortest such, in all."""
    best: dict[Vertex, tuple[float, list[Vertex]]] = {
        vertex: (0.0, []) if vertex.status is Status.PROVED else (_size(vertex.goal), [vertex])
        for vertex in graph.vertices.values()
    }
    # The root itself is no news, so any way forward beats it.
    best[graph.root] = (float("inf"), [graph.root])
    edges = [
        edge
        for vertex in graph.vertices.values()
        for edge in vertex.edges
        if edge.status is Status.OPEN and edge.tactic.name not in _GUESSES
    ]
    for _ in range(_DEEPEST):
        for edge in reversed(edges):
            size = sum(best[subgoal][0] for subgoal in edge.subgoals)
            if size < best[edge.parent][0]:
                best[edge.parent] = size, [n for sub in edge.subgoals for n in best[sub][1]]
    return [vertex.goal for vertex in dict.fromkeys(best[graph.root][1])]


def _size(goal: Goal) -> float:
    nodes = [term.count("(a ") + 1 for term in goal.terms]
    return nodes[0] + _HYPOTHESIS_WEIGHT * sum(nodes[1:])
