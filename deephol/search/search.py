"""A search: one try at one task, with its graph and its budget."""

import time
from collections.abc import Sequence

from deephol.base import Findings, Policy, Proposal, Task
from deephol.config import Budget
from deephol.search.graph import Edge, Graph, Status, Trace, Vertex
from hol_light import Applied, Goal, ProofAssistant, Tactic, TimedOut
from hol_light.assistant.interface import MAX_SECONDS, MIN_SECONDS, Limit
from hol_light.proofs.log import ProofLog, Result

_PREPARATION_LIMIT = 0.1
_MOST_NEGATIVES = 8
# The effort of our own bookkeeping: for a call, each character of its goals, and a new goal.
_CALL, _CHARACTER, _GOAL, _GOAL_CHARACTER, _PROPOSAL = 1.6e-4, 5e-9, 8e-4, 4e-7, 2e-5


def limit_of(effort: float, seconds: float = MAX_SECONDS) -> Limit:
    """Work that is not counted could go on for ever, so time is limited too, but generously."""
    return Limit(effort, max(min(1 + 30 * effort, seconds), MIN_SECONDS))


class Search:
    """Every choice is made by effort, so a time limit decides only where the search stops.

    Time is this whole process's CPU time and its tactics', so a process runs one at a time.
    """

    def __init__(self, hol: ProofAssistant, policy: Policy, task: Task, budget: Budget) -> None:
        self._started = time.process_time()
        self._hol, self._task, self._budget = hol, task, budget
        self._others_seconds = 0.0
        self.graph = Graph(task.goal)
        self._advisor = policy(task)
        self.effort = self.policy_effort = 0.0
        self.policy_seconds = self.seconds

    @property
    def seconds(self) -> float:
        return time.process_time() - self._started + self._others_seconds

    @property
    def goes_on(self) -> bool:
        return self._left >= MIN_SECONDS / 2 and self.graph.root.status is Status.OPEN

    def advise(self, goal: Goal) -> Sequence[Proposal]:
        before = self.seconds
        advice = self._advisor(goal)
        if not isinstance(advice, Findings):
            advice = Findings(list(map(Proposal, advice)), 0.0)
        effort = advice.effort + _GOAL + _GOAL_CHARACTER * len(goal.conclusion)
        effort += _PROPOSAL * len(advice.proposals)
        self._others_seconds += advice.seconds
        self.effort += effort
        self.policy_effort += effort
        self.policy_seconds += self.seconds - before
        return advice.proposals

    def act(
        self, vertex: Vertex, proposal: Proposal, limit: float
    ) -> tuple[Edge, Sequence[Proposal]]:
        """Gives the edge of the action's tactic, or of the preparation that stopped it, and what a
        probe has found."""
        action, trace = proposal.action, Trace(score=proposal.action.weight, rule=proposal.rule)
        if proposal.probe:
            found = proposal.probe(vertex.goal, self._limit(limit))
            trace = self._charged(trace, found.effort, found.seconds, [vertex.goal])
            result = Result.UNKNOWN if found.is_complete else Result.TIMEOUT
            return self.graph.add(vertex, action.tactic, result, trace), found.proposals
        for tactic in action.after:
            known = (e for e in vertex.edges if e.tactic == tactic)
            edge = next(known, None) or self._apply(vertex, tactic, _PREPARATION_LIMIT, trace)
            if len(edge.subgoals) != 1 or edge.status is not Status.OPEN:
                return edge, ()
            vertex = edge.subgoals[0]
        return self._apply(vertex, action.tactic, limit, trace, proposal.passed_over), ()

    def to_log(self) -> ProofLog:
        seconds, nodes = self.seconds, self.graph.to_nodes()
        return ProofLog(
            self._task.fingerprint, nodes, seconds, self.policy_seconds, effort=self.effort
        )

    @property
    def _left(self) -> float:
        return self._budget.amount - (self.effort if self._budget.effort else self.seconds)

    def _limit(self, effort: float) -> Limit:
        if self._budget.effort:
            return limit_of(min(effort, max(self._left, 0)))
        return limit_of(effort, self._left)

    def _apply(
        self, vertex: Vertex, tactic: Tactic, limit: float, trace: Trace, unused: Sequence[int] = ()
    ) -> Edge:
        outcome, used, effort = self._hol.explore(vertex.goal, tactic, self._limit(limit))
        subgoals = outcome.subgoals if isinstance(outcome, Applied) else ()
        trace = self._charged(trace, effort, outcome.seconds, [vertex.goal, *subgoals])
        if isinstance(outcome, TimedOut) or self._left < 0:
            return self.graph.add(vertex, tactic, Result.TIMEOUT, trace)
        if not isinstance(outcome, Applied):
            return self.graph.add(vertex, tactic, Result.ERROR, trace)
        if used is not tactic and vertex.goal not in subgoals:
            kept = used.premises
            unused = [premise for premise in tactic.premises if premise not in kept]
        trace = trace._replace(hard_negatives=tuple(unused[:_MOST_NEGATIVES][::-1]))
        return self.graph.add(vertex, used, subgoals, trace)

    def _charged(self, trace: Trace, effort: float, seconds: float, goals: list[Goal]) -> Trace:
        effort += _CALL + _CHARACTER * sum(len(term) for goal in goals for term in goal.terms)
        self.effort += effort
        self._others_seconds += seconds
        return trace._replace(seconds=seconds, effort=effort)
