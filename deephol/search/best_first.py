"""A search that shares out its effort.

Every alternative at a goal, be it an action not yet tried or the subgoals of one that worked,
has a price: its effort so far and to come, for its weight. The cheapest runs next. So from the root
down each line gets effort in proportion to its promise, cheap things come first, and a tactic that
reached its limit gets a higher one when its turn comes again. pricing.py sets the prices.
"""

import heapq
import itertools
import random
from collections.abc import Sequence

from deephol.base import Proposal
from deephol.config import SearchConfig
from deephol.models.search_traces import SearchTraces
from deephol.search.frontier import Candidate, GoalState, RuleApplication
from deephol.search.graph import Status, Vertex
from deephol.search.priority import Priorities
from deephol.search.search import Search


def run(search: Search, config: SearchConfig, chance: random.Random) -> None:
    scheduler = _Scheduler(search, config, chance)
    while search.goes_on and len(scheduler.choices) <= config.max_goals:
        before = search.effort
        if scheduler.prices.heeds_critic and before > config.scheduling.critic_effort:
            scheduler.dismiss_critic()
        scheduler.prices.budget_the_policy(search.policy_effort, search.effort)
        if (path := scheduler.advance(search.graph.root, set())) is None:
            break
        for line, choices in path:
            line.spent += search.effort - before
            choices.spent += search.effort - before
    search.search_traces = scheduler.search_traces


class _Scheduler:
    def __init__(self, search: Search, config: SearchConfig, chance: random.Random) -> None:
        self.choices: dict[Vertex, GoalState] = {}
        self.prices = Priorities(config.scheduling, self.choices, chance, search.charge)
        self._search, self._growth = search, config.scheduling.limit_growth
        self._order = itertools.count()
        self._tried: list[Candidate] = []

    def advance(
        self, vertex: Vertex, visited: set[Vertex]
    ) -> list[tuple[RuleApplication, GoalState]] | None:
        """Does one thing at or below the vertex, if any is left. Returns the lines that lead to it,
        each with its subgoal's choices."""
        visited.add(vertex)
        if vertex not in self.choices:
            expansion = self._search.advise(vertex.goal)
            self.choices[vertex] = choices = GoalState(vertex, expansion, len(self.choices))
            weighty = (p for p in expansion.proposals if p.action.weight > 0)
            self._offer(choices, [Candidate(p, p.action.seconds, choices) for p in weighty])
            return []
        choices = self.choices[vertex]
        cheapest = choices.untried[0][0] if choices.untried else float("inf")
        for _, _, line, subgoal in sorted(self._cheaper_lines(choices, cheapest)):
            if subgoal not in visited and (path := self.advance(subgoal, visited)) is not None:
                return [(line, self.choices[subgoal]), *path]
        if not choices.untried:
            return None
        self._try_next(choices)
        return []

    def dismiss_critic(self) -> None:
        self.prices.heeds_critic = False
        for choices in self.choices.values():
            if choices.expansion.critic and choices.untried:
                waiting, choices.untried = sorted(choices.untried), []
                self._offer(choices, [one for _, _, one in waiting])

    def search_traces(self) -> SearchTraces:
        for line in (line for choices in self.choices.values() for line in choices.lines.values()):
            if all(subgoal.status is Status.PROVED for subgoal in line.subgoals):
                for source in line.sources:
                    source.credit()
        rows = {tried: row for row, tried in enumerate(self._tried)}
        subgoals = [
            (
                rows[line.sources[0]],
                below.number,
                line.critic_features(i),
                below.spent,
                subgoal.status is Status.PROVED,
            )
            for choices in self.choices.values()
            for line in choices.lines.values()
            for i, subgoal in enumerate(line.subgoals)
            if line.spent and (below := self.choices.get(subgoal)) and below.spent
        ]
        return SearchTraces.of(
            [(choices.expansion.critic_features,) for choices in self.choices.values()],
            [
                (t.choices.number, t.kinds, t.critic_features, t.effort, t.led_to_proof)
                for t in self._tried
            ],
            subgoals,
        )

    def _cheaper_lines(
        self, choices: GoalState, most: float
    ) -> list[tuple[float, int, RuleApplication, Vertex]]:
        """Each with its price, a tie-break, and its first open subgoal. All subgoals are needed,
        so effort spent on later ones is lost if the first is false."""
        found: list[tuple[float, int, RuleApplication, Vertex]] = []
        for line in choices.lines.values():
            left = [goal for goal in line.subgoals if goal.status is not Status.PROVED]
            if not left or any(goal.status is Status.FAILED for goal in left):
                continue
            if (price := self.prices.of_line(choices, line, left)) <= most:
                found.append((price, len(found), line, left[0]))
        return found

    def _offer(self, choices: GoalState, tries: Sequence[Candidate]) -> None:
        for one, price in zip(tries, self.prices.of_tries(choices, tries), strict=True):
            heapq.heappush(choices.untried, (price, next(self._order), one))
        if not choices.untried:
            self._search.graph.exhaust(choices.vertex)

    def _try_next(self, choices: GoalState) -> None:
        (_, _, tried), before = heapq.heappop(choices.untried), self._search.effort
        effect = self._search.act(choices.vertex, tried.proposal, tried.limit)
        tried.effort = self._search.effort - before
        self._tried.append(tried)
        for subgoals, share in effect.lines:
            choices.lines.setdefault(subgoals, RuleApplication(subgoals, share)).join(tried, share)
        further = [
            Candidate(_ranked(p, i), p.action.seconds, choices, tried)
            for i, p in enumerate(effect.proposals)
            if p.action.weight > 0
        ]
        if effect.timeouts:
            limit = tried.limit * self._growth
            further.append(Candidate(tried.proposal, limit, choices, tried.parent, effect.timeouts))
        self._offer(choices, further)


def _ranked(proposal: Proposal, rank: int) -> Proposal:
    return proposal._replace(rank=rank)
