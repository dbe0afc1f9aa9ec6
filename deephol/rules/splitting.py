"""Inductions and case splits on a variable or an equation of the goal."""

import itertools
from collections.abc import Iterator, Sequence

from deephol.base import Action, Bench, Proposal, Strategy, Subgoals
from deephol.entries import principles
from deephol.entries.lookup import Entries
from deephol.rules.base import QUICK, Situation
from deephol.search import moves
from deephol.search.moves import mentions, on, using
from deephol.search.tacticals import Move, closing, maybe, proposal, repeat, then
from hol_light import Goal, Premise, Tactic
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Application, Constant, Term, Variable

_LONGEST_GOAL, _LIMIT = 20_000, 0.03
_CONNECTIVES = ("/\\", "\\/", "==>")
_BUILT_IN = {":num": Tactic("INDUCT_TAC"), ":list": Tactic("LIST_INDUCT_TAC")}
_OPENING = maybe(moves.STRIP)
_RECURSIONS = (
    "EXP", "FACT", "real_pow", "NSUM_CLAUSES_NUMSEG", "SUM_CLAUSES_NUMSEG", "LE_0", "ADD_CLAUSES",
    "MULT_CLAUSES", "NOT_SUC", "SUC_SUB1",
)  # fmt: skip


def induction(
    at: Situation,
    *,
    floor: float = 0.15,
    variables: int = 3,
    on_numbers: float = 0.5,
    strong: float = 0.1,
    with_assumptions: float = 0.15,
) -> Iterator[Proposal]:
    """On a variable of any inductive type. The others stay general, which makes the hypothesis
    stronger."""
    weight = floor + at.weight("INDUCT_TAC", "LIST_INDUCT_TAC")
    weight *= with_assumptions if at.goal.hypotheses else 1
    outer, body = formulas.unquantified(formulas.parsed(at.goal.conclusion))
    found = {v: _by_type(at.entries, v) for v in (*outer, *terms.free_variables(body))}
    chosen = [(variable, step) for variable, step in found.items() if step][:variables]
    for variable, step in chosen:
        others = [other for other, _ in chosen if other != variable]
        is_ready = outer[:1] == [variable] and not at.goal.hypotheses
        ready = (
            [] if is_ready else [maybe(Tactic("REPEAT_GEN_TAC")), _generalising([variable], others)]
        )
        for way, share, cost in _ways(at, variable, step, on_numbers, strong):
            yield proposal("INDUCTION", then(*ready, way), weight * share, _LIMIT, cost)


def _ways(
    at: Situation, variable: Variable, step: Move, on_numbers: float, strong: float
) -> Iterator[tuple[Move, float, float]]:
    """Each with its share and its cost. The dearer one unfolds what recurs on the variable."""
    if variable.type != types.NUM:
        unfolding = using("REWRITE_TAC", *_recursions(at, variable))
        plain = step if step in _BUILT_IN.values() else then(step, maybe(moves.TIDY), _OPENING)
        yield plain, 1.0, 2 * QUICK
        yield then(step, unfolding, _OPENING, _finishing), 1.0, 12 * QUICK
        return
    yield step, on_numbers, 2 * QUICK
    found = (p for p in _recursions(at, variable) if mentions(at.entries.statement(p), "SUC"))
    own = [premise for premise in found if at.entries.is_beyond_core(premise)]
    if own or mentions(at.goal.conclusion, "EXP", "FACT", "..", "real_pow"):
        unfolding = using("REWRITE_TAC", *own, *at.entries.lemmas(*_RECURSIONS))
        yield then(step, maybe(unfolding)), on_numbers, 4 * QUICK
    for lemma in at.entries.lemmas("num_WF"):
        yield using("MATCH_MP_TAC", lemma), strong, 2 * QUICK


def _finishing(bench: Bench, goal: Goal) -> Subgoals | None:
    """Closes a case that the hypothesis and arithmetic settle, and leaves any other as it is."""
    is_numerical = any(mentions(text, "+", "<=", "<", "SUC") for text in goal.terms)
    arithmetic = [Tactic("ASM_ARITH_TAC")] * is_numerical
    return maybe(closing(maybe(using("ASM_REWRITE_TAC")), *arithmetic))(bench, goal)


def rule_induction(at: Situation, *, floor: float = 0.15, most: int = 2) -> Iterator[Proposal]:
    """On a condition that is `FINITE s`, or an inductive predicate of variables."""
    _, body = formulas.unquantified(formulas.parsed(at.goal.conclusion))
    conditions: list[Term] = []
    while (found := formulas.call(body))[0] == "==>":
        conditions += formulas.conjuncts(found[1][0])
        _, body = formulas.unquantified(found[1][1])
    ways = (_by_rules(at.entries, c) for c in conditions if not at.goal.hypotheses)
    for strategy in itertools.islice(filter(None, ways), most):
        weight = floor + at.weight("INDUCT_TAC", "LIST_INDUCT_TAC")
        yield proposal("INDUCTION", strategy, weight, 0.01, 6 * QUICK)


def cases(
    at: Situation, *, floor: float = 0.01, share: float = 0.5, equations: int = 3
) -> Iterator[Action]:
    weight = floor + share * at.weight("ASM_CASES_TAC")
    return (a._replace(weight=weight, cost=QUICK) for a in case_splits(at.goal, equations))


def is_small(at: Situation) -> bool:
    return len(at.goal.conclusion) <= _LONGEST_GOAL


def case_splits(goal: Goal, most: int) -> Iterator[Action]:
    """On the equations with a variable on the left that the conclusion joins by connectives."""
    pending, found = [formulas.parsed(goal.conclusion)], dict[str, None]()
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
    if len(goal.conclusion) > _LONGEST_GOAL or formulas.head_of(goal.conclusion) != "!":
        return 0
    return len(formulas.unquantified(formulas.parsed(goal.conclusion))[0])


def _by_type(entries: Entries, variable: Variable) -> Move | None:
    if (subject := principles.type_subject(variable.type)) in _BUILT_IN:
        return _BUILT_IN[subject]
    principle = entries.principle(subject)
    return using("MATCH_MP_TAC", principle) if principle else None


def _recursions(at: Situation, variable: Variable) -> Iterator[Premise]:
    """The equations of its type's constructors, and of the goal's functions on that type."""
    subject = principles.type_subject(variable.type)
    yield from at.entries.equations(subject)
    for name in sorted(frozenset().union(*map(formulas.constants_in, at.goal.terms))):
        if f"({subject[1:]}" in (at.entries.type_of_constant(name) or ""):
            yield from at.entries.equations(name)


def _by_rules(entries: Entries, condition: Term) -> Strategy | None:
    name, arguments = formulas.call(condition)
    if name == "FINITE":
        step, count = Tactic("FINITE_INDUCT_TAC"), 1
    elif principle := entries.principle(name):
        step, count = (
            using("MATCH_MP_TAC", principle),
            principles.arity(entries.statement(principle)),
        )
    else:
        return None
    variables = [argument for argument in arguments[-count:] if isinstance(argument, Variable)]
    if len(set(variables)) < count:
        return None
    return then(repeat(_opening), _generalising_rule(terms.unparse(condition), variables), step)


def _opening(bench: Bench, goal: Goal) -> Subgoals | None:
    is_open = formulas.name_of(formulas.parsed(goal.conclusion)) not in ("!", "==>")
    return None if is_open else bench.apply(goal, Tactic("STRIP_TAC"))


def _generalising(variables: Sequence[Variable], others: Sequence[Variable]) -> Strategy:
    """Quantifies `others` and then `variables`, over the assumptions that mention any."""
    every = (*others, *reversed(variables))
    gathering = moves.gathering(lambda text: set(every).intersection(formulas.free_in(text)))
    return then(gathering, *(on("SPEC_TAC", variable, variable) for variable in every))


def _generalising_rule(condition: str, variables: Sequence[Variable]) -> Strategy:
    """To `!x y. R x y ==> ...`, with the other variables general unless they are functions."""

    def strategy(bench: Bench, goal: Goal) -> Subgoals | None:
        free = dict.fromkeys(v for statement in goal.terms for v in formulas.free_in(statement))
        others = (
            v
            for v in free
            if v not in formulas.free_in(condition) and not v.type.startswith("(fun ")
        )
        return then(
            moves.gathering(lambda other: other != condition),
            *(on("SPEC_TAC", v, v) for v in others),
            Tactic("UNDISCH_TAC", (condition,)),
            *(on("SPEC_TAC", v, v) for v in reversed(variables)),
        )(bench, goal)

    return strategy
