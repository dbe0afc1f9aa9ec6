"""Ragged arrays: many short rows, stored as their values end to end and where each starts.

A sparse matrix could hold them as its column indices. But scipy takes two to four times as long
over the few rows of a goal or a batch, and twice the memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from holist_io.arrays import Arrays


@dataclass(frozen=True)
class Ragged:
    values: NDArray[Any]
    starts: NDArray[np.int64]
    """Row i is values[starts[i] : starts[i + 1]]."""

    @classmethod
    def of(cls, rows: Sequence[Any], dtype: DTypeLike) -> "Ragged":
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
        arrays = [np.zeros(0, dtype), *(np.asarray(row, dtype) for row in rows)]
        return cls(np.concatenate(arrays), starts)

    @classmethod
    def joined(cls, parts: Sequence["Ragged"]) -> "Ragged":
        lengths = np.concatenate([[0], *(part.lengths for part in parts)])
        return cls(np.concatenate([part.values for part in parts]), np.cumsum(lengths))

    @classmethod
    def load(cls, arrays: Arrays, name: str) -> "Ragged":
        return cls(arrays[f"{name}_values"], arrays[f"{name}_starts"])

    def arrays(self, name: str) -> Arrays:
        return {f"{name}_values": self.values, f"{name}_starts": self.starts}

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> NDArray[Any]:
        return self.values[self.starts[row] : self.starts[row + 1]]

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    @property
    def rows(self) -> NDArray[np.int64]:
        """The row of each value."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def take(self, rows: NDArray[np.integer]) -> "Ragged":
        lengths = self.starts[rows + 1] - self.starts[rows]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        sources = np.repeat(self.starts[rows] - starts[:-1], lengths) + np.arange(starts[-1])
        return Ragged(self.values[sources], starts)

    def take_groups(self, groups: NDArray[np.integer], size: int) -> "Ragged":
        """Like `take`, where every `size` rows in turn belong together."""
        return self.take((size * groups[:, None] + np.arange(size)).ravel())

    def where(self, keep: NDArray[np.bool_]) -> "Ragged":
        return Ragged(self.values[keep], np.concatenate([[0], np.cumsum(keep)])[self.starts])

    def looked_up(self, keys: NDArray[Any]) -> "Ragged":
        """Replaces each value by its position in the sorted `keys`, or drops it if absent."""
        positions = find(keys, self.values)
        return Ragged(positions, self.starts).where(positions >= 0)


@dataclass(frozen=True)
class Columns:
    """The base of dataclasses whose fields are columns of one length, each an array or a Ragged."""

    @classmethod
    def load(cls, arrays: Arrays) -> Self:
        names = (field.name for field in fields(cls))
        return cls(*(arrays[n] if n in arrays else Ragged.load(arrays, n) for n in names))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(getattr(column[0], "joined", np.concatenate)(column) for column in columns))

    def arrays(self) -> Arrays:
        found: dict[str, NDArray[Any]] = {}
        for name, column in vars(self).items():
            found |= column.arrays(name) if isinstance(column, Ragged) else {name: column}
        return found

    def take(self, rows: NDArray[np.integer]) -> Self:
        return type(self)(*(column.take(rows) for column in vars(self).values()))


def find(keys: NDArray[Any], values: NDArray[Any]) -> NDArray[np.int32]:
    """The position of each value in the sorted `keys`, or -1."""
    if len(keys) == 0:
        return np.full(len(values), -1, np.int32)
    positions = np.minimum(np.searchsorted(keys, values), len(keys) - 1)
    return np.where(keys[positions] == values, positions, -1).astype(np.int32)
