"""What the rules use besides predictions: the corpus, proof scripts and the model of terms."""

import functools

import numpy as np
from numpy.typing import NDArray

from deephol.base import Task
from deephol.features.entry_lookup import EntryLookup
from deephol.features.overlap import Overlap
from deephol.features.small_lemmas import SmallLemmas
from deephol.models.known_proofs import KnownProofs
from deephol.models.store import AuxiliaryModels, Model
from deephol.rules.analogy.script_retrieval import ScriptRetriever
from deephol.rules.texts.text_retrieval import TextRetriever
from hol_light import Corpus
from hol_light.assistant.local import LocalAssistant
from hol_light.loaded.assistant import LibraryAssistant


class CorpusResources:
    """What all tasks on one corpus share. Without a model there are no scripts and no critic."""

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
        self.small_lemmas = SmallLemmas(corpus)


class TaskResources:
    """The part of a corpus's resources that one task may use."""

    def __init__(self, corpus_resources: CorpusResources, task: Task) -> None:
        self.task, self._corpus_resources = task, corpus_resources
        self.term_model, self.small_lemmas = (
            corpus_resources.term_model,
            corpus_resources.small_lemmas,
        )
        self.entries = corpus_resources.entries.before(task.before)
        self._texts: TextRetriever | None = None

    def texts(self, hol: LocalAssistant) -> TextRetriever:
        """Gives the retriever of the library's own tactics. `hol` must be a fork of the library."""
        assert isinstance(hol, LibraryAssistant)
        if self._texts is None:
            overlap = self._corpus_resources.overlap
            self._texts = TextRetriever(self.task, hol, self.entries, overlap)
        return self._texts

    @functools.cached_property
    def sources(self) -> ScriptRetriever:
        """The retriever of the scripts that this task may follow."""
        shared = self._corpus_resources
        return ScriptRetriever(
            self.task, shared.scripts, self.entries, shared.overlap, shared.only_earlier
        )
