"""Rules for induction, and for case splits on an equation of the goal."""

import itertools
from collections.abc import Iterator, Sequence

from deephol.base import Action, Strategy
from deephol.features import induction_principles
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.base import QUICK, Actions, RuleContext, mentions
from deephol.search.tactic_builders import REWRITE, STRIP, on, undisch, using
from deephol.search.tacticals import Move, closing, fail, maybe, per_goal, proposal, repeat, then
from hol_light import Goal, Premise, Tactic
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Application, Constant, Term, Variable

_LIMIT = 0.03
_CONNECTIVES = ("/\\", "\\/", "==>")
_BUILT_IN = {":num": Tactic("INDUCT_TAC"), ":list": Tactic("LIST_INDUCT_TAC")}
_RECURSIONS = (
    "EXP", "FACT", "real_pow", "NSUM_CLAUSES_NUMSEG", "SUM_CLAUSES_NUMSEG", "LE_0", "ADD_CLAUSES",
    "MULT_CLAUSES", "NOT_SUC", "SUC_SUB1",
)  # fmt: skip


def on_variables(
    context: RuleContext,
    *,
    floor: float = 0.15,
    variables: int = 3,
    on_numbers: float = 0.5,
    strong: float = 0.1,
    with_assumptions: float = 0.15,
) -> Actions:
    """Proposes induction on each variable of an inductive type. The other such variables are
    generalised first, which makes the induction hypothesis stronger."""
    weight = floor + context.weight("INDUCT_TAC", "LIST_INDUCT_TAC")
    weight *= with_assumptions if context.goal.hypotheses else 1
    outer, body = formulas.unquantified(formulas.parsed(context.goal.conclusion))
    found = {v: _tactic_for(context.entries, v) for v in (*outer, *terms.free_variables(body))}
    chosen = [(variable, step) for variable, step in found.items() if step][:variables]
    for variable, step in chosen:
        general = [*(other for other, _ in chosen if other != variable), variable]
        is_ready = outer[:1] == [variable] and not context.goal.hypotheses
        prepare = [] if is_ready else [maybe(Tactic("REPEAT_GEN_TAC")), _generalise(general)]
        for move, share, cost in _variants(context, variable, step, on_numbers, strong):
            yield proposal("INDUCTION", then(*prepare, move), weight * share, _LIMIT, cost)


def on_predicates(context: RuleContext, *, floor: float = 0.15, most: int = 2) -> Actions:
    """Proposes induction on a condition that is `FINITE s`, or an inductive predicate."""
    _, body = formulas.unquantified(formulas.parsed(context.goal.conclusion))
    conditions: list[Term] = []
    while (found := formulas.call(body))[0] == "==>":
        conditions += formulas.conjuncts(found[1][0])
        _, body = formulas.unquantified(found[1][1])
    moves = (_rule_induction(context.entries, c) for c in conditions if not context.goal.hypotheses)
    for strategy in itertools.islice(filter(None, moves), most):
        weight = floor + context.weight("INDUCT_TAC", "LIST_INDUCT_TAC")
        yield proposal("INDUCTION", strategy, weight, 0.01, 6 * QUICK)


def cases(
    context: RuleContext, *, floor: float = 0.01, share: float = 0.5, equations: int = 3
) -> Actions:
    weight = floor + share * context.weight("ASM_CASES_TAC")
    for equation in equations_to_split(context.goal, equations):
        yield Action(Tactic("ASM_CASES_TAC", (equation,)), weight, cost=QUICK)


def equations_to_split(goal: Goal, most: int) -> list[str]:
    """Returns the equations `variable = ...` that the conclusion joins by connectives."""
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
    return [equation for equation in found if equation != goal.conclusion]


def _variants(
    context: RuleContext, variable: Variable, step: Move, on_numbers: float, strong: float
) -> Iterator[tuple[Move, float, float]]:
    """Yields ways to do one induction, with their shares and costs: plainly, with the recursive
    functions unfolded afterwards, and on numbers also by strong induction."""
    entries, recursions = context.entries, _recursion_equations(context, variable)
    if variable.type != types.NUM:
        plain = step if step in _BUILT_IN.values() else then(step, maybe(REWRITE), maybe(STRIP))
        yield plain, 1.0, 2 * QUICK
        unfold = using("REWRITE_TAC", *recursions)
        yield then(step, unfold, maybe(STRIP), _close_if_easy()), 1.0, 12 * QUICK
        return
    yield step, on_numbers, 2 * QUICK
    own = [p for p in recursions if mentions(entries.statement(p), "SUC")]
    own = [p for p in own if entries.is_beyond_core(p)]
    if own or mentions(context.goal.conclusion, "EXP", "FACT", "..", "real_pow"):
        unfold = using("REWRITE_TAC", *own, *entries.lemmas(*_RECURSIONS))
        yield then(step, maybe(unfold)), on_numbers, 4 * QUICK
    for lemma in entries.lemmas("num_WF"):
        yield using("MATCH_MP_TAC", lemma), strong, 2 * QUICK


@per_goal
def _close_if_easy(goal: Goal) -> Move:
    """Closes a case that the hypothesis and arithmetic settle, and leaves any other as it is."""
    is_numerical = any(mentions(text, "+", "<=", "<", "SUC") for text in goal.terms)
    arithmetic = [Tactic("ASM_ARITH_TAC")] if is_numerical else []
    return maybe(closing(maybe(using("ASM_REWRITE_TAC")), *arithmetic))


def _tactic_for(entries: EntryLookup, variable: Variable) -> Tactic | None:
    if (subject := induction_principles.type_subject(variable.type)) in _BUILT_IN:
        return _BUILT_IN[subject]
    principle = entries.principle(subject)
    return using("MATCH_MP_TAC", principle) if principle else None


def _recursion_equations(context: RuleContext, variable: Variable) -> Iterator[Premise]:
    """Yields the equations of the variable's type, and of the goal's functions on that type."""
    subject = induction_principles.type_subject(variable.type)
    yield from context.entries.equations(subject)
    for name in sorted(frozenset().union(*map(formulas.constants_in, context.goal.terms))):
        if f"({subject[1:]}" in (context.entries.type_of_constant(name) or ""):
            yield from context.entries.equations(name)


def _rule_induction(entries: EntryLookup, condition: Term) -> Strategy | None:
    name, arguments = formulas.call(condition)
    if name == "FINITE":
        step, count = Tactic("FINITE_INDUCT_TAC"), 1
    elif principle := entries.principle(name):
        step = using("MATCH_MP_TAC", principle)
        count = induction_principles.arity(entries.statement(principle))
    else:
        return None
    variables = [argument for argument in arguments[-count:] if isinstance(argument, Variable)]
    if len(set(variables)) < count:
        return None
    return then(repeat(_introduce()), _condition_first(terms.unparse(condition), variables), step)


@per_goal
def _introduce(goal: Goal) -> Move:
    name = formulas.name_of(formulas.parsed(goal.conclusion))
    return Tactic("STRIP_TAC") if name in ("!", "==>") else fail


def _generalise(variables: Sequence[Variable]) -> Strategy:
    """Quantifies the variables, the last outermost, over the assumptions that mention any."""
    gather = undisch(lambda text: set(variables).intersection(formulas.free_in(text)))
    return then(gather, *(on("SPEC_TAC", variable, variable) for variable in variables))


@per_goal
def _condition_first(goal: Goal, condition: str, variables: Sequence[Variable]) -> Move:
    """Makes the goal `!x y. R x y ==> ...`. Its other variables, but for functions, get bound."""
    free = dict.fromkeys(v for statement in goal.terms for v in formulas.free_in(statement))
    others = (v for v in free if v not in formulas.free_in(condition))
    return then(
        undisch(lambda other: other != condition),
        *(on("SPEC_TAC", v, v) for v in others if not v.type.startswith("(fun ")),
        Tactic("UNDISCH_TAC", (condition,)),
        *(on("SPEC_TAC", v, v) for v in reversed(variables)),
    )
