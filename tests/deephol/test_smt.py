"""The solver against brute force, on problems without quantifiers that both can decide."""

import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

from deephol.search.search import limit_of

TERMS = ["a", "b", "f a", "f b", "f(f a)"]
ARGUMENTS = {"f a": "a", "f b": "b", "f(f a)": "f a"}
literals = st.tuples(st.booleans(), st.sampled_from(TERMS), st.sampled_from(TERMS))
problems = st.lists(st.lists(literals, min_size=1, max_size=2), min_size=3, max_size=9)


def has_a_model(clauses):
    for values in itertools.product(range(len(TERMS)), repeat=len(TERMS) - 1):
        value = dict(zip(TERMS, (0, *values), strict=True))
        graph = {(value[argument], value[term]) for term, argument in ARGUMENTS.items()}
        if len(dict(graph)) == len(graph) and all(
            any((value[left] == value[right]) == sign for sign, left, right in clause)
            for clause in clauses
        ):
            return True
    return False


def written(clause):
    equations = (f"{'' if sign else '~'}({left}:A = {right})" for sign, left, right in clause)
    return "(" + " \\/ ".join(equations) + ")"


@settings(max_examples=150)
@given(problems)
def test_it_finds_a_conflict_just_when_there_is_no_model(hol, clauses):
    assumed = " /\\ ".join(map(written, clauses))
    goal = hol.goal(f"!(f:A->A) (a:A) (b:A). ~({assumed})")
    reply = hol.ask_about(goal, ("instances", "", ""), limit_of(1))
    assert reply.kind == ("failed" if has_a_model(clauses) else "done")
