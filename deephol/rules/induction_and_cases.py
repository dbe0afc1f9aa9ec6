"""Inductions and case splits on a variable or an equation of the goal."""

import itertools
from collections.abc import Iterator, Sequence

from deephol.base import Action, Proposal, Strategy, Subgoals, TacticRunner
from deephol.features import induction_principles
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.base import QUICK, RuleContext
from deephol.search.tactic_builders import STRIP, TIDY, mentions, on, undischarging, using
from deephol.search.tacticals import Move, closing, maybe, proposal, repeat, then
from hol_light import Goal, Premise, Tactic
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Application, Constant, Term, Variable

_LONGEST_GOAL, _LIMIT = 20_000, 0.03
_CONNECTIVES = ("/\\", "\\/", "==>")
_BUILT_IN = {":num": Tactic("INDUCT_TAC"), ":list": Tactic("LIST_INDUCT_TAC")}
_OPENING = maybe(STRIP)
_RECURSIONS = (
    "EXP", "FACT", "real_pow", "NSUM_CLAUSES_NUMSEG", "SUM_CLAUSES_NUMSEG", "LE_0", "ADD_CLAUSES",
    "MULT_CLAUSES", "NOT_SUC", "SUC_SUB1",
)  # fmt: skip


def induction(
    context: RuleContext,
    *,
    floor: float = 0.15,
    variables: int = 3,
    on_numbers: float = 0.5,
    strong: float = 0.1,
    with_assumptions: float = 0.15,
) -> Iterator[Proposal]:
    """On a variable of any inductive type. The others stay general, which makes the hypothesis
    stronger."""
    weight = floor + context.weight("INDUCT_TAC", "LIST_INDUCT_TAC")
    weight *= with_assumptions if context.goal.hypotheses else 1
    outer, body = formulas.unquantified(formulas.parsed(context.goal.conclusion))
    found = {v: _by_type(context.entries, v) for v in (*outer, *terms.free_variables(body))}
    chosen = [(variable, step) for variable, step in found.items() if step][:variables]
    for variable, step in chosen:
        others = [other for other, _ in chosen if other != variable]
        is_ready = outer[:1] == [variable] and not context.goal.hypotheses
        ready = (
            [] if is_ready else [maybe(Tactic("REPEAT_GEN_TAC")), _generalising([variable], others)]
        )
        for way, share, cost in _ways(context, variable, step, on_numbers, strong):
            yield proposal("INDUCTION", then(*ready, way), weight * share, _LIMIT, cost)


def _ways(
    context: RuleContext, variable: Variable, step: Move, on_numbers: float, strong: float
) -> Iterator[tuple[Move, float, float]]:
    """Each with its share and its cost. The dearer one unfolds what recurs on the variable."""
    if variable.type != types.NUM:
        unfolding = using("REWRITE_TAC", *_recursions(context, variable))
        plain = step if step in _BUILT_IN.values() else then(step, maybe(TIDY), _OPENING)
        yield plain, 1.0, 2 * QUICK
        yield then(step, unfolding, _OPENING, _finishing), 1.0, 12 * QUICK
        return
    yield step, on_numbers, 2 * QUICK
    found = (
        p for p in _recursions(context, variable) if mentions(context.entries.statement(p), "SUC")
    )
    own = [premise for premise in found if context.entries.is_beyond_core(premise)]
    if own or mentions(context.goal.conclusion, "EXP", "FACT", "..", "real_pow"):
        unfolding = using("REWRITE_TAC", *own, *context.entries.lemmas(*_RECURSIONS))
        yield then(step, maybe(unfolding)), on_numbers, 4 * QUICK
    for lemma in context.entries.lemmas("num_WF"):
        yield using("MATCH_MP_TAC", lemma), strong, 2 * QUICK


def _finishing(runner: TacticRunner, goal: Goal) -> Subgoals | None:
    """Closes a case that the hypothesis and arithmetic settle, and leaves any other as it is."""
    is_numerical = any(mentions(text, "+", "<=", "<", "SUC") for text in goal.terms)
    arithmetic = [Tactic("ASM_ARITH_TAC")] * is_numerical
    return maybe(closing(maybe(using("ASM_REWRITE_TAC")), *arithmetic))(runner, goal)


def rule_induction(
    context: RuleContext, *, floor: float = 0.15, most: int = 2
) -> Iterator[Proposal]:
    """On a condition that is `FINITE s`, or an inductive predicate of variables."""
    _, body = formulas.unquantified(formulas.parsed(context.goal.conclusion))
    conditions: list[Term] = []
    while (found := formulas.call(body))[0] == "==>":
        conditions += formulas.conjuncts(found[1][0])
        _, body = formulas.unquantified(found[1][1])
    ways = (_by_rules(context.entries, c) for c in conditions if not context.goal.hypotheses)
    for strategy in itertools.islice(filter(None, ways), most):
        weight = floor + context.weight("INDUCT_TAC", "LIST_INDUCT_TAC")
        yield proposal("INDUCTION", strategy, weight, 0.01, 6 * QUICK)


def cases(
    context: RuleContext, *, floor: float = 0.01, share: float = 0.5, equations: int = 3
) -> Iterator[Action]:
    weight = floor + share * context.weight("ASM_CASES_TAC")
    return (a._replace(weight=weight, cost=QUICK) for a in case_splits(context.goal, equations))


def is_small(context: RuleContext) -> bool:
    return len(context.goal.conclusion) <= _LONGEST_GOAL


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


def _by_type(entries: EntryLookup, variable: Variable) -> Move | None:
    if (subject := induction_principles.type_subject(variable.type)) in _BUILT_IN:
        return _BUILT_IN[subject]
    principle = entries.principle(subject)
    return using("MATCH_MP_TAC", principle) if principle else None


def _recursions(context: RuleContext, variable: Variable) -> Iterator[Premise]:
    """The equations of its type's constructors, and of the goal's functions on that type."""
    subject = induction_principles.type_subject(variable.type)
    yield from context.entries.equations(subject)
    for name in sorted(frozenset().union(*map(formulas.constants_in, context.goal.terms))):
        if f"({subject[1:]}" in (context.entries.type_of_constant(name) or ""):
            yield from context.entries.equations(name)


def _by_rules(entries: EntryLookup, condition: Term) -> Strategy | None:
    name, arguments = formulas.call(condition)
    if name == "FINITE":
        step, count = Tactic("FINITE_INDUCT_TAC"), 1
    elif principle := entries.principle(name):
        step, count = (
            using("MATCH_MP_TAC", principle),
            induction_principles.arity(entries.statement(principle)),
        )
    else:
        return None
    variables = [argument for argument in arguments[-count:] if isinstance(argument, Variable)]
    if len(set(variables)) < count:
        return None
    return then(repeat(_opening), _generalising_rule(terms.unparse(condition), variables), step)


def _opening(runner: TacticRunner, goal: Goal) -> Subgoals | None:
    is_open = formulas.name_of(formulas.parsed(goal.conclusion)) not in ("!", "==>")
    return None if is_open else runner.apply(goal, Tactic("STRIP_TAC"))


def _generalising(variables: Sequence[Variable], others: Sequence[Variable]) -> Strategy:
    """Quantifies `others` and then `variables`, over the assumptions that mention any."""
    every = (*others, *reversed(variables))
    gathered = undischarging(lambda text: set(every).intersection(formulas.free_in(text)))
    return then(gathered, *(on("SPEC_TAC", variable, variable) for variable in every))


def _generalising_rule(condition: str, variables: Sequence[Variable]) -> Strategy:
    """To `!x y. R x y ==> ...`, with the other variables general unless they are functions."""

    def strategy(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        free = dict.fromkeys(v for statement in goal.terms for v in formulas.free_in(statement))
        others = (
            v
            for v in free
            if v not in formulas.free_in(condition) and not v.type.startswith("(fun ")
        )
        return then(
            undischarging(lambda other: other != condition),
            *(on("SPEC_TAC", v, v) for v in others),
            Tactic("UNDISCH_TAC", (condition,)),
            *(on("SPEC_TAC", v, v) for v in reversed(variables)),
        )(runner, goal)

    return strategy
