"""The state of one search, whatever its algorithm: the graph, the budget and the effort spent."""

import contextlib
import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from deephol.base import Action, Advisor, Expansion, Policy, Proposal, Subgoals, Task
from deephol.config import Budget
from deephol.models.search_traces import SearchTraces
from deephol.search.graph import Edge, Graph, Status, Trace, Vertex
from hol_light import Applied, Goal, ProofAssistant, Tactic, TimedOut
from hol_light.assistant.interface import MAX_SECONDS, MIN_SECONDS, Limit
from hol_light.proofs.log import ProofLog, Result

_PREPARATION_LIMIT = 0.1
_MAX_NEGATIVES = 8
# The effort of our own bookkeeping: for a call, each character of its goals, and a new goal.
_CALL, _CHARACTER, _GOAL, _GOAL_CHARACTER, _PROPOSAL = 1.6e-4, 5e-9, 8e-4, 4e-7, 2e-5
_STRATEGY_STEP = 3e-5
_WEIGHTS, _LIMITS = (1e-30, 1e30), (1e-6, MAX_SECONDS)

Allows = Callable[[Tactic], bool]


class Effect(NamedTuple):
    """What came of an action."""

    reductions: Sequence[tuple[tuple[Vertex, ...], float]]
    """Sets of subgoals that would each prove the goal, with their shares of the action's weight."""
    proposals: Sequence[Proposal]
    timeouts: int
    """The number of its calls that reached the limit."""


def call_effort(*goals: Goal) -> float:
    """Returns the effort of sending these goals to HOL Light, or of getting them back."""
    return _CALL + _CHARACTER * sum(len(term) for goal in goals for term in goal.terms)


def limit_of(effort: float, seconds: float = MAX_SECONDS) -> Limit:
    """Adds a generous time limit to one on effort, since uncounted work could go on for ever."""
    return Limit(effort, max(min(1 + 30 * effort, seconds), MIN_SECONDS))


class Search:
    """One try at one task. It chooses by effort, so a time limit decides only where it stops.

    Its time is the CPU time of this whole process and of the tactics, so a process must run only
    one search at a time.
    """

    def __init__(
        self,
        hol: ProofAssistant,
        policy: Policy,
        task: Task,
        budget: Budget,
        allows: Allows,
        is_own: bool,
    ) -> None:
        self._started, self._child_seconds = time.process_time(), 0.0
        self._hol, self._task, self._budget, self._allows = hol, task, budget, allows
        self._policy, self._is_own = policy, is_own
        self._advisor: Advisor | None = None
        self._tried: dict[tuple[Vertex, Tactic], tuple[Edge, float]] = {}
        self.graph = Graph(task.goal)
        self.effort = self.policy_effort = self.policy_seconds = 0.0
        self.search_traces: Callable[[], SearchTraces] = lambda: SearchTraces.of([], [], [])
        """Returns the critic's training data, once the search is over."""

    @property
    def seconds(self) -> float:
        return time.process_time() - self._started + self._child_seconds

    @property
    def can_continue(self) -> bool:
        return self._remaining >= MIN_SECONDS / 2 and self.graph.root.status is Status.OPEN

    def expand(self, goal: Goal) -> Expansion:
        """Asks the policy for the goal's actions, and charges for that."""
        before, started = self.seconds, time.monotonic()
        if self._advisor is None:
            self._advisor = self._policy(self._task)
        expansion, is_own = self._advisor(goal), self._is_own
        if not isinstance(expansion, Expansion):
            expansion, is_own = Expansion(_proposals(expansion), 0.0), True
        effort = expansion.effort
        if is_own and self._budget.effort:
            # Nothing counts its work, and it may wait for a GPU or a server. So it pays its time.
            effort = max(effort, time.monotonic() - started, self.seconds - before)
        effort += _GOAL + _GOAL_CHARACTER * len(goal.conclusion)
        effort += _PROPOSAL * len(expansion.proposals)
        self.effort += effort
        self.policy_effort += effort
        self.policy_seconds += self.seconds - before
        return expansion

    def act(self, vertex: Vertex, proposal: Proposal, limit: float) -> Effect:
        action, trace = proposal.action, Trace(score=proposal.action.weight, rule=proposal.rule)
        if proposal.strategy:
            runner = _SearchRunner(self, limit, trace)
            with contextlib.suppress(_BudgetSpentError):
                if (left := proposal.strategy(runner, vertex.goal)) is not None:
                    runner.offer(left, 1.0)
            self.graph.add(vertex, action.tactic, Result.UNKNOWN, runner.trace)
            return Effect(runner.reductions, runner.proposals, runner.timeouts)
        for tactic in action.after:
            edge = self.apply(vertex, tactic, _PREPARATION_LIMIT, trace)
            if len(edge.subgoals) != 1 or edge.status is not Status.OPEN:
                return _effect_of(edge)
            vertex = edge.subgoals[0]
        return _effect_of(self.apply(vertex, action.tactic, limit, trace, proposal.hard_negatives))

    def apply(
        self, vertex: Vertex, tactic: Tactic, limit: float, trace: Trace, unused: Sequence[int] = ()
    ) -> Edge:
        """Applies a tactic. It runs again only if it timed out before, under a lower limit."""
        edge, reached = self._tried.get((vertex, tactic), (None, 0.0))
        if edge is None or (edge.result is Result.TIMEOUT and limit > reached):
            edge = self._apply(vertex, tactic, limit, trace, unused)
            self._tried[vertex, tactic] = edge, limit
        return edge

    def limit(self, effort: float) -> Limit:
        if self._budget.effort:
            return limit_of(min(effort, max(self._remaining, 0)))
        return limit_of(effort, self._remaining)

    def charge(self, effort: float, seconds: float = 0.0) -> None:
        self.effort += effort
        self._child_seconds += seconds

    def to_log(self) -> ProofLog:
        fingerprint, seconds, nodes = self._task.fingerprint, self.seconds, self.graph.to_nodes()
        return ProofLog(fingerprint, nodes, seconds, self.policy_seconds, effort=self.effort)

    @property
    def _remaining(self) -> float:
        spent = self.effort if self._budget.effort else self.seconds
        return self._budget.amount * self._task.patience - spent

    def _apply(
        self, vertex: Vertex, tactic: Tactic, limit: float, trace: Trace, unused: Sequence[int]
    ) -> Edge:
        if not self._allows(tactic):
            return self.graph.add(vertex, tactic, Result.ERROR, trace)
        outcome, used, effort = self._hol.explore(vertex.goal, tactic, self.limit(limit))
        subgoals = outcome.subgoals if isinstance(outcome, Applied) else ()
        effort += call_effort(vertex.goal, *subgoals)
        self.charge(effort, outcome.seconds)
        trace = trace._replace(seconds=outcome.seconds, effort=effort)
        if isinstance(outcome, TimedOut) or self._remaining < 0:
            return self.graph.add(vertex, tactic, Result.TIMEOUT, trace)
        if not isinstance(outcome, Applied):
            return self.graph.add(vertex, tactic, Result.ERROR, trace)
        if used is not tactic and vertex.goal not in subgoals:
            kept = used.premises
            unused = [premise for premise in tactic.premises if premise not in kept]
        trace = trace._replace(hard_negatives=tuple(unused[:_MAX_NEGATIVES][::-1]))
        return self.graph.add(vertex, used, subgoals, trace)


def _proposals(actions: Iterable[Action]) -> list[Proposal]:
    """Keeps the actions with a positive weight, and clips their numbers to a usable range."""

    def within(value: float, bounds: tuple[float, float]) -> float:
        return min(max(bounds[0], float(value)), bounds[1])

    def bounded(action: Action) -> Action:
        weight, seconds = within(action.weight, _WEIGHTS), within(action.seconds, _LIMITS)
        cost = within(action.cost, _LIMITS) if action.cost else None
        return action._replace(weight=weight, seconds=seconds, cost=cost)

    return [Proposal(bounded(action)) for action in actions if action.weight > 0]


def _effect_of(edge: Edge) -> Effect:
    reductions = [(edge.subgoals, 1.0)] if edge.result is Result.SUCCESS else []
    return Effect(reductions, (), int(edge.result is Result.TIMEOUT))


class _BudgetSpentError(Exception):
    """Ends a strategy in the middle of its own calculations."""


class _SearchRunner:
    """The `TacticRunner` for one try of a strategy. It collects the strategy's `Effect`."""

    def __init__(self, search: Search, limit: float, trace: Trace) -> None:
        self._search, self._limit, self._step_trace = search, limit, trace
        self.reductions: list[tuple[tuple[Vertex, ...], float]] = []
        self.proposals: list[Proposal] = []
        self.timeouts, self.trace = 0, trace

    @property
    def limit(self) -> Limit:
        return self._search.limit(self._limit)

    def apply(self, goal: Goal, tactic: Tactic) -> Subgoals | None:
        search, vertex = self._search, self._search.graph.vertices[goal]
        if vertex.status is not Status.OPEN or not search.can_continue:
            return () if vertex.status is Status.PROVED else None
        search.charge(_STRATEGY_STEP)
        edge = search.apply(vertex, tactic, self._limit, self._step_trace)
        if edge.result is Result.TIMEOUT:
            self.timeouts += 1
        return None if edge.status is Status.FAILED else tuple(v.goal for v in edge.subgoals)

    def charge(self, effort: float, seconds: float = 0.0, *, timed_out: bool = False) -> None:
        self._search.charge(effort, seconds)
        if timed_out:
            self.timeouts += 1
        spent = self.trace
        self.trace = spent._replace(effort=spent.effort + effort, seconds=spent.seconds + seconds)
        if not self._search.can_continue:
            raise _BudgetSpentError

    def offer(self, subgoals: Subgoals, share: float) -> None:
        vertices = self._search.graph.vertices
        self.reductions.append((tuple(vertices[goal] for goal in subgoals), share))

    def propose(self, proposal: Proposal) -> None:
        action = proposal.action._replace(weight=self.trace.score * proposal.action.weight)
        self.proposals.append(proposal._replace(action=action, rule=self.trace.rule))
