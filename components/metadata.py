"""ML Metadata for a run: which search found which proofs, and what each model was made of.

TFX records training, judging and pushing by itself. Searches run outside it, and are added here.
"""

import contextlib
import json
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

from ml_metadata import metadata_store
from ml_metadata.proto import metadata_store_pb2 as mlmd
from tfx.v1.types.standard_artifacts import Examples

from holist_io import formats, storage

FILE = "metadata.sqlite"
_SEARCH, _ROLLBACK = "holist.Search", "holist.Rollback"
_REMEDY = f"{formats.RESTORE}, or delete its folder to go on without TFX and the lineage"


class _IncompleteError(LookupError):
    """The store lacks something that the run has put there."""


@contextlib.contextmanager
def connection(root: str, *, writing: bool = True) -> Iterator[Any]:
    """Yields a `ConnectionConfig`. SQLite needs a disk, so a bucket's file is fetched and put
    back."""
    stored = f"{root}/{FILE}"
    storage.make_folder(root)
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/{FILE}" if storage.is_remote(root) else stored
        if path != stored and storage.exists(stored):
            storage.copy(stored, path)
        try:
            _require_whole(path)
            yield mlmd.ConnectionConfig(sqlite={"filename_uri": path})
        except (sqlite3.DatabaseError, _IncompleteError) as error:
            raise formats.damaged(stored, error, _REMEDY) from error
        if path != stored and writing:
            storage.copy(path, stored)


def _require_whole(path: str) -> None:
    """ML Metadata would report the damage late, and without the file's name."""
    with contextlib.closing(sqlite3.connect(path)) as database:
        if (verdict := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(verdict)


class Lineage:
    def __init__(self, config: Any) -> None:
        self._store = metadata_store.MetadataStore(config)

    def searched_rounds(self) -> set[int]:
        return {_property(search, "round") for search in self._searches()}

    def imported(self, pipeline: str) -> set[str]:
        """Returns the folders of examples that a resolver in the pipeline can find."""
        context = self._store.get_context_by_type_and_name("pipeline", pipeline)
        artifacts = self._store.get_artifacts_by_context(context.id) if context else ()
        return {found.uri for found in artifacts if found.type == "Examples"}

    def record_rollback(self, number: int, after: int, source: str, target: str) -> None:
        """Records the run's rollback of that number once, from one model's identity to another."""
        if len(self._store.get_executions_by_type(_ROLLBACK)) <= number:
            rollback = mlmd.Execution(
                type_id=self._store.put_execution_type(mlmd.ExecutionType(name=_ROLLBACK)),
                last_known_state=mlmd.Execution.COMPLETE,
            )
            for name, value in (("after", str(after)), ("from", source), ("to", target)):
                rollback.custom_properties[name].string_value = value
            event = (self._model(target), mlmd.Event(type=mlmd.Event.INPUT))
            self._store.put_execution(rollback, [event], [])

    def rollbacks(self) -> list[dict[str, Any]]:
        """Lists each with the round after which it came, and the identities of the two models."""
        found = sorted(self._store.get_executions_by_type(_ROLLBACK), key=lambda each: each.id)
        return [
            {"after": int(_property(r, "after"))} | {k: _property(r, k) for k in ("from", "to")}
            for r in found
        ]

    def record_search(
        self, number: int, model: str | None, examples: str, proved: Sequence[int]
    ) -> None:
        """`model` is an identity. The Importer later finds the examples' artifact by its URI."""
        types = {found.name: found.id for found in self._store.get_artifact_types()}
        if "Examples" not in types:
            types["Examples"] = self._store.put_artifact_type(Examples().artifact_type)
        search = mlmd.Execution(
            type_id=self._store.put_execution_type(mlmd.ExecutionType(name=_SEARCH)),
            last_known_state=mlmd.Execution.COMPLETE,
        )
        search.custom_properties["round"].int_value = number
        search.custom_properties["proved"].string_value = json.dumps(sorted(proved))
        output = mlmd.Artifact(type_id=types["Examples"], uri=examples, state=mlmd.Artifact.LIVE)
        events = [(output, mlmd.Event(type=mlmd.Event.OUTPUT))]
        if model:
            events.append((self._model(model), mlmd.Event(type=mlmd.Event.INPUT)))
        self._store.put_execution(search, events, [])

    def origin_of(self, identity: str) -> dict[str, Any]:
        """Returns the parent and the folders of examples that went into a model."""
        (training,) = self._executions_of(self._model(identity), mlmd.Event.OUTPUT)
        inputs = self._artifacts_of(training, mlmd.Event.INPUT)
        parents = [_property(found, "identity") for found in inputs if "Model" in found.type]
        folders = sorted({found.uri for found in inputs if found.type == "Examples"})
        return {"model": identity, "parent": parents[0] if parents else None, "examples": folders}

    def finders_of(self, theorem: int) -> list[dict[str, Any]]:
        """Lists the rounds that proved a theorem, each with the model that searched, if any."""
        finders = []
        for search in self._searches():
            if theorem in json.loads(_property(search, "proved")):
                models = self._artifacts_of(search.id, mlmd.Event.INPUT)
                identity = _property(models[0], "identity") if models else None
                finders.append({"round": _property(search, "round"), "model": identity})
        return finders

    def _searches(self) -> list[Any]:
        return sorted(self._store.get_executions_by_type(_SEARCH), key=lambda search: search.id)

    def _model(self, identity: str) -> Any:
        """Takes the first record: a pipeline that was cut short and run again has made two."""
        models = self._store.get_artifacts_by_type("Model")
        same = [model for model in models if _property(model, "identity") == identity]
        if not same:
            raise _IncompleteError(f"it lacks the model {identity}")
        return min(same, key=lambda model: model.id)

    def _executions_of(self, artifact: Any, kind: int) -> list[int]:
        events = self._store.get_events_by_artifact_ids([artifact.id])
        return [event.execution_id for event in events if event.type == kind]

    def _artifacts_of(self, execution: int, kind: int) -> list[Any]:
        events = self._store.get_events_by_execution_ids([execution])
        artifacts = [event.artifact_id for event in events if event.type == kind]
        return list(self._store.get_artifacts_by_id(artifacts))


def _property(record: Any, name: str) -> Any:
    if name not in record.custom_properties:
        return None
    value = record.custom_properties[name]
    return getattr(value, value.WhichOneof("value"))
