"""How the searches of a round differ from one another."""

import numpy as np
import pytest

from deephol import SearchConfig, task_for
from deephol.base import Prediction
from deephol.config import ExplorationConfig
from deephol.data.corpus_positions import CorpusPositions
from deephol.policies import exploration
from deephol.policies.model_policy import ModelPolicy
from deephol.policies.tf_idf import TfIdf
from deephol.premise_uses import Use
from deephol.rules.resources import CorpusResources
from hol_light import BadInputError, Corpus


def prediction(premises):
    falling = np.linspace(0.9, 0.1, len(premises), dtype=np.float32)
    uses = np.repeat(falling[:, None], len(Use), axis=1)
    return Prediction(np.ones(1), 0, np.array(premises), uses, falling)


@pytest.mark.parametrize(("share", "borrowed"), [(0.5, 6), (0.25, 3)])
def test_tf_idf_takes_its_share_of_the_best_premises(share, borrowed):
    mixed = exploration.interleaved(prediction(range(50)), prediction(range(100, 150)), share)
    best = mixed.premises[np.argsort(-mixed.uses[:, Use.REWRITE], kind="stable")[:12]]
    assert sum(best >= 100) == pytest.approx(borrowed, abs=1)


def test_each_attempt_draws_its_options_and_the_seed_fixes_them(toy, hol):
    ranges = ExplorationConfig(tf_idf=(0.1, 0.5), jitter=(0.1, 1), paper_tactics=0.5)
    tf_idf = TfIdf(toy)
    one, same, other = (
        ModelPolicy(tf_idf, CorpusResources(toy), hol, SearchConfig(), s, ranges) for s in (1, 1, 2)
    )
    tasks = [task_for(toy, entry.fingerprint) for entry in toy.theorems("toy")]
    drawn = [one.options(task) for task in tasks]
    assert {options.tactics for options in drawn} == {"paper", "extended"}
    assert len({options.jitter for options in drawn}) == len(set(tasks))
    assert all(0.1 <= options.tf_idf <= 0.5 for options in drawn)

    def advice(policy):
        return [p.action[:2] for p in policy(tasks[0])(tasks[0].goal).proposals]

    assert advice(one) == advice(same) != advice(other)


def test_another_corpus_lends_its_examples_through_twins_if_it_holds_out_the_same(toy, named):
    other = Corpus(toy.folder, "other")
    other.index.fingerprints = other.index.fingerprints.copy()
    other.index.fingerprints[toy.position(named["TWICE_ADD"])] = 7
    places = CorpusPositions.of(toy, [other])
    assert places.positions[places.fingerprints == 7] == [toy.position(named["TWICE_ADD"])]
    other.held_out = frozenset(sorted(toy.held_out)[1:])
    with pytest.raises(BadInputError, match="other does not hold out 1 "):
        CorpusPositions.of(toy, [other])
