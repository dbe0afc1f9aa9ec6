"""The policy that turns a model's predictions into actions, for either search algorithm."""

import functools
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deephol.base import Action, Expansion, Prediction, Predictor, Proposal, Task
from deephol.config import NO_EXPLORATION, ActionSet, ExplorationConfig, SearchConfig
from deephol.models import critic_features
from deephol.policies import exploration
from deephol.policies.tf_idf import TfIdf
from deephol.premise_uses import use_in
from deephol.rules.base import RuleContext
from deephol.rules.portfolio import Portfolio
from deephol.rules.resources import CorpusResources, TaskResources
from hol_light import Goal, Premise, Tactic
from hol_light.assistant.local import LocalAssistant
from hol_light.syntax import tactics

_RESPELLED = {tactics.IDS[name] for name in tactics.SEARCH_SPELLINGS}
_PAPER_TACTICS = [name for name in tactics.PAPER if tactics.IDS[name] not in _RESPELLED]
_PAPER_TACTICS += tactics.SEARCH_SPELLINGS
_MIN_PROBABILITY = 0.02
"""Breadth-first search puts a premise in a list only if it is likelier than this."""


class Options(NamedTuple):
    """The values that one search has drawn from the configured ranges."""

    max_arguments: int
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
    """The source of the premises that `exploration.tf_idf` mixes in."""

    def options(self, task: Task) -> Options:
        rng = random.Random(f"options {self.seed} {task.fingerprint}")
        return Options(
            rng.randint(*self.config.arguments),
            rng.uniform(*self.exploration.tf_idf),
            rng.uniform(*self.exploration.jitter),
            "paper" if rng.random() < self.exploration.paper_tactics else self.config.tactics,
        )

    def __call__(self, task: Task) -> "functools.partial[Expansion]":
        resources = TaskResources(self.corpus_resources, task)
        return functools.partial(self._expand, resources, self.options(task))

    @functools.cached_property
    def _portfolio(self) -> Portfolio:
        return Portfolio(self.config)

    def _expand(self, resources: TaskResources, options: Options, goal: Goal) -> Expansion:
        task = resources.task
        # A goal's draws do not depend on how many goals came before it.
        rng = random.Random(f"{self.seed} {task.fingerprint} {goal.conclusion[-200:]}")
        (prediction,) = self.predictor.predict(task, [goal])
        if self.tf_idf and options.tf_idf:
            similar = self.tf_idf.predict_one(goal, task.before)
            prediction = exploration.interleaved(prediction, similar, options.tf_idf)
        if self.config.algorithm == "breadth_first":
            actions = sorted(_each_tactic_once(prediction, options), key=lambda a: -a.weight)
            proposals = exploration.jittered(list(map(Proposal, actions)), options.jitter, rng)
            return Expansion(proposals, prediction.effort)
        power = self.config.scheduling.flattening
        context = RuleContext(goal, prediction, options.tactics, rng, self.hol, power, resources)
        critic = self.corpus_resources.critic if self.config.critic else None
        jitter = 0 if critic else options.jitter  # With a critic, the search adds the noise.
        proposals = exploration.jittered(self._portfolio.proposals(context), jitter, rng)
        flags = (True, context.is_extended, goal == task.goal, context.is_arithmetical)
        features = critic_features.of_goal(goal, prediction, flags)
        return Expansion(proposals, prediction.effort, features, critic, options.jitter)


def _each_tactic_once(prediction: Prediction, options: Options) -> Iterator[Action]:
    """The paper's action generator: yields each tactic once, with its likeliest premises."""
    for name in _PAPER_TACTICS + (list(tactics.EXTENDED) if options.tactics == "extended" else []):
        scores, weight = prediction.uses[:, use_in(name)], prediction.probability(name)
        order = np.argsort(-scores)[: options.max_arguments]
        premises = tuple(Premise(int(prediction.premises[i])) for i in order)
        match tactics.SHAPES[name]:
            case "":
                yield Action(Tactic(name), weight)
            case "T" if premises:
                yield Action(Tactic(name, premises[:1]), weight)
            case "L":
                count = int(np.sum(scores > _MIN_PROBABILITY))
                yield Action(Tactic(name, (premises[:count],)), weight)
