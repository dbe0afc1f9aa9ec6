"""Proof states, and what a library offers whether it is loaded here or in a server."""

import abc
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from hol_light.loaded.attempts import PrintedGoal, TextError
from holist_io.errors import BadInputError


class Origin(NamedTuple):
    """What a proof is of. Exactly one of the two is given."""

    statement: str | None
    theorem: str | None


@dataclass(frozen=True, eq=False)
class ProofState:
    """A proof that is under way. It never changes, so any number of texts can be tried on it."""

    library: "TextProver" = field(repr=False)
    origin: Origin
    goals: tuple[PrintedGoal, ...]
    rests_on: tuple[str, ...] = ()
    """Once no goal is left, the unfinished lemmas and added axioms that the proof has used."""
    parent: "ProofState | None" = field(default=None, repr=False)
    text: str = ""
    time_limit: float = 0.0

    @property
    def is_proved(self) -> bool:
        """Whether the kernel has given the statement, from no added axiom."""
        return not self.goals and not self.rests_on

    @property
    def proof(self) -> list[str]:
        """The texts that led here, each of which was applied to the first goal."""
        return [state.text for state in self.lineage() if state.parent][::-1]

    def apply(self, text: str, time_limit: float = 10.0) -> "ProofState | TextError":
        """Applies a tactic to the first goal, as `e` does, for at most so many CPU seconds."""
        return self.library.apply_all([(self, text)], time_limit)[0]

    def lineage(self) -> Iterator["ProofState"]:
        """Gives this state, its parent, and so on."""
        state: ProofState | None = self
        while state:
            yield state
            state = state.parent


class TextProver(abc.ABC):
    """Applies tactics that are given as text. Any number of threads may use it."""

    def start(self, statement: str | None = None, *, theorem: str | None = None) -> ProofState:
        """Starts on a statement, with the whole library, or on a theorem, with what precedes it."""
        if (statement is None) == (theorem is None):
            raise BadInputError("give either a statement or the name of a theorem")
        return self._start(Origin(statement, theorem))

    @abc.abstractmethod
    def apply_all(
        self, steps: Iterable[tuple[ProofState, str]], time_limit: float = 10.0
    ) -> list[ProofState | TextError]:
        """Applies each text to its state, on every core."""

    @abc.abstractmethod
    def close(self) -> None: ...

    @abc.abstractmethod
    def _start(self, origin: Origin) -> ProofState: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
