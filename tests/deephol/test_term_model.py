import itertools

from hypothesis import given
from hypothesis import strategies as st

from deephol.models import store
from deephol.models.term_features import TermQuery
from deephol.models.term_model import TermExample, TermModel
from hol_light import Applied, Tactic
from hol_light.syntax import formulas, terms


def query(hol, statement, *hypotheses):
    goal = hol.goal(statement, hypotheses)
    return TermQuery.of(goal, formulas.parsed(goal.conclusion))


def test_it_learns_a_shape_and_what_fills_it(hol):
    def case(small, other):
        asked = query(hol, f"?d. &0 < d /\\ P {other} d", f"&0 < {small}", f"Q ({other}:real)")
        return asked, formulas.parsed(hol.parse(f"{small} / &2"))

    examples = [
        TermExample(n, *case(*pair)) for n, pair in enumerate(itertools.permutations("abce", 2))
    ]
    trained = TermModel.load(TermModel.untrained().trained(examples, 0).arrays())
    asked, right = case("u", "v")
    assert right not in dict(TermModel.untrained().guesses(asked, 100))
    assert trained.guesses(asked, 1)[0][0] == right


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
    assert sum(probability for _, probability in guesses) < 1.001
    for term, _ in guesses:
        assert isinstance(
            hol.apply(asked.goal, Tactic("EXISTS_TAC", (terms.unparse(term),))), Applied
        )
