import math
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from deephol.rules.arithmetic import certificates, polynomials
from deephol.rules.arithmetic.certificates import Constraint
from hol_light.syntax.terms import Variable

_MONOMIALS = st.lists(st.integers(0, 2), max_size=2).map(lambda atoms: tuple(sorted(atoms)))
_POLYNOMIALS = st.dictionaries(
    _MONOMIALS, st.fractions(-5, 5, max_denominator=3).filter(bool), max_size=4
)


@given(_POLYNOMIALS)
def test_a_polynomial_reads_back(polynomial):
    atoms = polynomials.Atoms()
    for name in "xyz":
        atoms.read(Variable("(real)", name))
    assert atoms.read(atoms.to_term(polynomial)) == polynomial


@given(
    st.lists(_POLYNOMIALS.filter(bool), min_size=1, max_size=4),
    st.tuples(*[st.integers(-3, 3)] * 3),
)
def test_what_holds_at_a_point_has_no_certificate(given, point):
    def true_there(polynomial):
        value = sum(c * math.prod(point[atom] for atom in m) for m, c in polynomial.items())
        return Constraint(
            polynomials.total((1 if value >= 0 else -1, polynomial)), ">" if value else "="
        )

    constraints = list(map(true_there, given))
    assert certificates.nonlinear(constraints, 3, lambda effort: None) == []


@given(st.tuples(*[st.integers(-9, 9).filter(bool)] * 3))
def test_no_square_is_negative(coefficients):
    line = dict(zip([(), (0,), (1,)], map(Fraction, coefficients), strict=True))
    negative = Constraint(polynomials.total((-1, polynomials.product(line, line))), ">")
    assert certificates.nonlinear([negative], 2, lambda effort: None)
