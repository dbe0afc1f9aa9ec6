"""A library's own tactics, in the search and in the checkers."""

import json

import pytest

from deephol.features import library_texts
from deephol.rules.texts import pieces
from deephol.rules.texts.pieces import Branches
from hol_light import Applied, BadInputError, Goal, Premise, Tactic
from hol_light.building.builder import build_corpus
from hol_light.checker import results, strict
from hol_light.checker.library_replay import LibraryChecker
from hol_light.checker.replay import Claim
from hol_light.checker.tactic_writer import Writer
from hol_light.loaded.theorem_places import TheoremPlaces
from hol_light.proofs.log import Proof
from hol_light.syntax import tactics

LIBRARY = r"""
let halve = new_definition `halve n = if EVEN n then n DIV 2 else n + 1`;;
let falls_RULES,falls_INDUCT,falls_CASES = new_inductive_definition
 `falls 1 /\ (!n. falls(halve n) ==> falls n)`;;
let rec FALL_TAC g =
 (ACCEPT_TAC(CONJUNCT1 falls_RULES) ORELSE
  (MATCH_MP_TAC(CONJUNCT2 falls_RULES) THEN
   CONV_TAC(RAND_CONV(REWR_CONV halve THENC NUM_REDUCE_CONV)) THEN FALL_TAC)) g;;
let OPENED_TAC ths = REWRITE_TAC(halve::ths);;
let ASSUMED = new_axiom `!n. falls n`;;
let LAZY_TAC = REWRITE_TAC[ASSUMED];;
let FAR = prove(`falls 1099511627777`, FALL_TAC);;
let FURTHER = prove(`falls 123456789123456789 /\ falls 7`, CONJ_TAC THEN FALL_TAC);;
let LATE_TAC = FALL_TAC;;
let LATE = prove(`falls 1099511627777 \/ F`, DISJ1_TAC THEN LATE_TAC);;
let dbl = new_definition `dbl n = n + n`;;
let DBL = prove(`!n. dbl n = 2 * n`, REWRITE_TAC[dbl] THEN ARITH_TAC);;
extend_basic_rewrites [DBL];;
let BY_THE_BASICS = prove(`!m. dbl(m + 1) = 2 * (m + 1)`, REWRITE_TAC[]);;
"""


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    (file := tmp_path_factory.mktemp("falls") / "falls.ml").write_text(LIBRARY)
    return build_corpus(str(file), file.with_name("corpus"))


@pytest.fixture(scope="module")
def entries(corpus):
    return {entry.name: entry for entry in corpus.entries}


@pytest.fixture(scope="module")
def checker(corpus):
    with LibraryChecker(corpus) as opened:
        yield opened


def claim_of(entry, *steps):
    proof = Proof(steps[-1])
    for step in reversed(steps[:-1]):
        proof = Proof(step, (proof,))
    return Claim(entry.fingerprint, Goal(entry.conclusion), proof)


def text(code):
    return Tactic("TEXT", (code,))


def test_a_text_is_cut_at_its_outermost_joints_alone():
    source = """A (* THEN *) THEN B(fun th -> C THEN D) THENL
       [E `x
         THEN y`; F THEN G[a; b]] THEN let t = H in t THEN I"""
    branches = Branches([["E `x THEN y`"], ["F", "G[a; b]"]])
    assert pieces.of(source) == ["A", "B(fun th -> C THEN D)", branches, "let t = H in t THEN I"]


def test_values_and_the_names_in_terms_are_renamed_apart():
    renamed = pieces.renamed("SPEC `x + xs` x", {"x": "LEMMA", "SPEC": "SPEC"}.get, {"x": "y"})
    assert renamed == "SPEC `y + xs` LEMMA"


def test_a_text_is_read_only_when_it_is_asked_for():
    step = Tactic("TEXT_OF", ("f `a b` (* 100% *)\n", (Premise(7),)))
    assert tactics.parse(str(step), with_texts=True) == step
    with pytest.raises(BadInputError, match="expected a tactic"):
        tactics.parse(str(step))


def test_a_text_is_written_so_that_it_can_stand_beside_then():
    write = Writer(str, lambda premise: "TH", {}).tactic
    assert write(text("A THEN B(C ORELSE D)")) == "A THEN B(C ORELSE D)"
    assert write(text("A ORELSE B")) == "(A ORELSE B)"
    assert write(Tactic("TEXT_OF", ("ASM A", (Premise(1),)))) == "(ASM A)[TH]"


@pytest.mark.slow
def test_only_earlier_tactics_and_uses_are_seen(corpus, entries):
    with TheoremPlaces(corpus) as places:
        places.go_to(entries["FURTHER"].fingerprint)
        hol, texts = places.hol, library_texts.of(places.hol.corpus)
        own = hol.own_values()
        assert (own["FALL_TAC"], own["OPENED_TAC"]) == ("tactic", "tactic of theorems")
        assert "LATE_TAC" not in own and "ARITH_TAC" not in own
        assert texts.proved_with("FALL_TAC", hol.position) == [entries["FAR"].fingerprint]
        assert entries["halve"].fingerprint in texts.made_of("FALL_TAC", hol.position)
        later = {entries[name].fingerprint for name in ("FURTHER", "LATE")}
        assert later.isdisjoint(texts.proved(hol.position))
        goal = Goal(entries["FAR"].conclusion)
        assert hol.apply(goal, text("FALL_TAC")) == Applied(())
        hol.connection.detach()
        assert hol.apply(goal, text("FALL_TAC")) == Applied(())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("LATE_TAC", "Unbound value LATE_TAC"),
        ("ACCEPT_TAC FAR", "Unbound value FAR"),
        ("CHEAT_TAC", "axiom"),
        ("LAZY_TAC", "rests on an added axiom"),
        ("MATCH_ACCEPT_TAC ASSUMED", "rests on an added axiom"),
        ("ACCEPT_TAC(Obj.magic 0)", "may not use"),
        ("FALL_TAC;; let x = 1", "one expression"),
        ("FALL_TAC) THEN (ALL_TAC", ""),
    ],
)
def test_a_text_cannot_cheat(checker, entries, code, reason):
    verdict = checker.check(claim_of(entries["FAR"], text(code)))
    assert not verdict.sound and reason in verdict.reason
    assert checker.check(claim_of(entries["FAR"], text("FALL_TAC"))).sound


@pytest.mark.thorough
def test_no_other_checker_runs_a_text(corpus, entries, hol):
    claim = claim_of(entries["FAR"], text('(Sys.command "false"; FALL_TAC)'))
    assert strict.check([claim], corpus).findings[0].reason == "the strict checker runs no text"
    assert "expected a tactic" in hol.apply(Goal("(c (bool) T)"), text("ALL_TAC")).reason


@pytest.mark.slow
def test_the_user_protocol_has_them_and_its_results_replay(corpus, entries, holist, tmp_path):
    names = ("FAR", "FURTHER", "BY_THE_BASICS")
    (tmp_path / "tasks").write_text("\n".join(str(entries[name].fingerprint) for name in names))
    options = ("--protocol=user", "--effort=1", "--tasks=tasks", "--out=out", "--workers=1")
    done = holist("evaluate", corpus.folder, *options, "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["checked"] == 3, done.stderr
    table = results.decode((tmp_path / "out/results.jsonl").read_text(), "results")
    rows = {row.fingerprint: row for row in table.rows.values()}
    assert table.header["format"] == 2 and rows[entries["FAR"].fingerprint].has_texts
    for proofs, more in (("out/results.jsonl", "--export=a.ml"), ("out", "--strict")):
        done = holist("check", proofs, f"--corpus={corpus.folder}", more, "--json", cwd=tmp_path)
        assert json.loads(done.stdout)["checked"] == 3, done.stdout + done.stderr
    assert "FALL_TAC" in (tmp_path / "a.ml").read_text()
