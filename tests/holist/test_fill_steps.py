"""Holes that need a lemma at hidden terms, a tactic of the library's own, or awkward names."""

import pytest

from tests.conftest import CASES
from tests.holist.test_fill_projects import assert_loads

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["lemmas.ml", "made_up_names.ml", "strings.ml"])
def test_the_holes_are_filled(fill, stock, name):
    # The first hole of lemmas.ml needs an effort of about 10, by how the BLAS kernel rounds.
    code, holes, written = fill((CASES / name).read_text(), effort=15)
    assert code == 0, holes
    assert_loads(stock, written.decode())


def test_a_projects_own_tactic_is_learned_from_its_use(fill, stock):
    code, holes, written = fill((CASES / "own_tactic.ml").read_text(), effort=5)
    assert code == 0 and all("REACH_TAC" in hole["proof"] for hole in holes), holes
    assert_loads(stock, written.decode())


def test_assumptions_that_do_not_matter_cost_no_proof_and_go_by_their_labels(fill, stock):
    code, holes, written = fill((CASES / "labels.ml").read_text(), effort=10)
    assert code == 0 and not any("asl" in hole["proof"] for hole in holes), holes
    assert_loads(stock, written.decode())


@pytest.mark.thorough
def test_goals_about_words_get_the_librarys_own_procedures(fill):
    _, (*true, false), _ = fill((CASES / "words.ml").read_text(), effort=10)
    assert all(hole["proof"] for hole in true), true
    assert "WORD_RULE" in true[1]["proof"]
    assert false["counterexample"] == "x = word 1, y = word 255"
