"""Evaluating what has no variables."""

import functools
import math
from collections.abc import Iterator

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.arithmetic import remainders
from deephol.search.tactic_builders import TIDY, converting, decided, instance, mentions, using
from deephol.search.tacticals import Move, first, maybe, repeat, then
from hol_light import Goal
from hol_light.syntax import formulas, tactics, terms
from hol_light.syntax.formulas import applied, numeral, operation, relation
from hol_light.syntax.terms import Term, Variable
from hol_light.syntax.types import NUM

_LARGEST_PLAIN_EXPONENT = 24


def evaluating(entries: EntryLookup) -> Strategy:
    """Fails if there is nothing to evaluate."""

    def step(runner: TacticRunner, goal: Goal) -> Subgoals | None:
        return first(*_steps(entries, goal.conclusion))(runner, goal)

    tidily = then(step, maybe(TIDY))
    return then(tidily, repeat(tidily))


def _steps(entries: EntryLookup, text: str) -> Iterator[Move]:
    parts = dict.fromkeys(formulas.subterms(formulas.parsed(text)))
    ground = [(formulas.call(part), part) for part in parts if _is_ground(part)]
    names = {name for (name, _), _ in ground}
    for (name, arguments), part in ground:
        if name == "MOD" and any(map(_is_large_power, formulas.subterms(part))):
            powers = [p for p in formulas.subterms(arguments[0]) if _is_large_power(p)]
            inside = remainders.reducing(part, powers)
            yield then(maybe(inside), converting("ONCE_DEPTH_CONV", "EXP_MOD_CONV"))
    if mentions(text, "NUMERAL"):
        yield converting("NUM_REDUCE_CONV")
    if names & {"num_divides", "=="}:
        yield using("PURE_REWRITE_TAC", *remainders.evaluable(entries))
    for (name, arguments), _ in ground:
        pair = [formulas.value_of(a) for a in formulas.call(arguments[0])[1]] if arguments else []
        if name in ("num_gcd", "num_lcm") and len(pair) == 2 and pair[0] and pair[1]:
            yield _common(entries, name, pair[0], pair[1])
    if mentions(text, "nsum", "sum") and mentions(text, ".."):
        yield using("EACH_TERM_TAC", *remainders.evaluable(entries))
    for name, conversion in (
        ("real_of_num", "REAL_RAT_REDUCE_CONV"),
        ("int_of_num", "INT_REDUCE_CONV"),
    ):
        if mentions(text, name):
            yield converting(conversion)


def _is_ground(term: Term) -> bool:
    return not any(isinstance(leaf, Variable) for leaf in terms.leaves(term))


def _is_large_power(term: Term) -> bool:
    name, arguments = formulas.call(term)
    return name == "EXP" and (formulas.value_of(arguments[-1]) or 0) > _LARGEST_PLAIN_EXPONENT


def _common(entries: EntryLookup, name: str, a: int, b: int) -> Strategy:
    """The greatest divisor is known by Bezout's identity, and the least multiple by that."""
    d = math.gcd(a, b)
    x = pow(a // d, -1, b // d) or b // d
    values = [numeral(value) for value in (a, b, d, a // d, b // d, x, (a * x - d) // b)]
    variables = [Variable(NUM, letter) for letter in "abduvxy"]
    lemma = formulas.quantified(
        variables, relation("==>", _bezout(*variables), _is_gcd(*variables[:3]))
    )
    known = decided("ARITH_RULE", _bezout(*values))
    divisor = tactics.infer("MP", instance(decided("NUMBER_RULE", lemma), *values), known)
    if name == "num_gcd":
        return then(using("REWRITE_TAC", divisor))
    unfolding = entries.lemmas("num_lcm", "int_lcm", "GSYM NUM_GCD")
    back = using("REWRITE_TAC", *entries.lemmas("NUM_OF_INT_OF_NUM"))
    return then(using("REWRITE_TAC", *unfolding, divisor), converting("INT_REDUCE_CONV"), back)


def _bezout(a: Term, b: Term, d: Term, u: Term, v: Term, x: Term, y: Term) -> Term:
    times = functools.partial(operation, "*")
    sides = (a, times(d, u)), (b, times(d, v)), (times(a, x), operation("+", times(b, y), d))
    return formulas.conjunction(relation("=", *pair) for pair in sides)


def _is_gcd(a: Term, b: Term, d: Term) -> Term:
    return relation("=", applied("num_gcd", NUM, applied(",", f"(prod {NUM} {NUM})", a, b)), d)
