"""The policy that turns predictions into the actions that suit the configured search."""

import functools
import random
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from deephol.base import Findings, Prediction, Proposal, Task
from deephol.config import NO_EXPLORATION, ActionSet, ExplorationConfig, SearchConfig
from deephol.critic import traits
from deephol.policies import exploring, paper
from deephol.policies.unlearned import TfIdf
from deephol.rules.base import Situation
from deephol.rules.knowledge import Knowledge, Resources
from deephol.rules.portfolio import Portfolio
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
class Guided:
    predictor: Predictor
    knowledge: Knowledge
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

    def __call__(self, task: Task) -> "functools.partial[Findings]":
        setting, resources = self.predictor.setting(task), Resources(self.knowledge, task)
        return functools.partial(self._advise, resources, setting, self.options(task))

    @functools.cached_property
    def _portfolio(self) -> Portfolio:
        return Portfolio(self.config)

    def _advise(self, resources: Resources, setting: Any, options: Options, goal: Goal) -> Findings:
        task = resources.task
        # A goal's draws do not depend on how many goals came before it.
        chance = random.Random(f"{self.seed} {task.fingerprint} {goal.conclusion[-200:]}")
        prediction = self.predictor.predict(goal, setting)
        if self.tf_idf and options.tf_idf:
            similar = self.tf_idf.predict(goal, task.before)
            prediction = exploring.interleaved(prediction, similar, options.tf_idf)
        if self.config.algorithm == "breadth_first":
            actions = paper.actions(prediction, options.tactics, options.most_arguments)
            proposals = exploring.jittered(list(map(Proposal, actions)), options.jitter, chance)
            return Findings(proposals, prediction.effort)
        flattening = self.config.scheduling.flattening
        at = Situation(goal, prediction, options.tactics, chance, self.hol, flattening, resources)
        critic = self.knowledge.critic if self.config.critic else None
        proposals = exploring.jittered(
            self._portfolio.proposals(at), 0 if critic else options.jitter, chance
        )
        flags = (True, at.is_extended, goal == task.goal, at.is_arithmetical)
        known = traits.of_goal(goal, prediction, flags)
        return Findings(proposals, prediction.effort, known, critic, options.jitter)
