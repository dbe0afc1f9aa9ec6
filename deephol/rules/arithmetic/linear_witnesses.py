"""Witnesses for arithmetic conditions, found by solving them."""

import contextlib
import functools
from collections.abc import Iterator
from fractions import Fraction

from deephol.rules.arithmetic import polynomials
from deephol.rules.arithmetic.polynomials import Atoms, Polynomial, TooLargeError
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.formulas import numeral, operation
from hol_light.syntax.terms import Term, Variable

# For each relation, whether its left side is the smaller.
_REAL = {"real_lt": True, "real_le": True, "real_gt": False, "real_ge": False, "=": None}
_NATURAL = {"<": True, "<=": True, ">": False, ">=": False}


def witnesses(variable: Variable, body: Term) -> Iterator[Term]:
    """Yields values for the variable that meet those conjuncts of the body that are linear."""
    conditions = [formulas.call(part) for part in formulas.conjuncts(body)]
    if variable.type == types.NUM:
        yield from _above(variable, conditions)
    elif variable.type == types.REAL:
        with contextlib.suppress(TooLargeError):
            yield from _between(variable, conditions)


def _above(variable: Variable, conditions: list[tuple[str, list[Term]]]) -> Iterator[Term]:
    """Yields natural numbers above all the lower bounds, with the remainder that is asked for."""
    pairs = (
        sides[:: 1 if _NATURAL[name] else -1] for name, sides in conditions if name in _NATURAL
    )
    bounds = [low for low, high in pairs if _has(high, variable) and not _has(low, variable)]
    if not bounds:
        return
    past = operation("+", functools.reduce(functools.partial(operation, "+"), bounds), numeral(1))
    for name, sides in conditions:
        inner, arguments = formulas.call(sides[0]) if name == "=" else ("", [])
        if inner == "MOD" and arguments[0] == variable:
            yield operation("+", operation("*", arguments[1], past), sides[1])
        elif name in ("EVEN", "ODD", "num_divides") and sides[-1] == variable:
            multiple = operation("*", sides[0] if name == "num_divides" else numeral(2), past)
            yield operation("+", multiple, numeral(1)) if name == "ODD" else multiple
    yield past


def _between(variable: Variable, conditions: list[tuple[str, list[Term]]]) -> Iterator[Term]:
    """Yields the solution of each equation, and then a real between the tightest bounds."""
    atoms, lower, upper = Atoms(), list[Term](), list[Term]()
    (unknown,) = atoms.read(variable)
    for name, sides in conditions:
        if name not in _REAL or types.type_of(sides[0]) != types.REAL:
            continue
        slack = atoms.read(operation("real_sub", *sides[:: 1 if _REAL[name] is False else -1]))
        rest: Polynomial = {m: c for m, c in slack.items() if m != unknown}
        if unknown in slack and not any(_has(atoms.terms[a], variable) for m in rest for a in m):
            bound = atoms.to_term(polynomials.total((-1 / Fraction(slack[unknown]), rest)))
            if name == "=":
                yield bound
            (lower if slack[unknown] > 0 else upper).append(bound)
    low, high = (
        functools.reduce(functools.partial(operation, name), bounds) if bounds else None
        for name, bounds in (("real_max", lower), ("real_min", upper))
    )
    zero, one, two = map(polynomials.constant, range(3))
    if low is not None and high is not None:
        yield operation("real_div", high if low == zero else operation("real_add", low, high), two)
    elif low is not None and low != zero:
        yield operation("real_add", low, one)
    elif high is not None:
        yield operation("real_sub", high, one)


def _has(term: Term, variable: Variable) -> bool:
    return variable in terms.free_variables(term)
