"""Best-first search, which shares its effort among the alternatives at each goal.

An alternative is an action that has not been tried, or the subgoals of one that worked. Its
priority is its effort, spent and expected, divided by its weight, and the lowest runs next. So each
alternative gets effort in proportion to its weight, cheap ones come first, and an action that
reached its limit gets a higher one when its turn comes again. priority.py has the formulas.
"""

import heapq
import itertools
import math
import random
from collections.abc import Iterator, Sequence

from deephol.config import SearchConfig
from deephol.models.search_traces import SearchTraces
from deephol.search.frontier import Candidate, GoalState, RuleApplication
from deephol.search.graph import Status, Vertex
from deephol.search.priority import Priorities
from deephol.search.search import Search


def run(search: Search, config: SearchConfig, rng: random.Random) -> None:
    scheduler = _Scheduler(search, config, rng)
    while search.can_continue and len(scheduler.states) <= config.max_goals:
        before = search.effort
        if scheduler.priorities.uses_critic and before > config.scheduling.critic_effort:
            scheduler.drop_critic()
        scheduler.priorities.update_goal_cost(search.policy_effort, search.effort)
        if (path := scheduler.advance(search.graph.root, set())) is None:
            break
        for visited in path:
            visited.spent += search.effort - before
    search.search_traces = scheduler.search_traces


class _Scheduler:
    def __init__(self, search: Search, config: SearchConfig, rng: random.Random) -> None:
        self.states: dict[Vertex, GoalState] = {}
        self.priorities = Priorities(config.scheduling, self.states, rng, search.charge)
        self._search, self._limit_growth = search, config.scheduling.limit_growth
        self._order = itertools.count()
        self._tried: list[Candidate] = []

    def advance(
        self, vertex: Vertex, visited: set[Vertex]
    ) -> list[RuleApplication | GoalState] | None:
        """Expands one goal or tries one action, at or below the vertex. Returns the applications
        and subgoals on the path to it, or None if nothing is left to do."""
        visited.add(vertex)
        if (state := self.states.get(vertex)) is None:
            expansion = self._search.expand(vertex.goal)
            state = self.states[vertex] = GoalState(vertex, expansion, len(self.states))
            proposals = (p for p in expansion.proposals if p.action.weight > 0)
            self._enqueue(state, [Candidate(p, p.action.seconds, state) for p in proposals])
            return []
        for _, application, subgoal in sorted(self._due(state), key=lambda row: row[0]):
            if subgoal not in visited and (path := self.advance(subgoal, visited)) is not None:
                return [application, self.states[subgoal], *path]
        if not state.untried:
            return None
        self._try_next(state)
        return []

    def drop_critic(self) -> None:
        """Orders all untried actions again, by the rules' weights alone."""
        self.priorities.uses_critic = False
        for state in self.states.values():
            if state.expansion.critic and state.untried:
                waiting, state.untried = sorted(state.untried), []
                self._enqueue(state, [candidate for _, _, candidate in waiting])

    def search_traces(self) -> SearchTraces:
        """Returns the critic's training data: each goal, action and subgoal that was worked on."""
        rows = {candidate: row for row, candidate in enumerate(self._tried)}
        subgoals = []
        for application in (a for s in self.states.values() for a in s.applications.values()):
            is_proved = [subgoal.status is Status.PROVED for subgoal in application.subgoals]
            if all(is_proved):
                for source in application.sources:
                    source.mark_led_to_proof()
            for i, subgoal in enumerate(application.subgoals):
                if application.spent and (below := self.states.get(subgoal)) and below.spent:
                    row, features = rows[application.sources[0]], application.critic_features(i)
                    subgoals.append((row, below.number, features, below.spent, is_proved[i]))
        goals = [(state.expansion.critic_features,) for state in self.states.values()]
        actions = [(c.state.number, c.kinds, c.features, c.effort, c.led_to_proof) for c in rows]
        return SearchTraces.of(goals, actions, subgoals)

    def _due(self, state: GoalState) -> Iterator[tuple[float, RuleApplication, Vertex]]:
        """Yields the applications that come before the goal's next action, each with its priority
        and first open subgoal. Effort on later subgoals would be lost if the first is false."""
        next_action = state.untried[0][0] if state.untried else math.inf
        for application in state.applications.values():
            left = [goal for goal in application.subgoals if goal.status is not Status.PROVED]
            if left and not any(goal.status is Status.FAILED for goal in left):
                priority = self.priorities.of_application(state, application, left)
                if priority <= next_action:
                    yield priority, application, left[0]

    def _enqueue(self, state: GoalState, candidates: Sequence[Candidate]) -> None:
        priorities = self.priorities.of_candidates(state, candidates)
        for candidate, priority in zip(candidates, priorities, strict=True):
            heapq.heappush(state.untried, (priority, next(self._order), candidate))
        if not state.untried:
            self._search.graph.exhaust(state.vertex)

    def _try_next(self, state: GoalState) -> None:
        _, _, tried = heapq.heappop(state.untried)
        before = self._search.effort
        effect = self._search.act(state.vertex, tried.proposal, tried.limit)
        tried.effort = self._search.effort - before
        self._tried.append(tried)
        for subgoals, share in effect.reductions:
            application = state.applications.setdefault(subgoals, RuleApplication(subgoals, share))
            application.add_source(tried, share)
        further = [
            Candidate(proposal._replace(rank=rank), proposal.action.seconds, state, tried)
            for rank, proposal in enumerate(effect.proposals)
            if proposal.action.weight > 0
        ]
        if effect.timeouts:
            limit = tried.limit * self._limit_growth
            further.append(Candidate(tried.proposal, limit, state, tried.parent, effect.timeouts))
        self._enqueue(state, further)
