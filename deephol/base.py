"""The prover's records. docs/architecture.md has the whole vocabulary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hol_light import Corpus, Goal, Tactic
from hol_light.assistant.interface import Limit
from hol_light.corpus import protocols
from hol_light.syntax import tactics

Floats = NDArray[np.float32]
NO_FEATURES = np.zeros(0, np.float32)


@dataclass(frozen=True, slots=True)
class Task:
    goal: Goal
    before: int
    """Only the corpus's entries before this position may be premises."""
    fingerprint: int = 0
    """Of the theorem that the goal states, or from within whose proof it comes."""
    patience: float = 1.0
    """It has this many times the budget."""


def task_for(corpus: Corpus, fingerprint: int, protocol: protocols.Protocol = "holist") -> Task:
    """Proving one of a corpus's theorems from the entries before it."""
    before = protocols.before(corpus, fingerprint, protocol)
    return Task(Goal(corpus[fingerprint].conclusion), before, fingerprint)


class Action(NamedTuple):
    tactic: Tactic
    weight: float = 1.0
    """How promising it is. Best-first search shares a goal's time in proportion to this,
    and favours the goals whose actions weigh more in all. At 0 or less it is never tried."""
    seconds: float = 0.05
    """The first limit, as effort. Best-first search tries again with more if it is reached."""
    cost: float | None = None
    """The effort that it is expected to take, if that is less than its limit."""
    after: tuple[Tactic, ...] = ()
    """Quick tactics to apply first. Each must leave exactly one subgoal."""


Subgoals = tuple[Goal, ...]


class TacticRunner(Protocol):
    """What a strategy works with. The search records and pays for all that it does."""

    @property
    def limit(self) -> Limit:
        """Of one call."""

    def apply(self, goal: Goal, tactic: Tactic) -> Subgoals | None:
        """None if the tactic fails, changes nothing or reaches the limit."""

    def charge(self, effort: float, seconds: float = 0.0, *, is_cut_short: bool = False) -> None:
        """For other work. `seconds` are another process's."""

    def offer(self, subgoals: Subgoals, share: float) -> None:
        """Subgoals that its tactics have reduced the goal to, with a share of its own weight."""

    def propose(self, proposal: "Proposal") -> None:
        """A further action for the goal, whose weight is a share of the strategy's."""


Strategy = Callable[[TacticRunner, Goal], Subgoals | None]
"""An action that decides as it goes. It gives the subgoals that are left, or None if it failed.
If any of its calls reached the limit, it comes round again with a higher one."""


class Proposal(NamedTuple):
    """An action, as one of our own rules hands it to a search."""

    action: Action
    rule: str = ""
    strategy: Strategy | None = None
    """Run in place of the action's tactic, which then only names it."""
    passed_over: tuple[int, ...] = ()
    """Likely premises that were found to be of no use, the likeliest first."""
    rank: int = 0
    """Among those that came with it from one rule or strategy."""


class Expansion(NamedTuple):
    """What came of looking for actions."""

    proposals: Sequence[Proposal]
    effort: float
    critic_features: Floats = NO_FEATURES
    """Of the goal, as models/critic_features.py has them."""
    critic: "CriticInterface | None" = None
    jitter: float = 0.0
    """The standard deviation of the noise on the logarithm of what the critic says."""


class CriticInterface(Protocol):
    """models/critic.py has the one that models hold."""

    def actions(
        self, kinds: NDArray[np.integer], own: Floats, goal: Floats
    ) -> tuple[Floats, Floats]: ...
    def subgoals(self, kinds: NDArray[np.integer], inputs: Floats) -> tuple[Floats, Floats]: ...


Advisor = Callable[[Goal], Sequence[Action] | Expansion]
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
