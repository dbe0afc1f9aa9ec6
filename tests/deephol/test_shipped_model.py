"""The shipped model: what it must prove, and what it must not have seen."""

import re

from deephol import SearchConfig, Task, find_proof
from deephol.models import store
from deephol.policies import registry
from holist_io import storage


def test_it_proves_most_of_twenty_statements_about_sets_and_lists(toy, hol, pytestconfig):
    """It proves 15. With its weights shuffled it proves none, since all need well chosen lemmas."""
    text = (pytestconfig.rootpath / "benchmarks/statements/true.ml").read_text()
    config = SearchConfig(effort=0.1, tactics="paper")
    policy = registry.make("model", toy, hol, store.load(), config, 0)
    proved = 0
    for goal in map(hol.goal, re.findall("`(.*)`;;", text)[:20]):
        if proof := find_proof(hol, policy, Task(goal, len(toy.entries)), config).proof():
            assert hol.verify(goal, list(proof.tactics())).sound
            proved += 1
    assert proved >= 13


def test_it_is_small_and_saw_no_held_out_proof(published):
    assert sum(len(storage.read(path)) for path in storage.glob(f"{store.SHIPPED}/*")) < 20e6
    learned = set(store.load().precedents.theorems.tolist())
    assert learned <= {entry.twin_key for entry in published.theorems(split="train")}
    assert learned.isdisjoint(published.held_out)
