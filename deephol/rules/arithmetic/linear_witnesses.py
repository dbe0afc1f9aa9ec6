"""Witnesses for arithmetic conditions, found by solving them."""

import contextlib
import functools
from collections.abc import Iterator
from fractions import Fraction

from deephol.rules.arithmetic import polynomials
from deephol.rules.arithmetic.polynomials import Atoms, Monomial, Polynomial, TooLargeError
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.formulas import numeral, operation
from hol_light.syntax.terms import Term, Variable

# For each relation, whether its left side is the smaller.
_REAL = {"real_lt": True, "real_le": True, "real_gt": False, "real_ge": False, "=": None}
_NATURAL = {"<": True, "<=": True, ">": False, ">=": False}
_POWERS = range(1, 5)


def witnesses(variable: Variable, body: Term) -> Iterator[Term]:
    """Yields values for the variable that meet those conjuncts of the body that are linear."""
    conditions = [formulas.call(part) for part in formulas.conjuncts(body)]
    with contextlib.suppress(TooLargeError):
        if variable.type == types.NUM:
            yield from _above(variable, conditions)
            yield from _natural_solutions(variable, conditions)
        elif variable.type == types.REAL:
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


def _natural_solutions(
    variable: Variable, conditions: list[tuple[str, list[Term]]]
) -> Iterator[Term]:
    """Yields the solution of each equation, if all its coefficients are natural numbers."""
    atoms = Atoms()
    (unknown,) = atoms.read(_as_real(variable))
    for name, sides in conditions:
        if name != "=" or types.type_of(sides[0]) != types.NUM:
            continue
        slack = atoms.read(operation("real_sub", *map(_as_real, sides)))
        solution = _root(slack, unknown, variable, atoms)
        if solution is not None and all(c > 0 and c.denominator == 1 for c in solution.values()):
            naturals = [formulas.call(atom)[1][0] for atom in atoms.terms]
            products = (
                [numeral(int(c))] * (c != 1 or not monomial) + [naturals[a] for a in monomial]
                for monomial, c in solution.items()
            )
            yield formulas.folded(
                "+", [formulas.folded("*", factors) for factors in products] or [numeral(0)]
            )


def _as_real(term: Term) -> Term:
    """Each of its atoms is `&n`, for a subterm n."""
    match formulas.call(term):
        case ("+" | "*") as name, [x, y]:
            return operation("real_add" if name == "+" else "real_mul", _as_real(x), _as_real(y))
        case "SUC", [x]:
            return _as_real(operation("+", x, numeral(1)))
        case "EXP", [x, n] if (power := formulas.value_of(n)) in _POWERS:
            return formulas.folded("real_mul", [_as_real(x)] * (power or 1))
    return formulas.applied("real_of_num", types.REAL, term)


def _between(variable: Variable, conditions: list[tuple[str, list[Term]]]) -> Iterator[Term]:
    """Yields the solution of each equation, and then a real between the tightest bounds."""
    atoms, lower, upper = Atoms(), list[Term](), list[Term]()
    (unknown,) = atoms.read(variable)
    for name, sides in conditions:
        if name not in _REAL or types.type_of(sides[0]) != types.REAL:
            continue
        slack = atoms.read(operation("real_sub", *sides[:: 1 if _REAL[name] is False else -1]))
        if (root := _root(slack, unknown, variable, atoms)) is not None:
            bound = atoms.to_term(root)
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


def _root(
    polynomial: Polynomial, unknown: Monomial, variable: Variable, atoms: Atoms
) -> Polynomial | None:
    """Gives the value of the unknown that makes it zero, if it is linear in that."""
    rest = {m: c for m, c in polynomial.items() if m != unknown}
    if unknown not in polynomial or any(_has(atoms.terms[a], variable) for m in rest for a in m):
        return None
    return polynomials.total((-1 / Fraction(polynomial[unknown]), rest))


def _has(term: Term, variable: Variable) -> bool:
    return variable in terms.free_variables(term)
