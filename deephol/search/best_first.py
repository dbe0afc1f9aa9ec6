"""A search that shares out its effort.

Every alternative at a goal, be it an action not yet tried or the subgoals of one that worked,
has a weight. The next to run is the one whose effort so far and to come is least for its weight.
So from the root down each line gets effort in proportion to its promise, cheap things come first,
and a tactic that reached its limit gets a higher one when its turn comes again.
"""

import heapq
import itertools
import random
from collections.abc import Iterable
from dataclasses import dataclass, field

from deephol.base import Proposal
from deephol.config import SchedulingConfig, SearchConfig
from deephol.search.graph import Edge, Status, Vertex
from deephol.search.search import Search
from hol_light.proofs.log import Result


@dataclass(slots=True)
class _Line:
    """The subgoals that one or more actions led to."""

    edge: Edge
    weight: float
    spent: float = 0.0


@dataclass(slots=True)
class _Choices:
    promise: float
    """The sum of the weights of the goal's actions."""
    untried: list[tuple[float, int, Proposal, float]] = field(default_factory=list)
    """A heap of (price, tie-break, proposal, limit)."""
    lines: dict[tuple[Vertex, ...], _Line] = field(default_factory=dict)


def run(search: Search, config: SearchConfig, chance: random.Random) -> None:
    scheduler = _Scheduler(search, config.scheduling)
    while search.goes_on and len(scheduler.choices) <= config.max_goals:
        before = search.effort
        scheduler.budget_the_policy()
        path = scheduler.advance(search.graph.root, set())
        if path is None:
            return
        spent = search.effort - before
        for line in path:
            line.spent += spent


class _Scheduler:
    def __init__(self, search: Search, config: SchedulingConfig) -> None:
        self.choices: dict[Vertex, _Choices] = {}
        self._search, self._config = search, config
        self._order = itertools.count()
        self._new_goal_cost = config.goal_cost

    def advance(self, vertex: Vertex, visited: set[Vertex]) -> list[_Line] | None:
        """Does one thing at or below the vertex, if any is left, and returns the lines to it."""
        visited.add(vertex)
        if vertex not in self.choices:
            proposals = self._search.advise(vertex.goal)
            self.choices[vertex] = _Choices(sum(max(p.action.weight, 0) for p in proposals))
            self._offer(vertex, proposals)
            return []
        choices = self.choices[vertex]
        cheapest = choices.untried[0][0] if choices.untried else float("inf")
        for _, _, line, subgoal in sorted(self._cheaper_lines(choices, cheapest)):
            if subgoal not in visited and (path := self.advance(subgoal, visited)) is not None:
                return [line, *path]
        if not choices.untried:
            return None
        self._try_next(vertex, choices)
        return []

    def budget_the_policy(self) -> None:
        """New goals grow dear while the policy, which each one calls on, is over its share."""
        config, search = self._config, self._search
        is_over = search.policy_effort > config.policy_share * search.effort + config.head_start
        self._new_goal_cost = config.goal_cost * (config.surcharge if is_over else 1)

    def _cheaper_lines(
        self, choices: _Choices, most: float
    ) -> list[tuple[float, int, _Line, Vertex]]:
        """Each with its price, a tie-break, and its first open subgoal. All subgoals are needed,
        so effort spent on later ones is lost if the first is false."""
        found: list[tuple[float, int, _Line, Vertex]] = []
        config = self._config
        for line in choices.lines.values():
            if line.edge.status is not Status.OPEN:
                continue
            weight, left = line.weight, line.edge.subgoals
            if (count := len(left)) > 1:
                left = tuple(goal for goal in left if goal.status is Status.OPEN)
                weight *= config.progress_bonus ** (1 - len(left) / count)
            if (below := self.choices.get(left[0])) is None:
                price = (line.spent + self._new_goal_cost) / weight
            else:
                weight *= below.promise / choices.promise or 1
                price = (line.spent + config.goal_cost) / weight
            if price <= most:
                found.append((price, len(found), line, left[0]))
        return found

    def _offer(self, vertex: Vertex, proposals: Iterable[Proposal]) -> None:
        untried = self.choices[vertex].untried
        for proposal in proposals:
            if (action := proposal.action).weight > 0:
                price = (action.cost or action.seconds) / action.weight
                heapq.heappush(untried, (price, next(self._order), proposal, action.seconds))
        if not untried:
            self._search.graph.exhaust(vertex)

    def _try_next(self, vertex: Vertex, choices: _Choices) -> None:
        _, _, proposal, limit = heapq.heappop(choices.untried)
        edge, found = self._search.act(vertex, proposal, limit)
        weight = proposal.action.weight
        if edge.result is Result.TIMEOUT:
            limit *= self._config.limit_growth
            price = limit / (weight * self._config.retry_weight)
            heapq.heappush(choices.untried, (price, next(self._order), proposal, limit))
        elif edge.status is Status.OPEN:
            choices.lines.setdefault(edge.subgoals, _Line(edge, 0.0)).weight += weight
        self._offer(vertex, found)
