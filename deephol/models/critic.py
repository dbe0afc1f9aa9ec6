"""The critic: two small networks that say where a search's next effort is best spent.

The action network gives the probability that an action leads to a proof of its goal, and the effort
of trying it. The subgoal network is a survival model. It gives the hazard rate at which such goals
are proved, per unit of log effort, in each of a few stages. Probability over effort, and hazard
over effort so far, are both expected proofs per unit of effort, so a search can compare them.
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
"""The efforts at which a subgoal passes from one stage, with its hazard rate, to the next."""
ACTION_INPUTS = critic_features.OF_AN_ACTION + critic_features.OF_A_GOAL
SUBGOAL_INPUTS = ACTION_INPUTS + critic_features.OF_A_SUBGOAL + critic_features.OF_A_GOAL
LAYERS = ("kinds", "first", "first_bias", "second", "second_bias", "last", "last_bias")


def exposures(spent: Floats) -> Floats:
    """The log effort that each goal has had in each stage, by which a hazard is multiplied."""
    edges = np.log(np.array([0, *STAGES, math.inf]) + OPENING)
    reached = np.log(spent + OPENING)[:, None]
    return np.asarray(np.diff(np.minimum(edges, reached)), np.float32)


def stage_of(spent: float) -> int:
    return bisect.bisect(STAGES, spent)


_HORIZON = exposures(np.array([STAGES[-1]], np.float32))[0]


@dataclass(frozen=True)
class Critic:
    weights: Arrays
    """Each is named by its network and one of LAYERS, such as `action.first`."""

    def actions(
        self, kinds: NDArray[np.integer], own: Floats, goal: Floats
    ) -> tuple[Floats, Floats]:
        """The probability and effort of each action, as corrections to its rule's estimates."""
        first, split = self.weights["action.first"], critic_features.OF_AN_ACTION
        state = own @ first[:split] + goal @ first[split:]
        odds, effort = np.exp(
            np.minimum(self._outputs("action", kinds, state) + 4 * own[:, :2], 30)
        ).T
        return odds / (1 + odds), effort

    def subgoals(self, kinds: NDArray[np.integer], inputs: Floats) -> tuple[Floats, Floats]:
        """The hazards as [subgoal, stage], and the probability that each is proved in the end."""
        state = inputs @ self.weights["subgoal.first"]
        hazards = np.exp(np.minimum(self._outputs("subgoal", kinds, state), 5))
        return hazards, -np.expm1(-hazards @ _HORIZON)

    def _outputs(self, network: str, kinds: NDArray[np.integer], state: Floats) -> Floats:
        embeddings, _, bias, second, second_bias, last, last_bias = (
            self.weights[f"{network}.{layer}"] for layer in LAYERS
        )
        state = np.maximum(state + embeddings[kinds].sum(axis=-2) + bias, 0)
        found: Floats = np.maximum(state @ second + second_bias, 0) @ last + last_bias
        return found
