"""The prover's records. docs/architecture.md has the whole vocabulary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hol_light import Corpus, Goal, Tactic
from hol_light.assistant.interface import Limit
from hol_light.syntax import tactics

Floats = NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Task:
    goal: Goal
    before: int
    """Only the corpus's entries before this position may be premises."""
    fingerprint: int = 0
    """Of the theorem that the goal states, or from within whose proof it comes."""


def task_for(corpus: Corpus, fingerprint: int) -> Task:
    """Proving one of a corpus's theorems from the entries before it."""
    return Task(Goal(corpus[fingerprint].conclusion), corpus.position(fingerprint), fingerprint)


class Action(NamedTuple):
    tactic: Tactic
    weight: float = 1.0
    """How promising it is. Best-first search shares a goal's time in proportion to this,
    and favours the goals whose actions weigh more in all."""
    seconds: float = 0.05
    """The first limit, as effort. Best-first search tries again with more if it is reached."""
    cost: float | None = None
    """The effort that it is expected to take, if that is less than its limit."""
    after: tuple[Tactic, ...] = ()
    """Quick tactics to apply first. Each must leave exactly one subgoal."""


class Proposal(NamedTuple):
    """An action, as one of our own rules hands it to a search."""

    action: Action
    rule: str = ""
    probe: "Callable[[Goal, Limit], Findings] | None" = None
    """Run in place of the action's tactic, to look for further actions. That can take as long as
    a tactic does, so the search decides when."""
    passed_over: tuple[int, ...] = ()
    """Likely premises that a probe found no use for, the likeliest first."""


class Findings(NamedTuple):
    """What came of looking for actions."""

    proposals: Sequence[Proposal]
    effort: float
    seconds: float = 0.0
    """The CPU time of other processes."""
    is_complete: bool = True
    """False if a higher limit might find more."""


Advisor = Callable[[Goal], Sequence[Action] | Findings]
"""Gives the actions to try on a goal, the best first."""


class Policy(Protocol):
    def __call__(self, task: Task) -> Advisor:
        """Starts on a task. The advisor is then asked about its goal and about subgoals."""


@dataclass(frozen=True)
class Prediction:
    """What a model expects for one goal."""

    tactics: Floats
    """The probability of each tactic id."""
    difficulty: float
    """The base-2 logarithm of the number of steps that a proof will take."""
    premises: NDArray[np.int64]
    """The fingerprints of the candidates."""
    uses: Floats
    """[candidate, use]: the probability that the goal's proof uses it in that way."""
    similarity: Floats
    """The tf-idf cosine of each candidate with the goal."""
    effort: float = 0.0
    """What it took to predict this."""

    def chance(self, *names: str) -> float:
        return float(sum(self.tactics[tactics.IDS[name]] for name in names))
