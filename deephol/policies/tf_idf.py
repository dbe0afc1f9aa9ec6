"""Predictions without a model: fixed odds for the tactics, and premises by tf-idf."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from deephol.base import Prediction, Task
from deephol.features.expressions import Expressions
from deephol.features.overlap import Overlap, highest
from deephol.premise_uses import Use
from hol_light import Corpus, Goal
from hol_light.corpus import protocols
from hol_light.syntax import tactics

_CANDIDATES = 64
_EFFORT = 6e-4
_ODDS = {"REWRITE_TAC": 30, "SIMP_TAC": 15, "ASM_MESON_TAC": 30, "SET_TAC": 10, "MATCH_MP_TAC": 5}


class TfIdf:
    def __init__(self, corpus: Corpus, usable: NDArray[np.bool_] | None = None) -> None:
        usable = protocols.usable(corpus, "holist") if usable is None else usable
        self._exclusions = np.where(usable, 0, -np.inf).astype(np.float32)
        self._overlap = Overlap(corpus)
        self._fingerprints = corpus.index.fingerprints
        odds = np.full(max(tactics.IDS.values()) + 1, 0.3, np.float32)
        odds[[tactics.IDS[name] for name in _ODDS]] = list(_ODDS.values())
        self._tactics = odds / odds.sum()

    def predict(self, task: Task, goals: Sequence[Goal]) -> list[Prediction]:
        return [self.predict_one(goal, task.before) for goal in goals]

    def predict_one(self, goal: Goal, before: int) -> Prediction:
        cosines = self._overlap.cosines(self._overlap.query(Expressions.of([goal])))[:before]
        best = highest(cosines + self._exclusions[:before], _CANDIDATES)
        uses = np.repeat(cosines[best, None] ** 2, len(Use), axis=1)
        uses[:, Use.FLIPPED] = 0
        premises = self._fingerprints[best]
        return Prediction(self._tactics, 0.0, premises, uses, cosines[best], _EFFORT)
