"""Each rule of the extended action set proves statements that need it, with the others off."""

import random

import pytest

import hol_light
from deephol import SearchConfig, Task
from deephol.features.entry_lookup import TWIN_KEYS, EntryLookup
from deephol.models import store
from deephol.models.premise_ranker import Ranker
from deephol.policies import registry
from deephol.policies.model_policy import ModelPolicy
from deephol.rules import lemma_instances
from deephol.rules.resources import CorpusResources
from deephol.rules.table import RULES
from deephol.search import pruning
from deephol.search.proof_search import find_proof
from hol_light import Applied, Goal
from hol_light.proofs.log import Result
from hol_light.syntax import formulas, terms

PLAIN = {"logic", "stripping", "linear_arithmetic", "assumed_arithmetic"}

NEEDS = [
    ("evaluation", "gcd(1071,462) + lcm(21,6) = 63"),
    ("evaluation", "(3 EXP 100000 + 5 EXP 77777) MOD 7 = 0"),
    ("evaluation", "nsum (1..300) (\\i. i * i) MOD 11 = 3 /\\ 7 divides FACT 8"),
    ("remainder_cases", "!n. (n * n) MOD 4 = 0 \\/ (n * n) MOD 8 = 1"),
    ("remainder_cases", "!a b. a MOD 5 = 2 /\\ b MOD 5 = 4 ==> 5 divides a * b + 2"),
    ("bounded_cases", "!k. k <= 30 /\\ k * k * k = 729 ==> k = 9"),
    ("bounded_cases", "!k. 0 < k /\\ (k * k) MOD 23 = 2 ==> 5 <= k"),
    (
        "substitution remainder_cases",
        "!a:int. num_of_int(a * a) MOD 5 <= 4 /\\ ~(num_of_int(a * a) MOD 5 = 2)",
    ),
    (
        "substitution remainder_cases",
        "!a b. b <= a /\\ (a + b) MOD 2 = 1 ==> ((a - b) * (a - b)) MOD 4 = 1",
    ),
    (
        "counting smt",
        "!f. (!i. i < 4 ==> f i <= 2) ==> ?i j. i < 4 /\\ j < 4 /\\ ~(i = j) /\\ f i = f j",
    ),
    ("counting smt", "!g m n. (!y. y < n ==> ?x. x <= m /\\ g x = y) ==> n <= m + 1"),
    ("bounded_cases", "CARD {d | d divides 60} = 12"),
    (
        "substitution field",
        "!f. (!x. f x = x * x + &1) /\\ f a = f b + &2 ==> (a - b) * (a + b) = &2",
    ),
    ("field", "!x:real. ~(x = &1) /\\ x / (x - &1) = &2 ==> x = &2"),
    ("field", "sqrt(&7) * sqrt(&7) = &7"),
    ("real_inequalities", "!a b c:real. a * b + b * c + c * a <= a * a + b * b + c * c"),
    ("real_inequalities", "!x:real. &0 < x ==> &2 <= x + &1 / x"),
    ("real_inequalities", "!a b:real. abs a <= &1 /\\ &0 <= b ==> a * b <= b"),
    ("real_inequalities", "!m n. 2 <= m /\\ 2 <= n ==> m + n <= m * n"),
    ("witnesses", "!a b:real. a < b ==> ?x. a < x /\\ &2 * x < a + b"),
    ("witnesses", "!a b. ?m. (a + 3) * (6 * b + 4) + 1 = SUC(2 * m)"),
    ("witnesses", "!k. ?m. (6 * k + 3) EXP 2 = 9 * (m + 1)"),
    ("witnesses remainder_cases", "!n. ?m. n + 4 < m /\\ m MOD 7 = 3"),
    ("induction rewrite", "!t:A tree. mirror (mirror t) = t"),
    ("induction rewrite", "!c. ~(c = Heads) ==> c = Tails"),
    ("rule_induction rewrite", "!n k. k = 0 /\\ doubled n ==> k < n"),
    ("smt", "!f:real->real. (!x y. f(x + y) = f x + f y) ==> f(&3 * a) = &3 * f a"),
    ("smt", "!f g:A->A. f(f(f a)) = a /\\ f(f(f(f(f a)))) = a ==> g(f a) = g a"),
    ("smt", "!f:num->num. (!n. f n < f(n + 1)) ==> f k + 3 <= f(k + 3)"),
    ("smt", "!f:int->int. (!x. f x = x \\/ f x = --x) /\\ &2 < a ==> ~(f a = &1)"),
    ("smt", "!s t:A->bool. FINITE t /\\ s SUBSET t /\\ CARD t < 3 ==> CARD s + 1 < 4"),
    ("constructors", "~([[a]; []] = [[a]; [b:A]])"),
]
# A rule, a false statement for it to work on, and a true one that differs in little.
NEAR_MISSES = [
    ("evaluation", "gcd(12,18) = 3", "gcd(12,18) = 6"),
    ("remainder_cases", "!n. (n * n) MOD 4 = 1", "!n. (n * n) MOD 4 <= 1"),
    ("real_inequalities", "!x y:real. x * y <= x * x", "!x y:real. x * y <= x * x + y * y"),
    ("witnesses", "?x:real. x < a /\\ a < x", "?x:real. x < a + &1 /\\ a < x"),
    ("bounded_cases", "!k. k < 9 ==> k * k < 64", "!k. k < 9 ==> k * k < 65"),
    (
        "counting smt",
        "(!y. y < n ==> ?x. x < m /\\ g x = y) ==> n < (m:num)",
        "(!y. y < n ==> ?x. x < m /\\ g x = y) ==> n <= (m:num)",
    ),
    (
        "smt",
        "(!n. f n < f(n + 1)) ==> f k + 3 <= f(k + 2)",
        "(!n. f n < f(n + 1)) ==> f k + 2 <= f(k + 2)",
    ),
]

# Rewriting can leave a binder with no variable, or a connective with too few arguments.
UNUSUAL = [
    "(!) ((<=) (k:num))",
    "(?) ((<) (k:num))",
    "(?!) ((=) (k:num))",
    "(@) ((<) (k:num)) = n",
    "!i:num. (!) ((<=) i)",
    "!i. i < n ==> (?) ((<) (f i:num))",
    "!i. i < n ==> (!) ((<=) (f i:num))",
    "(!) ((==>) (n < 2))",
    "(?) (~)",
    "(/\\) (n < 2) = (\\/) (k < 3)",
    "COND (n < 2) (f:num->num) SUC k < 3",
    "(!) (FINITE:(num->bool)->bool)",
    "GSPEC ((<) k) n",
    "nsum (1..n) = (h:(num->num)->num)",
    "(+) (x:real) = ( * ) y",
]


@pytest.fixture(scope="module")
def search(toy, hol):
    ranker = Ranker(model := store.load(), toy)
    resources = CorpusResources(toy, model)

    def run(statement, rules=None, effort=3, before=None, tactics="extended"):
        off = {rule.id: {"weight": 0} for rule in RULES if rules and rule.id not in rules}
        config = SearchConfig(effort=effort, rules=off, tactics=tactics)
        goal = statement if isinstance(statement, Goal) else hol.goal(statement)
        task = Task(goal, before or len(toy.entries))
        return find_proof(hol, ModelPolicy(ranker, resources, hol, config), task, config)

    return run


@pytest.mark.parametrize(("rules", "statement"), NEEDS)
def test_it_proves_what_needs_it(search, hol, rules, statement):
    log = search(statement, PLAIN | set(rules.split()))
    assert log.proof()
    pruned = pruning.prune(hol, log)
    assert rules.split()[0] in {node.steps[0].rule for node in pruned.nodes}
    assert hol.verify(hol.goal(statement), list(pruned.proof().tactics())).sound


@pytest.mark.parametrize(
    ("lemma", "wanted", "witnesses"),
    [
        ("!n. FINITE {m | m < n}", "?t. FINITE t /\\ k + 1 IN t", ["{m | m < k}"]),
        ("!n. FINITE {m | m < n}", "?t. FINITE t /\\ (m:num) IN t", ["{m' | m' < m}"]),
        ("!x y. abs(x + y) <= abs x + abs y", "?z. P z /\\ abs(a + &1) <= z", ["abs a + abs (&1)"]),
        ("!s t:A->bool. s INTER t SUBSET s UNION t", "?u. (a:num->bool) INTER b SUBSET u",
         ["a UNION b"]),
        ("!n. n < SUC n", "?k. k * k < k", []),
        ("!n:num. n <= n", "?k. a + 1 <= k", []),
        ("!n. FINITE {m | m < n}", "?t:real->bool. FINITE t /\\ &(n:num) IN t", []),
    ],
)  # fmt: skip
def test_a_lemma_gives_the_witnesses_of_which_it_claims_a_condition(hol, lemma, wanted, witnesses):
    (claim,) = lemma_instances.lemmas_in(hol.goal(lemma).conclusion, True)
    (variable,), body = formulas.unquantified(formulas.parsed(hol.goal(wanted).conclusion), "?")
    found = lemma_instances.witnesses(claim, variable, body)
    assert [hol.pretty(terms.unparse(term)) for term in found] == witnesses


@pytest.mark.parametrize("name", ["TWICE_ADD", "HAS_A_SUBGOAL", "CARD_IMAGE_INJ", "INT_IMAGE"])
def test_no_rule_reaches_the_theorem_itself_or_a_later_one(
    search, hol, toy, named, name, monkeypatch
):
    """What HOL Light is asked about includes all that the solver and the prefilter are given."""
    asked, call, before = set(), hol.call, toy.position(named[name])

    def recorded(request, seconds, premises=()):
        asked.update(premises := list(premises))
        return call(request, seconds, premises)

    monkeypatch.setattr(hol, "call", recorded)
    search(
        f"({hol.pretty(toy[named[name]].conclusion, exactly=True)}) ==> F",
        effort=0.3,
        before=before,
    )
    assert len(asked) > 100 and max(map(toy.position, asked)) < before


@pytest.mark.parametrize("assumed", UNUSUAL)
def test_an_unusual_form_stops_no_search(search, hol, assumed):
    other, claimed = random.Random(assumed).sample(UNUSUAL, 2)
    conditions = hol.goal(f"({assumed}) /\\ ({other}) ==> ({claimed})")
    (stripped,) = hol.apply(conditions, "DISCH_TAC").subgoals
    parts = formulas.conjuncts(formulas.parsed(stripped.hypotheses[0]))
    for goal in (conditions, Goal(stripped.conclusion, tuple(map(terms.unparse, parts)))):
        assert search(goal, effort=0.1).nodes[0].steps


def test_a_witness_that_only_a_lemma_has_is_found(search):
    statement = "!n. ?t. FINITE t /\\ {k | k < n /\\ EVEN k} SUBSET t"
    assert search(statement, PLAIN | {"witnesses", "rewrite"}, 1).proof()


@pytest.mark.parametrize(("rule", "false", "true"), NEAR_MISSES)
def test_nothing_false_is_claimed(search, hol, rule, false, true):
    proof = search(true, PLAIN | set(rule.split())).proof()
    assert hol.verify(hol.goal(true), list(proof.tactics())).sound
    assert search(false, effort=0.3).proof() is None
    log = search(false, PLAIN | set(rule.split()), 0.5)
    assert log.proof() is None
    steps = [(node.goal, step) for node in log.nodes for step in node.steps]
    assert rule.split()[0] in {step.rule for _, step in steps}
    # Every step that the search says has worked, closing or not, gives those subgoals again.
    worked = [(goal, step) for goal, step in steps if step.result is Result.SUCCESS]
    assert worked
    for goal, step in worked:
        subgoals = tuple(log.nodes[position].goal for position in step.subgoals)
        assert hol.apply(goal, step.tactic) == Applied(subgoals), step.tactic


def test_within_the_core_nothing_calculates_with_theorems_built_in(search, toy, named):
    log = search(
        "(3 EXP 99) MOD 4 = 3",
        PLAIN - {"linear_arithmetic"} | {"evaluation"},
        1,
        toy.position(named["REAL_LE_MUL"]),
    )
    assert "evaluation" not in {step.rule for node in log.nodes for step in node.steps}


def test_a_named_lemma_serves_only_what_comes_after_it(toy, named):
    position = toy.position(named["DIVIDES_MOD"])
    assert EntryLookup(toy).before(position).lemmas("DIVIDES_MOD") == ()
    (found,) = EntryLookup(toy).before(position + 1).lemmas("GSYM DIVIDES_MOD")
    assert (found.fingerprint, found.flipped) == (named["DIVIDES_MOD"], True)


def test_the_table_of_lemmas_has_the_cores_keys(toy, named):
    wrong = [
        n for n, keys in TWIN_KEYS.items() if n in named and toy[named[n]].twin_key not in keys
    ]
    assert wrong == ["dist"]  # Ours is the distance between vectors.
    assert len(TWIN_KEYS.keys() & named.keys()) > 50


@pytest.mark.parametrize(
    ("rule", "statement"),
    [
        (
            "real_inequalities",
            "!a b c:real^N. distance(a,b) < e /\\ distance(c,b) < e ==> distance(a,c) < e + e",
        ),
        (
            "field",
            "!z. ~(z = Cx(&0)) ==> complex_div (complex_mul ii z) z = ii",
        ),
    ],
)
def test_the_librarys_procedures_are_made_of_its_lemmas(published, rule, statement):
    off = {other.id: {"weight": 0} for other in RULES if other.id not in (rule, "stripping")}
    config = SearchConfig(effort=1, rules=off)
    with hol_light.start(published) as hol:
        policy, goal = (
            registry.make("tf-idf", published, hol, None, config, 0),
            hol.goal(statement),
        )
        early, late = (
            find_proof(hol, policy, Task(goal, before), config).proof()
            for before in (3000, len(published.entries))
        )
        assert early is None and hol.verify(goal, list(late.tactics())).sound


def test_with_the_papers_tactics_the_solver_only_chooses_lemmas(search, hol):
    statement = "!s t:A->bool. FINITE t /\\ s SUBSET t ==> FINITE(s DELETE a)"
    proof = search(statement, {"smt"}, tactics="paper").proof()
    (step,) = proof.tactics()
    assert step.name in ("ASM_MESON_TAC", "SIMP_TAC")
    assert {type(theorem) for theorem in step.arguments[0]} == {hol_light.Premise}
    assert hol.verify(hol.goal(statement), [step]).sound
