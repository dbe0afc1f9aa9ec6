"""Telling ML Metadata about a run's searches, and asking it where things came from."""

import contextlib
from collections.abc import Iterator
from typing import Any

from components import metadata
from deephol.models import store
from hol_light import BadInputError, open_corpus
from holist_io import storage
from pipelines.loop.work_directory import Run


def record_searches(run: Run, number: int) -> None:
    """Records the searches of the rounds up to `number` that are not yet on record."""
    with metadata.connection(run.tfx) as config:
        lineage = metadata.Lineage(config)
        for round_ in map(run.round, range(1, number + 1)):
            model, proved = round_.proving.record()["model"], sorted(round_.proving.checked())
            lineage.record_search(round_.number, model, round_.examples, proved)


def of_models(run: Run) -> list[dict[str, Any]]:
    with _opened(run) as lineage:
        return [
            {"round": round_.number, "pushed": round_.pushed_model() is not None}
            | lineage.origin_of(store.load(round_.model).identity)
            for round_ in run.complete_rounds()
            if round_.has_model
        ]


def of_proof(run: Run, theorem: str) -> list[dict[str, Any]]:
    """Lists the rounds and models that proved a theorem, which is a name or a fingerprint."""
    entries = open_corpus(run.corpus).entries
    matches = [e.fingerprint for e in entries if theorem in (e.name, str(e.fingerprint))]
    if not matches:
        raise BadInputError(f"{run.corpus} has no theorem {theorem}")
    with _opened(run) as lineage:
        return [found for match in dict.fromkeys(matches) for found in lineage.finders_of(match)]


@contextlib.contextmanager
def _opened(run: Run) -> Iterator[metadata.Lineage]:
    if not storage.exists(f"{run.tfx}/{metadata.FILE}"):
        raise BadInputError(f"{run.path} has no ML Metadata: it has trained no model with TFX")
    with metadata.connection(run.tfx, writing=False) as config:
        yield metadata.Lineage(config)
