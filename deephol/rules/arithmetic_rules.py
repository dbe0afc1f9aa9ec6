"""Rules for numbers: HOL Light's decision procedures, and the strategies of rules/arithmetic."""

from deephol.base import Action
from deephol.premise_uses import Use
from deephol.rules.arithmetic import (
    enumeration,
    equations,
    inequalities,
    naturals,
    numerals,
    remainders,
)
from deephol.rules.base import Actions, RuleContext, is_quantifier_free, mentions, premises_of
from deephol.search.tactic_builders import STRIP, conv, undisch
from deephol.search.tacticals import maybe, proposal, then
from hol_light import Tactic
from hol_light.syntax.formulas import free_in

_LINEAR = {"(real)": "REAL_ARITH_TAC", "(num)": "ARITH_TAC", "(int)": "INT_ARITH_TAC"}
_RINGS = {"(real)": ("REAL_RING", "REAL_FIELD"), "(int)": ("INT_RING",), "(num)": ("NUM_RING",)}
_REAL_ORDERS = ("real_le", "real_lt", "real_ge", "real_gt")
_INTEGER_ORDERS = ("<", "<=", ">", ">=", "int_le", "int_lt", "int_ge", "int_gt")
_REAL_EQUALITY = "(c (fun (real) (fun (real) (bool))) =)"
_RARE = ("num_gcd", "num_lcm", "nsum", "sum", "FACT", "EXP", "DIV", *remainders.NAMES)
_INTEGER_PRODUCTS = ("*", "EXP", "int_mul", "int_pow")
_PRODUCTS = ("real_mul", "real_div", "real_inv", "real_pow", *equations.COMPLEX, *_INTEGER_PRODUCTS)


def linear(
    context: RuleContext, *, floor: float = 0.02, limit: float = 0.05, cost: float = 0.003
) -> Actions:
    for type_, name in _LINEAR.items():
        if type_ in context.goal.conclusion and (context.is_extended or type_ != "(int)"):
            yield Action(Tactic(name), floor + context.weight(name, f"ASM_{name}"), limit, cost)


def asm_linear(
    context: RuleContext, *, floor: float = 0.02, limit: float = 0.05, cost: float = 0.005
) -> Actions:
    for type_, name in _LINEAR.items():
        if any(type_ in hypothesis for hypothesis in context.goal.hypotheses):
            weight = floor + context.weight(name, f"ASM_{name}")
            yield Action(Tactic(f"ASM_{name}"), weight, limit, cost)


def algebra(
    context: RuleContext,
    *,
    floor: float = 0.01,
    share: float = 0.3,
    limit: float = 0.05,
    cost: float = 0.006,
) -> Actions:
    weight = floor + share * context.weight("CONV_TAC")
    for type_, names in _RINGS.items():
        if type_ in context.goal.conclusion:
            yield from (Action(conv(name), weight, limit, cost) for name in names)
    for name in ("INTEGER_TAC", "NUMBER_TAC"):
        yield Action(Tactic(name), context.weight(name), limit, cost)


def evaluation(
    context: RuleContext,
    *,
    floor: float = 0.02,
    rare: float = 0.1,
    limit: float = 0.05,
    cost: float = 0.002,
) -> Actions:
    """Evaluates numerals. Its weight grows by `rare` for operations that little else can handle."""

    def has_rare_operation(text: str) -> bool:
        return mentions(text, "NUMERAL") and mentions(text, *_RARE)

    is_rare = any(map(has_rare_operation, context.goal.terms))
    if is_rare or mentions(context.goal.conclusion, "NUMERAL"):
        weight = floor + 0.3 * context.weight("CONV_TAC") + (rare if is_rare else 0)
        strategy = then(undisch(has_rare_operation), numerals.evaluate(context.entries))
        yield proposal("EVALUATE", strategy, weight, limit, cost)


def remainder_cases(
    context: RuleContext, *, floor: float = 0.1, limit: float = 0.05, cost: float = 0.01
) -> Actions:
    if any(mentions(text, *remainders.NAMES) for text in context.goal.terms):
        yield proposal("REMAINDERS", remainders.by_cases(context.entries), floor, limit, cost)


def bounded_cases(
    context: RuleContext,
    *,
    floor: float = 0.03,
    alone: float = 8.0,
    limit: float = 0.1,
    cost: float = 0.02,
) -> Actions:
    """Goes through the values of a bounded number, or the members of a bounded set of numbers.

    That decides a goal with only one unknown number, which gets `alone` times the weight and limit.
    """
    conclusion, hypotheses = context.goal.conclusion, context.goal.hypotheses
    if context.is_arithmetical and len(set().union(*map(free_in, context.goal.terms))) <= 1:
        floor, limit = alone * floor, alone * limit
    if any("(v (num) " in text and mentions(text, "BIT0", "BIT1") for text in hypotheses):
        yield proposal("VALUES", enumeration.by_values(context.entries), floor, limit, cost)
        if enumeration.is_a_lower_bound(conclusion):
            yield proposal("VALUES", enumeration.below_it(context.entries), floor, limit, cost)
    if "(fun (num) (bool))) GSPEC)" in conclusion and mentions(conclusion, "BIT1"):
        yield proposal("MEMBERS", enumeration.by_members(context.entries), floor, limit, cost)


def substitution(
    context: RuleContext,
    *,
    floor: float = 0.05,
    functions: float = 0.15,
    most: int = 3,
    cost: float = 0.001,
) -> Actions:
    """Replaces a variable or a function by what it is known to equal."""
    hypotheses = context.goal.hypotheses
    weight = floor + context.weight("SUBST_ALL_TAC", "SUBST1_TAC")
    sides = [(i, side) for i, text in enumerate(hypotheses) for side in equations.solved_for(text)]
    for position, side in sides[:most]:
        yield proposal("SUBSTITUTE", equations.substitute(position, side), weight, 0.01, cost)
    for position, text in enumerate(hypotheses):
        if naturals.allows_subtraction(context.goal, text):
            strategy = naturals.as_a_sum(context.goal, position, context.entries)
            yield proposal("SUBSTITUTE", strategy, weight, 0.01, cost)
    if mentions(context.goal.conclusion, "num_of_int"):
        yield proposal("SIGNS", naturals.by_signs(context.entries), functions, 0.02, 3 * cost)
    if any(map(equations.defined_by, hypotheses)):
        yield proposal("UNFOLD", equations.unfold(context.entries), functions, 0.02, 3 * cost)


def field(
    context: RuleContext,
    *,
    floor: float = 0.02,
    share: float = 0.3,
    limit: float = 0.05,
    cost: float = 0.01,
) -> Actions:
    has_products = any(mentions(text, *_PRODUCTS) for text in context.goal.terms)
    if has_products and mentions(context.goal.conclusion, "=", "F"):
        weight = floor + share * context.weight("CONV_TAC")
        yield proposal("FIELD", equations.solve(context.entries), weight, limit, cost)


def real_inequalities(
    context: RuleContext,
    *,
    floor: float = 0.1,
    premises: int = 12,
    limit: float = 0.03,
    cost: float = 0.008,
) -> Actions:
    goal, entries = context.goal, context.entries
    if not is_quantifier_free(goal.conclusion):
        return
    lemmas = premises_of(context.ranked(context.scores_ahead(Use.OTHER), premises))
    is_real = mentions(goal.conclusion, *_REAL_ORDERS) or _REAL_EQUALITY in goal.conclusion
    assumes_real = any(mentions(text, *_REAL_ORDERS) for text in goal.hypotheses)
    has_products = any(mentions(text, *_INTEGER_PRODUCTS) for text in goal.terms)
    if is_real or (assumes_real and mentions(goal.conclusion, "F")):
        weight = floor + context.weight("REAL_ARITH_TAC", "ASM_REAL_ARITH_TAC")
        prepare = inequalities.distances_to_norms(entries), maybe(STRIP)
        strategy = then(*prepare, inequalities.prove(entries, lemmas))
        yield proposal("INEQUALITY", strategy, weight, limit, cost)
    elif has_products and mentions(goal.conclusion, *_INTEGER_ORDERS):
        strategy = then(maybe(STRIP), inequalities.prove_for_integers(entries, lemmas))
        yield proposal("INEQUALITY", strategy, floor, limit, 2 * cost)
