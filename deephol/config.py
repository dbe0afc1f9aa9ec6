"""The settings of a model, of its training and of a search. docs/configuration.md explains each."""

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
    """An immutable section of the configuration. A pair of numbers in it is a range."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        for name, value in self:
            match value:
                case (int() | float() as low, int() | float() as high) if low > high:
                    raise ValueError(f"{name} runs from {low} down to {high}")
        return self


class ModelConfig(Settings):
    """The shape of the two towers and of their encoder."""

    encoder: Literal["features", "graph", "wavenet"] = "features"
    width: Count = 160
    hidden: Count = 384
    vocabulary_size: Count = 32_000
    hops: Natural = 4
    blocks: Count = 2
    layers: Count = 4
    max_tokens: Count = 1000
    share_encoder: bool = True
    tactic_dependent: bool = True
    evidence: bool = True
    dropout: Share = 0.2
    feature_dropout: Share = 0.25

    @property
    def dilations(self) -> list[int]:
        """The distance that each WaveNet layer looks to either side."""
        return [2**layer for layer in range(self.layers)] * self.blocks


class OwnModelConfig(Settings):
    """A user's model, which takes the place of the two towers. docs/own-model.md explains it."""

    predictor: str
    learner: str
    settings: dict[str, Any] = {}


class CriticConfig(Settings):
    """How the critic is trained, and on how many of the actions that searches tried."""

    least_actions: Count = 20_000
    most_actions: Count = 12_000_000
    passes: Positive = 6.0
    steps: tuple[Natural, Natural] = (400, 6000)
    learning_rate: Positive = 4e-3
    weight_decay: Share = 0.1


class TrainingConfig(Settings):
    steps: Count = 400
    max_seconds: Positive | None = None
    batch_size: Count = 256
    random_negatives: Count = 384
    nearby_negatives: Natural = 2
    candidates: Count = 32
    steps_a_theorem: Count = 48
    learning_rate: Positive = 2e-3
    decay_rate: Annotated[float, Field(gt=0, le=1)] = 0.1
    decay_steps: Count | None = None
    weight_decay: Share = 0.05
    averaging: Share = 0.99
    checkpoint_steps: Count = 200
    mixed_precision: bool = False
    critic: CriticConfig = CriticConfig()
    seed: Natural = 0


class Budget(Settings):
    """What one search may spend, model and tactics together: `effort` if given, or CPU seconds."""

    time_limit: Seconds = 10.0
    effort: Seconds | None = None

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

    def resized(self, amount: float) -> "Budget":
        """Of the same unit."""
        amount = max(amount, 0.001)
        return Budget(effort=amount) if self.effort else Budget(time_limit=amount)


class SchedulingConfig(Settings):
    """How best-first search shares out its effort. search/priority.py has most of the formulas."""

    flattening: Positive = 0.6
    ease: Spread = 0.5
    library_in_arithmetic: Positive = 0.2
    goal_cost: Positive = 0.015
    policy_share: Positive = 0.3
    head_start: Spread = 0.1
    surcharge: Positive = 8.0
    limit_growth: Annotated[float, Field(gt=1, le=100)] = 4.0
    retry_weight: Positive = 0.4
    progress_bonus: Positive = 4.0
    rules_share: Share = 0.5
    critic_effort: Positive = 0.5


class SearchConfig(Budget):
    algorithm: Literal["best_first", "breadth_first"] = "best_first"
    tactics: ActionSet = "extended"
    critic: bool = True
    max_goals: Count = 10_000
    scheduling: SchedulingConfig = SchedulingConfig()
    rules: dict[str, dict[str, Any]] = {}
    """Changes to the settings of rules, by the ids in rules/table.py."""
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
    jitter: tuple[Spread, Spread] = (0.0, 0.5)
    paper_tactics: Share = 0.0


NO_EXPLORATION = ExplorationConfig(jitter=(0, 0))
