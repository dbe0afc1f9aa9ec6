"""Finding the library's own tactics, and the earlier proofs, that suit a goal."""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deephol.base import Floats, TacticRunner, Task
from deephol.features import library_texts
from deephol.features.entry_lookup import EntryLookup
from deephol.features.expressions import Expressions
from deephol.features.overlap import Overlap, highest, similarities
from deephol.rules.texts import pieces
from deephol.rules.texts.pieces import Piece
from hol_light import Goal
from hol_light.loaded.assistant import Kind, LibraryAssistant

_LONGEST_PROOF = 6000
_EFFORT_A_LOOKUP, _EFFORT_A_TACTIC, _EFFORT_A_CHARACTER = 8e-4, 1e-5, 2e-6


class OwnTactic(NamedTuple):
    name: str
    kind: Kind
    proved: NDArray[np.intp]
    """The positions of the theorems whose proofs have used it."""
    made_of: NDArray[np.intp]
    """The positions of the theorems that its definition names."""


class TextRetriever:
    """It serves one task, and sees only what precedes that in the library."""

    def __init__(
        self, task: Task, hol: LibraryAssistant, entries: EntryLookup, overlap: Overlap
    ) -> None:
        self._task, self._hol, self._overlap, self._corpus = task, hol, overlap, entries.corpus
        self._texts = library_texts.of(hol.corpus)
        self._cosines: dict[Goal, Floats] = {}
        self._proofs: dict[int, list[list[Piece]]] = {}

    @functools.cached_property
    def tactics(self) -> list[OwnTactic]:
        texts, steps = self._texts, self._hol.position
        found = (
            OwnTactic(
                name,
                kind,
                self._positions(texts.proved_with(name, steps)),
                self._positions(texts.made_of(name, steps)),
            )
            for name, kind in sorted(self._hol.own_values().items())
        )
        return [tactic for tactic in found if len(tactic.proved) or len(tactic.made_of)]

    def cosines(self, goal: Goal, runner: TacticRunner) -> Floats:
        """Gives the goal's similarity to each entry before the task."""
        if goal not in self._cosines:
            runner.charge(_EFFORT_A_LOOKUP + _EFFORT_A_TACTIC * len(self.tactics))
            query = self._overlap.query(Expressions.of([goal]))
            self._cosines[goal] = self._overlap.cosines(query)[: self._task.before]
        return self._cosines[goal]

    def nearest(
        self, goal: Goal, runner: TacticRunner, count: int, among: NDArray[np.intp] | None = None
    ) -> list[tuple[int, float]]:
        """Gives the positions of similar theorems with their scores, the best first."""
        positions = self._with_proofs if among is None else among
        scores = similarities(self.cosines(goal, runner), positions, self._task.before)
        best = highest(scores, count)
        best = best[np.lexsort((-best, -scores[best]))]
        return list(zip(positions[best].tolist(), scores[best].tolist(), strict=True))

    def proofs(self, position: int, runner: TacticRunner) -> Sequence[Sequence[Piece]]:
        """Gives the tactics of a theorem's phrase. Those of its local lemmas come first."""
        if position not in self._proofs:
            texts = list(self._texts.tactics_of(int(self._corpus.index.fingerprints[position])))
            runner.charge(_EFFORT_A_CHARACTER * sum(map(len, texts)))
            self._proofs[position] = [pieces.of(t) for t in texts if len(t) <= _LONGEST_PROOF]
        return self._proofs[position]

    @functools.cached_property
    def _with_proofs(self) -> NDArray[np.intp]:
        return self._positions(self._texts.proved(self._hol.position))

    def _positions(self, fingerprints: Iterable[int]) -> NDArray[np.intp]:
        corpus = self._corpus
        found = np.array([corpus.position(f) for f in fingerprints if f in corpus], np.intp)
        return found[found < self._task.before]
