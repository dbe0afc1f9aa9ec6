import gzip
import json

import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given
from hypothesis import strategies as st

from deephol.data import example_tables, examples, tfrecord_framing, tfrecords
from deephol.data.corpus_positions import CorpusPositions
from deephol.features import structural
from deephol.features.ragged import Ragged
from deephol.search import pruning
from deephol.training import batches
from hol_light import BadInputError, Goal, Premise, Tactic
from hol_light.proofs import files
from hol_light.proofs.log import Node, ProofLog, Step
from hol_light.syntax import normal_form


def test_no_held_out_statement_or_twin_of_one_contributes(toy):
    own = {entry.fingerprint for entry in toy.theorems("toy")}
    found = [e for log in toy.human_proofs(own) for e in examples.training_examples(log, toy)]
    held_out = toy.theorems(split="validation") + toy.theorems(split="test")
    statements = {normal_form.canonical([entry.conclusion]) for entry in held_out}
    assert len(statements) > 10
    training = {entry.fingerprint for entry in toy.theorems("toy", "train")}
    logged = {log.fingerprint for log in toy.human_proofs(training)}
    assert {example.theorem for example in found} == logged
    for example in found:
        for text in (example.goal.conclusion, toy[example.theorem].conclusion):
            assert normal_form.canonical([text]) not in statements


def test_nor_does_one_that_is_proved_inside_a_training_proof(toy, named):
    trained, held = toy.theorems("toy", "train")[-1], toy.theorems("toy", "validation")[-1]
    twin = held.conclusion.replace(" n)", " renamed)")
    assert twin != held.conclusion
    secret = Tactic("REWRITE_TAC", ((Premise(named["twice"]),),))
    nodes = (
        Node(Goal(trained.conclusion), (Step(Tactic("CONJ_TAC"), (1, 3)),)),
        Node(Goal(twin), (Step(Tactic("GEN_TAC"), (2,)),)),
        Node(Goal("(v (bool) below)"), (Step(secret),)),
        Node(Goal("(v (bool) beside)"), (Step(Tactic("ARITH_TAC")),)),
    )
    found = examples.training_examples(ProofLog(trained.fingerprint, nodes), toy)
    assert [(e.tactic, e.later) for e in found] == [("CONJ_TAC", ()), ("ARITH_TAC", ())]


def test_the_solvers_proof_is_one_example_with_the_lemmas_that_it_needed(toy, named):
    trained, lemmas = toy.theorems("toy", "train")[-1], (named["twice"], named["IMAGE_SUBSET"])
    steps = [
        Step(Tactic("GEN_TAC"), (1,), rule="logic"),
        Step(Tactic("MP_TAC", (Premise(lemmas[0]),)), (2,), rule="smt"),
        Step(Tactic("MESON_TAC", ((Premise(lemmas[1]),),)), rule="smt"),
    ]
    goals = [trained.conclusion, "(v (bool) p)", "(v (bool) q)"]
    nodes = tuple(Node(Goal(goal), (step,)) for goal, step in zip(goals, steps, strict=True))
    first, second = examples.training_examples(ProofLog(trained.fingerprint, nodes), toy)
    assert (first.later, first.steps_to_go) == (lemmas, 2)
    assert (second.tactic, second.premises) == ("ASM_MESON_TAC", lemmas)


def test_an_example_knows_what_comes_later(toy, named):
    (log,) = toy.human_proofs({named["HAS_A_LEMMA"]})
    first, second, third = examples.examples(log, log.fingerprint)
    assert (first.tactic, first.premises, first.steps_to_go) == ("GEN_TAC", (), 3)
    assert first.later == (named["IMAGE_SUBSET"], *third.premises)
    assert second.premises == (named["IMAGE_SUBSET"],)


def test_records_have_the_originals_features(toy, named, tmp_path):
    goal = Goal("(v (bool) p)", ("(v (bool) q)",))
    example = examples.Example(
        7, goal, "SIMP_TAC", (named["twice"],), hard_negatives=(named["beats"],)
    )
    path = f"{tmp_path}/0{tfrecords.SUFFIX}"
    tfrecords.write(path, [example], lambda premise: toy[premise].conclusion)
    assert list(tfrecords.read(path)) == [example]
    lists = dict.fromkeys(
        ("goal_asl", "thms", "thms_hard_negatives"), tf.io.VarLenFeature(tf.string)
    )
    texts = dict.fromkeys(("goal", "tactic"), tf.io.FixedLenFeature((), tf.string))
    (record,) = tf.data.TFRecordDataset(path, "GZIP")
    parsed = tf.io.parse_single_example(
        record, lists | texts | {"tac_id": tf.io.FixedLenFeature((), tf.int64)}
    )
    assert (parsed["goal"], parsed["tactic"], parsed["tac_id"]) == (
        b"(v (bool) p)",
        b"SIMP_TAC",
        28,
    )
    assert parsed["thms"].values[0] == toy[named["twice"]].conclusion.encode()
    assert parsed["thms_hard_negatives"].values[0] == toy[named["beats"]].conclusion.encode()


def test_the_originals_logs_are_read_and_being_held_out_give_nothing(published, published_data):
    logs = list(files.decode((published_data / "original_proof_logs.pbtxt").read_bytes(), "logs"))
    assert sum(len(list(examples.examples(log, 0))) for log in logs) > 300
    assert {published[examples.theorem_of(log, published)].training_split for log in logs} == {2}
    assert not any(examples.training_examples(log, published) for log in logs)


def test_the_command_takes_the_originals_text_format(toy, named, holist, tmp_path):
    goal, rule = (
        json.dumps(e.conclusion) for e in (toy.theorems("toy", "train")[0], toy[named["twice"]])
    )
    (tmp_path / "logs.pbtxt").write_text(
        f"nodes {{ goal {{ conclusion: {goal} }} proofs {{ tactic: 'SIMP_TAC' closed: true"
        f" parameters {{ parameter_type: THEOREM_LIST theorems {{ conclusion: {rule} }} }} }} }}"
        " prover_options { path_tactics: 'skipped' }\n"
    )
    out = tmp_path / "out"
    assert (
        holist("examples", toy.folder, "--logs", tmp_path / "logs.pbtxt", "--out", out).returncode
        == 0
    )
    (example,) = tfrecords.read(*tfrecords.files_in(str(out)))
    assert (example.tactic, example.premises) == ("SIMP_TAC", (named["twice"],))


@pytest.mark.parametrize(
    ("rule", "goal", "matches"),
    [
        ("!x y. x + SUC y = 0", "P (a * b + SUC 2)", True),
        ("!x y. x + SUC y = 0", "P (SUC a + b)", False),
        ("!f s. IMAGE f (s UNION t) = u", "IMAGE (\\x. x + 1) ({} UNION v) SUBSET w", True),
    ],
)
def test_a_goal_has_the_patterns_of_a_rule_that_matches_it(hol, rule, goal, matches):
    left = structural.of_statement(hol.parse(rule)).left
    has = structural.union(*structural.of_goal(hol.goal(goal))[:3])
    assert np.isin(left[left % 2 == 0], has).all() == matches


def test_hypotheses_are_part_of_a_goal(hol):
    with_one, with_other = (structural.of_goal(hol.goal("p", [h])) for h in ("EVEN n", "ODD n"))
    assert with_one.context.tolist() != with_other.context.tolist()


@given(st.lists(st.lists(st.integers(0, 9)), min_size=1), st.data())
def test_ragged_arrays_act_like_lists(rows, data):
    chosen = data.draw(st.lists(st.integers(0, len(rows) - 1)))
    ragged = Ragged.of(rows, np.int64).take(np.array(chosen, int)).looked_up(np.array([2, 3, 7]))
    expected = [[[2, 3, 7].index(n) for n in rows[row] if n in (2, 3, 7)] for row in chosen]
    assert [ragged[row].tolist() for row in range(len(ragged))] == expected


def test_a_batch_gets_the_hard_negatives_with_the_highest_scores(toy, hol, named):
    needless = [named[name] for name in ("LT_0", "LE_0", "APPEND", "MAP", "EXP", "FACT")]
    given = tuple(map(Premise, (*needless, named["twice"])))
    goal = Goal(toy[named["TWICE_ONE"]].conclusion)
    found = ProofLog(0, (Node(goal, (Step(Tactic("REWRITE_TAC", (given,))),)),))
    theorem = toy.theorems("toy", "train")[-1].fingerprint
    table = example_tables.of_examples(
        examples.examples(pruning.prune(hol, found), theorem), CorpusPositions.of(toy), 1
    )
    brought = batches._premises_for_batch(table)[-1].values
    assert set(toy.index.fingerprints[brought]) == set(needless[:4])


def test_tensorflows_records_are_read_and_damage_is_named(tmp_path):
    path = str(tmp_path / "records")
    with tf.io.TFRecordWriter(path, "GZIP") as writer:
        for record in (b"", b"one" * 999):
            writer.write(record)
    assert list(tfrecord_framing.read(path)) == [b"", b"one" * 999]
    whole = gzip.decompress((tmp_path / "records").read_bytes())
    for content in (gzip.compress(whole[:-9]), gzip.compress(whole.replace(b"one", b"two")), whole):
        (tmp_path / "records").write_bytes(content)
        with pytest.raises(BadInputError, match="is damaged"):
            list(tfrecord_framing.read(path))


@given(st.lists(st.floats(0.01, 10), min_size=1, max_size=4), st.integers(1, 300))
def test_pools_fill_a_batch_in_their_ratio(ratios, size):
    counts = batches.shares(ratios, size)
    assert sum(counts) == size
    assert all(abs(n - size * r / sum(ratios)) < 1 for n, r in zip(counts, ratios, strict=True))
