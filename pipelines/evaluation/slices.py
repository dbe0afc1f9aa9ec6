"""A campaign's results by source file, and by the length of the human proof."""

import bisect
from collections import defaultdict
from typing import Any

import numpy as np

from hol_light import Corpus
from hol_light.corpus import splits
from holist_io import records, storage
from holist_io.arrays import Arrays
from holist_io.cache import digest
from pipelines import summaries
from pipelines.campaign import Campaign

_FILE = "slices.json"
_BOUNDS = (4, 8, 16, 32, 64)
_LENGTHS = ("under 4", "4 to 7", "8 to 15", "16 to 31", "32 to 63", "64 or more")
_UNKNOWN = "unknown"
_Groups = dict[str, dict[str, list[int]]]


class _Slices(records.Record):
    format: int
    groups: _Groups
    """For each way to slice, the tasks in each slice."""


def write_groups(campaign: Campaign, corpus: Corpus, human: Corpus) -> None:
    """`human` has the human proofs, and may be another corpus with the same statements."""
    tasks = campaign.record()["tasks"]
    lengths = _lengths(human, {corpus[task].twin_key for task in tasks})
    by_file, by_length = defaultdict(list), {name: list[int]() for name in (*_LENGTHS, _UNKNOWN)}
    for task in tasks:
        by_file[splits.file_of(corpus[task]) or _UNKNOWN].append(task)
        steps = lengths.get(corpus[task].twin_key)
        by_length[_LENGTHS[bisect.bisect(_BOUNDS, steps)] if steps else _UNKNOWN].append(task)
    groups = {"source_file": dict(sorted(by_file.items())), "human_steps": by_length}
    storage.write_json(f"{campaign.folder}/{_FILE}", _Slices(format=1, groups=groups).model_dump())


def figures(campaign: Campaign) -> dict[str, dict[str, Any]]:
    """Returns the summary of each slice. A campaign of an earlier release has none."""
    if not storage.exists(path := f"{campaign.folder}/{_FILE}"):
        return {}
    outcomes = {outcome.fingerprint: outcome for outcome in campaign.outcomes()}
    stored = records.read(path, _Slices, "Delete it: only the slices are lost", 1)
    return {
        way: {
            name: summaries.summary([outcomes[task] for task in tasks if task in outcomes])
            for name, tasks in groups.items()
            if tasks
        }
        for way, groups in stored.groups.items()
    }


def _lengths(human: Corpus, twin_keys: set[int]) -> dict[int, int]:
    def count() -> Arrays:
        entries = zip(
            human.index.fingerprints.tolist(), human.index.twin_keys.tolist(), strict=True
        )
        wanted = {entry: key for entry, key in entries if key in twin_keys}
        logs = human.human_proofs(wanted)
        rows = [(wanted[log.fingerprint], len(log.closing_steps())) for log in logs]
        return {"rows": np.array(rows, np.int64).reshape(-1, 2)}

    key = digest(
        "proof lengths", human.identity, repr((sorted(twin_keys), human.proof_locations()))
    )
    return dict(human.cached("features", key, count)["rows"].tolist())
