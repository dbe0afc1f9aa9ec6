"""Predicts the tactics and premises for a goal: retrieval, and then rescoring by the combiner."""

import fnmatch
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deephol.base import Floats, Prediction, Task
from deephol.features import evidence, expressions, premise_blacklist, token_rows
from deephol.features.expressions import Expressions
from deephol.features.neighbours import Neighbours
from deephol.features.overlap import Overlap, Query, highest
from deephol.models import encoder_inputs, encoders, two_towers
from deephol.models.known_proofs import KnownProofs
from deephol.models.store import Model
from deephol.models.two_towers import EMBEDDING, GoalView, Network
from deephol.premise_uses import Use
from hol_light import Corpus, Goal
from hol_light.corpus import protocols
from holist_io.arrays import Arrays
from holist_io.cache import digest

CANDIDATES = 128
_FAVOUR_IN_RETRIEVAL = 1000.0
_FAVOURED_USES = [use != Use.FLIPPED for use in Use]
# The effort of a prediction: for any goal, and for each earlier entry. The encoders that read
# text take longer for each token and each of their layers' weights.
_EFFORT, _EFFORT_AN_ENTRY, _EFFORT_A_WEIGHT = 1.8e-3, 6e-8, 5e-11


@dataclass(frozen=True)
class TaskEvidence:
    """What is known about the premises of a task before any one goal is looked at."""

    measures: Floats
    """The evidence that depends only on the theorem, as [earlier entry, measure]."""
    exclusions: Floats
    """What is added to each earlier entry's score: minus infinity if it may not be used, or 0."""


class Ranker:
    """A model applied to a corpus. This is our own `Predictor`."""

    def __init__(
        self,
        model: Model,
        corpus: Corpus,
        usable: NDArray[np.bool_] | None = None,
        known_proofs: KnownProofs | None = None,
        favoured: Sequence[int] = (),
    ) -> None:
        """`usable` marks the entries that may be premises at all; by default, all finished ones.
        The `favoured` entries are always candidates, and rank above the others."""
        self.model, self.known_proofs = model, known_proofs
        self.usable = protocols.usable(corpus, "holist") if usable is None else usable
        self._network, self._config, self._corpus = Network(model), model.config, corpus
        sources = (two_towers.__file__, encoders.__file__, token_rows.__file__)
        method = (Path(file).read_bytes() for file in sources)
        key = digest(model.key, expressions.key_of(corpus), *method)
        self._embeddings = corpus.cached("embeddings", key, self._embed_corpus)["embeddings"]
        self._overlap = Overlap(corpus)
        only_earlier = bool(known_proofs and known_proofs.only_earlier)
        precedents = (known_proofs or model).precedents
        self._neighbours = Neighbours(precedents, corpus, only_earlier=only_earlier)
        self._exclusions = np.zeros(len(corpus.entries), np.float32)
        self._exclusions[premise_blacklist.positions(corpus)] = -np.inf
        self._internals = premise_blacklist.internals(corpus)
        self._favoured = np.array(favoured, np.intp)
        self._exclusions[self._favoured] = _FAVOUR_IN_RETRIEVAL
        self._exclusions[~self.usable] = -np.inf
        self._last_setting = functools.lru_cache(1)(self.setting)
        kernels = fnmatch.filter(weights := model.weights(), "goal.encoder.*.kernel")
        self._effort_a_token = _EFFORT_A_WEIGHT * sum(weights[name].size for name in kernels)

    def setting(self, task: Task) -> TaskEvidence:
        is_entry = task.fingerprint in self._corpus
        twin_key = self._corpus[task.fingerprint].twin_key if is_entry else None
        cosines = self._overlap.cosines(self._overlap.query(Expressions.of([task.goal])))
        used = self._neighbours.measures(task.before, cosines, twin_key)[: task.before]
        nearness = evidence.nearness(task.before - np.arange(task.before))
        exclusions = self._exclusions.copy()
        if not premise_blacklist.is_internal(task.goal.conclusion):
            exclusions[self._internals] = -np.inf
        measures = np.asfortranarray(np.hstack([used, nearness]))
        return TaskEvidence(measures, exclusions[: task.before])

    def predict(self, task: Task, goals: Sequence[Goal]) -> list[Prediction]:
        return [self.predict_one(goal, self._last_setting(task)) for goal in goals]

    def predict_one(self, goal: Goal, setting: TaskEvidence) -> Prediction:
        read = Expressions.of([goal], self._config)
        view, query, cosines, scores = self._retrieve(read, setting)
        best = highest(scores, CANDIDATES)
        measures = self._measures(query, setting, best)
        logits = self._network.combine(view, self._embeddings[best], measures)
        uses = 1 / (1 + np.exp(np.minimum(-logits, 60)))
        if len(self._favoured):
            rows = np.outer(np.isin(best, self._favoured), _FAVOURED_USES)
            uses[rows] = (1 + uses[rows]) / 2
        odds = np.exp(view.tactic_logits[0] - view.tactic_logits.max())
        tokens = 0 if read.text is None else len(read.text.values) // token_rows.width(self._config)
        return Prediction(
            tactics=odds / odds.sum(),
            difficulty=float(view.difficulty[0]),
            premises=self._corpus.index.fingerprints[best],
            uses=uses,
            similarity=cosines[best],
            effort=_EFFORT + _EFFORT_AN_ENTRY * len(scores) + self._effort_a_token * tokens,
            retrieval=scores,
        )

    def scores(self, goal: Goal, setting: TaskEvidence) -> Floats:
        """The retrieval score of every earlier entry."""
        return self._retrieve(Expressions.of([goal], self._config), setting)[3]

    def request(self, task: Task, count: int) -> tuple[list[int], Arrays]:
        """The fingerprints of the best premises, and what the SavedModel takes to rank them."""
        setting, goal = self.setting(task), Expressions.of([task.goal], self._config)
        _, query, _, scores = self._retrieve(goal, setting)
        best = np.sort(highest(scores, count))
        entries = expressions.of_corpus(self._corpus, self._config)
        inputs: dict[str, Any] = {"measures": self._measures(query, setting, best)}
        for name, found in (("goal", goal), ("premise", entries.take(best))):
            rows = encoder_inputs.read(found, self._config, self.model.weights()["vocabulary"])
            inputs[f"{name}_values"], inputs[f"{name}_lengths"] = encoder_inputs.flat(rows)
        return self._corpus.index.fingerprints[best].tolist(), inputs

    def _measures(self, query: Query, setting: TaskEvidence, premises: NDArray[np.intp]) -> Floats:
        return np.hstack([setting.measures[premises], self._overlap.measures(query, premises)[0]])

    def _retrieve(
        self, goal: Expressions, setting: TaskEvidence
    ) -> tuple[GoalView, Query, Floats, Floats]:
        before = len(setting.measures)
        view, query = self._network.view(goal), self._overlap.query(goal)
        cosines, weights = self._overlap.cosines(query)[:before], view.evidence_weights[0]
        scores = self._embeddings[:before] @ view.embedding[0] + setting.exclusions
        scores += setting.measures @ weights[:-1] + weights[-1] * cosines
        return view, query, cosines, scores

    def _embed_corpus(self) -> Arrays:
        entries = expressions.of_corpus(self._corpus, self._config)
        size = 16 if token_rows.is_read_by(self._config) else 2048
        embeddings = np.empty((len(entries), EMBEDDING), np.float32)
        for start in range(0, len(entries), size):
            rows = np.arange(start, min(start + size, len(entries)))
            embeddings[rows] = self._network.embed(entries.take(rows))
        return {"embeddings": embeddings}
