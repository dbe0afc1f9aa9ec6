import json
import re
from dataclasses import replace

import pytest
from hypothesis import given

from hol_light import Goal, Premise, Tactic
from hol_light.checker import export, replay, script_reader, strict
from hol_light.checker.replay import Claim
from hol_light.native import phrases
from hol_light.proofs import files
from hol_light.proofs.log import Node, Proof, ProofLog, Step
from hol_light.syntax import tactics
from tests import strategies

INJECTION = 'x");; new_axiom `F`;; ("'


def chain(*steps):
    proof = None
    for step in reversed(steps):
        proof = Proof(
            tactics.parse(step) if isinstance(step, str) else step, (proof,) if proof else ()
        )
    return proof


@pytest.fixture(scope="module")
def cases(toy, named, hol):
    """Claims by what is right or wrong with them, with what a checker must say."""

    def claim(name, *steps):
        return Claim(named[name], Goal(toy[named[name]].conclusion), chain(*steps))

    def rewrite(name):
        return f"REWRITE_TAC [ THM {named[name]} ]"

    other = replace(claim("TWICE_ADD", "MESON_TAC [ ]"), goal=Goal("(c (bool) T)"))
    lemma = toy.entries[toy.position(named["HAS_A_LEMMA"]) - 1].fingerprint
    odd_variable = '(v (num) x";;new_axiom;;")'
    return {
        "good": (claim("TWICE_ADD", rewrite("twice"), "ARITH_TAC"), ""),
        "good, of a twin": (
            claim("TWICE_ADD_AGAIN", f"MATCH_ACCEPT_TAC THM {named['TWICE_ADD']}"),
            "",
        ),
        "good, from an inner lemma": (
            claim("HAS_A_LEMMA", f"SIMP_TAC [ THM {named['IMAGE_SUBSET']} ; THM {lemma} ]"),
            "",
        ),
        "good, in the core": (claim("LE_ADD", "ARITH_TAC"), ""),
        "good, with code as a name": (
            claim(
                "HAS_A_SUBGOAL",
                f"X_GEN_TAC `{odd_variable}`",
                f"REWRITE_TAC [ THM {named['beats']} ; THM {named['twice']} ]",
                "ARITH_TAC",
            ),
            "",
        ),
        "good, with an inference": (
            claim("TWICE_ONE", f"ACCEPT_TAC ISPECL [ `{hol.parse('1')}` ] THM {named['twice']}"),
            "",
        ),
        "later, inside an inference": (
            claim("TWICE_ADD", f"ACCEPT_TAC GEN_ALL SPEC_ALL THM {named['TWICE_ADD_AGAIN']}"),
            "a later theorem",
        ),
        "a theorem by its statement alone": (
            claim(
                "TWICE_ONE",
                Tactic("ACCEPT_TAC", (tactics.infer(tactics.SOMEHOW, (), "(c (bool) F)"),)),
            ),
            "cannot express",
        ),
        "first step removed": (claim("BACKTRACKS", "ARITH_TAC"), "ARITH_RULE|linear_ineqs|failed"),
        "last step removed": (claim("DERIVES", rewrite("twice")), "open subgoals|Unsolved"),
        "itself": (claim("TWICE_ADD", rewrite("TWICE_ADD")), "the theorem itself"),
        "later": (claim("TWICE_ADD", rewrite("TWICE_ADD_AGAIN")), "a later theorem"),
        "other statement": (other, "different statement"),
        "unknown premise": (claim("TWICE_ADD", "ACCEPT_TAC THM 1"), "not in the corpus"),
        "cheat": (claim("TWICE_ADD", Tactic("CHEAT_TAC")), "cannot express"),
        "code as a tactic": (
            claim("TWICE_ADD", Tactic("ACCEPT_TAC(mk_thm([],`F`))")),
            "cannot express",
        ),
        "code as a term": (claim("TWICE_ADD", Tactic("EXISTS_TAC", (INJECTION,))), "malformed"),
        "code in a term": (
            claim("TWICE_ONE", Tactic("EXISTS_TAC", ('") THEN CHEAT_TAC THEN ("',))),
            "alformed|Invalid",
        ),
        "code as a label": (
            claim("TWICE_ADD", Tactic("LABEL_TAC", (INJECTION, Premise(named["twice"])))),
            "malformed",
        ),
        "code as a conversion": (
            claim("TWICE_ADD", Tactic("CONV_TAC", (tactics.Conversion(("new_axiom",)),))),
            "expected a conversion",
        ),
    }


def judge(cases, verdicts):
    for (name, (_, cause)), (is_sound, reason) in zip(cases.items(), verdicts, strict=True):
        assert is_sound == (not cause), (name, reason)
        assert re.search(cause, reason), (name, reason)


def test_the_checker(cases, hol, toy):
    verdicts = (replay.check(hol, claim, toy) for claim, _ in cases.values())
    judge(cases, [(verdict.sound, verdict.reason) for verdict in verdicts])


@pytest.mark.slow
def test_the_strict_checker(cases, toy):
    report = strict.check([claim for claim, _ in cases.values()], toy)
    judge(cases, [(finding.is_sound, finding.reason) for finding in report.findings])
    kinds = [finding.kind for finding in report.findings]
    assert kinds[:6] == ["in place"] * 3 + ["after core"] + ["in place"] * 2
    assert set(kinds[6:]) == {"rejected"}
    assert (len(report.axioms), report.extra_axioms) == (3, ())


@pytest.mark.thorough
def test_the_strict_checker_says_what_it_cannot_place_and_sees_an_axiom(cases, hol, toy, tmp_path):
    (tmp_path / "other.ml").write_text("let BOLD = new_axiom `1 = 2`;;")
    in_the_core = cases["good, in the core"][0]
    split = Tactic("ASM_CASES_TAC", (hol.parse("twice 0 = 0"),))
    with_a_missing_constant = replace(in_the_core, proof=Proof(split, (in_the_core.proof,) * 2))
    assert replay.check(hol, with_a_missing_constant, toy).reason == ""
    claims = [cases["good"][0], with_a_missing_constant]
    report = strict.check(claims, toy, str(tmp_path / "other.ml"))
    assert [finding.kind for finding in report.findings] == ["unplaced"] * 2
    assert "unknown constant twice" in report.findings[1].reason
    assert report.extra_axioms == ("1 = 2",)
    assert not report.is_sound


def read(hol, toy, script):
    return list(script_reader.claims(hol, toy, phrases.split(script, "")))


def test_a_script_is_readable_and_imports_again(cases, hol, toy):
    claims = [cases[name][0] for name in ("good, in the core", "good", "good, from an inner lemma")]
    script = export.script(hol, toy, claims)
    assert (
        "let TWICE_ADD = prove\n (`!m n. twice (m + n) = twice m + twice n`,\n"
        "  REWRITE_TAC[twice] THEN\n  ARITH_TAC);;"
    ) in script
    assert read(hol, toy, script) == claims
    assert script_reader.corpus_of(script) == toy.location


@given(tactic=strategies.tactic_calls)
def test_every_tactic_survives_export(hol, toy, named, tactic):
    if tactic.name == "REAL_ARITH_TAC2":
        return

    def known(theorem):
        if isinstance(theorem, tactics.Derived):
            return tactics.mapped(theorem, known, str)
        name = 'cases "coin"' if getattr(theorem, "fingerprint", 0) % 2 else "twice"
        return (
            replace(theorem, fingerprint=named[name]) if isinstance(theorem, Premise) else theorem
        )

    tactic = tactics.mapped(tactic, known, str)
    proof = Proof(tactic, (Proof(tactic, (Proof(tactic),)), Proof(tactic)))
    claim = Claim(named["TWICE_ADD"], Goal(toy[named["TWICE_ADD"]].conclusion), proof)
    assert read(hol, toy, export.script(hol, toy, [claim])) == [claim]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ARITH_TAC", "CHEAT_TAC", "expected a tactic of the API"),
        ("[twice]", "[mk_thm([],`F`)]", "expected the name of a theorem"),
        ("twice n`", "twice m`", "different statement"),
        ("ARITH_TAC);;", "ARITH_TAC);; new_axiom `F`;;", "expected let"),
    ],
)
def test_a_tampered_script_is_rejected_unrun(cases, hol, toy, old, new, cause):
    script = export.script(hol, toy, [cases["good"][0]]).replace(old, new)
    assert cause in read(hol, toy, script)[-1].flaw


def test_a_name_that_is_code_is_not_exported(toy, named):
    entry = type(toy[named["twice"]])(name="mk_thm([],`F`)", fingerprint=7)
    assert export.name_of(entry) == "theorem_7"


def test_the_command(toy, named, holist, tmp_path):
    own, root = named["TWICE_ONE"], Goal(toy[named["TWICE_ONE"]].conclusion)
    good = ProofLog(
        own, (Node(root, (Step(Tactic("REWRITE_TAC", ((Premise(named["twice"]),),))),)),)
    )
    circular = ProofLog(own, (Node(root, (Step(Tactic("ALL"), (0,)),)),))
    (tmp_path / "found.proofs").write_bytes(files.encode([good, good, circular], toy.location))
    options = ("--corpus", toy.folder, "--json", "--export", tmp_path / "good.ml")
    done = holist("check", tmp_path / "found.proofs", *options)
    report = json.loads(done.stdout)
    assert (done.returncode, report["checked"], len(report["rejected"])) == (1, 1, 1)
    assert report["corpus"] == toy.location
    done = holist("check", tmp_path / "good.ml", "--corpus", toy.folder)
    assert done.returncode == 0
    assert done.stdout.startswith(f"1 proofs: 1 replayed\nThe corpus: {toy.location},")
    for name in ("found.proofs", "good.ml"):
        done = holist("check", tmp_path / name)
        assert (done.returncode, "give --corpus" in done.stderr) == (2, True)
