"""What the rules draw on beside a model's predictions."""

import functools

import numpy as np
from numpy.typing import NDArray

from deephol.analogy.sources import Sources
from deephol.base import Task
from deephol.entries.lookup import Entries
from deephol.measures.overlap import Overlap
from deephol.model.experience import Experience
from deephol.model.store import Companions, Model
from hol_light import Corpus


class Knowledge:
    """About one corpus. Without a model there are no scripts, and all subterms are alike."""

    def __init__(
        self,
        corpus: Corpus,
        model: Model | None = None,
        usable: NDArray[np.bool_] | None = None,
        experience: Experience | None = None,
    ) -> None:
        self.entries, self.overlap = Entries(corpus, usable), Overlap(corpus)
        companions = model.companions() if model else Companions()
        self.guesser, self.critic = companions.guesser, companions.critic
        self.scripts = (experience or companions).scripts
        self.only_earlier = bool(experience and experience.only_earlier)


class Resources:
    """The part of it that one task may use."""

    def __init__(self, knowledge: Knowledge, task: Task) -> None:
        self.task, self._knowledge = task, knowledge
        self.guesser = knowledge.guesser
        self.entries = knowledge.entries.before(task.before)

    @functools.cached_property
    def sources(self) -> Sources:
        known = self._knowledge
        return Sources(
            self.task, known.scripts, self.entries, known.overlap, only_earlier=known.only_earlier
        )
