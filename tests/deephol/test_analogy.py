"""Proof scripts: how they are written, stored, retrieved and followed on other goals."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deephol import SearchConfig, task_for
from deephol.config import TrainingConfig
from deephol.data import examples, proof_scripts, script_collection, tfrecords
from deephol.data.corpus_positions import CorpusPositions
from deephol.data.pools import HUMAN, Pool
from deephol.data.script_collection import PackedScript, ScriptCollection
from deephol.models import store
from deephol.policies.model_policy import ModelPolicy
from deephol.policies.tf_idf import TfIdf
from deephol.rules.analogy import alignment
from deephol.rules.resources import CorpusResources, TaskResources
from deephol.rules.table import RULES
from deephol.search.proof_search import find_proof
from deephol.training import auxiliary_models
from hol_light import Assumption, Goal
from hol_light.checker import replay
from hol_light.syntax import formulas, terms, type_inference

ONLY_ANALOGY = SearchConfig(
    effort=1, rules={rule.id: {"weight": 0} for rule in RULES if rule.id != "similar_theorems"}
)


@pytest.fixture(scope="module")
def written(toy):
    """The script of every proof of the toy library, whatever its split."""
    logs = toy.human_proofs({entry.fingerprint for entry in toy.theorems("toy")})
    return {
        log.fingerprint: proof_scripts.of_log(log, lambda p: toy[p].twin_key, ()) for log in logs
    }


def with_scripts(toy, chosen):
    resources = CorpusResources(toy)
    packed = {toy[theorem].twin_key: PackedScript.of(script) for theorem, script in chosen.items()}
    stored = ScriptCollection.of(packed.items())
    resources.scripts = ScriptCollection.load(script_collection.unpacked(stored.to_bytes()))
    return resources


def search(toy, hol, resources, task):
    return find_proof(
        hol, ModelPolicy(TfIdf(toy), resources, hol, ONLY_ANALOGY), task, ONLY_ANALOGY
    )


def test_a_popped_assumption_stays_until_its_last_use(written, named):
    steps = [step.tactic for step in written[named["TWICE_ESCAPES"]]]
    assert [step.name for step in steps[-3:]] == ["MP_TAC", "RAW_POP_TAC", "ASM_REWRITE_TAC"]
    assert steps[-3].theorems[0].arguments[1] == Assumption(*steps[-2].arguments)


def test_a_script_survives_storage_and_proves_its_own_statement(written, toy, hol):
    resources = with_scripts(toy, written)
    stored = resources.scripts.by_theorem()
    for theorem in (t for t in written if toy[t].name and not toy[t].name.startswith("TWICE_ADD")):
        row = list(stored).index(toy[theorem].twin_key)
        assert resources.scripts.script(row) == written[theorem]
        assert search(toy, hol, resources, replace(task_for(toy, theorem), fingerprint=0)).proof()


def test_a_near_copy_is_proved_with_its_own_names_terms_and_lemmas(written, toy, hol, named):
    source, target = named["TWICE_ESCAPES"], named["THRICE_ESCAPES"]
    log = search(toy, hol, with_scripts(toy, {source: written[source]}), task_for(toy, target))
    assert replay.check(hol, replay.Claim.of(log), toy).sound
    steps = {step.name: step for step in log.proof().tactics()}
    assert steps["RAW_SUBGOAL_TAC"].arguments == (hol.parse("j <= thrice (thrice j)"),)
    assert named["THRICE_BIG"] in steps["MESON_TAC"].premises


def test_neither_its_own_script_nor_a_twins_nor_a_later_premise_is_reachable(
    written, toy, hol, named
):
    resources = with_scripts(toy, written)
    for name in ("TWICE_ADD", "TWICE_ADD_AGAIN", "TWICE_BIG"):
        task = task_for(toy, named[name])
        sources = TaskResources(resources, task).sources
        starts = sources.openings(1000) + sources.nearest(task.goal, 1000, 0)
        keys = {int(resources.scripts.theorems[start.row]) for start in starts}
        assert len(keys) > 40 and toy[task.fingerprint].twin_key not in keys
        steps = (step for node in search(toy, hol, resources, task).nodes for step in node.steps)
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
        steps = [
            replace(step, script=PackedScript(t.encode(), b""), effort=efforts[t]) for t in efforts
        ]
        tfrecords.write(f"{tmp_path}/{name}/0{tfrecords.SUFFIX}", steps, str)
        pools.append(Pool(name, (f"{tmp_path}/{name}",)))
    made = auxiliary_models.train(
        pools, CorpusPositions.of(toy), TrainingConfig(), None
    ).scripts.by_theorem()
    assert [script.text.decode() for script in made[theorem.twin_key]] == kept


def test_a_theorem_with_two_scripts_takes_one_rank_among_the_nearest(written, toy, named):
    resources, task = with_scripts(toy, written), task_for(toy, named["THRICE_ESCAPES"])

    def nearest():
        starts = TaskResources(resources, task).sources.openings(3)
        return [int(resources.scripts.theorems[start.row]) for start in starts]

    once = nearest()
    resources.scripts = ScriptCollection.joined([resources.scripts] * 2)
    assert len(once) == 3 and nearest() == [key for key in once for _ in range(2)]


def test_a_script_is_silent_about_a_held_out_subgoal(toy, named, hol):
    (log,) = toy.human_proofs({named["HAS_A_SUBGOAL"]})
    lemma = {
        i for i, node in enumerate(log.nodes) if node.goal.conclusion == hol.parse("n <= twice n")
    }
    whole, cut = (proof_scripts.of_log(log, int, withheld) for withheld in ((), lemma))
    assert named["LE_ADD"] in {p for step in whole for p in step.tactic.premises}
    assert named["LE_ADD"] not in {p for step in cut if step.tactic for p in step.tactic.premises}


def test_the_shipped_scripts_are_of_the_benchmarks_training_theorems(published):
    keys = set(store.load().auxiliary_models().scripts.theorems.tolist())
    assert len(keys) > 10_000
    assert keys <= set(published.index.twin_keys[published.learnable].tolist())


def test_names_that_change_places_are_seen(hol):
    one, other = (
        hol.parse(f"!s t:A->bool. s {a} (t {b} s) = s")
        for a, b in (("UNION", "INTER"), ("INTER", "UNION"))
    )
    assert alignment.between(one, other).constants == {"UNION": "INTER", "INTER": "UNION"}


@given(st.sampled_from(["num", "bool", "A list", "B->B"]), st.sampled_from([
    "x INSERT {y:A | ~(y = x)}", "MAP (\\y:A. x,y) [x:A]", "(x:A) IN UNIV", "(x:A),([]:C list)",
]))  # fmt: skip
def test_a_term_follows_its_variables_to_their_new_types(hol, toy, type_, text):
    scope = {"x": formulas.parsed(hol.parse(f"x:{type_}")).type}
    general = CorpusResources(toy).entries.type_of_constant
    found = type_inference.retyped(formulas.parsed(hol.parse(text)), scope, general)
    wanted = hol.parse(text.replace(":A", f":({type_})"))
    assert hol.pretty(terms.unparse(found), exactly=True) == hol.pretty(wanted, exactly=True)
    assert (
        type_inference.retyped(formulas.parsed(hol.parse("x + 1")), scope, general, "(bool)")
        is None
    )
