"""The price of an action or a line: the effort for each proof to be expected from it.

The rules' weights set it, unless the model has a critic. Then each has a share in it: the critic
alone is quicker to the easy proofs, but neglects what seldom paid in training. A goal that stays
open may need just that, so the critic has its say only at the start of a search.
"""

import math
import random
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from deephol.base import Floats
from deephol.config import SchedulingConfig
from deephol.models import critic, critic_features
from deephol.search.frontier import Candidate, GoalState, RuleApplication
from deephol.search.graph import Vertex

_UNSEEN = np.zeros(critic_features.OF_A_GOAL, np.float32)
_MOST_SUBGOALS_JUDGED = 8
_LEAST_RATE = 1e-9
# The critic's own effort: for a call of one of its networks, and each action or subgoal in it.
_CALL, _ACTION, _SUBGOAL = 7e-5, 2e-6, 6e-5


class Priorities:
    def __init__(
        self,
        config: SchedulingConfig,
        known: Mapping[Vertex, GoalState],
        chance: random.Random,
        charge: Callable[[float], None],
    ) -> None:
        self._config, self._known, self._chance, self._charge = config, known, chance, charge
        self._new_goal_cost = config.goal_cost
        self.heeds_critic = True

    def budget_the_policy(self, policy_effort: float, effort: float) -> None:
        """New goals grow dear while the policy, which each one calls on, is over its share."""
        config = self._config
        is_over = policy_effort > config.policy_share * effort + config.head_start
        self._new_goal_cost = config.goal_cost * (config.surcharge if is_over else 1)

    def of_tries(self, choices: GoalState, tries: Sequence[Candidate]) -> list[float]:
        by_rule, expansion = list(map(self._of_try_by_rule, tries)), choices.expansion
        if expansion.critic is None or not tries:
            return by_rule
        if not self.heeds_critic:
            return (np.array(by_rule) / self._noise(choices, len(tries))).tolist()  # type: ignore[no-any-return]
        self._charge(_CALL + _ACTION * len(tries))
        own = np.array([one.critic_features for one in tries], np.float32)
        chances, efforts = expansion.critic.actions(
            np.array([t.kinds for t in tries]), own, expansion.critic_features
        )
        # Few lessons are about high limits, and what has reached one is likely to reach the next.
        efforts = np.maximum(efforts, [one.timeouts * one.limit for one in tries])
        rates = chances / efforts * self._noise(choices, len(tries))
        return list(map(self._mixed, rates.tolist(), by_rule))

    def of_line(self, choices: GoalState, line: RuleApplication, left: Sequence[Vertex]) -> float:
        """`left` are its open subgoals."""
        below = self._known.get(left[0])
        by_rule = self._of_line_by_rule(choices, line, len(left), below)
        if choices.expansion.critic is None or not self.heeds_critic:
            return by_rule
        state = (len(left), below)
        if line.outlook is None or line.outlook[0] != state:
            line.outlook = state, self._outlook(choices, line, left)
        spent = below.spent if below else 0.0
        return self._mixed(
            line.outlook[1][critic.stage_of(spent)] / (spent + critic.OPENING), by_rule
        )

    def _of_try_by_rule(self, one: Candidate) -> float:
        action = one.proposal.action
        if one.timeouts:
            return one.timeouts * one.limit / (action.weight * self._config.retry_weight)
        return (action.cost or action.seconds) / action.weight

    def _of_line_by_rule(
        self, choices: GoalState, line: RuleApplication, left: int, below: GoalState | None
    ) -> float:
        weight = line.weight * math.pow(self._config.progress_bonus, 1 - left / len(line.subgoals))
        if below is None:
            return (line.spent + self._new_goal_cost) / weight
        return (line.spent + self._config.goal_cost) / (
            weight * (below.promise / choices.promise or 1)
        )

    def _outlook(
        self, choices: GoalState, line: RuleApplication, left: Sequence[Vertex]
    ) -> list[float]:
        """The first subgoal's promises, discounted by the chance that the others are proved too."""
        assert choices.expansion.critic is not None
        source, rows = line.sources[0], []
        for subgoal in left[:_MOST_SUBGOALS_JUDGED]:
            below, own = (
                self._known.get(subgoal),
                line.critic_features(line.subgoals.index(subgoal)),
            )
            seen = below.expansion.critic_features if below else _UNSEEN
            rows.append(
                np.concatenate(
                    [source.critic_features, choices.expansion.critic_features, own, seen],
                    dtype="f",
                )
            )
        self._charge(_CALL + _SUBGOAL * len(rows))
        promises, chances = choices.expansion.critic.subgoals(
            np.array(source.kinds), np.array(rows)
        )
        others = chances[1:].prod() ** ((len(left) - 1) / max(len(rows) - 1, 1))
        return (promises[0] * others * self._noise(choices, 1)).tolist()  # type: ignore[no-any-return]

    def _noise(self, choices: GoalState, count: int) -> Floats | float:
        if not (spread := choices.expansion.jitter):
            return 1.0
        return np.array([math.exp(self._chance.gauss(0, spread)) for _ in range(count)], np.float32)

    def _mixed(self, rate: float, price: float) -> float:
        share = self._config.rules_share
        return math.pow(price, share) * math.pow(rate + _LEAST_RATE, share - 1)
