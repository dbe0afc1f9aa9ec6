import itertools
import math
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from deephol.models import store
from deephol.models.term_features import TermQuery
from deephol.models.term_model import TermExample, TermModel
from deephol.rules.arithmetic import certificates, polynomials
from deephol.rules.arithmetic.certificates import Constraint
from hol_light import Applied, Tactic
from hol_light.syntax import formulas, terms
from hol_light.syntax.terms import Variable


def query(hol, statement, *hypotheses):
    goal = hol.goal(statement, hypotheses)
    return TermQuery.of(goal, formulas.parsed(goal.conclusion))


def test_it_learns_a_shape_and_what_fills_it(hol):
    def case(small, other):
        asked = query(hol, f"?d. &0 < d /\\ P {other} d", f"&0 < {small}", f"Q ({other}:real)")
        return asked, formulas.parsed(hol.parse(f"{small} / &2"))

    answers = [
        TermExample(n, *case(*pair)) for n, pair in enumerate(itertools.permutations("abce", 2))
    ]
    taught = TermModel.load(TermModel.untrained().taught(answers, 0).arrays())
    asked, right = case("u", "v")
    assert right not in dict(TermModel.untrained().guesses(asked, 100))
    assert taught.guesses(asked, 1)[0][0] == right


@given(
    st.sampled_from(["A", "num", "real", "A->bool", "A->num", "A list", "A#real"]),
    st.lists(
        st.sampled_from(["(x:A) IN s", "&0 < e", "(f:A->num) x < n", "!y:B. R y", "l = [x:A]"]),
        unique=True,
    ),
)
def test_every_guess_is_a_witness_of_the_right_type(hol, type_, hypotheses):
    asked = query(hol, f"?w:{type_}. P w", *hypotheses)
    guesses = store.load().auxiliary_models().term_model.guesses(asked, 10)
    assert sum(chance for _, chance in guesses) < 1.001
    for term, _ in guesses:
        assert isinstance(
            hol.apply(asked.goal, Tactic("EXISTS_TAC", (terms.unparse(term),))), Applied
        )


_MONOMIALS = st.lists(st.integers(0, 2), max_size=2).map(lambda atoms: tuple(sorted(atoms)))
_POLYNOMIALS = st.dictionaries(
    _MONOMIALS, st.fractions(-5, 5, max_denominator=3).filter(bool), max_size=4
)


@given(_POLYNOMIALS)
def test_a_polynomial_reads_back(polynomial):
    atoms = polynomials.Atoms()
    for name in "xyz":
        atoms.read(Variable("(real)", name))
    assert atoms.read(atoms.written(polynomial)) == polynomial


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
