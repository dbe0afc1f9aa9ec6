"""What a proof assistant does, wherever it runs."""

import abc
import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax import formulas, terms
from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import Tactic

MIN_SECONDS, MAX_SECONDS = 0.001, 3600.0
MAX_HYPOTHESES = 10_000
MAX_REQUEST_LENGTH = 64 * 1024 * 1024


@dataclass(frozen=True)
class Applied:
    """The tactic worked. It proved the goal if there are no subgoals."""

    subgoals: tuple[Goal, ...]
    seconds: float = field(default=0.0, compare=False)
    """HOL Light's CPU time, in this and every other outcome."""


@dataclass(frozen=True)
class Failed:
    """The tactic does not apply to the goal, or gave up."""

    reason: str
    seconds: float = field(default=0.0, compare=False)


@dataclass(frozen=True)
class Invalid(Failed):
    """The goal or the tactic is malformed, ill-typed or too large."""


@dataclass(frozen=True)
class Crashed(Failed):
    """HOL Light ran out of stack or memory, or was killed. The next call is not affected."""


@dataclass(frozen=True)
class TimedOut:
    reason: str
    seconds: float = field(default=0.0, compare=False)


Outcome = Applied | Failed | TimedOut


class Limit(NamedTuple):
    """What one call of a search may take."""

    effort: float
    """Work, counted so that the same call always takes the same. One is about a CPU second."""
    seconds: float


class Trial(NamedTuple):
    """How a search's try of a tactic went."""

    outcome: Outcome
    tactic: Tactic
    """What gives that outcome: the tactic, or the same without arguments that took no part."""
    effort: float


@dataclass(frozen=True)
class Verdict:
    sound: bool
    reason: str = ""


class ProofAssistant(abc.ABC):
    """HOL Light, with registered theorems as its only state.

    with hol_light.start() as hol:
        goal = hol.goal("!p q. p /\\\\ q ==> q /\\\\ p")
        assert hol.apply(goal, "MESON_TAC [ ]") == Applied(subgoals=())
    """

    @abc.abstractmethod
    def apply(self, goal: Goal, tactic: str | Tactic, time_limit: float = 5.0) -> Outcome:
        """Applies a tactic for at most `time_limit` seconds of CPU time."""

    @abc.abstractmethod
    def register(self, theorem: Theorem | str) -> int:
        """Assumes an entry or a statement, and returns the fingerprint that tactics name it by.

        Raises BadInputError if it is malformed or ill-typed, or defines a constant again.
        """

    @abc.abstractmethod
    def verify(
        self,
        goal: Goal,
        tactics: Sequence[str | Tactic],
        claim: Goal | None = None,
        time_limit: float = 60.0,
    ) -> Verdict:
        """Replays a proof, given depth first, and has the kernel derive `claim` or the goal."""

    @abc.abstractmethod
    def parse(self, text: str) -> str:
        """The S-expression of a term in HOL Light's syntax. Raises BadInputError."""

    @abc.abstractmethod
    def pretty(self, term: str, *, exactly: bool = False) -> str:
        """A term in HOL Light's syntax; `exactly` adds the types that it takes to parse back."""

    @abc.abstractmethod
    def close(self) -> None: ...

    def explore(self, goal: Goal, tactic: Tactic, limit: Limit) -> Trial:
        """`apply`, for a search. An assistant that cannot count work gives its time instead."""
        outcome = self.apply(goal, tactic, max(min(limit), MIN_SECONDS))
        return Trial(outcome, tactic, outcome.seconds)

    def in_close_turns(self) -> contextlib.AbstractContextManager[None]:
        """For a block in which this thread makes many short calls."""
        return contextlib.nullcontext()

    def goal(self, conclusion: str, hypotheses: Iterable[str] = ()) -> Goal:
        """A goal from HOL Light's syntax. Its parts are typed together."""
        texts = list(hypotheses)
        whole = self.parse(" ==> ".join(f"({text}):bool" for text in (*texts, conclusion)))
        term, assumed = terms.parse(whole), []
        for _ in texts:
            _, (hypothesis, term) = formulas.spine(term)
            assumed.append(terms.unparse(hypothesis))
        return Goal(terms.unparse(term), tuple(assumed))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
