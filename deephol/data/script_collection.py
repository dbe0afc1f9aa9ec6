"""The scripts that a model has of its training proofs, by their theorems' twin keys."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

from deephol.data import proof_scripts
from deephol.data.proof_scripts import Script
from deephol.features.ragged import Ragged
from holist_io.arrays import Arrays


class PackedScript(NamedTuple):
    """A script as it is stored."""

    text: bytes
    sketches: bytes

    @classmethod
    def of(cls, script: Script) -> "PackedScript":
        sketches = np.array([move.sketch for move in script], "<u8")
        return cls(proof_scripts.to_text(script).encode(), sketches.tobytes())


@dataclass(frozen=True)
class ScriptCollection:
    """A theorem may have several."""

    theorems: NDArray[np.int64]
    texts: Ragged
    sketches: Ragged

    @classmethod
    def of(cls, packed: Iterable[tuple[int, PackedScript]]) -> "ScriptCollection":
        """In the order given. Neighbours in a library compress best side by side."""
        rows = list(packed)
        texts = [np.frombuffer(script.text, np.uint8) for _, script in rows]
        sketches = [np.frombuffer(script.sketches, "<u8") for _, script in rows]
        theorems = np.array([theorem for theorem, _ in rows], np.int64)
        return cls(theorems, Ragged.of(texts, np.uint8), Ragged.of(sketches, np.uint64))

    @classmethod
    def load(cls, arrays: Arrays) -> "ScriptCollection":
        return cls(arrays["theorems"], *(Ragged.load(arrays, n) for n in ("texts", "sketches")))

    @classmethod
    def joined(cls, parts: Sequence["ScriptCollection"]) -> "ScriptCollection":
        texts, sketches = ([getattr(part, n) for part in parts] for n in ("texts", "sketches"))
        theorems = np.concatenate([part.theorems for part in parts])
        return cls(theorems, Ragged.joined(texts), Ragged.joined(sketches))

    def take(self, rows: NDArray[np.integer]) -> "ScriptCollection":
        return ScriptCollection(
            self.theorems[rows], self.texts.take(rows), self.sketches.take(rows)
        )

    def arrays(self) -> Arrays:
        ragged = {**self.texts.arrays("texts"), **self.sketches.arrays("sketches")}
        return {"theorems": self.theorems, **ragged}

    def script(self, row: int) -> Script:
        return proof_scripts.from_text(
            self.texts[row].tobytes().decode(), self.sketches[row].tolist()
        )

    def lengths(self) -> dict[int, int]:
        """The number of moves in each theorem's first script."""
        pairs = zip(self.theorems.tolist(), self.sketches.lengths.tolist(), strict=True)
        return dict(reversed(list(pairs)))

    def by_theorem(self) -> dict[int, list[PackedScript]]:
        found: dict[int, list[PackedScript]] = {}
        for row, theorem in enumerate(self.theorems.tolist()):
            packed = PackedScript(self.texts[row].tobytes(), self.sketches[row].tobytes())
            found.setdefault(theorem, []).append(packed)
        return found

    def to_bytes(self, level: int = 12) -> bytes:
        np.savez(content := io.BytesIO(), **self.arrays())  # type: ignore[arg-type]
        parameters = zstandard.ZstdCompressionParameters.from_level(level, window_log=26)
        return zstandard.ZstdCompressor(compression_params=parameters).compress(content.getvalue())


def unpacked(content: bytes) -> Arrays:
    try:
        return dict(np.load(io.BytesIO(zstandard.decompress(content))))
    except zstandard.ZstdError as error:
        raise ValueError(str(error)) from error
