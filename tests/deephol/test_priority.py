"""The priorities of best-first search, against values worked out by hand. Lowest runs first."""

import math
import random

import numpy as np
import pytest

from deephol.base import Action, Expansion, Proposal
from deephol.config import SchedulingConfig
from deephol.models import critic_features
from deephol.search.frontier import Candidate, GoalState, RuleApplication
from deephol.search.graph import Vertex
from deephol.search.priority import Priorities
from hol_light import Goal, Tactic

CONFIG = SchedulingConfig(
    goal_cost=0.01, policy_share=0.3, head_start=0.1, surcharge=8, retry_weight=0.4,
    progress_bonus=4, rules_share=0.5,
)  # fmt: skip


class FixedCritic:
    """Every action succeeds one time in four, at effort 0.01. Every subgoal has an even chance."""

    def actions(self, kinds, own, goal):
        return np.full(len(kinds), 0.25), np.full(len(kinds), 0.01)

    def subgoals(self, kinds, inputs):
        return np.tile([0.8, 0.4, 0.2, 0.1, 0.05], (len(inputs), 1)), np.full(len(inputs), 0.5)


def vertex(name):
    return Vertex(Goal(f"(v (bool) {name})"), 0)


def proposal(weight, limit=0.05, cost=None):
    return Proposal(Action(Tactic("CONJ_TAC"), weight, limit, cost))


def expanded(at, total_weight=1.0, critic=None, jitter=0.0):
    features = np.zeros(critic_features.OF_A_GOAL, np.float32)
    return GoalState(at, Expansion([proposal(total_weight)], 0, features, critic, jitter), 0)


def two_subgoals(state):
    """Returns an application of weight 0.5 that has had effort 0.03, and its subgoals."""
    subgoals = vertex("p"), vertex("q")
    application = RuleApplication(subgoals, 1.0, spent=0.03)
    application.add_source(Candidate(proposal(0.5), 0.05, state), 1.0)
    return application, subgoals


@pytest.fixture
def charges():
    return []


@pytest.fixture
def priorities(charges):
    return Priorities(CONFIG, {}, random.Random(0), charges.append)


def test_an_action_has_its_expected_effort_over_its_weight(priorities, charges):
    state = expanded(vertex("root"))
    candidates = [
        Candidate(proposal(0.5), 0.05, state),  # 0.05 / 0.5
        Candidate(proposal(0.5, cost=0.002), 0.05, state),  # 0.002 / 0.5
        Candidate(proposal(0.5, cost=0.002), 0.2, state, timeouts=3),  # 3 * 0.2 / (0.5 * 0.4)
    ]
    assert priorities.of_candidates(state, candidates) == pytest.approx([0.1, 0.004, 3])
    assert charges == []


def test_subgoals_move_up_as_they_are_proved_or_look_easy(priorities):
    state = expanded(vertex("root"), total_weight=0.25)
    application, (p, q) = two_subgoals(state)
    # (0.03 + 0.01) / 0.5
    assert priorities.of_application(state, application, [p, q]) == pytest.approx(0.08)
    # With half of them proved, the weight grows by the square root of 4.
    assert priorities.of_application(state, application, [q]) == pytest.approx(0.04)
    # The actions of q weigh four times as much as its parent's.
    priorities.states[q] = expanded(q, total_weight=1.0)
    assert priorities.of_application(state, application, [q]) == pytest.approx(0.01)


def test_only_a_new_goal_costs_more_while_the_policy_is_over_its_share(priorities):
    state = expanded(vertex("root"))
    application, (p, q) = two_subgoals(state)

    def priority(policy_effort):
        priorities.update_goal_cost(policy_effort, 1.0)  # It may have 0.3 * 1 + 0.1.
        return priorities.of_application(state, application, [p, q])

    # (0.03 + 8 * 0.01) / 0.5
    assert [priority(0.41), priority(0.39)] == pytest.approx([0.22, 0.08])
    priorities.states[p] = expanded(p)
    assert priority(0.41) == pytest.approx(0.08)


def test_the_weights_of_actions_with_the_same_subgoals_add_up_but_a_retry_counts_once():
    state = expanded(vertex("root"))
    application, _ = two_subgoals(state)
    strategy = proposal(0.4)._replace(strategy=lambda runner, goal: None)
    application.add_source(Candidate(strategy, 0.05, state), 0.5)
    assert application.weight == pytest.approx(0.7)
    application.add_source(Candidate(strategy, 0.2, state, timeouts=1), 0.5)
    assert application.weight == pytest.approx(0.7)


def test_the_critic_has_half_of_a_geometric_mean_until_it_is_dropped(priorities, charges):
    state = expanded(vertex("root"), critic=FixedCritic())
    candidates = [
        Candidate(proposal(0.2), 0.05, state),  # The rules say 0.25, and the critic 0.01 / 0.25.
        Candidate(proposal(0.4), 0.16, state, timeouts=1),  # They say 1, and it 0.16 / 0.25.
    ]
    assert priorities.of_candidates(state, candidates) == pytest.approx([0.1, 0.8])
    priorities.uses_critic = False
    assert priorities.of_candidates(state, candidates) == pytest.approx([0.25, 1])
    assert charges == pytest.approx([7e-5 + 2 * 2e-6])


def test_the_critic_rates_the_first_subgoal_times_the_chance_of_the_others(priorities, charges):
    state = expanded(vertex("root"), critic=FixedCritic())
    application, (p, q) = two_subgoals(state)

    def priority():
        return priorities.of_application(state, application, [p, q])

    # The rules say 0.08. A first look takes effort 0.008, so the critic says 0.008 / (0.8 * 0.5).
    assert priority() == priority() == pytest.approx(math.sqrt(0.08 * 0.02))
    assert len(charges) == 1
    # After effort 0.024, p is at the second stage: (0.024 + 0.008) / (0.4 * 0.5).
    priorities.states[p] = expanded(p)
    priorities.states[p].spent = 0.024
    assert priority() == pytest.approx(math.sqrt(0.08 * 0.16))
    assert len(charges) == 2


def test_jitter_multiplies_the_critics_rate_by_log_normal_noise(priorities):
    state = expanded(vertex("root"), critic=FixedCritic(), jitter=0.5)
    noise = math.exp(random.Random(0).gauss(0, 0.5))
    found = priorities.of_candidates(state, [Candidate(proposal(0.2), 0.05, state)])
    assert found == pytest.approx([0.1 / math.sqrt(noise)])
