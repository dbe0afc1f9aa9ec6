"""Deciding remainders and divisibility by numerals, by cases on each unknown's remainder."""

import math
from collections.abc import Iterator, Sequence

from deephol.base import Strategy
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.base import is_quantifier_free, mentions
from deephol.search.tactic_builders import conv, decided, ispecl, on, restate, undisch, using
from deephol.search.tacticals import Move, fail, maybe, per_goal, then
from hol_light import Goal, Premise
from hol_light.syntax import formulas
from hol_light.syntax.formulas import numeral, operation, relation
from hol_light.syntax.terms import Term, Variable
from hol_light.syntax.types import NUM

NAMES = ("MOD", "num_divides", "num_mod", "EVEN", "ODD")
_MAX_MODULUS, _MAX_UNKNOWNS = 1000, 4
_N = Variable(NUM, "n")


def by_cases(entries: EntryLookup) -> Strategy:
    gather = undisch(lambda text: mentions(text, *NAMES) and is_quantifier_free(text))
    as_remainders = entries.lemmas("DIVIDES_MOD", "CONG", "EVEN_MOD", "ODD_MOD")
    return then(gather, maybe(using("REWRITE_TAC", *as_remainders)), _split(entries))


def reduce_parts(remainder: Term, parts: Sequence[Term]) -> Strategy:
    """Replaces each of the given parts of `e MOD k` by its own remainder."""
    whole, k = formulas.call(remainder)[1]
    if whole in parts:
        return fail
    inside = formulas.replaced(whole, lambda t: operation("MOD", t, k) if t in parts else None)
    reduced = operation("MOD", inside, k)
    return restate(remainder, reduced, conv("MOD_DOWN_CONV"), using("REWRITE_TAC"))


def expand_cases(entries: EntryLookup, term: Term, goal: Goal) -> Strategy:
    """Evaluates each of the k cases of `term < k ==> ...`, and leaves those that stay open."""
    variable = term if isinstance(term, Variable) else formulas.fresh("r", NUM, goal.terms)
    each_case = using("EACH_CASE_TAC", *divisibility_rewrites(entries))
    return then(on("SPEC_TAC", term, variable), each_case)


def divisibility_rewrites(entries: EntryLookup) -> tuple[Premise, ...]:
    """Returns the rewrites after which NUM_REDUCE_CONV can evaluate a test of divisibility."""
    return entries.lemmas("DIVIDES_MOD", "CONG", "MOD_ZERO", "DIV_ZERO")


@per_goal
def _split(goal: Goal, entries: EntryLookup) -> Move:
    """Splits on each unknown's remainder by the least common multiple of its moduli."""
    steps: list[Move] = []
    moduli: dict[Term, dict[int, None]] = {}
    for part in reversed(dict.fromkeys(formulas.subterms(formulas.parsed(goal.conclusion)))):
        name, arguments = formulas.call(part)
        if name == "MOD" and len(arguments) == 2 and (modulus := formulas.value_of(arguments[1])):
            if unknowns := list(dict.fromkeys(_unknowns(arguments[0]))):
                steps.append(maybe(reduce_parts(part, unknowns)))
            for unknown in unknowns:
                moduli.setdefault(unknown, {})[modulus] = None
    common = {unknown: math.lcm(*own) for unknown, own in moduli.items()}
    if not 0 < len(common) <= _MAX_UNKNOWNS or max(common.values()) > _MAX_MODULUS:
        return fail
    for unknown, modulus in common.items():
        for smaller in (own for own in moduli[unknown] if own != modulus):
            steps += _via_modulus(entries, unknown, modulus, smaller)
    for unknown, modulus in common.items():
        bound = relation("<", operation("MOD", _N, numeral(modulus)), numeral(modulus))
        known = ispecl(decided("ARITH_RULE", formulas.quantified([_N], bound)), unknown)
        remainder = operation("MOD", unknown, numeral(modulus))
        steps.append(then(using("MP_TAC", known), expand_cases(entries, remainder, goal)))
    return then(*steps)


def _via_modulus(entries: EntryLookup, unknown: Term, modulus: int, smaller: int) -> Iterator[Move]:
    """Takes the remainder by `smaller` from that by `modulus`, which it divides."""
    for lemma in entries.lemmas("MOD_MOD"):
        old = operation("MOD", unknown, numeral(smaller))
        new = operation("MOD", operation("MOD", unknown, numeral(modulus)), numeral(smaller))
        known = ispecl(lemma, unknown, numeral(smaller), numeral(modulus // smaller))
        proof = using("MP_TAC", known), conv("NUM_REDUCE_CONV"), using("SIMP_TAC")
        yield restate(old, new, *proof)


def _unknowns(term: Term) -> Iterator[Term]:
    """Yields the subterms in which the term is a polynomial."""
    name, arguments = formulas.call(term)
    if name in ("+", "*", "SUC"):
        for argument in arguments:
            yield from _unknowns(argument)
    elif name == "EXP" and formulas.value_of(arguments[1]) is not None:
        yield from _unknowns(arguments[0])
    elif formulas.value_of(term) is None:
        yield term
