"""Where the strategies of deephol/calculation are proposed."""

from collections.abc import Iterator

import numpy as np

from deephol.base import Proposal
from deephol.calculation import bounds, equations, inequalities, numerals, remainders, vectors
from deephol.data.uses import Use
from deephol.rules.base import Situation, premises_of
from deephol.search import moves
from deephol.search.moves import mentions
from deephol.search.tacticals import maybe, proposal, then

_REAL_ORDERS = ("real_le", "real_lt", "real_ge", "real_gt")
_OPERATIONS = ("num_gcd", "num_lcm", "nsum", "sum", "FACT", "EXP", "DIV", *remainders.NAMES)
_FIELD = ("real_mul", "real_div", "real_inv", "real_pow")
_PRODUCTS = ("*", "EXP", "int_mul", "int_pow")


def evaluation(
    at: Situation,
    *,
    floor: float = 0.02,
    rare: float = 0.1,
    limit: float = 0.05,
    cost: float = 0.002,
) -> Iterator[Proposal]:
    """It weighs more where the `rare` operations are, which little else can deal with."""

    def is_wanted(text: str) -> bool:
        return mentions(text, "NUMERAL") and mentions(text, *_OPERATIONS)

    if mentions(at.goal.conclusion, "NUMERAL") or any(map(is_wanted, at.goal.hypotheses)):
        weight = floor + 0.3 * at.weight("CONV_TAC") + rare * any(map(is_wanted, at.goal.terms))
        strategy = then(moves.gathering(is_wanted), numerals.evaluating(at.entries))
        yield proposal("EVALUATE", strategy, weight, limit, cost)


def remainder_cases(
    at: Situation, *, floor: float = 0.1, limit: float = 0.05, cost: float = 0.01
) -> Iterator[Proposal]:
    if any(mentions(text, *remainders.NAMES) for text in at.goal.terms):
        yield proposal("REMAINDERS", remainders.by_cases(at.entries), floor, limit, cost)


def bounded_cases(
    at: Situation, *, floor: float = 0.03, limit: float = 0.1, cost: float = 0.02
) -> Iterator[Proposal]:
    """Of a number, or of the members of a set of numbers."""
    if any("(v (num) " in text and mentions(text, "BIT0", "BIT1") for text in at.goal.hypotheses):
        yield proposal("VALUES", bounds.by_values(at.entries), floor, limit, cost)
    if "(fun (num) (bool))) GSPEC)" in at.goal.conclusion and mentions(at.goal.conclusion, "BIT1"):
        yield proposal("MEMBERS", bounds.by_members(at.entries), floor, limit, cost)


def substitution(
    at: Situation,
    *,
    floor: float = 0.05,
    functions: float = 0.15,
    most: int = 3,
    cost: float = 0.001,
) -> Iterator[Proposal]:
    """Of what the assumptions say that a variable or a function is."""
    hypotheses, weight = at.goal.hypotheses, floor + at.weight("SUBST_ALL_TAC", "SUBST1_TAC")
    sides = [(i, side) for i, text in enumerate(hypotheses) for side in equations.solved_for(text)]
    for position, side in sides[:most]:
        yield proposal("SUBSTITUTE", equations.substituting(position, side), weight, 0.01, cost)
    if any(map(equations.defined_by, hypotheses)):
        yield proposal("UNFOLD", equations.unfolding(at.entries), functions, 0.02, 3 * cost)


def field(
    at: Situation,
    *,
    floor: float = 0.02,
    share: float = 0.3,
    limit: float = 0.05,
    cost: float = 0.01,
) -> Iterator[Proposal]:
    has_products = any(mentions(t, *_FIELD, *equations.COMPLEX, *_PRODUCTS) for t in at.goal.terms)
    if has_products and mentions(at.goal.conclusion, "=", "F"):
        weight = floor + share * at.weight("CONV_TAC")
        yield proposal("FIELD", equations.solving(at.entries), weight, limit, cost)


def vector_identities(
    at: Situation, *, floor: float = 0.05, limit: float = 0.05, cost: float = 0.008
) -> Iterator[Proposal]:
    conclusion = at.goal.conclusion
    if mentions(conclusion, "=") and mentions(conclusion, *vectors.OPERATIONS, "dot"):
        yield proposal("VECTORS", vectors.identities(at.entries), floor, limit, cost)


def real_inequalities(
    at: Situation,
    *,
    floor: float = 0.1,
    premises: int = 12,
    limit: float = 0.03,
    cost: float = 0.008,
) -> Iterator[Proposal]:
    conclusion, chances = at.goal.conclusion, np.sqrt(at.use(Use.OTHER) * at.use(Use.ANYWHERE))
    if not moves.is_plain(conclusion):
        return
    weight = floor + at.weight("REAL_ARITH_TAC", "ASM_REAL_ARITH_TAC")
    lemmas, opening = premises_of(at.ranked(chances, premises)), maybe(moves.STRIP)
    is_real = (
        mentions(conclusion, *_REAL_ORDERS)
        or "(c (fun (real) (fun (real) (bool))) =)" in conclusion
    )
    if is_real or (
        mentions(conclusion, "F") and any(mentions(h, *_REAL_ORDERS) for h in at.goal.hypotheses)
    ):
        strategy = then(
            inequalities.with_distances(at.entries),
            opening,
            inequalities.proving(at.entries, lemmas),
        )
        yield proposal("INEQUALITY", strategy, weight, limit, cost)
    elif mentions(conclusion, "<", "<=", ">", ">=", "int_le", "int_lt", "int_ge", "int_gt") and any(
        mentions(text, *_PRODUCTS) for text in at.goal.terms
    ):
        strategy = then(opening, inequalities.on_whole_numbers(at.entries, lemmas))
        yield proposal("INEQUALITY", strategy, floor, limit, 2 * cost)
