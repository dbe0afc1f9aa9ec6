"""The settings of a model, of its training and of a search. docs/configuration.md lists them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from hol_light.syntax.tactics import ActionSet as ActionSet

Count = Annotated[int, Field(ge=1)]
Natural = Annotated[int, Field(ge=0)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, lt=1)]
Spread = Annotated[float, Field(ge=0, le=10)]
Seconds = Annotated[float, Field(ge=0.001, le=3600)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        for name, value in self:
            match value:
                case (int() | float() as low, int() | float() as high) if low > high:
                    raise ValueError(f"{name} runs from {low} down to {high}")
        return self


class ModelConfig(Settings):
    encoder: Literal["features", "graph", "wavenet"] = "features"
    width: Count = 160
    """Of an embedding, a graph node's state, or a WaveNet layer."""
    hidden: Count = 384
    """Of the dense layers on top of the encoder."""
    vocabulary_size: Count = 32_000
    hops: Natural = 4
    blocks: Count = 2
    layers: Count = 4
    """In each WaveNet block."""
    max_tokens: Count = 1000
    """Or graph nodes."""
    share_encoder: bool = True
    """The goal and premise towers always have their own dense layers."""
    tactic_dependent: bool = True
    evidence: bool = True
    """Whether premises are also scored by shared features, nearness and neighbours' proofs."""
    dropout: Share = 0.2
    feature_dropout: Share = 0.25

    @property
    def dilations(self) -> list[int]:
        """The distance that each WaveNet layer looks to either side."""
        return [2**layer for layer in range(self.layers)] * self.blocks


class CriticConfig(Settings):
    least_actions: Count = 20_000
    """With the lessons of fewer, a model keeps the critic that it has, or goes without."""
    most_actions: Count = 12_000_000
    passes: Positive = 6.0
    steps: tuple[Natural, Natural] = (400, 6000)
    """The fewest and the most, whatever the passes come to."""
    learning_rate: Positive = 4e-3
    weight_decay: Share = 0.1


class TrainingConfig(Settings):
    steps: Count = 400
    max_seconds: Positive | None = None
    """Stops early after this much time in training steps."""
    batch_size: Count = 256
    random_negatives: Count = 384
    nearby_negatives: Natural = 2
    """For each goal, from the entries shortly before its theorem."""
    candidates: Count = 32
    """For each goal, how many of the best retrieved premises the combiner learns on."""
    steps_a_theorem: Count = 48
    """A longer proof contributes a sample of its steps."""
    learning_rate: Positive = 2e-3
    decay_rate: Annotated[float, Field(gt=0, le=1)] = 0.1
    decay_steps: Count | None = None
    """The learning rate falls by `decay_rate` in this many steps; by default, in the whole run."""
    weight_decay: Share = 0.05
    averaging: Share = 0.99
    checkpoint_steps: Count = 200
    mixed_precision: bool = False
    """Whether the towers multiply in bfloat16, which recent GPUs do several times as fast."""
    critic: CriticConfig = CriticConfig()
    seed: Natural = 0


class Budget(Settings):
    """What one search may take, model and tactics together."""

    time_limit: Seconds = 10.0
    """CPU seconds."""
    effort: Seconds | None = None
    """In place of the time limit. It counts work, so the same inputs give the same proofs."""

    @model_validator(mode="before")
    @classmethod
    def _a_given_time_limit_holds(cls, values: Any) -> Any:
        is_timed = isinstance(values, dict) and "time_limit" in values
        return {"effort": None} | values if is_timed else values

    @property
    def amount(self) -> float:
        return self.effort or self.time_limit

    @property
    def in_words(self) -> str:
        return f"effort {self.effort:g}" if self.effort else f"{self.time_limit:g} s"


class SchedulingConfig(Settings):
    """How best-first search shares out its effort."""

    flattening: Positive = 0.6
    """The power of the model's probability for a tactic that its actions' weights follow."""
    ease: Spread = 0.5
    """A goal is as promising as its expected number of steps to the power of minus this."""
    library_in_arithmetic: Positive = 0.2
    """On a goal about numbers alone, the rules that need lemmas have this share of their weight."""
    goal_cost: Positive = 0.015
    """The effort that it takes to give a new goal a fair first try."""
    policy_share: Positive = 0.3
    head_start: Spread = 0.1
    surcharge: Positive = 8.0
    """New goals cost this many times more while the policy has had more than its share of the
    effort and its head start."""
    limit_growth: Annotated[float, Field(gt=1, le=100)] = 4.0
    retry_weight: Positive = 0.4
    """An action that reached its limit comes round again with these multiples of its limit and
    of its weight."""
    progress_bonus: Positive = 4.0
    """A line's weight grows by this factor as the share of its subgoals proved goes to 1."""
    rules_share: Share = 0.5
    """With a critic, a price is the geometric mean of its own and, by this share, the above's."""
    critic_effort: Positive = 0.5
    """After this effort a search goes on without its critic."""


class SearchConfig(Budget):
    algorithm: Literal["best_first", "breadth_first"] = "best_first"
    tactics: ActionSet = "extended"
    critic: bool = True
    """Whether the model's critic sets the prices, if it has one."""
    max_goals: Count = 10_000
    scheduling: SchedulingConfig = SchedulingConfig()
    rules: dict[str, dict[str, Any]] = {}
    """Changes to the settings of rules, by the names in rules/table.py."""
    # Breadth first only. Each search draws these uniformly from their ranges.
    tactic_time_limit: Seconds = 5.0
    tactics_tried: tuple[Count, Count] = (6, 16)
    successes: tuple[Count, Count] = (3, 6)
    arguments: tuple[Count, Count] = (1, 32)

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    def within(self, budget: Budget) -> Self:
        return self.model_copy(update={"time_limit": budget.time_limit, "effort": budget.effort})


class ExplorationConfig(Settings):
    """How a round's searches differ from one another. Each draws uniformly from the ranges."""

    tf_idf: tuple[Share, Share] = (0.0, 0.0)
    """The share of every list of premises that tf-idf chooses instead of the model."""
    jitter: tuple[Spread, Spread] = (0.0, 0.5)
    """The standard deviation of the noise on the logarithm of each action's weight."""
    paper_tactics: Share = 0.0
    """The chance that a search keeps to the paper's tactics."""


NO_EXPLORATION = ExplorationConfig(jitter=(0, 0))
