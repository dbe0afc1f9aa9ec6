"""Whether a goal that has a counterexample may be called false."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hol_light import Goal
from hol_light.loaded.holes import Visit
from hol_light.syntax import formulas, terms

# A letter, perhaps with digits or primes, or a name that HOL Light made up.
_USUAL_VARIABLE = re.compile(r"[A-Za-z][\d_']*|_\d+|GEN%PVAR%\d+")
_USUAL_TYPE_VARIABLE = re.compile(r"'?[A-Za-z]{1,2}[\d']*|\?\d+")


class Surroundings(NamedTuple):
    """What is known about a goal beside its conclusion and hypotheses."""

    unless: str = ""
    """What could still make it true, in words that can follow "unless"."""
    bound: frozenset[str] = frozenset()
    """The names that its theorem quantifies, which are therefore meant as variables."""


NOTHING_ELSE = Surroundings()
IN_A_TOPLEVEL = Surroundings("a theorem in hand or the value of a metavariable rules that out")
"""A tactic is shown neither."""


def around_a_hole(visits: Sequence[Visit]) -> Surroundings:
    metavariables = sorted({name for visit in visits for name in visit.metavariables})
    reasons = [f"a later step settles the metavariable {name}" for name in metavariables]
    if any(visit.is_opaque or visit.in_hand for visit in visits):
        reasons.append("a theorem in hand, which is no assumption of the goal, rules that out")
    statements = {visit.statement for visit in visits} - {""}
    return Surroundings(" or ".join(reasons), frozenset(_bound_names(statements)))


def around_a_theorem(statement: str) -> Surroundings:
    return Surroundings("", frozenset(_bound_names([statement])))


def verdict(goal: Goal, values: str, surroundings: Surroundings) -> tuple[bool, str]:
    """Whether a goal that HOL Light evaluates to false at `values` is false, and what to say."""
    if unknown := _unknown_names(goal, surroundings.bound):
        reading = "; ".join(f"{name} is no {kind} here" for name, kind in unknown.items())
        return False, (
            f"{reading}. Read as a variable it has a counterexample{f', {values}' * bool(values)}."
            " Load the file that defines it, or quantify it if a variable is meant."
        )
    if surroundings.unless:
        example = f"the counterexample {values}" if values else "no proof by itself"
        return False, f"The goal has {example}, unless {surroundings.unless}."
    return True, f"It is false{f', with the counterexample {values}' * bool(values)}."


def _unknown_names(goal: Goal, bound: frozenset[str]) -> dict[str, str]:
    """The goal's variables that may be meant as constants or types, each with which."""
    free = (variable.name for term in goal.terms for variable in formulas.free_in(term))
    leaves = (leaf for term in goal.terms for leaf in terms.leaves(formulas.parsed(term)))
    types = (name for leaf in leaves for name in terms.type_variables(leaf.type))
    return {
        name: "constant" for name in free if not (name in bound or _USUAL_VARIABLE.fullmatch(name))
    } | {name: "type" for name in types if not _USUAL_TYPE_VARIABLE.fullmatch(name)}


def _bound_names(statements: Iterable[str]) -> Iterable[str]:
    for statement in statements:
        variables = terms.leaves(formulas.parsed(statement))
        free = set(formulas.free_in(statement))
        yield from (v.name for v in variables if isinstance(v, terms.Variable) and v not in free)
