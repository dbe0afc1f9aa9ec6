"""The records and interfaces that searches, policies and models share. See docs/prover.md."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from deephol.premise_uses import Use
from hol_light import Corpus, Goal, Tactic
from hol_light.assistant.interface import Limit
from hol_light.corpus import protocols
from hol_light.syntax.tactics import IDS

Floats = NDArray[np.float32]
NO_FEATURES = np.zeros(0, np.float32)
_CANDIDATES = 128


@dataclass(frozen=True, slots=True)
class Task:
    """A goal to prove, and the entries of the corpus that its proof may use."""

    goal: Goal
    before: int
    """Only the corpus's entries before this position may be premises."""
    fingerprint: int = 0
    """The theorem that the goal states, or from within whose proof it comes."""
    patience: float = 1.0
    """The search's budget is multiplied by this."""


class TextProblem(NamedTuple):
    """A theorem for a prover that writes text. Its proof may use all that precedes it."""

    name: str
    statement: str
    """As its author wrote it."""
    file: str
    line: int


def task_for(corpus: Corpus, fingerprint: int, protocol: protocols.Protocol = "holist") -> Task:
    """Returns the task of proving one of a corpus's theorems from the entries before it."""
    before = protocols.before(corpus, fingerprint, protocol)
    return Task(Goal(corpus[fingerprint].conclusion), before, fingerprint)


class Action(NamedTuple):
    tactic: Tactic
    weight: float = 1.0
    """How promising it is. Best-first search shares a goal's time in proportion to this,
    and favours the goals whose actions weigh more in all. At 0 or less it is never tried."""
    seconds: float = 0.05
    """The limit on its effort. Best-first search tries again with more if that is reached."""
    cost: float | None = None
    """The effort that it is expected to take, if that is less than its limit."""
    after: tuple[Tactic, ...] = ()
    """Quick tactics to apply first. Each must leave exactly one subgoal."""


Subgoals = tuple[Goal, ...]


class TacticRunner(Protocol):
    """A strategy's access to the search, which records and charges for all that it does."""

    @property
    def limit(self) -> Limit:
        """The limit on each call of HOL Light."""

    def apply(self, goal: Goal, tactic: Tactic) -> Subgoals | None:
        """Returns the subgoals, or None if the tactic fails, changes nothing or times out."""

    def charge(self, effort: float, seconds: float = 0.0, *, timed_out: bool = False) -> None:
        """Pays for work other than a tactic. `seconds` is CPU time spent in another process."""

    def offer(self, subgoals: Subgoals, share: float) -> None:
        """Hands the search subgoals that would prove the goal, with a share of its own weight."""

    def propose(self, proposal: "Proposal") -> None:
        """Adds an action for the goal. Its weight is taken as a share of the strategy's."""


Strategy = Callable[[TacticRunner, Goal], Subgoals | None]
"""A function that applies tactics, and decides by their results. It returns the subgoals that are
left, or None if it failed. If any of its calls timed out, it is tried again with a higher limit."""


class Proposal(NamedTuple):
    """An action, with what a search records about the rule that proposed it."""

    action: Action
    rule: str = ""
    strategy: Strategy | None = None
    """If given, this runs in place of the action's tactic, which then only names it."""
    hard_negatives: tuple[int, ...] = ()
    """Likely premises that were found to be of no use, the likeliest first."""
    rank: int = 0
    """Its position among the proposals that one rule or strategy made together."""


class Expansion(NamedTuple):
    """A policy's answer about one goal: the proposals, and the effort of finding them."""

    proposals: Sequence[Proposal]
    effort: float
    critic_features: Floats = NO_FEATURES
    """The goal's features, as models/critic_features.py defines them."""
    critic: "CriticInterface | None" = None
    jitter: float = 0.0
    """The standard deviation of the noise on the logarithm of the critic's estimates."""


class CriticInterface(Protocol):
    """What a search needs of a critic. models/critic.py implements it."""

    def actions(
        self, kinds: NDArray[np.integer], own: Floats, goal: Floats
    ) -> tuple[Floats, Floats]: ...
    def subgoals(self, kinds: NDArray[np.integer], inputs: Floats) -> tuple[Floats, Floats]: ...


Advisor = Callable[[Goal], Sequence[Action] | Expansion]
"""Returns the actions to try on a goal, the best first."""
Policy = Callable[[Task], Advisor]
"""Starts on a task. The advisor is then asked about the task's goal and about subgoals."""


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
    """The effort of making this prediction."""
    retrieval: Floats | None = None
    """The log odds, roughly, of every entry before the task. One that may not be used has -inf."""

    @classmethod
    def of(cls, corpus: Corpus, tactics: Mapping[str, float], premises: ArrayLike) -> "Prediction":
        """Makes a prediction from plain scores.

        `tactics` has the probabilities of some tactics, by name. `premises` has, for each of the
        corpus's first entries, the probability that the goal's proof uses it.
        """
        odds = np.zeros(max(IDS.values()) + 1, np.float32)
        np.add.at(odds, [IDS[name] for name in tactics], list(tactics.values()))
        scores = np.asarray(premises, np.float32)
        best = np.argsort(-scores, kind="stable")[:_CANDIDATES]
        uses = np.outer(scores[best], [use != Use.FLIPPED for use in Use])
        return cls(odds, 0.0, corpus.index.fingerprints[best], uses, scores[best])

    def probability(self, *names: str) -> float:
        """Returns the probability that the next tactic is one of those named."""
        return float(sum(self.tactics[IDS[name]] for name in names))


class Predictor(Protocol):
    """Scores tactics and premises. Our rules turn its scores into actions for our search.

    class Recent:
        def predict(self, task, goals):
            scores = 1 / np.arange(task.before, 0, -1)
            return [Prediction.of(corpus, {"MESON_TAC": 1.0}, scores) for goal in goals]
    """

    def predict(self, task: Task, goals: Sequence[Goal]) -> Sequence[Prediction]:
        """Returns a prediction for each goal, which is the task's own or one of its subgoals."""
