"""The policy that turns predictions into the actions that suit the configured search."""

import functools
import random
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from deephol.base import Expansion, Prediction, Proposal, Task
from deephol.config import NO_EXPLORATION, ActionSet, ExplorationConfig, SearchConfig
from deephol.models import critic_features
from deephol.policies import exploration, paper_actions
from deephol.policies.tf_idf import TfIdf
from deephol.rules.base import RuleContext
from deephol.rules.portfolio import Portfolio
from deephol.rules.resources import CorpusResources, TaskResources
from hol_light import Goal
from hol_light.assistant.local import LocalAssistant


class Predictor(Protocol):
    def setting(self, task: Task) -> Any: ...
    def predict(self, goal: Goal, setting: Any) -> Prediction: ...


class Options(NamedTuple):
    """What one search has drawn."""

    most_arguments: int
    tf_idf: float
    jitter: float
    tactics: ActionSet


@dataclass(frozen=True)
class ModelPolicy:
    predictor: Predictor
    corpus_resources: CorpusResources
    hol: LocalAssistant
    config: SearchConfig
    seed: int = 0
    exploration: ExplorationConfig = NO_EXPLORATION
    tf_idf: TfIdf | None = None
    """What `exploration.tf_idf` draws on."""

    def options(self, task: Task) -> Options:
        chance = random.Random(f"options {self.seed} {task.fingerprint}")
        return Options(
            chance.randint(*self.config.arguments),
            chance.uniform(*self.exploration.tf_idf),
            chance.uniform(*self.exploration.jitter),
            "paper" if chance.random() < self.exploration.paper_tactics else self.config.tactics,
        )

    def __call__(self, task: Task) -> "functools.partial[Expansion]":
        setting, resources = (
            self.predictor.setting(task),
            TaskResources(self.corpus_resources, task),
        )
        return functools.partial(self._advise, resources, setting, self.options(task))

    @functools.cached_property
    def _portfolio(self) -> Portfolio:
        return Portfolio(self.config)

    def _advise(
        self, resources: TaskResources, setting: Any, options: Options, goal: Goal
    ) -> Expansion:
        task = resources.task
        # A goal's draws do not depend on how many goals came before it.
        chance = random.Random(f"{self.seed} {task.fingerprint} {goal.conclusion[-200:]}")
        prediction = self.predictor.predict(goal, setting)
        if self.tf_idf and options.tf_idf:
            similar = self.tf_idf.predict(goal, task.before)
            prediction = exploration.interleaved(prediction, similar, options.tf_idf)
        if self.config.algorithm == "breadth_first":
            actions = paper_actions.actions(prediction, options.tactics, options.most_arguments)
            proposals = exploration.jittered(list(map(Proposal, actions)), options.jitter, chance)
            return Expansion(proposals, prediction.effort)
        flattening = self.config.scheduling.flattening
        context = RuleContext(
            goal, prediction, options.tactics, chance, self.hol, flattening, resources
        )
        critic = self.corpus_resources.critic if self.config.critic else None
        proposals = exploration.jittered(
            self._portfolio.proposals(context), 0 if critic else options.jitter, chance
        )
        flags = (True, context.is_extended, goal == task.goal, context.is_arithmetical)
        known = critic_features.of_goal(goal, prediction, flags)
        return Expansion(proposals, prediction.effort, known, critic, options.jitter)
