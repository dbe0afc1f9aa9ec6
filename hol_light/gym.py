"""Gymnasium environments: prove a theorem a tactic at a time. They need the `gym` extra."""

import string
from collections.abc import Sequence
from typing import Any

import gymnasium
from gymnasium import spaces

from hol_light.assistant.interface import Applied, ProofAssistant
from hol_light.assistant.local import start
from hol_light.corpus.corpus import Corpus
from hol_light.gym_space import SharedText
from hol_light.loaded.attempts import TextError
from hol_light.loaded.library import load
from hol_light.loaded.states import ProofState
from hol_light.syntax import tactics, terms
from hol_light.syntax.goals import Goal
from holist_io.errors import BadInputError

__all__ = ["ProofEnvironment", "TextEnvironment"]

_CHARACTERS = string.ascii_letters + string.digits + string.punctuation + " "
_LONGEST_ACTION = _LONGEST_GOAL = 100_000


class ProofEnvironment(gymnasium.Env[str, str]):
    """An action is a tactic string, applied to the first open goal.

    An observation is that goal as S-expressions, one a line with the conclusion first, and empty
    once no goal is open. A tactic that fails leaves the goal as it is and says why in
    info["error"]. The reward is 1 when the kernel has replayed the whole proof, and otherwise 0.
    """

    def __init__(
        self,
        tasks: Sequence[str | int],
        corpus: Corpus | None = None,
        *,
        time_limit: float = 5.0,
        max_steps: int = 100,
    ) -> None:
        """A task is a statement in HOL Light's syntax, which may use any entry of the corpus, or
        the fingerprint of an entry, which may use those before it."""
        if not tasks:
            raise BadInputError("an environment needs at least one task")
        self.action_space = spaces.Text(_LONGEST_ACTION, charset=_CHARACTERS)
        self.observation_space = SharedText(
            terms.MAX_LENGTH, min_length=0, charset=_CHARACTERS + "\n"
        )
        self._tasks, self._corpus = list(tasks), corpus
        self._time_limit, self._max_steps = time_limit, max_steps
        self._hol: ProofAssistant = start(corpus)
        self._open: list[Goal] = []

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[str, dict[str, Any]]:
        """Draws a task, or takes options["task"]."""
        super().reset(seed=seed)
        task = (options or {}).get("task") or self._tasks[self.np_random.integers(len(self._tasks))]
        if isinstance(task, str):
            self._root, self._before = self._hol.goal(task), None
        elif self._corpus is None:
            raise BadInputError("a task can be a fingerprint only if there is a corpus")
        else:
            self._root, self._before = (
                Goal(self._corpus[task].conclusion),
                self._corpus.position(task),
            )
        self._open, self._steps = [self._root], 0
        self._proof: list[str] = []
        return self._observation(), {"open_goals": 1}

    def step(self, action: str) -> tuple[str, float, bool, bool, dict[str, Any]]:
        if not self._open:
            raise gymnasium.error.ResetNeeded("no goal is open: call reset()")
        self._steps += 1
        error = self._apply(action)
        is_over = not self._open
        if is_over:
            error = self._hol.verify(self._root, self._proof).reason
        info = {"open_goals": len(self._open), "error": error, "proof": tuple(self._proof)}
        is_cut_short = not is_over and self._steps >= self._max_steps
        return self._observation(), float(is_over and not error), is_over, is_cut_short, info

    def close(self) -> None:
        self._hol.close()

    def _apply(self, action: str) -> str:
        try:
            tactic = tactics.parse(action)
            if self._corpus is not None and self._before is not None:
                for premise in tactic.premises:
                    if self._corpus.position(premise) >= self._before:
                        return f"{premise} does not come before the theorem"
        except BadInputError as error:
            return str(error)
        outcome = self._hol.apply(self._open[0], tactic, self._time_limit)
        if not isinstance(outcome, Applied):
            return outcome.reason
        self._open[:1] = outcome.subgoals
        self._proof.append(action)
        return ""

    def _observation(self) -> str:
        return "\n".join(self._open[0].terms) if self._open else ""


class TextEnvironment(gymnasium.Env[str, str]):
    """An action is a tactic as a person would write it, applied to the first open goal.

    An observation is that goal as HOL Light prints it. Errors and rewards are as above, and
    the attribute `state` is the ProofState, from which a search can branch.
    """

    def __init__(
        self,
        tasks: Sequence[str],
        library: str = "core",
        *,
        time_limit: float = 5.0,
        max_steps: int = 100,
    ) -> None:
        """A task is the name of one of the library's theorems, or else a statement."""
        if not tasks:
            raise BadInputError("an environment needs at least one task")
        self.action_space = spaces.Text(_LONGEST_ACTION, charset=_CHARACTERS + "\n")
        self.observation_space = SharedText(_LONGEST_GOAL, min_length=0, charset=_CHARACTERS + "\n")
        self._tasks, self._time_limit, self._max_steps = list(tasks), time_limit, max_steps
        self._library = load(library, workers=1)
        self._names = {theorem.name for theorem in self._library.theorems}
        self.state: ProofState | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[str, dict[str, Any]]:
        """Draws a task, or takes options["task"], or goes on from options["state"]."""
        super().reset(seed=seed)
        options = options or {}
        task = options.get("task") or self._tasks[self.np_random.integers(len(self._tasks))]
        origin = {"theorem" if task in self._names else "statement": task}
        self.state, self._steps = options.get("state") or self._library.start(**origin), 0
        return self._observation(self.state), {"open_goals": len(self.state.goals)}

    def step(self, action: str) -> tuple[str, float, bool, bool, dict[str, Any]]:
        if not (self.state and self.state.goals):
            raise gymnasium.error.ResetNeeded("no goal is open: call reset()")
        self._steps += 1
        if isinstance(outcome := self.state.apply(action, self._time_limit), TextError):
            state, error = self.state, str(outcome)
        else:
            self.state = state = outcome
            error = f"it rests on {', '.join(state.rests_on)}" if state.rests_on else ""
        info = {"open_goals": len(state.goals), "error": error, "proof": tuple(state.proof)}
        is_cut_short = bool(state.goals) and self._steps >= self._max_steps
        return self._observation(state), float(state.is_proved), not state.goals, is_cut_short, info

    def close(self) -> None:
        self._library.close()

    def _observation(self, state: ProofState) -> str:
        text = str(state.goals[0])[:_LONGEST_GOAL] if state.goals else ""
        return text.encode("ascii", "replace").decode()
