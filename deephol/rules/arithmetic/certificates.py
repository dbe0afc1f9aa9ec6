"""Showing that polynomial constraints contradict each other.

A certificate is a set of products of constraints and squares, some positive combination of which
says 0 > 0. It is found in floating point, so it is a guess until REAL_ARITH has made that
combination exactly.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from deephol.rules.arithmetic import polynomials
from deephol.rules.arithmetic.polynomials import ONE, Monomial, Polynomial

_MAX_PRODUCTS, _MAX_ROOTS, _CUTS, _TOLERANCE = 500, 12, 8, 1e-8
_MAX_ELEMENTS = 1_000_000
_EFFORT_PER_PRODUCT, _EFFORT_PER_SOLUTION, _EFFORT_PER_ELEMENT = 2.5e-5, 2e-4, 1.5e-8

Floating = dict[Monomial, float]


class Constraint(NamedTuple):
    polynomial: Polynomial
    sign: str
    """How the polynomial compares with zero: >, >= or =."""


class Product(NamedTuple):
    """The product of the constraints at some positions and of the square of `factor`. An equation
    is multiplied by `factor` itself."""

    constraints: tuple[int, ...]
    factor: Polynomial = ONE


def linear(constraints: Sequence[Constraint], charge: Callable[[float], None]) -> list[Product]:
    """Returns a certificate that multiplies nothing, or an empty list if there is none."""
    return _Problem(constraints, charge).solution()


def nonlinear(
    constraints: Sequence[Constraint], degree: int, charge: Callable[[float], None]
) -> list[Product]:
    """Looks for a certificate with products of up to `degree` factors and few new monomials."""
    problem = _Problem(constraints, charge)
    known = {m for constraint in constraints for m in constraint.polynomial} | {()}
    if max(map(len, known)) < 2:
        return []
    problem.add(_products(constraints, known, degree), known, degree - 2)
    roots = _roots(known if degree == 2 else known | problem.monomials)
    squares = [
        *_simple_squares(roots),
        *(s for c in constraints for s in _completed_squares(c, roots)),
    ]
    problem.add((Product((), square) for square in squares), known, degree)
    if degree > 2:
        scaled = itertools.product(problem.inequalities, squares)
        problem.add((Product((i,), square) for i, square in scaled), known, degree - 3)
    for _ in range(_CUTS):
        if (found := problem.solution()) or not (cuts := problem.cuts(roots)):
            return found
        problem.add((Product((), square) for square in cuts), known, degree)
    return []


class _Problem:
    """A non-negative least-squares problem, with products as columns and monomials as rows."""

    def __init__(self, constraints: Sequence[Constraint], charge: Callable[[float], None]):
        self._constraints, self._charge = constraints, charge
        self._floating = [_floating(constraint.polynomial) for constraint in constraints]
        self.inequalities = [i for i, c in enumerate(constraints) if c.sign != "="]
        self._columns: list[tuple[Product, Floating, bool]] = []
        self._residual: Floating = {}
        self.add([Product(()), *(Product((i,)) for i in range(len(constraints)))], set(), 10**6)

    def add(self, products: Iterable[Product], known: set[Monomial], slack: int) -> None:
        """Adds columns, except those with more than a few monomials that are not known."""
        for product in itertools.islice(products, _MAX_PRODUCTS):
            self._charge(_EFFORT_PER_PRODUCT)
            signs = {self._constraints[i].sign for i in product.constraints}
            factors = [self._floating[i] for i in product.constraints]
            if product.factor is not ONE:
                factors += [_floating(product.factor)] * (1 if "=" in signs else 2)
            column = functools.reduce(_times, factors, _floating(ONE))
            if column and len(column.keys() - known) <= 1 + 3 * slack:
                self._columns.append((product, column, signs <= {">"} and product.factor is ONE))
                if "=" in signs:
                    self._columns.append((product, {m: -c for m, c in column.items()}, False))

    @property
    def monomials(self) -> set[Monomial]:
        return {monomial for _, column, _ in self._columns for monomial in column}

    def solution(self) -> list[Product]:
        """Looks for a combination that is zero, with a weight of 1 on its strict inequalities."""
        monomials = dict.fromkeys(m for _, column, _ in self._columns for m in column)
        rows = {monomial: row for row, monomial in enumerate(monomials)}
        if len(rows) * len(self._columns) > _MAX_ELEMENTS:
            return []  # The solver cannot be interrupted.
        matrix, target = np.zeros((len(rows) + 1, len(self._columns))), np.zeros(len(rows) + 1)
        for j, (_, column, is_strict) in enumerate(self._columns):
            matrix[[rows[m] for m in column], j], matrix[-1, j] = list(column.values()), is_strict
        matrix[:-1] /= np.abs(matrix[:-1]).max(axis=0)
        target[-1] = 1
        self._charge(_EFFORT_PER_SOLUTION + _EFFORT_PER_ELEMENT * matrix.size * len(rows) ** 0.5)
        try:
            weights, distance = scipy.optimize.nnls(matrix, target)
        except RuntimeError:  # It did not converge.
            return []
        self._residual = dict(zip(rows, (target - matrix @ weights).tolist(), strict=False))
        used = np.flatnonzero(weights > _TOLERANCE) if distance < _TOLERANCE else ()
        return [self._columns[j][0] for j in used]

    def cuts(self, roots: list[Monomial]) -> list[Polynomial]:
        """Returns polynomials whose squares would help. The last solution's residual gives each
        monomial a value, and under those values these squares have the wrong sign."""
        moments = [[self._residual.get(tuple(sorted(m + n)), 0.0) for n in roots] for m in roots]
        values, vectors = np.linalg.eigh(moments)
        if len(roots) < 2 or values[-1] < _TOLERANCE:
            return []
        direction = vectors[:, -1] / np.abs(vectors[:, -1]).max()
        rounded = dict.fromkeys(tuple(np.rint(k * direction).tolist()) for k in (1, 2, 3, 4, 12))
        return [{m: Fraction(c) for m, c in zip(roots, row, strict=True) if c} for row in rounded]


def _products(
    constraints: Sequence[Constraint], known: set[Monomial], degree: int
) -> Iterator[Product]:
    divisors = {d for m in known for n in range(1, degree + 1) for d in polynomials.divisors(m, n)}
    atoms = {atom for monomial in known if len(monomial) > 1 for atom in monomial}
    useful = [i for i, c in enumerate(constraints) if any(map(atoms.intersection, c.polynomial))]
    inequalities = [i for i in useful if constraints[i].sign != "="]
    yield from map(Product, itertools.combinations_with_replacement(inequalities, 2))
    for divisor in sorted(divisors, key=lambda monomial: (len(monomial), monomial)):
        equations = (i for i in useful if constraints[i].sign == "=")
        yield from (Product((i,), {divisor: Fraction(1)}) for i in equations)
    if degree > 2:
        yield from map(Product, itertools.combinations_with_replacement(inequalities, 3))


def _roots(known: set[Monomial]) -> list[Monomial]:
    """Returns the monomials that a squared polynomial may be made of."""
    halves = {m[::2] for m in known if m[::2] == m[1::2]}
    roots: list[Monomial] = []
    for degree in range(max(map(len, halves), default=0) + 1):
        roots += sorted({part for m in halves for part in polynomials.divisors(m, degree)})
        if len(roots) >= _MAX_ROOTS:
            break
    return roots[:_MAX_ROOTS]


def _simple_squares(roots: list[Monomial]) -> Iterator[Polynomial]:
    yield from ({root: Fraction(1)} for root in roots if root)
    for one, other in itertools.combinations(roots, 2):
        yield from ({one: Fraction(1), other: Fraction(sign)} for sign in (-1, 1))


def _completed_squares(constraint: Constraint, roots: list[Monomial]) -> Iterator[Polynomial]:
    """Completes the square in the constraint's negative, root by root, and yields each base."""
    rest, left = polynomials.total((-1, constraint.polynomial)), sorted(roots, key=len)
    while len(left) > 1:
        root = left.pop()
        if (leading := rest.get(tuple(sorted(root * 2)), 0)) > 0:
            mixed = {n: rest.get(tuple(sorted(root + n)), Fraction(0)) for n in left}
            square = polynomials.total((1 / Fraction(2 * leading), mixed), (1, {root: Fraction(1)}))
            rest = polynomials.total((1, rest), (-leading, polynomials.product(square, square)))
            yield polynomials.with_integer_coefficients(square)


def _floating(polynomial: Polynomial) -> Floating:
    size = max(map(abs, polynomial.values()), default=1)
    return {monomial: float(coefficient / size) for monomial, coefficient in polynomial.items()}


def _times(one: Floating, other: Floating) -> Floating:
    found: Floating = {}
    for (m, c), (n, d) in itertools.product(one.items(), other.items()):
        monomial = tuple(sorted(m + n))
        found[monomial] = found.get(monomial, 0.0) + c * d
    return {monomial: c for monomial, c in found.items() if abs(c) > 1e-13}
