"""Real terms as polynomials in their other subterms, as REAL_ARITH sees them."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from hol_light.syntax import formulas
from hol_light.syntax.formulas import applied, numeral, operation
from hol_light.syntax.terms import Term
from hol_light.syntax.types import REAL

Monomial = tuple[int, ...]
"""A product of atoms, given by their numbers in ascending order."""
Polynomial = dict[Monomial, Fraction]

ONE: Polynomial = {(): Fraction(1)}
_POWER_BOUND, _MAX_DEGREE, _MAX_MONOMIALS, _MAX_BITS = 12, 32, 400, 2048


class TooLargeError(Exception):
    """The work would take too much time or memory."""


def total(*parts: tuple[Fraction | int, Polynomial]) -> Polynomial:
    """Returns a linear combination, given as pairs of a coefficient and a polynomial."""
    sums: Polynomial = defaultdict(Fraction)
    for factor, part in parts:
        for monomial, coefficient in part.items():
            sums[monomial] += factor * coefficient
    return {monomial: coefficient for monomial, coefficient in sums.items() if coefficient}


def product(one: Polynomial, other: Polynomial) -> Polynomial:
    if len(one) * len(other) > _MAX_MONOMIALS:
        raise TooLargeError
    rows = ((c, {tuple(sorted(m + n)): d for n, d in other.items()}) for m, c in one.items())
    result = total(*rows)
    for monomial, coefficient in result.items():
        bits = coefficient.numerator.bit_length() + coefficient.denominator.bit_length()
        if len(monomial) > _MAX_DEGREE or bits > _MAX_BITS:
            raise TooLargeError
    return result


def divisors(monomial: Monomial, degree: int) -> Iterator[Monomial]:
    candidates = itertools.combinations_with_replacement(sorted(set(monomial)), degree)
    return (c for c in candidates if all(c.count(atom) <= monomial.count(atom) for atom in c))


def constant(value: Fraction | int) -> Term:
    size = applied("real_of_num", REAL, numeral(abs(value.numerator)))
    if value.denominator != 1:
        size = operation("real_div", size, constant(value.denominator))
    return operation("real_neg", size) if value < 0 else size


class Atoms:
    """Converts between terms and polynomials. An atom is a subterm that is not a polynomial."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self._numbers: dict[object, int] = {}

    def read(self, term: Term) -> Polynomial:
        match formulas.call(term):
            case "real_of_num", [digits] if (value := formulas.value_of(digits)) is not None:
                return total((value, ONE))
            case "real_neg", [x]:
                return total((-1, self.read(x)))
            case ("real_add" | "real_sub") as name, [x, y]:
                return total((1, self.read(x)), (1 if name == "real_add" else -1, self.read(y)))
            case "real_mul", [x, y]:
                return product(self.read(x), self.read(y))
            case "real_div", [x, y]:
                return product(self.read(x), self.read(operation("real_inv", y)))
            case "real_pow", [x, n] if (power := formulas.value_of(n)) in range(_POWER_BOUND):
                return functools.reduce(product, [self.read(x)] * (power or 0), ONE)
            case ("real_inv" | "real_abs") as name, [x]:
                if (inner := self.read(x)).keys() == {()}:
                    return {(): 1 / inner[()] if name == "real_inv" else abs(inner[()])}
                return self._atom((name, frozenset(inner.items())), term)
        return self._atom(term, term)

    def to_term(self, polynomial: Polynomial) -> Term:
        whole: Term | None = None
        for monomial, coefficient in sorted(polynomial.items(), key=lambda item: item[1] < 0):
            size = coefficient if whole is None else abs(coefficient)
            factors = [] if size == 1 and monomial else [constant(size)]
            factors += (self.terms[atom] for atom in monomial)
            part = formulas.folded("real_mul", factors)
            name = "real_add" if coefficient > 0 else "real_sub"
            whole = part if whole is None else operation(name, whole, part)
        return constant(0) if whole is None else whole

    def _atom(self, key: object, term: Term) -> Polynomial:
        if key not in self._numbers:
            self._numbers[key] = len(self.terms)
            self.terms.append(term)
        return {(self._numbers[key],): Fraction(1)}


def with_integer_coefficients(polynomial: Polynomial) -> Polynomial:
    return total((math.lcm(*(c.denominator for c in polynomial.values())), polynomial))
