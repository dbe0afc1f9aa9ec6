"""What best-first search keeps about each goal: its untried actions, and the subgoals so far."""

from dataclasses import dataclass, field

from deephol.base import Expansion, Proposal
from deephol.models import critic_features
from deephol.search.graph import Vertex


@dataclass(eq=False, slots=True)
class Candidate:
    """One try of an action, under one limit."""

    proposal: Proposal
    limit: float
    state: "GoalState"
    parent: "Candidate | None" = None
    """The strategy that proposed it, if no rule did."""
    timeouts: int = 0
    """How many calls reached the limit in the try before this one."""
    effort: float = 0.0
    led_to_proof: bool = False
    kinds: tuple[int, ...] = field(init=False)
    features: tuple[float, ...] = field(init=False)
    """These and `kinds` are the critic's inputs."""

    def __post_init__(self) -> None:
        proposal, name = self.proposal, self.proposal.action.tactic.name
        self.kinds = critic_features.kinds(proposal.rule, name, proposal.rank)
        self.features = critic_features.of_action(proposal, self.limit, self.state.spent)

    def mark_led_to_proof(self) -> None:
        self.led_to_proof = True
        if self.parent:
            self.parent.mark_led_to_proof()


@dataclass(eq=False, slots=True)
class RuleApplication:
    """The subgoals to which one or more actions, its sources, have reduced a goal."""

    subgoals: tuple[Vertex, ...]
    share: float
    """The share of its weight that the first source gave to these subgoals."""
    sources: list[Candidate] = field(default_factory=list)
    weight: float = 0.0
    spent: float = 0.0
    proof_rates: tuple[object, list[float]] | None = None
    """The critic's last estimate, after the state of the subgoals for which it holds."""

    def add_source(self, source: Candidate, share: float) -> None:
        weight = share * source.proposal.action.weight
        # A strategy that is tried again often ends where it did before, and must not count twice.
        is_retry = source.timeouts and source.proposal.strategy
        self.weight = max(self.weight, weight) if is_retry else self.weight + weight
        self.sources.append(source)

    def critic_features(self, which: int) -> list[float]:
        parent, goals = self.sources[0].state.vertex.goal, [s.goal for s in self.subgoals]
        return critic_features.of_subgoal(parent, goals, which, self.share)


@dataclass(eq=False, slots=True)
class GoalState:
    """A goal that the policy has been asked about. `number` counts such goals from 0."""

    vertex: Vertex
    expansion: Expansion
    number: int
    spent: float = 0.0
    """The effort spent at this goal and below it."""
    untried: list[tuple[float, int, Candidate]] = field(default_factory=list)
    """A heap, ordered by priority and then by age."""
    applications: dict[tuple[Vertex, ...], RuleApplication] = field(default_factory=dict)
    total_weight: float = field(init=False)
    """The sum of its actions' weights, which is higher for a goal that looks easier."""

    def __post_init__(self) -> None:
        self.total_weight = sum(max(p.action.weight, 0) for p in self.expansion.proposals)
