import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deephol.hammer import unknown_constants
from deephol.hammer.statements import input_text, parser
from deephol.hammer.statements.input_text import Source
from hol_light import BadInputError, Goal
from hol_light.syntax import normal_form
from tests.conftest import ROOT


def goals(hol, text, one_a_line=True):
    found = input_text.statements(Source("input", text), one_a_line=one_a_line)
    return [parser.goal_of(hol, statement) for statement in found]


@pytest.mark.parametrize(
    "typed",
    [
        "`!x y. x < y ==> ~(x = y + 0)`;;",
        "  !x y.\n\n x < y\n ==> ~(x =\n y + 0) ;; ",
        "!x y.\n x < y ==>\n ~(x = y + 0) // a comment",
        "\ufeff∀x y.\u00a0x < y → x ≠ y + 0",
        "‘∀x y. x < y ⇒ ¬(x = y + 0)’",
        "forall x y. x < y ==> ~(x = y + 0)",
        "g '!x y. x < y ==> ~(x = y + 0)';;",
        'let A = prove("!x y. x < y ==> ~(x = y + 0)", ARITH_TAC);;',
        "'!x y. x < y ==> ~(x = y + 0)'",
        "# g `!x y. x < y ==> ~(x = y + 0)`;;",
        "val IT : thm = |- !x y. x < y ==> ~(x = y + 0)",
        "(* `T` *) let A = prove(`!x y. x < y ==> ~(x = y + 0)`, EXISTS_TAC `0`);;",
        "```ocaml\n!x y. x < y ==> ~(x = y + 0)\n```",
    ],
)
def test_every_way_of_typing_it_gives_the_same_goal(hol, typed):
    assert goals(hol, typed) == [hol.goal("!x y. x < y ==> ~(x = y + 0)")]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("∃!n:ℕ. n ∉ s ∖ t ∨ s ⊈ ∅", "?!n:num. ~(n IN s DIFF t) \\/ ~(s SUBSET {})"),
        (
            "∀f:ℝ→ℝ. f ε ≠ &0 ↔ f ε ≠ -- &0",
            "!f:real->real. ~(f epsilon = &0) <=> ~(f epsilon = -- &0)",
        ),
        (
            "(λx₁. x₁ × 2) 1 ≥ (if 0 ≠ 1 then 1 else 2)",
            "(\\x1. x1 * 2) 1 >= (if ~(0 = 1) then 1 else 2)",
        ),
        ("x₁ + x1 + x1' = ε + epsilon", "x1'' + x1 + x1' = epsilon' + epsilon"),
        ("x′ + 1 = x' + 1", "x' + 1 = x' + 1"),
        ("(p:bool) → (p)", "p ==> p"),
        ("(x:A) = x /\\ y = y", "(x:A) = x /\\ (y:B) = y"),
        (
            "&1 / &2 = #0.5 /\\ ITLIST ( * ) [1; 2] 1 = 2",
            "&1 / &2 = #0.5 /\\ ITLIST ( * ) [1; 2] 1 = 2",
        ),
    ],
)
def test_notation(hol, typed, meant):
    assert goals(hol, typed) == [hol.goal(meant)]


@pytest.mark.parametrize("text", ["T\n\n~F\n(1 =\n1)", "`T` `~F`\n`1 = 1`", "T;; ~F;;\n1 = 1;;\n"])
def test_many_statements(hol, text):
    assert goals(hol, text) == list(map(hol.goal, ("T", "~F", "1 = 1")))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("!x.\n  x + = 1", "line 2, column 7: syntax error at ="),
        ("!x. (x + 1 = 2\nT", "line 1, column 5: syntax error: nothing closes"),
        ("[1; 2) = l", "column 6: syntax error: nothing opens"),
        ("∀x. x ≤ 1 ∧ x < &2", "column 17: type error"),
        ("!x. x > 1 -> x > 0", "column 11: .*implication is ==>"),
        ("if p then 1", "ends too soon after 1"),
        ("1 + 2", "not one that is true or false"),
        ("x² = x", "column 2: .*SUPERSCRIPT TWO"),
        ("`T", "column 1: this backquote has no partner"),
        (" (* nothing *) ;;", "has no statement"),
        ("T" * 1_000_001, "over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_an_error_names_its_place(hol, text, complaint):
    with pytest.raises(BadInputError, match=complaint):
        goals(hol, text)


@given(
    st.lists(st.sampled_from([*'xy1().:`~=+{},\n"∀≠→λ', ";;", " ", "(*", "*)", "if "]), max_size=12)
)
def test_any_text_is_a_goal_or_bad_input(hol, pieces):
    try:
        assert all(isinstance(goal, Goal) for goal in goals(hol, "".join(pieces)))
    except BadInputError as error:
        assert str(error).startswith("input")


def test_only_unknown_names_get_a_warning(hol):
    (statement,) = input_text.statements(
        Source("", "!total (n:nat). card s = total + hd xs + x1 + ε /\\ n = n"), one_a_line=False
    )
    found = list(parser.warnings(statement, parser.goal_of(hol, statement), ["CARD", "HD"]))
    assert [re.search(r"warning: (\w+)", text)[1] for text in found] == ["nat", "card", "hd"]
    assert "did you mean CARD?" in found[1]


def test_the_benchmarks_statements_are_not_the_librarys(hol, toy):
    known = {entry.twin_key for entry in toy.entries}
    found = goals(hol, (ROOT / "benchmarks" / "statements" / "true.ml").read_text())
    assert len(found) == 40
    assert [
        hol.pretty(g.conclusion) for g in found if normal_form.twin_key(g.conclusion) in known
    ] == []


def test_what_only_a_session_knows_becomes_variables(hol):
    tree = "(bush (num))"
    asked = Goal(f"(a (c (fun (list {tree}) (bool)) NULL) (c (list {tree}) forest))")
    goal, unknown, stand_ins = unknown_constants.generalised(hol, asked)
    assert (goal, unknown) == (hol.goal("NULL (forest:(bush_num)list)"), ["bush", "forest"])
    assert unknown_constants.restored("`x:(bush_num)list`", stand_ins) == "`x:((num)bush)list`"


@pytest.mark.parametrize("text", ["~ " * 2100 + "T", f"{2**2100} = 1"], ids=["long", "short"])
def test_a_term_past_the_depth_limit_is_told_so(hol, text):
    with pytest.raises(BadInputError, match="column 1: the term nests deeper than the limit"):
        goals(hol, text)
