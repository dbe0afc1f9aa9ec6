"""A Gymnasium text space that works in the shared memory of an `AsyncVectorEnv`.

That environment reads its shared memory once, before anything is written, and expects a view that
shows every later write. Gymnasium's `Text` gives it strings instead, which never change.
"""

import multiprocessing
from collections.abc import Sequence
from typing import Any

from gymnasium import spaces
from gymnasium.vector import utils

from holist_io.errors import BadInputError

_LENGTH_BYTES = 8


class SharedText(spaces.Text):
    """In shared memory, each environment has a slot: a length, then that many bytes of UTF-8."""


class _SharedTexts(Sequence[str]):
    """The texts that the slots hold now. A copy is a tuple, as other vector environments give."""

    def __init__(self, space: SharedText, memory: Any) -> None:
        self._bytes = memoryview(memory.get_obj()).cast("B")
        self._slot_size = _LENGTH_BYTES + space.max_length

    def __len__(self) -> int:
        return len(self._bytes) // self._slot_size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self)[index]
        slot = self._slot(index)
        length = int.from_bytes(slot[:_LENGTH_BYTES])
        return str(slot[_LENGTH_BYTES : _LENGTH_BYTES + length], "utf-8")

    def __setitem__(self, index: int, text: str) -> None:
        encoded = text.encode()
        content = len(encoded).to_bytes(_LENGTH_BYTES) + encoded
        if len(content) > self._slot_size:
            size = len(encoded)
            raise BadInputError(f"a text of {size} bytes does not fit: pass shared_memory=False")
        self._slot(index)[: len(content)] = content

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)

    def _slot(self, index: int) -> memoryview:
        start = range(len(self))[index] * self._slot_size
        return self._bytes[start : start + self._slot_size]


@utils.create_shared_memory.register(SharedText)
def _create(space: SharedText, n: int = 1, ctx: Any = multiprocessing) -> Any:
    return ctx.Array("B", n * (_LENGTH_BYTES + space.max_length))


@utils.read_from_shared_memory.register(SharedText)
def _read(space: SharedText, shared_memory: Any, n: int = 1) -> Sequence[str]:
    return _SharedTexts(space, shared_memory)


@utils.write_to_shared_memory.register(SharedText)
def _write(space: SharedText, index: int, value: str, shared_memory: Any) -> None:
    _SharedTexts(space, shared_memory)[index] = value
