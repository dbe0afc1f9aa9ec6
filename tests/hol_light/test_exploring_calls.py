"""The calls that a search makes: limited by work, and with shortcuts for rewriting."""

import random

import pytest

import hol_light
from hol_light import Applied, Assumption, Premise, Tactic, TimedOut
from hol_light.assistant.interface import Limit
from hol_light.syntax import tactics

AMPLE = Limit(5, 600)


@pytest.fixture(scope="module")
def calls(toy):
    """Human steps, with further premises thrown into their lists."""
    chance, found = random.Random(0), []
    for log in toy.human_proofs({entry.fingerprint for entry in toy.theorems()[::20]}):
        earlier = toy.index.fingerprints[: toy.position(log.fingerprint)].tolist()
        for node in log.nodes:
            for tactic in (step.tactic for step in node.steps if step.tactic.is_expressible):
                others = tuple(map(Premise, chance.choices(earlier, k=chance.choice((0, 0, 4)))))
                found.append((node.goal, tactic.with_list(tactic.theorems + others)))
                if tactic.name == "MESON_TAC":
                    found.append((node.goal, Tactic("METIS_TAC", tactic.arguments)))
    return found


def test_a_call_takes_the_same_effort_whatever_came_before(toy, hol, calls):
    def scouted(assistant, goal, tactic):
        prices = " ".join(["10"] * (len(goal.hypotheses) + len(tactic.premises)))
        request = ("scout", "1", " ".join(map(str, tactic.premises)), prices)
        reply = assistant.ask_about(goal, request, Limit(0.002, 600), tactic.premises)
        return reply._replace(seconds=0)

    def results(assistant, ordered):
        limit = Limit(0.01, 600)
        return [(assistant.explore(*call, limit), scouted(assistant, *call)) for call in ordered]

    with hol_light.start(toy, quick_compare=True) as fresh:
        backwards = results(fresh, calls[::-1])[::-1]
    pairs = zip(results(hol, calls), backwards, strict=True)
    assert [(one, other) for one, other in pairs if one != other] == []
    assert {type(trial.outcome) for trial, _ in backwards} >= {Applied, TimedOut}
    assert {reply.kind for _, reply in backwards} == {"done", "failed", "timeout"}


def test_rewriting_gives_what_the_stock_tactic_gives_for_the_reported_theorems(hol, calls):
    trials = [(goal, tactic, hol.explore(goal, tactic, Limit(0.05, 600))) for goal, tactic in calls]
    shortened = [(g, t) for g, tactic, t in trials if t.tactic != tactic]
    assert len(shortened) > 100
    for goal, trial in shortened:
        assert hol.apply(goal, trial.tactic, 60) == trial.outcome


def test_a_theorem_that_loops_is_left_out(hol, named):
    twice, turned = Premise(named["twice"]), Premise(named["twice"], flipped=True)
    goal = hol.goal("twice n = n + n", ["a + 0 = 1"])
    trial = hol.explore(goal, Tactic("ASM_REWRITE_TAC", ((twice, turned),)), AMPLE)
    assert trial.outcome == Applied(())
    assert trial.tactic in [Tactic("REWRITE_TAC", ((rule,),)) for rule in (twice, turned)]
    assert trial.effort < 0.01


def test_so_is_an_assumption(hol):
    goal = hol.goal("a + c = b + d", ["a:num = b", "b:num = a", "c:num = d"])
    trial = hol.explore(goal, Tactic("ASM_REWRITE_TAC", ((),)), AMPLE)
    assert (trial.outcome, trial.tactic.name) == (Applied(()), "REWRITE_TAC")
    assert Assumption(2) in trial.tactic.theorems and len(trial.tactic.theorems) == 2


@pytest.mark.parametrize(
    ("statement", "name", "terms"),
    [
        ("(?t:A. (?t:A. P t /\\ Q t) /\\ P t /\\ R t) ==> F", "REPEAT_STRIP_TAC", []),
        ("P (SUC n) ==> P n", "SPEC_TAC", ["SUC n", "n:num"]),
    ],
)
def test_a_step_whose_justification_would_fail_is_refused(hol, statement, name, terms):
    goal = hol.goal(statement)
    tactic = tactics.parse(" ".join([name, *(f"`{hol.parse(term)}`" for term in terms)]))
    assert isinstance(hol.apply(goal, tactic), Applied)
    assert not isinstance(hol.explore(goal, tactic, AMPLE).outcome, Applied)


@pytest.mark.parametrize(
    ("statement", "needed"),
    [
        ("!s t u:A->bool. s SUBSET t /\\ t SUBSET u /\\ FINITE u ==> FINITE s", {"FINITE_SUBSET"}),
        ("!P a b. P (a + b:num) <=> P (b + a)", {"ADD_SYM"}),
        ("!(f:A->B) x y. ~(f x = f y) ==> ~(x = y)", set()),
        ("!p n. (if p then n else n + 0) = n", {"ADD_0"}),
        ("?!n. SUC n = SUC 1", {"SUC_INJ"}),
        ("!x y:real. x * y = y + x", None),
    ],
)
def test_the_scout_finds_the_premises_that_are_needed(hol, named, statement, needed):
    names = ["LT_0", "FINITE_SUBSET", "APPEND", "ADD_SYM", "ADD_0", "SUC_INJ", "REAL_ADD_SYM"]
    premises = [named[name] for name in names]
    request = ("scout", "0", " ".join(map(str, premises)), " ".join(["10"] * len(names)))
    reply = hol.ask_about(hol.goal(statement), request, Limit(0.05, 600), premises)
    assert ({names[int(i)] for i in reply.fields} if reply.kind == "done" else None) == needed


@pytest.mark.parametrize(("summands", "is_translated"), [(2, True), (100, False)])
def test_a_statement_that_unfolds_to_too_many_terms_is_left_out(hol, summands, is_translated):
    """Translating is not charged for, so it has a limit of its own."""
    large = " + ".join(["x * 123456789"] * summands)
    goal = hol.goal(f"!x. p /\\ ~p ==> (a <=> (b <=> (c <=> (d <=> (e <=> {large} = 7)))))")
    reply = hol.ask_about(goal, ("scout", "0", "", ""), AMPLE)
    assert (reply.kind == "done") == is_translated
