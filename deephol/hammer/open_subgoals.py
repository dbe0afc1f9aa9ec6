"""What is left to prove after a search that failed."""

from collections.abc import Iterable

from deephol.search.graph import Graph, Status, Vertex
from hol_light import Goal, ProofAssistant

# These can turn a true goal into a false one, which would tell a person nothing.
_GUESSES = {
    "MATCH_MP_TAC", "MK_COMB_TAC", "ABS_TAC", "AP_TERM_TAC", "AP_THM_TAC", "BINOP_TAC",
    "DISJ1_TAC", "DISJ2_TAC", "ANTS_TAC", "MP_TAC", "EXISTS_TAC", "RAW_SUBGOAL_TAC", "RESTATE_TAC",
    "RAW_POP_TAC", "RAW_POP_ALL_TAC", "SPEC_TAC", "TRANS_TAC", "SUBST1_TAC", "CONTR_TAC",
}  # fmt: skip
_HYPOTHESIS_WEIGHT = 0.25
_DEEPEST = 12
_LEAST_PROBABILITY, _SHARE_LEFT = 0.1, 0.75
_FALSE = "(c (bool) F)"
_MOST_SUBGOALS, _MOST_PREMISES, _LONGEST_LINE = 3, 6, 200


def advice(hol: ProofAssistant, graph: Graph, lemmas: Iterable[tuple[str, str, float]]) -> str:
    """Shows subgoals that are clearly less than the goal, and lemmas that are likely to be needed.
    `lemmas` has names, statements and probabilities, the likeliest first. It may say nothing."""

    def shown(term: str) -> str:
        text = hol.pretty(term)
        return text if len(text) <= _LONGEST_LINE else f"{text[:_LONGEST_LINE]} ..."

    lines, subgoals = [], nearest(graph)
    if subgoals and _is_progress(subgoals, graph.root.goal):
        lines.append("The nearest open subgoals:")
        for subgoal in subgoals[:_MOST_SUBGOALS]:
            lines += (f"    [{shown(term)}]" for term in reversed(subgoal.hypotheses))
            lines.append(f"  ?- {shown(subgoal.conclusion)}")
        if len(subgoals) > _MOST_SUBGOALS:
            lines.append(f"  and {len(subgoals) - _MOST_SUBGOALS} more")
    if likely := [lemma for lemma in lemmas if lemma[2] >= _LEAST_PROBABILITY][:_MOST_PREMISES]:
        lines.append("The most promising premises:")
        lines += (f"  {name}  |- {shown(statement)}" for name, statement, _ in likely)
    return "\n".join(lines)


def nearest(graph: Graph) -> list[Goal]:
    """Open subgoals that would together prove the root: the shortest such, in all."""
    best: dict[Vertex, tuple[float, list[Vertex]]] = {
        vertex: (0.0, []) if vertex.status is Status.PROVED else (_size(vertex.goal), [vertex])
        for vertex in graph.vertices.values()
    }
    # Neither the root nor a contradiction to find is news, so any way forward beats them.
    for vertex, (_, left) in best.items():
        if left and (vertex is graph.root or vertex.goal.conclusion == _FALSE):
            best[vertex] = (float("inf"), left)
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


def _is_progress(subgoals: list[Goal], goal: Goal) -> bool:
    """Moving parts of a goal to its assumptions is no progress."""

    def nodes(found: Goal) -> int:
        return sum(term.count("(a ") + 1 for term in found.terms if term not in goal.hypotheses)

    return goal not in subgoals and max(map(nodes, subgoals)) <= _SHARE_LEFT * nodes(goal)


def _size(goal: Goal) -> float:
    nodes = [term.count("(a ") + 1 for term in goal.terms]
    return nodes[0] + _HYPOTHESIS_WEIGHT * sum(nodes[1:])
