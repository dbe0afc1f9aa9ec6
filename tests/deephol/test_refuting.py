import pytest

from deephol.features.entry_lookup import EntryLookup
from deephol.hammer.counterexamples import refutation
from hol_light import Goal


def counterexample(hol, toy, statement):
    return refutation.attempt(hol, EntryLookup(toy), hol.goal(statement), 0.5).counterexample


@pytest.mark.parametrize(
    ("statement", "values"),
    [
        ("!n. ~(n * n = 7 * 7)", "n = 7"),
        ("!n. n < 1000", "n = 1000"),
        ("!m n. m - n + n = m", "m = 0, n = 1"),
        ("!x:real. abs x = x", "x = -- &1"),
        ("!l:A list. REVERSE l = l", "l = [0; 1]"),
        ("!s t:A->bool. s UNION t = s", "s = {}, t = {0}"),
        ("!c. c = Heads", "c = Tails"),
        ("!n. twice n = n", "n = 1"),
        ("2 + 2 = 5", ""),
    ],
)
def test_a_false_statement_gets_small_values(hol, toy, statement, values):
    assert counterexample(hol, toy, statement) == values


@pytest.mark.parametrize(
    "statement",
    [
        "!n. n <= twice n",
        "?n. n * n = 49",
        "!m. ?n. m < n",
        "(!n. n < 5) ==> F",
        "!n. n DIV 0 * 0 = 0",
        "!l:A list. HD l = HD (APPEND l [])",
    ],
)
def test_a_true_statement_gets_none(hol, toy, statement):
    assert counterexample(hol, toy, statement) is None


def test_variables_that_differ_only_in_type_are_not_confused(hol, toy):
    goal = hol.goal("!y:A. ?x:B. y = (z:A) \\/ ~((w:A) = y) \\/ ~(w = z)")
    same_names = Goal(goal.conclusion.replace("(v A y)", "(v A x)"))
    assert refutation.attempt(hol, EntryLookup(toy), same_names, 0.5) == (None, 0)


@pytest.mark.slow
def test_no_statement_of_the_core_is_false(hol, toy):
    entries = EntryLookup(toy)
    for entry in toy.theorems("core"):
        found = refutation.attempt(hol, entries, Goal(entry.conclusion), 0.002)
        assert found.counterexample is None, hol.pretty(entry.conclusion)
