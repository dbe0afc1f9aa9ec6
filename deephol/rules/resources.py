"""What the rules draw on beside a model's predictions."""

import functools

import numpy as np
from numpy.typing import NDArray

from deephol.base import Task
from deephol.features.entry_lookup import EntryLookup
from deephol.features.overlap import Overlap
from deephol.models.known_proofs import KnownProofs
from deephol.models.store import AuxiliaryModels, Model
from deephol.rules.analogy.script_retrieval import ScriptRetriever
from hol_light import Corpus


class CorpusResources:
    """About one corpus. Without a model there are no scripts, and all subterms are alike."""

    def __init__(
        self,
        corpus: Corpus,
        model: Model | None = None,
        usable: NDArray[np.bool_] | None = None,
        known_proofs: KnownProofs | None = None,
    ) -> None:
        self.entries, self.overlap = EntryLookup(corpus, usable), Overlap(corpus)
        auxiliary_models = model.auxiliary_models() if model else AuxiliaryModels()
        self.term_model, self.critic = auxiliary_models.term_model, auxiliary_models.critic
        self.scripts = (known_proofs or auxiliary_models).scripts
        self.only_earlier = bool(known_proofs and known_proofs.only_earlier)


class TaskResources:
    """The part of it that one task may use."""

    def __init__(self, corpus_resources: CorpusResources, task: Task) -> None:
        self.task, self._knowledge = task, corpus_resources
        self.term_model = corpus_resources.term_model
        self.entries = corpus_resources.entries.before(task.before)

    @functools.cached_property
    def sources(self) -> ScriptRetriever:
        known = self._knowledge
        return ScriptRetriever(
            self.task, known.scripts, self.entries, known.overlap, only_earlier=known.only_earlier
        )
