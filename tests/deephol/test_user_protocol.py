"""A theorem as its author faced it."""

import json
from dataclasses import replace

import pytest

from deephol import Action, task_for
from deephol.features.neighbours import Precedents
from deephol.models import known_proofs, store
from deephol.models.premise_ranker import Ranker
from deephol.policies import registry
from deephol.rules.resources import CorpusResources, TaskResources
from hol_light import BadInputError, Corpus, Premise, Tactic
from hol_light.corpus import protocols, splits
from hol_light.corpus.index import Index
from hol_light.protos.proof_assistant_pb2 import TheoremDatabase
from pipelines.campaign import Campaign
from pipelines.evaluation import benchmark
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def ranker(toy):
    known = known_proofs.on_the_spot(model := store.load(), toy)
    return registry.predictor_of(model, toy, protocols.usable(toy, "user"), known)


def test_premises_are_the_named_theorems_before_it_and_no_inner_lemma(toy, named, ranker):
    task = task_for(toy, named["HAS_A_LEMMA"], "user")
    assert task.before == toy.position(named["HAS_A_LEMMA"]) - 1
    later = task_for(toy, named["THRICE_ESCAPES"], "user")
    assert later.before > task.before and not ranker.usable[task.before]
    for each in (task, later):
        offered = ranker.predict_one(each.goal, ranker.setting(each)).premises.tolist()
        assert all(
            toy.position(p) < each.before and ranker.usable[toy.position(p)] for p in offered
        )


def test_every_earlier_proof_can_be_followed_and_no_later_one(toy, named, ranker, monkeypatch):
    monkeypatch.setattr("deephol.rules.analogy.script_retrieval._CONSIDERED", 10**6)
    task = task_for(toy, named["TWICE_ESCAPES"], "user")
    corpus_resources = CorpusResources(toy, ranker.model, ranker.usable, ranker.known_proofs)
    sources = TaskResources(corpus_resources, task).sources
    starts = sources.openings(10**6) + sources.nearest(task.goal, 10**6, 0)
    reachable = {int(corpus_resources.scripts.theorems[start.row]) for start in starts}
    own = {
        e.twin_key for e in toy.theorems("toy") if e.twin_key in corpus_resources.scripts.theorems
    }
    earlier = {entry.twin_key for entry in toy.entries[: task.before]}
    assert own - earlier and reachable & own == earlier & own


def test_later_proofs_change_no_prediction(toy, named, ranker):
    task, known = task_for(toy, named["TWICE_ESCAPES"], "user"), ranker.known_proofs
    earlier = {entry.twin_key for entry in toy.entries[: task.before]}
    later = {entry.twin_key for entry in toy.theorems("toy")} - earlier

    def scores(without):
        uses = {key: used for key, used in known.precedents.to_dict().items() if key not in without}
        less = known_proofs.KnownProofs(type(known.precedents).of(uses), known.scripts, True)
        other = Ranker(store.load(), toy, protocols.usable(toy, "user"), less)
        return other.scores(task.goal, other.setting(task)).tolist()

    assert scores(later) == scores(set()) != scores({e.twin_key for e in toy.theorems("toy")})


def from_the_inner_lemma(corpus):
    def policy(task):
        lemma = Premise(corpus.entries[corpus.position(task.fingerprint) - 1].fingerprint)
        return lambda goal: [Action(Tactic("SET_TAC", ((lemma,),)))]

    return policy


def test_the_check_refuses_what_the_author_could_not_name(toy, named, holist, tmp_path):
    (tmp_path / "tasks").write_text(str(named["HAS_A_LEMMA"]))
    policy = "--policy=tests.deephol.test_user_protocol:from_the_inner_lemma"
    options = (f"--tasks={tmp_path}/tasks", f"--out={tmp_path}/out", "--protocol=user", "--json")
    figures = json.loads(holist("evaluate", toy.folder, policy, *options, cwd=ROOT).stdout)
    assert (figures["proved"], figures["checked"]) == (1, 0)
    assert "could not name" in Campaign(f"{tmp_path}/out").outcomes()[0].error


def having_learned(theorems):
    shipped = store.load()
    uses = shipped.precedents.to_dict() | {entry.twin_key: () for entry in theorems}
    return replace(shipped, precedents=Precedents.of(uses))


def test_a_library_that_the_model_was_trained_on_is_refused(toy):
    model = having_learned(toy.theorems("toy", "train"))
    for split in (None, "validation"):
        with pytest.raises(BadInputError, match=r"was trained on .*toy\.ml"):
            benchmark.select(toy, None, split, None, None, "user", model)


def test_the_shipped_model_was_trained_on_the_core_and_a_few_twins_are_chance(toy):
    trained = known_proofs.trained_files(having_learned(toy.theorems("toy")[-3:]), toy)
    assert {"arith.ml", "sets.ml"} <= trained <= set(map(splits.file_of, toy.theorems("core")))


def test_files_that_the_library_needs_and_the_model_was_trained_on_are_left_out(toy):
    needed = TheoremDatabase.FromString(toy.database.SerializeToString())
    own = [entry for entry in needed.theorems if entry.library_tag[0] == "toy"]
    for entry in own[: [e.name for e in own].index("HAS_A_LEMMA")]:
        entry.library_tag[-1] = "needed.ml"
    corpus = Corpus(toy.folder, toy.location, index=Index.of(needed))
    model = having_learned(e for e in corpus.theorems("toy") if "needed.ml" in e.library_tag)
    files = [
        {splits.file_of(corpus[t]) for t in benchmark.select(corpus, *[None] * 4, "user", given)}
        for given in (None, model)
    ]
    assert files[1] and files[0] - files[1] == {"needed.ml"}
