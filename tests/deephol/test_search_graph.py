"""The search graph, held to a reference that recomputes everything from its definition."""

from hypothesis import given, settings
from hypothesis import strategies as st

from deephol.search.graph import Graph, Status, Trace
from hol_light import Goal, Tactic
from hol_light.proofs.log import ProofLog, Result

TACTIC = Tactic("SOME_TAC")
numbers = st.integers(0, 6)
changes = st.tuples(numbers, st.lists(numbers, max_size=3) | st.sampled_from(["fail", "exhaust"]))


def goal(number):
    return Goal(str(number))


def least_fixed_point(holds):
    found = set()
    while (larger := {number for number in range(7) if holds(number, found)} | found) != found:
        found = larger
    return found


def reference(edges, exhausted):
    def of(number):
        return [
            subgoals for parent, subgoals in edges if parent == number and number not in subgoals
        ]

    proved = least_fixed_point(
        lambda n, known: any(known.issuperset(subgoals) for subgoals in of(n))
    )
    failed = least_fixed_point(
        lambda n, known: n in exhausted and all(known.intersection(subgoals) for subgoals in of(n))
    )
    needed = least_fixed_point(
        lambda n, known: (
            n not in proved | failed
            and (
                n == 0
                or any(n in goals and failed.isdisjoint(goals) for p in known for goals in of(p))
            )
        )
    )
    return proved, failed, needed


def having(graph, status):
    return {int(node.goal.conclusion) for node in graph.vertices.values() if node.status is status}


@settings(max_examples=600)
@given(st.lists(changes, max_size=25))
def test_statuses_follow_the_reference(script):
    graph, edges, exhausted = Graph(goal(0)), [], set()
    for choice, change in script:
        active = [node for node in graph.vertices.values() if not node.is_exhausted]
        if not active:
            break
        node = active[choice % len(active)]
        if change == "exhaust":
            graph.exhaust(node)
            exhausted.add(int(node.goal.conclusion))
        elif change == "fail":
            graph.add(node, TACTIC, Result.ERROR, Trace())
        else:
            graph.add(node, TACTIC, list(map(goal, change)), Trace())
            edges.append((int(node.goal.conclusion), change))
        needed = {int(node.goal.conclusion) for node in graph.needed()}
        found = having(graph, Status.PROVED), having(graph, Status.FAILED), needed
        assert found == reference(edges, exhausted)
    has_proof = ProofLog(0, graph.to_nodes()).proof() is not None
    assert has_proof == (graph.root.status is Status.PROVED)


def test_a_sibling_is_dropped_and_revived():
    graph = Graph(goal(0))
    false, sibling = graph.add(graph.root, TACTIC, [goal(1), goal(2)], Trace()).subgoals
    graph.exhaust(false)
    assert graph.needed() == [graph.root]
    assert graph.add(graph.root, TACTIC, [goal(2)], Trace()).subgoals == (sibling,)
    assert graph.needed() == [graph.root, sibling]


def test_a_cycle_proves_nothing():
    graph = Graph(goal(0))
    (other,) = graph.add(graph.root, TACTIC, [goal(1)], Trace()).subgoals
    graph.add(other, TACTIC, [goal(0)], Trace())
    assert having(graph, Status.OPEN) == {0, 1}
