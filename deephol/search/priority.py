"""The priority of an action or of subgoals: the effort expected for each proof. Lowest runs first.

The rules' weights set it. If the model has a critic, the critic's estimate is mixed in, but only at
the start of a search: the critic finds easy proofs sooner, but neglects actions that seldom
succeeded in training, and a goal that stays open may need just those.
"""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from deephol.base import Floats
from deephol.config import SchedulingConfig
from deephol.models import critic, critic_features
from deephol.search.frontier import Candidate, GoalState, RuleApplication
from deephol.search.graph import Vertex

_UNEXPANDED = np.zeros(critic_features.OF_A_GOAL, np.float32)
_MAX_SUBGOALS_JUDGED = 8
_MIN_RATE = 1e-9
# The critic's own effort: for a call of one of its networks, and each action or subgoal in it.
_CALL, _ACTION, _SUBGOAL = 7e-5, 2e-6, 6e-5


@dataclass
class Priorities:
    config: SchedulingConfig
    states: Mapping[Vertex, GoalState]
    rng: random.Random
    charge: Callable[[float], None]
    uses_critic: bool = True
    new_goal_factor: float = 1

    def update_goal_cost(self, policy_effort: float, effort: float) -> None:
        """Each new goal calls the policy, so it costs more while the policy is over its share."""
        config = self.config
        is_over = policy_effort > config.policy_share * effort + config.head_start
        self.new_goal_factor = config.surcharge if is_over else 1

    def of_candidates(self, state: GoalState, candidates: Sequence[Candidate]) -> list[float]:
        by_rule, expansion = list(map(self._by_rule, candidates)), state.expansion
        if expansion.critic is None or not candidates:
            return by_rule
        noise = self._noise(state, len(candidates))
        if not self.uses_critic:
            return (np.array(by_rule) / noise).tolist()  # type: ignore[no-any-return]
        self.charge(_CALL + _ACTION * len(candidates))
        kinds = np.array([c.kinds for c in candidates])
        features = np.array([c.features for c in candidates], np.float32)
        successes, efforts = expansion.critic.actions(kinds, features, expansion.critic_features)
        # The critic has seen few high limits, and what reached one is likely to reach the next.
        efforts = np.maximum(efforts, [c.timeouts * c.limit for c in candidates])
        return list(map(self._mixed, (successes / efforts * noise).tolist(), by_rule))

    def of_application(
        self, state: GoalState, application: RuleApplication, left: Sequence[Vertex]
    ) -> float:
        """Returns the priority of working on the first of `left`, its open subgoals."""
        below = self.states.get(left[0])
        cost = self.config.goal_cost * (1 if below else self.new_goal_factor)
        progress = 1 - len(left) / len(application.subgoals)
        weight = application.weight * math.pow(self.config.progress_bonus, progress)
        if below:
            weight *= below.total_weight / state.total_weight or 1
        by_rule = (application.spent + cost) / weight
        if state.expansion.critic is None or not self.uses_critic:
            return by_rule
        key = (len(left), below)
        if application.proof_rates is None or application.proof_rates[0] != key:
            application.proof_rates = key, self._proof_rates(state, application, left)
        spent = below.spent if below else 0.0
        rate = application.proof_rates[1][critic.stage_of(spent)]
        return self._mixed(rate / (spent + critic.OPENING), by_rule)

    def _by_rule(self, candidate: Candidate) -> float:
        action, timeouts = candidate.proposal.action, candidate.timeouts
        if timeouts:
            return timeouts * candidate.limit / (action.weight * self.config.retry_weight)
        return (action.cost or action.seconds) / action.weight

    def _proof_rates(
        self, state: GoalState, application: RuleApplication, left: Sequence[Vertex]
    ) -> list[float]:
        """Returns the first subgoal's rate of proof at each stage of effort, times the probability
        that the other subgoals are proved too."""
        source, expansion, rows = application.sources[0], state.expansion, []
        assert expansion.critic is not None
        for subgoal in left[:_MAX_SUBGOALS_JUDGED]:
            own = application.critic_features(application.subgoals.index(subgoal))
            below = self.states.get(subgoal)
            expanded = below.expansion.critic_features if below else _UNEXPANDED
            parts = (source.features, expansion.critic_features, own, expanded)
            rows.append(np.concatenate(parts, dtype="f"))
        self.charge(_CALL + _SUBGOAL * len(rows))
        rates, successes = expansion.critic.subgoals(np.array(source.kinds), np.array(rows))
        others = successes[1:].prod() ** ((len(left) - 1) / max(len(rows) - 1, 1))
        return (rates[0] * others * self._noise(state, 1)).tolist()  # type: ignore[no-any-return]

    def _noise(self, state: GoalState, count: int) -> Floats | float:
        if not (spread := state.expansion.jitter):
            return 1.0
        return np.array([math.exp(self.rng.gauss(0, spread)) for _ in range(count)], np.float32)

    def _mixed(self, critic_rate: float, by_rule: float) -> float:
        """Returns the weighted geometric mean of the rules' priority and the critic's."""
        share = self.config.rules_share
        return math.pow(by_rule, share) * math.pow(critic_rate + _MIN_RATE, share - 1)
