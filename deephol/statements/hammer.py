"""Searching for a proof that a person can paste, from a corpus's named theorems."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

import hol_light
from deephol.base import Task
from deephol.config import Budget, SearchConfig
from deephol.data.uses import Use
from deephol.model.ranking import Ranker
from deephol.model.store import Model
from deephol.policies.guided import Guided
from deephol.rules.knowledge import Knowledge
from deephol.search import finding, pruning, shortening
from deephol.statements import remains
from hol_light import BadInputError, Corpus, Goal, Tactic
from hol_light.checker import replay
from hol_light.progress import Progress, silent
from hol_light.proofs.log import Proof
from hol_light.syntax import formulas, tactics

_MOST_SUBGOALS, _MOST_PREMISES, _LONGEST_LINE = 3, 6, 200
# Names that HOL Light made up, and would make up differently in another session.
_INVENTED, _INVENTED_TYPE = re.compile(r"(_|GEN%PVAR%)\d{2,}"), re.compile(r" \?\d{2,}[ )]")


@dataclass(frozen=True)
class Solved:
    proof: Proof
    """A HOL Light that had no part in the search has replayed it."""


@dataclass(frozen=True)
class Unsolved:
    advice: str
    """The nearest open subgoals and the most promising premises, for a person to read."""


class Hammer(contextlib.AbstractContextManager["Hammer"]):
    """For one thread at a time."""

    def __init__(self, corpus: Corpus, model: Model, progress: Progress = silent) -> None:
        if not corpus.index.has_name.any():
            raise BadInputError(f"{corpus.location} has no theorem names to write a proof with")
        self.corpus = corpus
        # These load while the model does.
        self.checker = hol_light.start(corpus, progress=progress)
        self._hol = hol_light.start(corpus, quick_compare=True, progress=progress)
        finding.use_one_core()
        self.ranker = Ranker(model, corpus, usable=corpus.index.has_name)
        self._knowledge = Knowledge(corpus, model, usable=corpus.index.has_name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._hol.close()
        self.checker.close()

    def solve(self, goal: Goal, budget: Budget) -> Solved | Unsolved:
        config, task = SearchConfig().within(budget), Task(goal, len(self.corpus.entries))
        guided = Guided(self.ranker, self._knowledge, self._hol, config)
        self._hol.wait_until_ready()
        search = finding.finished_search(self._hol, guided, task, config, allows=_can_be_typed)
        if found := (log := search.to_log()).proof():
            pruned = pruning.prune(self._hol, log).proof() or found
            with self._hol.in_close_turns():
                short = shortening.shortened(self._hol, goal, pruned)
            for proof in (short, found):
                if self.checker.verify(goal, list(proof.tactics()), None, replay.TIME_LIMIT).sound:
                    return Solved(proof)
        return Unsolved(self._advice(task, remains.nearest(search.graph)))

    def _advice(self, task: Task, subgoals: Sequence[Goal]) -> str:
        lines = []
        if subgoals and list(subgoals) != [task.goal]:
            lines.append("The nearest open subgoals:")
            for subgoal in subgoals[:_MOST_SUBGOALS]:
                lines += (f"    [{self._shown(term)}]" for term in reversed(subgoal.hypotheses))
                lines.append(f"  ?- {self._shown(subgoal.conclusion)}")
            if len(subgoals) > _MOST_SUBGOALS:
                lines.append(f"  and {len(subgoals) - _MOST_SUBGOALS} more")
        prediction = self.ranker.predict(task.goal, self.ranker.setting(task))
        lines.append("The most promising premises:")
        for row in np.argsort(-prediction.uses[:, Use.ANYWHERE])[:_MOST_PREMISES]:
            entry = self.corpus[int(prediction.premises[row])]
            lines.append(f"  {entry.name}  |- {self._shown(entry.conclusion)}")
        return "\n".join(lines)

    def _shown(self, term: str) -> str:
        text = self.checker.pretty(term)
        return text if len(text) <= _LONGEST_LINE else f"{text[:_LONGEST_LINE]} ..."


def _can_be_typed(tactic: Tactic) -> bool:
    texts = list(tactics.terms_in(tactic))
    free = (variable for text in texts for variable in formulas.free_in(text))
    return not (
        any(map(_INVENTED_TYPE.search, texts)) or any(_INVENTED.fullmatch(v.name) for v in free)
    )
