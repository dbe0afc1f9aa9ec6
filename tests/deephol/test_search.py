"""The two search algorithms, the baseline policies, and pruning."""

import math
import random
import time
from dataclasses import replace

import pytest

import deephol
from deephol import Action, SearchConfig, Task, statistics
from deephol.models import store
from deephol.models.premise_ranker import Ranker
from deephol.policies import registry
from deephol.premise_uses import Use
from deephol.rules import induction_and_cases
from deephol.rules.table import RULES
from deephol.search import pruning
from hol_light import Assumption, Premise, Tactic
from hol_light.checker import replay
from hol_light.proofs.log import Result
from hol_light.syntax import tactics

ALGORITHMS = ["best_first", "breadth_first"]


def always(*names, **options):
    actions = [Action(tactics.parse(name), **options) for name in names]
    return lambda task: lambda goal: actions


def run(hol, statement, policy, **settings):
    return deephol.find_proof(hol, policy, Task(hol.goal(statement), 0), SearchConfig(**settings))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_equal_subgoals_are_proved_once(hol, algorithm):
    log = run(hol, "1 = 1 /\\ 1 = 1", always("CONJ_TAC", "REFL_TAC"), algorithm=algorithm)
    assert [t.name for t in log.proof().tactics()] == ["CONJ_TAC", "REFL_TAC", "REFL_TAC"]
    assert len(log.nodes) == 2


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_rewriting_in_circles_ends(hol, algorithm):
    log = run(hol, "a:num = b", always("CONV_TAC SYM_CONV"), algorithm=algorithm, effort=3600)
    assert (log.proof(), len(log.nodes)) == (None, 2)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_goal_limit_ends_a_search(hol, named, algorithm):
    policy = always(f"MP_TAC THM {named['TRUTH']}")
    log = run(hol, "F", policy, algorithm=algorithm, max_goals=5, effort=3600)
    assert len(log.nodes) == 6


def test_a_tactic_that_times_out_is_tried_again_until_the_budget_is_spent(hol):
    hopeless = "(!x y z:A. R x y /\\ R y z ==> R x z) /\\ (!x. R x (f x)) ==> R a b"
    log = run(hol, hopeless, always("MESON_TAC [ ]", seconds=0.005), time_limit=0.4)
    results = [step.result for step in log.nodes[0].steps]
    assert set(results) == {Result.TIMEOUT}
    assert len(results) > 1
    assert log.seconds >= 0.39


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_number_in_an_action_breaks_a_search(hol, algorithm):
    def proves(**numbers):
        policy = always("CONJ_TAC", "REFL_TAC", **numbers)
        return bool(run(hol, "1 = 1 /\\ 2 = 2", policy, algorithm=algorithm, effort=1).proof())

    assert not any(proves(weight=weight) for weight in (0, -1, math.nan))
    assert all(proves(weight=weight) for weight in (1e-320, 1e300, math.inf))
    assert all(proves(**{key: n}) for key in ("seconds", "cost") for n in (0, -1, math.inf))


def test_a_policy_of_ones_own_pays_effort_for_the_time_that_it_takes(hol, named):
    def slow(task):
        time.sleep(0.05)
        return lambda goal: time.sleep(0.05) or always(f"MP_TAC THM {named['TRUTH']}")(task)(goal)

    log = run(hol, "F", slow, effort=0.09)
    assert (len(log.nodes), log.effort >= 0.1) == (1, True)


def test_a_search_with_the_papers_tactics_takes_no_other_from_a_policy(hol):
    policy = always("ASM_ARITH_TAC")
    proofs = [run(hol, "1 < 2", policy, tactics=name).proof() for name in ("paper", "extended")]
    assert list(map(bool, proofs)) == [False, True]


def test_breadth_first_stops_at_enough_successes(hol, named):
    policy = always(*(f"MP_TAC THM {named[name]}" for name in ("TRUTH", "LE_0", "LT_0", "LE_ADD")))
    log = run(hol, "F", policy, algorithm="breadth_first", successes=(2, 2), max_goals=1)
    assert len(log.nodes[0].steps) == 2


@pytest.mark.parametrize("action_set", ["paper", "extended"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_actions_keep_to_their_set_and_to_earlier_premises(toy, hol, named, action_set, algorithm):
    config = SearchConfig(tactics=action_set, algorithm=algorithm, effort=0.1)
    policy = registry.make("tf-idf", toy, hol, None, config, 0)
    allowed = (
        tactics.SHAPES if action_set == "extended" else tactics.PAPER | tactics.SEARCH_SPELLINGS
    )
    for log in toy.human_proofs({named[name] for name in ("HAS_A_SUBGOAL", "LE_ADD", "EQ_REFL")}):
        task = deephol.task_for(toy, log.fingerprint)
        goals = [node.goal for node in log.nodes[:4]]
        found = (p for goal in goals for p in policy(task)(goal).proposals if not p.strategy)
        proposed = [t for p in found for t in (*p.action.after, p.action.tactic)]
        # What a strategy does shows only in a search. Its own name has no result.
        for goal in (*goals, hol.goal("!m n. ?k. m * k < n")):
            searched = deephol.find_proof(hol, policy, replace(task, goal=goal), config)
            steps = (step for node in searched.nodes for step in node.steps)
            proposed += (step.tactic for step in steps if step.result is not Result.UNKNOWN)
        assert {tactic.name for tactic in proposed} <= set(allowed)
        assert max(toy.position(p) for t in proposed for p in t.premises) < task.before
        if action_set == "paper":
            assert not any(getattr(t, "flipped", False) for p in proposed for t in p.theorems)
            assert not any(isinstance(t, Assumption) for p in proposed for t in p.theorems)
            assert {tactics.SHAPES[tactic.name] for tactic in proposed} <= {"", "T", "L"}
        assert all(tactics.is_in(action_set, tactic) for tactic in proposed)


@pytest.mark.parametrize(
    ("statement", "rules"),
    [
        ("!a n. 1 EXP n * a = a", "EXP MULT_CLAUSES"),
        ("LENGTH (MAP f (l:A list):B list) = LENGTH l", "MAP LENGTH"),
        (
            "!f s:A->bool. FINITE s /\\ T ==> FINITE (IMAGE f s:B->bool)",
            "IMAGE_CLAUSES FINITE_RULES",
        ),
    ],
)
def test_induction_on_a_variable_that_is_not_the_first(toy, hol, named, statement, rules):
    closers = [Action(Tactic("ASM_SIMP_TAC", (tuple(Premise(named[n]) for n in rules.split()),)))]
    root = hol.goal(statement)

    off = {rule.id: {"weight": 0} for rule in RULES if "induction" not in rule.id}
    policy = registry.make("tf-idf", toy, hol, None, SearchConfig(rules=off), 0)

    def advise(goal):
        return policy(Task(goal, len(toy.entries)))(goal) if goal == root else closers

    proof = run(hol, statement, lambda task: advise).proof()
    assert any("INDUCT" in tactic.name for tactic in proof.tactics())
    assert hol.verify(root, list(proof.tactics())).sound


def test_case_splits_come_from_the_goal(hol):
    goal = hol.goal("x * y = 0 <=> x = 0 \\/ (!z. z = y)")
    assert list(map(hol.pretty, induction_and_cases.equations_to_split(goal, 3))) == ["x = 0"]


def test_meson_with_premises_gives_meson_the_eight_likeliest_earlier_premises(toy, hol, named):
    ranker, config = Ranker(store.load(), toy), SearchConfig(effort=0.7)
    task = deephol.task_for(toy, named["TWICE_ADD_AGAIN"])
    policy = registry.make("meson-with-premises", toy, hol, store.load(), config, 0)
    (proposal,) = policy(task)(task.goal).proposals
    prediction = ranker.predict_one(task.goal, ranker.setting(task))
    scores = dict(zip(prediction.premises, prediction.uses[:, Use.FIRST_ORDER], strict=True))
    tactic = proposal.action.tactic
    assert (tactic.name, proposal.action.seconds) == ("ASM_MESON_TAC", 0.7)
    assert [scores[premise] for premise in tactic.premises] == sorted(scores.values())[::-1][:8]
    assert max(map(toy.position, tactic.premises)) < task.before


def test_meson_with_premises_proves_what_meson_alone_cannot(toy, hol):
    config = SearchConfig(effort=1)
    task = Task(hol.goal("!s t:A->bool. FINITE s ==> FINITE(s DIFF t INTER s)"), len(toy.entries))
    alone, helped = (
        deephol.find_proof(
            hol, registry.make(name, toy, hol, store.load(), config, 0), task, config
        )
        for name in ("meson", "meson-with-premises")
    )
    assert alone.proof() is None
    (tactic,) = helped.proof().tactics()
    assert tactic.premises and hol.verify(task.goal, [tactic]).sound


def test_pruning_keeps_what_is_needed_and_remembers_the_rest(hol, toy, named):
    given = tuple(Premise(named[name]) for name in ("LT_0", "twice", "APPEND"))
    policy = always("CONJ_TAC", str(Tactic("REWRITE_TAC", (given,))))
    log = deephol.find_proof(hol, policy, deephol.task_for(toy, named["TWICE_ONE"]))
    pruned = pruning.prune(hol, log)
    ((step,),) = [node.steps for node in pruned.nodes]
    assert step.tactic.premises == [named["twice"]]
    assert step.hard_negatives == (named["APPEND"], named["LT_0"])
    assert replay.check(hol, replay.Claim.of(pruned), toy).sound


def test_intervals():
    assert statistics.interval(200, 400) == pytest.approx((0.4512, 0.5488), abs=1e-4)
    assert statistics.interval(0, 10) == pytest.approx((0, 0.2775), abs=1e-4)


def test_blessing():
    known = set(range(100))
    assert statistics.is_no_worse(known - {0} | {100}, known, tolerance=0)
    assert not statistics.is_no_worse(known - {0}, known, tolerance=0)
    assert statistics.is_no_worse(known - {0, 1, 2} | {100}, known, tolerance=1)
    assert not statistics.is_no_worse(
        set(random.Random(0).sample(range(100), 90)), known, tolerance=2
    )
