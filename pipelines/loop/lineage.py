"""Telling ML Metadata about a run's searches, and asking it where things came from."""

import contextlib
from collections.abc import Iterator
from typing import Any

from components import metadata
from deephol.models import store
from hol_light import BadInputError, open_corpus
from holist_io import storage
from pipelines.loop.work_directory import Run


def record(run: Run, number: int) -> None:
    """Records the searches of the rounds up to `number`, and the rollbacks, that are not yet on
    record. Neither happens in a TFX pipeline."""
    with metadata.connection(run.tfx) as config:
        lineage = metadata.Lineage(config)
        for missing in sorted(set(range(1, number + 1)) - lineage.searched_rounds()):
            round_ = run.round(missing)
            model, proved = round_.proving.record()["model"], sorted(round_.proving.checked())
            lineage.record_search(round_.number, model, round_.examples, proved)
        for place, rollback in enumerate(run.rollbacks()):
            models = (run.round(n).model for n in (rollback.source, rollback.to))
            lineage.record_rollback(place, rollback.after, *map(store.identity_of, models))


def of_rollbacks(run: Run) -> list[dict[str, Any]]:
    with _opened(run) as lineage:
        return lineage.rollbacks()


def of_models(run: Run) -> list[dict[str, Any]]:
    in_use = run.last_pushed()
    with _opened(run) as lineage:
        return [
            {
                "round": round_.number,
                "pushed": bool(round_.pushed_model()),
                "in_use": round_ == in_use,
            }
            | lineage.origin_of(store.identity_of(round_.model))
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
