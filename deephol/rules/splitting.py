"""Inductions and case splits, which need a variable or a term picked from the goal."""

import functools
from collections.abc import Iterator

from deephol.base import Action
from deephol.rules.base import QUICK, Situation
from hol_light import Goal, Tactic
from hol_light.syntax import terms
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable

_LONGEST_GOAL = 20_000
_CONNECTIVES = ("/\\", "\\/", "==>")
_parsed = functools.lru_cache(maxsize=1)(terms.parse)


def induction(
    at: Situation, *, floor: float = 0.15, variables: int = 3, on_numbers: float = 0.5
) -> Iterator[Action]:
    """On each number, list or finite set among the outer and free variables."""
    weight = floor + at.weight("INDUCT_TAC", "LIST_INDUCT_TAC")
    for action in inductions(at.goal, variables):
        share = on_numbers if action.tactic.name == "INDUCT_TAC" else 1
        yield action._replace(weight=weight * share, cost=QUICK)


def cases(
    at: Situation, *, floor: float = 0.01, share: float = 0.5, equations: int = 3
) -> Iterator[Action]:
    weight = floor + share * at.weight("ASM_CASES_TAC")
    return (a._replace(weight=weight, cost=QUICK) for a in case_splits(at.goal, equations))


def inductions(goal: Goal, most: int) -> Iterator[Action]:
    if len(goal.conclusion) > _LONGEST_GOAL:
        return
    outer, body = _unquantified(_parsed(goal.conclusion))
    variables = list(dict.fromkeys([*outer, *terms.free_variables(body)]))
    opening = (Tactic("REPEAT_GEN_TAC"),) if outer else ()
    choices = [(v, "INDUCT_TAC") for v in variables if v.type == "(num)"]
    choices += ((v, "LIST_INDUCT_TAC") for v in variables if v.type.startswith("(list "))
    if (finite := _first_finite(body)) is not None:
        yield Action(Tactic("FINITE_INDUCT_TAC"), after=(*opening, _generalise(finite)))
    for variable, name in choices[:most]:
        if outer[:1] == [variable]:
            yield Action(Tactic(name))
            continue
        # The other candidates stay general, which makes the induction hypothesis stronger.
        general = [other for other, _ in choices[:most] if other != variable]
        yield Action(Tactic(name), after=(*opening, *map(_generalise, [*general, variable])))


def case_splits(goal: Goal, most: int) -> Iterator[Action]:
    """On the equations with a variable on the left that the conclusion joins by connectives."""
    if len(goal.conclusion) > _LONGEST_GOAL:
        return
    pending, found = [_parsed(goal.conclusion)], dict[str, None]()
    while pending and len(found) < most:
        match term := pending.pop():
            case Application(Constant(_, "~"), inner):
                pending.append(inner)
            case Application(Application(Constant(type_, name), left), right):
                if name in _CONNECTIVES or (name == "=" and type_.startswith("(fun (bool) ")):
                    pending += (left, right)
                elif name == "=" and isinstance(left, Variable):
                    found[terms.unparse(term)] = None
    for equation in found:
        if equation != goal.conclusion:
            yield Action(Tactic("ASM_CASES_TAC", (equation,)))


def outer_quantifiers(goal: Goal) -> int:
    if len(goal.conclusion) > _LONGEST_GOAL or not goal.conclusion.startswith("(a (c (fun (fun "):
        return 0
    return len(_unquantified(_parsed(goal.conclusion))[0])


def _generalise(variable: Variable) -> Tactic:
    return Tactic("SPEC_TAC", (terms.unparse(variable),) * 2)


def _unquantified(term: Term) -> tuple[list[Variable], Term]:
    variables = []
    while True:
        match term:
            case Application(Constant(_, "!"), Abstraction(variable, body)):
                variables.append(variable)
                term = body
            case _:
                return variables, term


def _first_finite(body: Term) -> Variable | None:
    """s, if the term is `FINITE s ==> ...` or `FINITE s /\\ ... ==> ...`."""
    for connective in ("==>", "/\\"):
        match body:
            case Application(Application(Constant(_, name), left), _) if name == connective:
                body = left
            case _ if connective == "==>":
                return None
    match body:
        case Application(Constant(_, "FINITE"), Variable() as variable):
            return variable
    return None
