import json

import pytest

import hol_light
from deephol.hammer import lemma_search
from deephol.hammer.library_hammer import LibraryHammers
from deephol.models import store
from hol_light import BadInputError
from holist_io.progress import silent
from tests.conftest import CASES


@pytest.fixture(scope="module")
def names():
    with hol_light.load(CASES / "nested_modules.ml") as library:
        hammers = LibraryHammers(library, store.load(), (), silent)
        yield lambda query: [found.name for found in lemma_search.search(hammers, query, 10)]


@pytest.mark.parametrize(
    ("query", "wanted", "within"),
    [
        ("card union", "CARD_UNION", 1),
        ("LEVY", "Money.Tax.levy", 1),
        ("CARD(_ UNION _)", "CARD_UNION_LE", 3),
        ("`_ * (_ + _)`", "LEFT_ADD_DISTRIB", 10),
        ("abs(_ * _)", "REAL_ABS_MUL", 3),
        ("REVERSE(REVERSE l)", "REVERSE_REVERSE", 1),
        ("!a b:num. a + b = b + a", "ADD_SYM", 1),
        ("∀s t. FINITE t ∧ s ⊆ t → CARD s < CARD t + 1", "CARD_SUBSET", 5),
    ],
)
def test_the_theorem_is_among_the_first(names, query, wanted, within):
    assert wanted in names(query)[:within]


def test_a_variable_stands_for_the_same_term_each_time(names):
    found = names("x - x")
    assert "SUB_REFL" in found and "SUB_0" not in found


def test_nothing_is_found_or_the_query_is_refused(names):
    assert names("no such words") == []
    with pytest.raises(BadInputError, match="pattern is refused"):
        names("_ + + (")


def test_the_command_says_what_a_theorem_rests_on(holist):
    done = holist("search", "levy", "le", "--corpus", CASES / "nested_modules.ml", "--json")
    first = {"name": "LEVY_LE", "statement": "!n. levy n <= n", "rests_on": ["LEVY_LE"]}
    assert json.loads(done.stdout)["theorems"][0] == first
