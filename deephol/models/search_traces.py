"""The critic's training data: what searches tried and how it went, with or without a proof."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deephol.data import tfrecord_framing
from deephol.models import critic_features
from deephol.protos import example_pb2 as pb
from holist_io import formats

FORMAT_VERSION = 1
FOLDER = "lessons"
"""The name of the folder of traces, within a folder of examples."""
GOAL = np.dtype([("features", "<f2", critic_features.OF_A_GOAL)])
ACTION = np.dtype([
    ("goal", "<i4"), ("kinds", "<i2", critic_features.KINDS_AN_ACTION),
    ("features", "<f2", critic_features.OF_AN_ACTION), ("effort", "<f4"), ("led_to_proof", "?"),
])  # fmt: skip
SUBGOAL = np.dtype([
    ("action", "<i4"), ("goal", "<i4"), ("features", "<f2", critic_features.OF_A_SUBGOAL),
    ("effort", "<f4"), ("is_proved", "?"),
])  # fmt: skip


@dataclass(frozen=True)
class SearchTraces:
    """Three tables of records. A record's `goal` and `action` are row numbers in those tables."""

    goals: NDArray[Any]
    actions: NDArray[Any]
    """There is a row for each try. One that gave subgoals or actions led to a proof if they did."""
    subgoals: NDArray[Any]
    """There is a row for each subgoal that was worked on, with the effort that it had."""

    @classmethod
    def of(cls, *tables: Sequence[tuple[Any, ...]]) -> "SearchTraces":
        return cls(*map(np.array, tables, (GOAL, ACTION, SUBGOAL)))

    @classmethod
    def load(cls, tables: Sequence[bytes]) -> "SearchTraces":
        return cls(*map(np.frombuffer, tables, (GOAL, ACTION, SUBGOAL)))

    def to_bytes(self) -> tuple[bytes, ...]:
        return self.goals.tobytes(), self.actions.tobytes(), self.subgoals.tobytes()

    @classmethod
    def joined(cls, parts: Sequence["SearchTraces"]) -> "SearchTraces":
        tables = [(p.goals, p.actions, p.subgoals) for p in (cls.of([], [], []), *parts)]
        whole = cls(*map(np.concatenate, zip(*tables, strict=True)))
        goals, actions, subgoals = np.array([list(map(len, part)) for part in tables]).T
        whole.actions["goal"] += np.repeat(np.cumsum(goals) - goals, actions)
        whole.subgoals["goal"] += np.repeat(np.cumsum(goals) - goals, subgoals)
        whole.subgoals["action"] += np.repeat(np.cumsum(actions) - actions, subgoals)
        return whole


def write(path: str, searches: Iterable[Sequence[bytes]]) -> None:
    """Writes a TFRecord file, with a record for the tables of each search."""

    def record(tables: Sequence[bytes]) -> bytes:
        message = pb.Example()
        message.features.feature["format"].int64_list.value.append(FORMAT_VERSION)
        message.features.feature["tables"].bytes_list.value.extend(tables)
        return message.SerializeToString()

    tfrecord_framing.write(path, map(record, searches))


def read(path: str) -> SearchTraces:
    parts = []
    for record in tfrecord_framing.read(path):
        features = pb.Example.FromString(record).features.feature
        formats.require_readable(path, sum(features["format"].int64_list.value), FORMAT_VERSION)
        parts.append(SearchTraces.load(features["tables"].bytes_list.value))
    return SearchTraces.joined(parts)
