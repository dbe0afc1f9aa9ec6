"""The shipped model: what it must prove, and what it must not have seen."""

from deephol.models import store
from holist_io import storage


def test_the_shipped_model_is_small_and_saw_no_held_out_proof(published):
    assert sum(len(storage.read(path)) for path in storage.glob(f"{store.SHIPPED}/*")) < 20e6
    learned = set(store.load().precedents.theorems.tolist())
    assert learned <= {entry.twin_key for entry in published.theorems(split="train")}
    assert learned.isdisjoint(published.held_out)
