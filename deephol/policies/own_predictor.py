"""A user's own predictor, held to the premises that a task may use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from deephol.base import Prediction, Predictor, Task
from hol_light import Corpus, Goal


@dataclass(frozen=True)
class OwnPredictor:
    predictor: Predictor
    corpus: Corpus
    usable: NDArray[np.bool_]

    def predict(self, task: Task, goals: Sequence[Goal]) -> list[Prediction]:
        found = self.predictor.predict(task, goals)
        if len(found) != len(goals):
            raise ValueError(f"predict gave {len(found)} predictions for {len(goals)} goals")
        return [self._allowed(prediction, task) for prediction in found]

    def _allowed(self, found: Prediction, task: Task) -> Prediction:
        if not all(((p >= 0) & (p <= 1.001)).all() for p in (found.tactics, found.uses)):
            raise ValueError("a prediction's scores must be probabilities, from 0 to 1")
        positions = np.array(list(map(self.corpus.position, found.premises.tolist())), np.intp)
        kept = (positions < task.before) & self.usable[positions]
        return replace(
            found,
            premises=found.premises[kept],
            uses=found.uses[kept],
            similarity=found.similarity[kept],
        )
