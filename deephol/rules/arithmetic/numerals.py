"""The strategy that evaluates the subterms of a goal that have no variables."""

import functools
import math
from collections.abc import Iterator

from deephol.base import Strategy
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.arithmetic import remainders
from deephol.rules.base import mentions
from deephol.search.tactic_builders import REWRITE, conv, decided, ispecl, using
from deephol.search.tacticals import Move, first, maybe, per_goal, repeat, then
from hol_light import Goal
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.formulas import applied, numeral, operation, relation
from hol_light.syntax.terms import Term, Variable
from hol_light.syntax.types import NUM

_MAX_SMALL_EXPONENT = 24


def evaluate(entries: EntryLookup) -> Strategy:
    """Evaluates as far as it can, and fails if there is nothing to evaluate."""
    step = then(_evaluate_once(entries), maybe(REWRITE))
    return then(step, repeat(step))


@per_goal
def _evaluate_once(goal: Goal, entries: EntryLookup) -> Move:
    return first(*_steps(entries, goal.conclusion))


def _steps(entries: EntryLookup, text: str) -> Iterator[Move]:
    parts = dict.fromkeys(formulas.subterms(formulas.parsed(text)))
    ground = [(formulas.call(part), part) for part in parts if _is_ground(part)]
    names = {name for (name, _), _ in ground}
    for (name, arguments), part in ground:
        if name == "MOD" and any(map(_is_large_power, formulas.subterms(part))):
            powers = [p for p in formulas.subterms(arguments[0]) if _is_large_power(p)]
            inside = remainders.reduce_parts(part, powers)
            yield then(maybe(inside), conv("ONCE_DEPTH_CONV", "EXP_MOD_CONV"))
    if mentions(text, "NUMERAL"):
        yield conv("NUM_REDUCE_CONV")
    if names & {"num_divides", "=="}:
        yield using("PURE_REWRITE_TAC", *remainders.divisibility_rewrites(entries))
    for (name, arguments), _ in ground:
        pair = [formulas.value_of(a) for a in formulas.call(arguments[0])[1]] if arguments else []
        if name in ("num_gcd", "num_lcm") and len(pair) == 2 and pair[0] and pair[1]:
            yield _gcd_or_lcm(entries, name, pair[0], pair[1])
    if mentions(text, "nsum", "sum") and mentions(text, ".."):
        yield using("EACH_TERM_TAC", *remainders.divisibility_rewrites(entries))
    if mentions(text, "real_of_num"):
        yield conv("REAL_RAT_REDUCE_CONV")
    if mentions(text, "int_of_num"):
        yield conv("INT_REDUCE_CONV")
    if "num_of_int" in names:
        yield using("REWRITE_TAC", *entries.lemmas("NUM_OF_INT_OF_NUM"))


def _is_ground(term: Term) -> bool:
    return not any(isinstance(leaf, Variable) for leaf in terms.leaves(term))


def _is_large_power(term: Term) -> bool:
    name, arguments = formulas.call(term)
    return name == "EXP" and (formulas.value_of(arguments[-1]) or 0) > _MAX_SMALL_EXPONENT


def _gcd_or_lcm(entries: EntryLookup, name: str, a: int, b: int) -> Strategy:
    """Proves the value of gcd(a, b) by Bezout's identity, and that of lcm(a, b) from the gcd."""
    d = math.gcd(a, b)
    x = pow(a // d, -1, b // d) or b // d
    values = [numeral(value) for value in (a, b, d, a // d, b // d, x, (a * x - d) // b)]
    variables = [Variable(NUM, letter) for letter in "abduvxy"]
    gcd = applied("num_gcd", NUM, applied(",", f"(prod {NUM} {NUM})", *variables[:2]))
    body = relation("==>", _bezout(*variables), relation("=", gcd, variables[2]))
    lemma = formulas.quantified(variables, body)
    known = decided("ARITH_RULE", _bezout(*values))
    divisor = tactics.infer("MP", ispecl(decided("NUMBER_RULE", lemma), *values), known)
    if name == "num_gcd":
        return then(using("REWRITE_TAC", divisor))
    unfolding = entries.lemmas("num_lcm", "int_lcm", "GSYM NUM_GCD")
    back = using("REWRITE_TAC", *entries.lemmas("NUM_OF_INT_OF_NUM"))
    return then(using("REWRITE_TAC", *unfolding, divisor), conv("INT_REDUCE_CONV"), back)


def _bezout(a: Term, b: Term, d: Term, u: Term, v: Term, x: Term, y: Term) -> Term:
    times = functools.partial(operation, "*")
    sides = (a, times(d, u)), (b, times(d, v)), (times(a, x), operation("+", times(b, y), d))
    return formulas.conjunction(relation("=", *pair) for pair in sides)
