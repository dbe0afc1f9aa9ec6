"""What searches tried and how it went, proved or not, as the critic learns from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deephol.data import tfrecord_framing
from deephol.models import critic_features
from deephol.protos import example_pb2 as pb
from holist_io import formats

FORMAT_VERSION = 1
FOLDER = "lessons"
"""The folder of lessons, within a folder of examples."""
GOAL = np.dtype([("traits", "<f2", critic_features.OF_A_GOAL)])
ACTION = np.dtype([
    ("goal", "<i4"), ("kinds", "<i2", critic_features.KINDS_AN_ACTION),
    ("traits", "<f2", critic_features.OF_AN_ACTION), ("effort", "<f4"), ("led_to_proof", "?"),
])  # fmt: skip
SUBGOAL = np.dtype([
    ("action", "<i4"), ("goal", "<i4"), ("traits", "<f2", critic_features.OF_A_SUBGOAL),
    ("effort", "<f4"), ("is_proved", "?"),
])  # fmt: skip


@dataclass(frozen=True)
class SearchTraces:
    """Tables of records. `goal` and `action` are rows of the others."""

    goals: NDArray[Any]
    actions: NDArray[Any]
    """Each try. One that found subgoals or further actions led to a proof if those did."""
    subgoals: NDArray[Any]
    """Those that were worked on, with the effort that each had."""

    @classmethod
    def of(cls, *tables: Sequence[tuple[Any, ...]]) -> "SearchTraces":
        return cls(*map(np.array, tables, (GOAL, ACTION, SUBGOAL)))

    @classmethod
    def load(cls, tables: Sequence[bytes]) -> "SearchTraces":
        return cls(*map(np.frombuffer, tables, (GOAL, ACTION, SUBGOAL)))

    def to_bytes(self) -> tuple[bytes, ...]:
        return tuple(getattr(self, field.name).tobytes() for field in fields(self))

    @classmethod
    def joined(cls, parts: Sequence["SearchTraces"]) -> "SearchTraces":
        parts = [cls.of([], [], []), *parts]
        whole = cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))
        goals, actions, subgoals = (
            np.array([len(getattr(p, f.name)) for p in parts]) for f in fields(cls)
        )
        whole.actions["goal"] += np.repeat(np.cumsum(goals) - goals, actions)
        whole.subgoals["goal"] += np.repeat(np.cumsum(goals) - goals, subgoals)
        whole.subgoals["action"] += np.repeat(np.cumsum(actions) - actions, subgoals)
        return whole


def write(path: str, searches: Iterable[Sequence[bytes]]) -> None:
    """A TFRecord file, with a record for the tables of each search."""

    def record(tables: Sequence[bytes]) -> bytes:
        message = pb.Example()
        message.features.feature["format"].int64_list.value.append(FORMAT_VERSION)
        message.features.feature["tables"].bytes_list.value.extend(tables)
        return message.SerializeToString()

    tfrecord_framing.write(path, map(record, searches))


def read(path: str) -> SearchTraces:
    records = [
        pb.Example.FromString(record).features.feature for record in tfrecord_framing.read(path)
    ]
    for record in records:
        formats.require_readable(path, sum(record["format"].int64_list.value), FORMAT_VERSION)
    return SearchTraces.joined(
        [SearchTraces.load(record["tables"].bytes_list.value) for record in records]
    )
