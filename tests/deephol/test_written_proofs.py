"""Proofs as they are printed: shortened, with assumptions by name, and laid out."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deephol.hammer import relevance
from deephol.search import minimisation
from hol_light import Assumption, Goal, Premise, Tactic
from hol_light.checker import export, layout
from hol_light.checker.layout import Insertion
from hol_light.checker.readable_writer import ReadableWriter
from hol_light.native import phrases
from hol_light.proofs.log import Proof
from hol_light.syntax.tactics import infer

GOAL = Goal("w", ("p", "q", "r", "s"))
DONE = Proof(Tactic("ARITH_TAC"))


def chain(*tactics, goal=GOAL):
    return Proof(tactics[0], (chain(*tactics[1:], goal=goal),) if tactics[1:] else (), goal)


def written(proof, name=lambda premise: "LEMMA", **names):
    return ReadableWriter(export.scene_writer(name, str), quoted="`{}`".format, **names).proof(
        proof
    )


def using(name, *theorems):
    return Tactic(name, (theorems,) if name == "MESON_TAC" else theorems)


@pytest.mark.parametrize(
    ("tactics", "text"),
    [
        ([using("MP_TAC", Assumption(1))], 'USE_THEN "b" MP_TAC'),
        ([using("MP_TAC", Assumption(1)), using("RAW_POP_TAC", 1)], 'REMOVE_THEN "b" MP_TAC'),
        ([using("MP_TAC", Assumption(0)), using("RAW_POP_TAC", 0)], "POP_ASSUM MP_TAC"),
        ([using("MP_TAC", Assumption(3)), using("RAW_POP_TAC", 3)], "UNDISCH_TAC `s`"),
        ([using("MP_TAC", infer("SPEC", "x", Assumption(2)))], 'USE_THEN "c" (MP_TAC o SPEC `x`)'),
        (
            [using("MESON_TAC", Assumption(2), Premise(1), Assumption(1))],
            'HYP MESON_TAC "c b" [LEMMA]',
        ),
        ([using("MESON_TAC", Assumption(3), Assumption(1))], 'HYP MESON_TAC "b" [ASSUME `s`]'),
        (
            [using("MP_TAC", infer("MP", Assumption(1), Assumption(2)))],
            'USE_THEN "b" (fun th -> USE_THEN "c" (fun th1 -> MP_TAC(MP th th1)))',
        ),
    ],
)
def test_no_assumption_is_named_by_its_position(tactics, text):
    assert written(chain(*tactics), labels={"q": "b", "r": "c"}) == text


def test_a_theorem_in_hand_is_named_and_never_hidden():
    proof = chain(using("MESON_TAC", Assumption(0), Assumption(1)))
    assert written(proof, in_hand={"p": "th"}) == "FIRST_ASSUM(fun th1 -> MESON_TAC[th; th1])"


def test_what_branches_have_in_common_is_written_once():
    branches = (
        Proof(Tactic("GEN_TAC"), (DONE,)),
        Proof(Tactic("GEN_TAC"), (Proof(Tactic("REFL_TAC")),)),
    )
    assert written(Proof(Tactic("CONJ_TAC"), (DONE, DONE))) == "CONJ_TAC THEN ARITH_TAC"
    assert (
        written(Proof(Tactic("CONJ_TAC"), branches))
        == "CONJ_TAC THEN GEN_TAC THENL [ARITH_TAC; REFL_TAC]"
    )


def shortened(hol, toy, goal, proof):
    return written(minimisation.shortened(hol, goal, proof), lambda premise: toy[premise].name)


def test_needless_steps_and_arguments_are_dropped(hol, toy, named):
    closer = Tactic("ASM_MESON_TAC", ((Premise(named["ADD_SYM"]), Premise(named["twice"])),))
    proof = chain(Tactic("GEN_TAC"), closer, goal=None)
    assert shortened(hol, toy, hol.goal("!n. twice n = n + n"), proof) == "MESON_TAC[twice]"


def test_rewrites_are_merged(hol, toy, named):
    steps = (Tactic("REWRITE_TAC", ((Premise(named[name]),),)) for name in ("twice", "EVEN_ADD"))
    goal = hol.goal("!n. EVEN(twice n)")
    assert shortened(hol, toy, goal, chain(*steps, goal=None)) == "REWRITE_TAC[twice; EVEN_ADD]"


def test_a_proof_from_the_relevant_assumptions_serves_for_them_all(hol, toy):
    others = ["&0 < x", "x:real < y", "y:real < z", "z:real < x + &1", "x:real < &2"]
    goal = hol.goal("a < c", [*others[:2], "b < c", *others[2:], "a < b /\\ 0 < a", "EVEN b"])
    smaller = next(relevance.smaller_goals(goal))
    assert list(map(hol.pretty, smaller.hypotheses)) == [
        hol.pretty(goal.hypotheses[i]) for i in range(8) if " b)" in goal.hypotheses[i]
    ]
    steps = [using("MP_TAC", Assumption(i)) for i in range(3)]
    proof = relevance.extended(chain(*steps, DONE.tactic, goal=smaller), smaller, goal)
    assert hol.verify(goal, list(proof.tactics())).sound
    short = minimisation.shortened(hol, goal, proof)
    assert [step.name for step in short.tactics()] == ["MP_TAC", "MP_TAC", "ARITH_TAC"]


LEMMAS = st.lists(st.sampled_from(["ADD_SYM", "GSYM REAL_OF_NUM_CLAUSES", "x"]), max_size=12)
STEPS = st.sampled_from(
    ["GEN_TAC", "EXISTS_TAC `[a; b] THEN f (x + y)`", 'USE_THEN "a b" MP_TAC']
) | LEMMAS.map(lambda lemmas: f"REWRITE_TAC[{'; '.join(lemmas)}]")
SEQUENCES = st.lists(STEPS, min_size=1, max_size=5).map(" THEN ".join)
TACTICS = st.recursive(
    SEQUENCES,
    lambda inner: st.builds(
        lambda first, rest: f"{first} THENL [{'; '.join(rest)}]",
        SEQUENCES,
        st.lists(inner, min_size=1, max_size=3),
    ),
    max_leaves=6,
)


def words(text):
    return [token[0] for token in phrases.tokens(text)]


@given(TACTICS, st.sampled_from(["\n  ", "\r\n\t", " ", "\n  GEN_TAC THEN "]))
def test_a_layout_changes_only_spaces_and_keeps_within_80_columns(tactic, gap):
    before, after = f"(* \xe9 *) let A = prove(`T`,{gap}", ");;"
    insertion = Insertion(len(before), len(before) + len("CHEAT_TAC"), tactic, has_one_goal=True)
    text, _ = layout.inserted(f"{before}CHEAT_TAC{after}", [insertion])
    assert text.startswith(before) and words(text) == words(before + tactic + after)
    assert max(len(line.expandtabs()) for line in text.splitlines()) <= 80
    assert "\r" not in gap or text.count("\n") == text.count("\r\n")


@pytest.mark.parametrize(
    ("source", "tactic", "is_bracketed"),
    [
        ("e CHEAT_TAC;;", "ARITH_TAC", False),
        ("e CHEAT_TAC;;", "SET_TAC[]", True),
        ("(A THEN CHEAT_TAC)", "B THEN C", False),
        ("(A THEN CHEAT_TAC)", "B THENL [C; D]", True),
        ("(A ORELSE CHEAT_TAC)", "SET_TAC[]", False),
        ("(A ORELSE CHEAT_TAC)", "B THEN C", True),
        ("(fun goal -> CHEAT_TAC goal)", "B THEN C", True),
    ],
)
def test_parentheses_stand_only_where_they_matter(source, tactic, is_bracketed):
    start = source.index("CHEAT_TAC")
    text, _ = layout.inserted(source, [Insertion(start, start + len("CHEAT_TAC"), tactic)])
    assert text == source.replace("CHEAT_TAC", f"({tactic})" if is_bracketed else tactic)
