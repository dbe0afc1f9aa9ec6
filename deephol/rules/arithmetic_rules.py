"""Where the strategies of rules/arithmetic are proposed."""

from collections.abc import Iterator

import numpy as np

from deephol.base import Proposal
from deephol.data.premise_uses import Use
from deephol.rules.arithmetic import (
    enumeration,
    equations,
    inequalities,
    numerals,
    remainders,
)
from deephol.rules.base import RuleContext, premises_of
from deephol.search.tactic_builders import STRIP, is_plain, mentions, undischarging
from deephol.search.tacticals import maybe, proposal, then

_REAL_ORDERS = ("real_le", "real_lt", "real_ge", "real_gt")
_OPERATIONS = ("num_gcd", "num_lcm", "nsum", "sum", "FACT", "EXP", "DIV", *remainders.NAMES)
_FIELD = ("real_mul", "real_div", "real_inv", "real_pow")
_PRODUCTS = ("*", "EXP", "int_mul", "int_pow")


def evaluation(
    context: RuleContext,
    *,
    floor: float = 0.02,
    rare: float = 0.1,
    limit: float = 0.05,
    cost: float = 0.002,
) -> Iterator[Proposal]:
    """It weighs more where the `rare` operations are, which little else can deal with."""

    def is_wanted(text: str) -> bool:
        return mentions(text, "NUMERAL") and mentions(text, *_OPERATIONS)

    if mentions(context.goal.conclusion, "NUMERAL") or any(map(is_wanted, context.goal.hypotheses)):
        weight = (
            floor
            + 0.3 * context.weight("CONV_TAC")
            + rare * any(map(is_wanted, context.goal.terms))
        )
        strategy = then(undischarging(is_wanted), numerals.evaluating(context.entries))
        yield proposal("EVALUATE", strategy, weight, limit, cost)


def remainder_cases(
    context: RuleContext, *, floor: float = 0.1, limit: float = 0.05, cost: float = 0.01
) -> Iterator[Proposal]:
    if any(mentions(text, *remainders.NAMES) for text in context.goal.terms):
        yield proposal("REMAINDERS", remainders.by_cases(context.entries), floor, limit, cost)


def bounded_cases(
    context: RuleContext, *, floor: float = 0.03, limit: float = 0.1, cost: float = 0.02
) -> Iterator[Proposal]:
    """Of a number, or of the members of a set of numbers."""
    if any(
        "(v (num) " in text and mentions(text, "BIT0", "BIT1") for text in context.goal.hypotheses
    ):
        yield proposal("VALUES", enumeration.by_values(context.entries), floor, limit, cost)
    if "(fun (num) (bool))) GSPEC)" in context.goal.conclusion and mentions(
        context.goal.conclusion, "BIT1"
    ):
        yield proposal("MEMBERS", enumeration.by_members(context.entries), floor, limit, cost)


def substitution(
    context: RuleContext,
    *,
    floor: float = 0.05,
    functions: float = 0.15,
    most: int = 3,
    cost: float = 0.001,
) -> Iterator[Proposal]:
    """Of what the assumptions say that a variable or a function is."""
    hypotheses, weight = (
        context.goal.hypotheses,
        floor + context.weight("SUBST_ALL_TAC", "SUBST1_TAC"),
    )
    sides = [(i, side) for i, text in enumerate(hypotheses) for side in equations.solved_for(text)]
    for position, side in sides[:most]:
        yield proposal("SUBSTITUTE", equations.substituting(position, side), weight, 0.01, cost)
    if any(map(equations.defined_by, hypotheses)):
        yield proposal("UNFOLD", equations.unfolding(context.entries), functions, 0.02, 3 * cost)


def field(
    context: RuleContext,
    *,
    floor: float = 0.02,
    share: float = 0.3,
    limit: float = 0.05,
    cost: float = 0.01,
) -> Iterator[Proposal]:
    has_products = any(
        mentions(t, *_FIELD, *equations.COMPLEX, *_PRODUCTS) for t in context.goal.terms
    )
    if has_products and mentions(context.goal.conclusion, "=", "F"):
        weight = floor + share * context.weight("CONV_TAC")
        yield proposal("FIELD", equations.solving(context.entries), weight, limit, cost)


def real_inequalities(
    context: RuleContext,
    *,
    floor: float = 0.1,
    premises: int = 12,
    limit: float = 0.03,
    cost: float = 0.008,
) -> Iterator[Proposal]:
    conclusion, chances = (
        context.goal.conclusion,
        np.sqrt(context.use(Use.OTHER) * context.use(Use.ANYWHERE)),
    )
    if not is_plain(conclusion):
        return
    weight = floor + context.weight("REAL_ARITH_TAC", "ASM_REAL_ARITH_TAC")
    lemmas, opening = premises_of(context.ranked(chances, premises)), maybe(STRIP)
    is_real = (
        mentions(conclusion, *_REAL_ORDERS)
        or "(c (fun (real) (fun (real) (bool))) =)" in conclusion
    )
    if is_real or (
        mentions(conclusion, "F")
        and any(mentions(h, *_REAL_ORDERS) for h in context.goal.hypotheses)
    ):
        strategy = then(
            inequalities.with_distances(context.entries),
            opening,
            inequalities.proving(context.entries, lemmas),
        )
        yield proposal("INEQUALITY", strategy, weight, limit, cost)
    elif mentions(conclusion, "<", "<=", ">", ">=", "int_le", "int_lt", "int_ge", "int_gt") and any(
        mentions(text, *_PRODUCTS) for text in context.goal.terms
    ):
        strategy = then(opening, inequalities.on_whole_numbers(context.entries, lemmas))
        yield proposal("INEQUALITY", strategy, floor, limit, 2 * cost)
