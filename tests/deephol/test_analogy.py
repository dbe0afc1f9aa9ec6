from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deephol import SearchConfig, task_for
from deephol.analogy import collection, likeness, scripts
from deephol.analogy.collection import Collection, Packed
from deephol.config import TrainingConfig
from deephol.data import examples, tfrecords
from deephol.data.places import Places
from deephol.data.pools import HUMAN, Pool
from deephol.model import store
from deephol.policies.guided import Guided
from deephol.policies.unlearned import TfIdf
from deephol.rules.knowledge import Knowledge, Resources
from deephol.rules.table import RULES
from deephol.search.finding import find_proof
from deephol.training import companions
from hol_light import Assumption, Goal
from hol_light.checker import replay
from hol_light.syntax import formulas, retyping, terms

ONLY_ANALOGY = SearchConfig(
    effort=1, rules={rule.name: {"weight": 0} for rule in RULES if rule.name != "similar_theorems"}
)


@pytest.fixture(scope="module")
def written(toy):
    """The script of every proof of the toy library, whatever its split."""
    logs = toy.human_proofs({entry.fingerprint for entry in toy.theorems("toy")})
    return {log.fingerprint: scripts.of_log(log, lambda p: toy[p].twin_key, ()) for log in logs}


def knowing(toy, chosen):
    knowledge = Knowledge(toy)
    packed = {toy[theorem].twin_key: Packed.of(script) for theorem, script in chosen.items()}
    stored = Collection.of(packed.items())
    knowledge.scripts = Collection.load(collection.unpacked(stored.to_bytes()))
    return knowledge


def search(toy, hol, knowledge, task):
    return find_proof(hol, Guided(TfIdf(toy), knowledge, hol, ONLY_ANALOGY), task, ONLY_ANALOGY)


def test_a_popped_assumption_stays_until_its_last_use(written, named):
    steps = [move.tactic for move in written[named["TWICE_ESCAPES"]]]
    assert [step.name for step in steps[-3:]] == ["MP_TAC", "RAW_POP_TAC", "ASM_REWRITE_TAC"]
    assert steps[-3].theorems[0].arguments[1] == Assumption(*steps[-2].arguments)


def test_a_script_survives_storage_and_proves_its_own_statement(written, toy, hol):
    knowledge = knowing(toy, written)
    stored = knowledge.scripts.by_theorem()
    for theorem in (t for t in written if toy[t].name and not toy[t].name.startswith("TWICE_ADD")):
        row = list(stored).index(toy[theorem].twin_key)
        assert knowledge.scripts.script(row) == written[theorem]
        assert search(toy, hol, knowledge, replace(task_for(toy, theorem), fingerprint=0)).proof()


def test_a_near_copy_is_proved_with_its_own_names_terms_and_lemmas(written, toy, hol, named):
    source, target = named["TWICE_ESCAPES"], named["THRICE_ESCAPES"]
    log = search(toy, hol, knowing(toy, {source: written[source]}), task_for(toy, target))
    assert replay.check(hol, replay.Claim.of(log), toy).sound
    steps = {step.name: step for step in log.proof().tactics()}
    assert steps["RAW_SUBGOAL_TAC"].arguments == (hol.parse("j <= thrice (thrice j)"),)
    assert named["THRICE_BIG"] in steps["MESON_TAC"].premises


def test_neither_its_own_script_nor_a_twins_nor_a_later_premise_is_reachable(
    written, toy, hol, named
):
    knowledge = knowing(toy, written)
    for name in ("TWICE_ADD", "TWICE_ADD_AGAIN", "TWICE_BIG"):
        task = task_for(toy, named[name])
        sources = Resources(knowledge, task).sources
        starts = sources.openings(1000) + sources.nearest(task.goal, 1000, 0)
        keys = {int(knowledge.scripts.theorems[start.row]) for start in starts}
        assert len(keys) > 40 and toy[task.fingerprint].twin_key not in keys
        steps = (step for node in search(toy, hol, knowledge, task).nodes for step in node.steps)
        assert max(toy.position(p) for step in steps for p in step.tactic.premises) < task.before


def test_only_training_proofs_give_scripts(toy):
    logs = list(toy.human_proofs({entry.fingerprint for entry in toy.theorems("toy")}))
    given = {e.theorem for log in logs for e in examples.training_examples(log, toy) if e.script}
    assert given == {log.fingerprint for log in logs if toy.may_learn_from(toy[log.fingerprint])}
    assert 0 < len(given) < len(logs)


@pytest.mark.parametrize(
    ("human", "found", "kept"),
    [
        ("human", {"easy": 0.001}, ["human"]),
        ("human", {"longer": 1, "brief": 1, "easy": 0.001}, ["human", "brief"]),
        ("", {"easy": 0.001, "longer": 1}, ["easy", "longer"]),
    ],
)
def test_a_found_script_is_kept_if_it_is_the_first_or_was_hard_to_find(
    toy, tmp_path, human, found, kept
):
    theorem = next(entry for entry in toy.theorems("toy") if toy.may_learn_from(entry))
    step, pools = examples.Example(theorem.fingerprint, Goal(theorem.conclusion), "ARITH_TAC"), []
    for name, efforts in (("fresh", found), (HUMAN, {human: 0} if human else {})):
        steps = [replace(step, script=Packed(t.encode(), b""), effort=efforts[t]) for t in efforts]
        tfrecords.write(f"{tmp_path}/{name}/0{tfrecords.SUFFIX}", steps, str)
        pools.append(Pool(name, (f"{tmp_path}/{name}",)))
    made = companions.train(pools, Places.of(toy), TrainingConfig(), None).scripts.by_theorem()
    assert [script.text.decode() for script in made[theorem.twin_key]] == kept


def test_a_theorem_with_two_scripts_takes_one_rank_among_the_nearest(written, toy, named):
    knowledge, task = knowing(toy, written), task_for(toy, named["THRICE_ESCAPES"])

    def nearest():
        starts = Resources(knowledge, task).sources.openings(3)
        return [int(knowledge.scripts.theorems[start.row]) for start in starts]

    once = nearest()
    knowledge.scripts = Collection.joined([knowledge.scripts] * 2)
    assert len(once) == 3 and nearest() == [key for key in once for _ in range(2)]


def test_a_script_is_silent_about_a_held_out_subgoal(toy, named, hol):
    (log,) = toy.human_proofs({named["HAS_A_SUBGOAL"]})
    lemma = {
        i for i, node in enumerate(log.nodes) if node.goal.conclusion == hol.parse("n <= twice n")
    }
    whole, cut = (scripts.of_log(log, int, withheld) for withheld in ((), lemma))
    assert named["LE_ADD"] in {p for move in whole for p in move.tactic.premises}
    assert named["LE_ADD"] not in {p for move in cut if move.tactic for p in move.tactic.premises}


def test_the_shipped_scripts_are_of_the_benchmarks_training_theorems(published):
    keys = set(store.load().companions().scripts.theorems.tolist())
    assert len(keys) > 10_000
    assert keys <= set(published.index.twin_keys[published.learnable].tolist())


def test_names_that_change_places_are_seen(hol):
    one, other = (
        hol.parse(f"!s t:A->bool. s {a} (t {b} s) = s")
        for a, b in (("UNION", "INTER"), ("INTER", "UNION"))
    )
    assert likeness.between(one, other).constants == {"UNION": "INTER", "INTER": "UNION"}


@given(st.sampled_from(["num", "bool", "A list", "B->B"]), st.sampled_from([
    "x INSERT {y:A | ~(y = x)}", "MAP (\\y:A. x,y) [x:A]", "(x:A) IN UNIV", "(x:A),([]:C list)",
]))  # fmt: skip
def test_a_term_follows_its_variables_to_their_new_types(hol, toy, type_, text):
    scope = {"x": formulas.parsed(hol.parse(f"x:{type_}")).type}
    general = Knowledge(toy).entries.type_of_constant
    found = retyping.retyped(formulas.parsed(hol.parse(text)), scope, general)
    wanted = hol.parse(text.replace(":A", f":({type_})"))
    assert hol.pretty(terms.unparse(found), exactly=True) == hol.pretty(wanted, exactly=True)
    assert retyping.retyped(formulas.parsed(hol.parse("x + 1")), scope, general, "(bool)") is None
