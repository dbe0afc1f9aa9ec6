"""Strategies that substitute equations, and that solve them in a ring or a field."""

import itertools
from collections.abc import Iterator

from deephol.base import Strategy
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.base import mentions
from deephol.search.tactic_builders import ants, conv, ispecl, undisch, using
from deephol.search.tacticals import Move, closing, fail, first, maybe, per_goal, then
from hol_light import Assumption, Goal, Tactic
from hol_light.syntax import formulas, tactics, terms, types
from hol_light.syntax.formulas import numeral
from hol_light.syntax.tactics import Conversion
from hol_light.syntax.terms import Term, Variable

COMPLEX = ("complex_mul", "complex_div", "complex_inv", "complex_pow", "Cx", "ii")
_PROCEDURES = {types.REAL: "REAL_FIELD", types.INT: "INT_RING", types.NUM: "NUM_RING"}
_ORDERS = ("GT", "REAL_OF_NUM_EQ", "REAL_OF_NUM_LT", "REAL_OF_NUM_LE", "real_gt", "real_ge")
_MAX_POWER = 8


def defined_by(statement: str) -> Variable | None:
    """Returns f if the statement is `!x. f x = ...`, perhaps under a condition."""
    variables, body = formulas.unquantified(formulas.parsed(statement))
    name, sides = formulas.call(body)
    name, sides = formulas.call(sides[1]) if name == "==>" else (name, sides)
    head, arguments = formulas.spine(sides[0]) if name == "=" and variables else (None, [])
    if isinstance(head, Variable) and arguments and head not in variables:
        return None if head in terms.free_variables(sides[1]) else head
    return None


@per_goal
def unfold(goal: Goal, entries: EntryLookup) -> Move:
    """Unfolds the functions that the assumptions define, wherever they occur."""
    functions = set(map(defined_by, goal.hypotheses))
    uses = undisch(lambda h: not defined_by(h) and functions.intersection(formulas.free_in(h)))
    conditional = using("ASM_SIMP_TAC", *entries.lemmas("ARITH", *_ORDERS))
    return then(uses, first(using("ASM_REWRITE_TAC"), conditional), maybe(conditional))


def solved_for(statement: str) -> Iterator[int]:
    """Yields each side of an equation, 0 or 1, that is a variable which the other side lacks."""
    name, sides = formulas.call(formulas.parsed(statement))
    for i, side in enumerate(sides if name == "=" else ()):
        if isinstance(side, Variable) and side not in terms.free_variables(sides[1 - i]):
            yield i


def substitute(position: int, side: int) -> Strategy:
    equation = tactics.infer("SYM", Assumption(position)) if side else Assumption(position)
    return then(using("SUBST_ALL_TAC", equation), Tactic("RAW_POP_TAC", (position,)))


def solve(entries: EntryLookup) -> Strategy:
    """Proves an equation from the algebraic assumptions, and from what is known of square roots."""
    return then(undisch(_is_algebraic), _decide(entries))


@per_goal
def _decide(goal: Goal, entries: EntryLookup) -> Move:
    if mentions(goal.conclusion, *COMPLEX):
        quotients = maybe(using("PURE_REWRITE_TAC", *entries.lemmas("complex_div")))
        return closing(quotients, _to_real_parts(entries), conv("REAL_FIELD"))
    for type_, procedure in _PROCEDURES.items():
        if type_ in goal.conclusion:
            return closing(*_add_instances(entries, goal, "sqrt", "SQRT_POW_2"), conv(procedure))
    return fail


def _is_algebraic(statement: str) -> bool:
    name, sides = formulas.call(formulas.parsed(statement))
    name, sides = formulas.call(sides[0]) if name == "~" else (name, sides)
    is_relation = name in ("=", "real_lt", "real_gt") and types.type_of(sides[0]) != types.BOOL
    return is_relation and (types.type_of(sides[0]) in _PROCEDURES or mentions(statement, *COMPLEX))


def _arguments_of(goal: Goal, constant: str) -> list[list[Term]]:
    calls = map(formulas.call, dict.fromkeys(formulas.subterms(formulas.parsed(goal.conclusion))))
    return [arguments for name, arguments in calls if name == constant and arguments]


def _add_instances(entries: EntryLookup, goal: Goal, function: str, lemma: str) -> Iterator[Move]:
    """Adds the lemma for each use of the function, and proves its condition if that is linear."""
    discharge = maybe(ants(Tactic("ASM_REAL_ARITH_TAC")))
    for theorem, values in itertools.product(entries.lemmas(lemma), _arguments_of(goal, function)):
        yield then(using("MP_TAC", ispecl(theorem, *values)), discharge)


@per_goal
def _to_real_parts(goal: Goal, entries: EntryLookup) -> Move:
    """Turns complex equations into equations between real parts and between imaginary parts."""
    powers = []
    lemmas, uses = entries.lemmas("COMPLEX_POW_ADD"), _arguments_of(goal, "complex_pow")
    for power, lemma, (base, exponent) in itertools.product(range(3, _MAX_POWER + 1), lemmas, uses):
        if (formulas.value_of(exponent) or 0) >= power:
            split = ispecl(lemma, base, numeral(1), numeral(power - 1))
            powers.append(tactics.infer("CONV_RULE", Conversion(("NUM_REDUCE_CONV",)), split))
    powers += entries.lemmas("COMPLEX_POW_1", "COMPLEX_POW_2")
    parts = entries.lemmas(
        "COMPLEX_EQ", "RE_ADD", "IM_ADD", "RE_SUB", "IM_SUB", "RE_NEG", "IM_NEG", "RE_CX", "IM_CX",
        "RE_II", "IM_II", "RE_CMUL", "IM_CMUL", "RE_CNJ", "IM_CNJ", "RE", "IM", "complex_mul",
    )  # fmt: skip
    inverses = _add_instances(entries, goal, "complex_inv", "COMPLEX_MUL_RINV")
    to_products = maybe(using("PURE_REWRITE_TAC", *powers))
    return then(*inverses, to_products, using("PURE_REWRITE_TAC", *parts))
