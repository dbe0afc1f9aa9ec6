"""The scripts that a model has of its training proofs, by their theorems' twin keys."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

from deephol.data import proof_scripts
from deephol.data.proof_scripts import Script
from deephol.features.ragged import Columns, Ragged
from holist_io.arrays import Arrays


class PackedScript(NamedTuple):
    """A script as it is stored."""

    text: bytes
    sketches: bytes

    @classmethod
    def of(cls, script: Script) -> "PackedScript":
        sketches = np.array([step.sketch for step in script], "<u8")
        return cls(proof_scripts.to_text(script).encode(), sketches.tobytes())


@dataclass(frozen=True)
class ScriptCollection(Columns):
    """Packed scripts, one in each row. A theorem may have several rows."""

    theorems: NDArray[np.int64]
    texts: Ragged
    sketches: Ragged

    @classmethod
    def of(cls, packed: Iterable[tuple[int, PackedScript]]) -> "ScriptCollection":
        """Keeps the order given, since neighbours in a library compress best side by side."""
        rows = list(packed)
        texts = [np.frombuffer(script.text, np.uint8) for _, script in rows]
        sketches = [np.frombuffer(script.sketches, "<u8") for _, script in rows]
        theorems = np.array([theorem for theorem, _ in rows], np.int64)
        return cls(theorems, Ragged.of(texts, np.uint8), Ragged.of(sketches, np.uint64))

    def script(self, row: int) -> Script:
        text = self.texts[row].tobytes().decode()
        return proof_scripts.from_text(text, self.sketches[row].tolist())

    def lengths(self) -> dict[int, int]:
        """The number of steps in each theorem's first script."""
        pairs = zip(self.theorems.tolist(), self.sketches.lengths.tolist(), strict=True)
        return dict(reversed(list(pairs)))

    def by_theorem(self) -> dict[int, list[PackedScript]]:
        found: dict[int, list[PackedScript]] = {}
        for row, theorem in enumerate(self.theorems.tolist()):
            packed = PackedScript(self.texts[row].tobytes(), self.sketches[row].tobytes())
            found.setdefault(theorem, []).append(packed)
        return found

    def to_bytes(self) -> bytes:
        np.savez(content := io.BytesIO(), **self.arrays())  # type: ignore[arg-type]
        parameters = zstandard.ZstdCompressionParameters.from_level(12, window_log=26)
        return zstandard.ZstdCompressor(compression_params=parameters).compress(content.getvalue())


def unpacked(content: bytes) -> Arrays:
    try:
        return dict(np.load(io.BytesIO(zstandard.decompress(content))))
    except zstandard.ZstdError as error:
        raise ValueError(str(error)) from error
