"""The critic: two small networks that say where a search's next effort is best spent.

One gives the chance that an action leads to a proof of its goal, and the effort of trying it. The
other gives a subgoal's promise: the rate at which such goals are proved, for each doubling or so of
the effort that they have had. Chance over effort, and promise over effort so far, are both proofs
to be expected from a unit of effort, and so a search can compare them.
"""

import bisect
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from deephol.base import Floats
from deephol.models import critic_features
from holist_io.arrays import Arrays

OPENING = 0.008
"""The effort that it takes to give a goal a first look."""
STAGES = (0.012, 0.04, 0.15, 0.6)
"""A subgoal has a promise of its own until it has had each of these efforts, and one after."""
ACTION_INPUTS = critic_features.OF_AN_ACTION + critic_features.OF_A_GOAL
SUBGOAL_INPUTS = ACTION_INPUTS + critic_features.OF_A_SUBGOAL + critic_features.OF_A_GOAL
LAYERS = ("kinds", "first", "first_bias", "second", "second_bias", "last", "last_bias")


def exposures(spent: Floats) -> Floats:
    """[goal, stage]: what a promise is multiplied by, to give the proofs to be expected."""
    edges = np.log(np.array([0, *STAGES, math.inf]) + OPENING)
    reached = np.log(spent + OPENING)[:, None]
    found: Floats = np.diff(np.minimum(edges, reached)).astype(np.float32)
    return found


def stage_of(spent: float) -> int:
    return bisect.bisect(STAGES, spent)


_HORIZON = exposures(np.array([STAGES[-1]], np.float32))[0]


@dataclass(frozen=True)
class Critic:
    weights: Arrays
    """`action.first`, `subgoal.first` and so on."""

    def actions(
        self, kinds: NDArray[np.integer], own: Floats, goal: Floats
    ) -> tuple[Floats, Floats]:
        """Their chances and efforts. It corrects what the rules say of each."""
        first = self.weights["action.first"]
        state = (
            own @ first[: critic_features.OF_AN_ACTION]
            + goal @ first[critic_features.OF_AN_ACTION :]
        )
        odds, effort = np.exp(np.minimum(self._rest("action", kinds, state) + 4 * own[:, :2], 30)).T
        return odds / (1 + odds), effort

    def subgoals(self, kinds: NDArray[np.integer], inputs: Floats) -> tuple[Floats, Floats]:
        """Their promises [subgoal, stage], and the chance of each being proved in the end."""
        state = inputs @ self.weights["subgoal.first"]
        promises = np.exp(np.minimum(self._rest("subgoal", kinds, state), 5))
        return promises, -np.expm1(-promises @ _HORIZON)

    def _rest(self, network: str, kinds: NDArray[np.integer], state: Floats) -> Floats:
        embeddings, _, bias, second, second_bias, last, last_bias = (
            self.weights[f"{network}.{layer}"] for layer in LAYERS
        )
        state = np.maximum(state + embeddings[kinds].sum(axis=-2) + bias, 0)
        found: Floats = np.maximum(state @ second + second_bias, 0) @ last + last_bias
        return found
