"""Remainders and divisibility by numerals, through the cases of each unknown's remainder."""

import math
from collections.abc import Iterator, Sequence

from deephol.base import Strategy, Subgoals, TacticRunner
from deephol.features.entry_lookup import EntryLookup
from deephol.search.tactic_builders import (
    TIDY,
    converting,
    decided,
    instance,
    is_plain,
    mentions,
    on,
    restating,
    undischarging,
    using,
)
from deephol.search.tacticals import Move, maybe, then
from hol_light import Goal, Premise
from hol_light.syntax import formulas
from hol_light.syntax.formulas import numeral, operation, relation
from hol_light.syntax.terms import Term, Variable
from hol_light.syntax.types import NUM

NAMES = ("MOD", "num_divides", "num_mod", "EVEN", "ODD")
_LARGEST_MODULUS, _MOST_UNKNOWNS = 1000, 4
_N = Variable(NUM, "n")


def by_cases(entries: EntryLookup) -> Strategy:
    as_remainders = entries.lemmas("DIVIDES_MOD", "CONG", "EVEN_MOD", "ODD_MOD")
    return then(
        undischarging(lambda text: mentions(text, *NAMES) and is_plain(text)),
        maybe(using("REWRITE_TAC", *as_remainders)),
        lambda runner, goal: _by_cases(entries, runner, goal),
    )


def reducing(remainder: Term, parts: Sequence[Term]) -> Strategy:
    """Puts its own remainder for each of some parts of `e MOD k`."""
    whole, modulus = formulas.call(remainder)[1]
    inside = formulas.replaced(
        whole, lambda t: operation("MOD", t, modulus) if t in parts else None
    )
    if whole in parts:
        return lambda runner, goal: None
    reduced = operation("MOD", inside, modulus)
    return restating(remainder, reduced, converting("MOD_DOWN_CONV"), TIDY)


def expanding(entries: EntryLookup, term: Term, goal: Goal) -> Strategy:
    """`term < k ==> ...` becomes what is left of its k cases."""
    variable = term if isinstance(term, Variable) else formulas.fresh("r", NUM, goal.terms)
    return then(on("SPEC_TAC", term, variable), using("EACH_CASE_TAC", *evaluable(entries)))


def evaluable(entries: EntryLookup) -> tuple[Premise, ...]:
    """The rewrites after which NUM_REDUCE_CONV can evaluate a test of divisibility."""
    return entries.lemmas("DIVIDES_MOD", "CONG", "MOD_ZERO", "DIV_ZERO")


def _by_cases(entries: EntryLookup, runner: TacticRunner, goal: Goal) -> Subgoals | None:
    steps: list[Move] = []
    moduli: dict[Term, dict[int, None]] = {}
    for part in reversed(dict.fromkeys(formulas.subterms(formulas.parsed(goal.conclusion)))):
        name, arguments = formulas.call(part)
        if name == "MOD" and len(arguments) == 2 and (modulus := formulas.value_of(arguments[1])):
            unknowns = list(dict.fromkeys(_unknowns(arguments[0])))
            steps += [maybe(reducing(part, unknowns))] * bool(unknowns)
            for unknown in unknowns:
                moduli.setdefault(unknown, {})[modulus] = None
    common = {unknown: math.lcm(*own) for unknown, own in moduli.items()}
    if not 0 < len(common) <= _MOST_UNKNOWNS or max(common.values()) > _LARGEST_MODULUS:
        return None
    for unknown, modulus in common.items():
        for smaller in (own for own in moduli[unknown] if own != modulus):
            steps += _through(entries, unknown, modulus, smaller)
    for unknown, modulus in common.items():
        bound = relation("<", operation("MOD", _N, numeral(modulus)), numeral(modulus))
        known = instance(decided("ARITH_RULE", formulas.quantified([_N], bound)), unknown)
        remainder = operation("MOD", unknown, numeral(modulus))
        steps.append(then(using("MP_TAC", known), expanding(entries, remainder, goal)))
    return then(*steps)(runner, goal)


def _through(entries: EntryLookup, unknown: Term, modulus: int, smaller: int) -> Iterator[Move]:
    """Takes the remainder by `smaller` from that by `modulus`, which it divides."""
    for lemma in entries.lemmas("MOD_MOD"):
        old = operation("MOD", unknown, numeral(smaller))
        new = operation("MOD", operation("MOD", unknown, numeral(modulus)), numeral(smaller))
        known = instance(lemma, unknown, numeral(smaller), numeral(modulus // smaller))
        proof = using("MP_TAC", known), converting("NUM_REDUCE_CONV"), using("SIMP_TAC")
        yield restating(old, new, *proof)


def _unknowns(term: Term) -> Iterator[Term]:
    """Of a polynomial."""
    name, arguments = formulas.call(term)
    if name in ("+", "*", "SUC"):
        for argument in arguments:
            yield from _unknowns(argument)
    elif name == "EXP" and formulas.value_of(arguments[1]) is not None:
        yield from _unknowns(arguments[0])
    elif formulas.value_of(term) is None:
        yield term
