import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import fuzz_parsers
from hol_light import BadInputError, Goal, fingerprint, normalise
from hol_light.syntax import normal_form, tactics, terms
from hol_light.syntax.terms import Abstraction, Application, Variable
from tests import strategies


def test_fingerprint_matches_the_original():
    assert fingerprint("concl", ["hyp1", "hyp2"]) == 198703484454304307


def test_tactic_ids_are_the_papers():
    assert len(tactics.PAPER) == 41
    names = ("EXISTS_TAC", "REWRITE_TAC", "GEN_TAC", "MESON_TAC", "ASM_MESON_TAC", "TRANS_TAC")
    assert [tactics.IDS[name] for name in names] == [0, 5, 8, 11, 32, 40]


@given(strategies.trees)
def test_terms_round_trip(tree):
    assert terms.parse(terms.unparse(tree)) == tree


@given(strategies.tactic_calls)
def test_tactics_round_trip(tactic):
    assert tactics.parse(str(tactic)) == tactic


@given(tactic=strategies.tactic_calls)
def test_ocaml_reads_every_tactic_that_python_writes(hol, tactic):
    assert fuzz_parsers.check_tactic(hol, str(tactic))[0] == "accepted"


@given(tree=strategies.trees)
def test_ocaml_finds_no_fault_of_shape_in_any_term(hol, tree):
    assert fuzz_parsers.check_term(hol, terms.unparse(tree))[0] != "malformed"


def test_both_languages_agree_on_mutated_text(hol):
    chance = random.Random(1)
    statements = list(map(hol.parse, fuzz_parsers.STATEMENTS))
    for check, seeds in (
        (fuzz_parsers.check_term, statements),
        (fuzz_parsers.check_tactic, fuzz_parsers.TACTICS),
    ):
        mutants = (fuzz_parsers.mutate(chance.choice(seeds), seeds, chance) for _ in range(2000))
        assert {"accepted", "malformed"} <= {check(hol, text)[0] for text in mutants}


def test_term_limits():
    def nested(depth):
        return "(a (v A f) " * depth + "(v A x)" + ")" * depth

    assert normal_form.twin_key(nested(terms.MAX_DEPTH - 1)) != normal_form.twin_key(nested(1))
    with pytest.raises(BadInputError, match="deeper than the limit"):
        terms.parse(nested(terms.MAX_DEPTH))
    with pytest.raises(BadInputError, match="longer than the limit"):
        terms.parse("(v A " + "x" * terms.MAX_LENGTH + ")")


def test_normalise_numbers_types_from_the_right_and_patterns_by_depth():
    goal = Goal("(l (v ?71 GEN%PVAR%90) (l (v ?5 GEN%PVAR%12) (v ?71 GEN%PVAR%90)))", ("(v ?8 h)",))
    expected = "(l (v ?0 GEN%PVAR%0) (l (v ?1 GEN%PVAR%1) (v ?0 GEN%PVAR%0)))"
    assert normalise(goal) == Goal(expected, ("(v ?2 h)",))


@given(strategies.trees, st.randoms())
def test_twins_share_a_key(tree, chance):
    names = {}

    def renamed(term):
        if isinstance(term, Application | Abstraction):
            return type(term)(renamed(term[0]), renamed(term[1]))
        type_ = terms.substitute_types(term.type, {"A": "B", "B": "A", "?3": "C"})
        if isinstance(term, Variable):
            return Variable(type_, names.setdefault(term, f"w{len(names)}_{chance.randrange(9)}"))
        return type(term)(type_, term.name)

    assert normal_form.twin_key(terms.unparse(renamed(tree))) == normal_form.twin_key(
        terms.unparse(tree)
    )


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("!x y:A. x = y", "!x y:A. y = x"),
        ("(x:A) = y", "(x:A) = x"),
        ("!x:A. x = y", "!x:A. x = x"),
        ("(f:A->B) x = f x", "(f:A->A) x = f x"),
        ("(x:A) = x", "(x:num) = x"),
    ],
)
def test_others_do_not(hol, one, other):
    assert normal_form.twin_key(hol.parse(one)) != normal_form.twin_key(hol.parse(other))
