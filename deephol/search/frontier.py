"""What a best-first search keeps about each goal: the actions to try, and the lines to follow."""

from dataclasses import dataclass, field

from deephol.base import Expansion, Proposal
from deephol.models import critic_features
from deephol.search.graph import Vertex


@dataclass(eq=False, slots=True)
class Candidate:
    """An action under one limit."""

    proposal: Proposal
    limit: float
    choices: "GoalState"
    parent: "Candidate | None" = None
    """The one that proposed it, if no rule did."""
    timeouts: int = 0
    """Of its calls under the limit before."""
    effort: float = 0.0
    led_to_proof: bool = False
    kinds: tuple[int, ...] = field(init=False)
    critic_features: tuple[float, ...] = field(init=False)

    def __post_init__(self) -> None:
        proposal = self.proposal
        self.kinds = critic_features.kinds(
            proposal.rule, proposal.action.tactic.name, proposal.rank
        )
        self.critic_features = critic_features.of_action(proposal, self.limit, self.choices.spent)

    def credit(self) -> None:
        self.led_to_proof = True
        if self.parent:
            self.parent.credit()


@dataclass(eq=False, slots=True)
class RuleApplication:
    """The subgoals that one or more actions led to."""

    subgoals: tuple[Vertex, ...]
    share: float
    """What the first of those actions said of it."""
    sources: list[Candidate] = field(default_factory=list)
    weight: float = 0.0
    spent: float = 0.0
    outlook: tuple[object, list[float]] | None = None
    """The critic's, with the state of the subgoals that it holds for."""

    def join(self, source: Candidate, share: float) -> None:
        weight = share * source.proposal.action.weight
        # A strategy that comes round again may well end where it did before.
        is_again = source.timeouts and source.proposal.strategy
        self.weight = max(self.weight, weight) if is_again else self.weight + weight
        self.sources.append(source)

    def critic_features(self, which: int) -> list[float]:
        goals = [subgoal.goal for subgoal in self.subgoals]
        return critic_features.of_subgoal(
            self.sources[0].choices.vertex.goal, goals, which, self.share
        )


@dataclass(eq=False, slots=True)
class GoalState:
    vertex: Vertex
    expansion: Expansion
    number: int
    spent: float = 0.0
    """At this goal and below it."""
    untried: list[tuple[float, int, Candidate]] = field(default_factory=list)
    """A heap, by price and then by age."""
    lines: dict[tuple[Vertex, ...], RuleApplication] = field(default_factory=dict)
    promise: float = field(init=False)
    """The sum of the weights of its actions."""

    def __post_init__(self) -> None:
        self.promise = sum(max(p.action.weight, 0) for p in self.expansion.proposals)
