"""What every rule is made of: the `Rule` record, and the `RuleContext` that its function reads.

Several settings mean the same in every rule. `floor` is the weight that an action has however
unlikely the model finds it, and a `share` multiplies a weight. `limit` and `cost` are an action's
first limit and its expected effort. `premises` is how many of the likeliest are used.
"""

import functools
import random
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from deephol.base import Action, Floats, Prediction, Proposal
from deephol.config import ActionSet
from deephol.features.entry_lookup import EntryLookup
from deephol.premise_uses import Use
from deephol.rules.resources import TaskResources
from hol_light import Goal, Premise, Tactic
from hol_light.assistant.local import LocalAssistant
from hol_light.loaded.assistant import LibraryAssistant
from hol_light.syntax import formulas
from hol_light.syntax.tactics import TheoremArgument

Actions = Iterable[Action | Proposal]
Theorems = tuple[TheoremArgument, ...]
Ranked = list[tuple[Premise, float]]
"""Premises with their scores, the highest first."""

PAPER: frozenset[ActionSet] = frozenset({"paper"})
EXTENDED: frozenset[ActionSet] = frozenset({"extended"})
BOTH = PAPER | EXTENDED
QUICK = 0.0003
"""The effort of a tactic that does not search."""
_MAX_SMALL_GOAL = 20_000
_ARITHMETICAL = re.compile(
    r"[!?=~<>+*,.TF-]+|/\\|\\/|COND|IN|GSPEC|SETSPEC|FINITE|CARD|NUMERAL|BIT[01]|_0|SUC|EXP|FACT|MOD|DIV"
    r"|EVEN|ODD|n?sum|sqrt|Cx|ii|(num|int|real|complex)_[a-z_]{2,7}|vector_(add|sub|neg)"
)
_premise = functools.lru_cache(maxsize=4096)(Premise)


@dataclass(frozen=True)
class RuleContext:
    """A goal, the model's prediction for it, and everything else that a rule may look at."""

    goal: Goal
    prediction: Prediction
    action_set: ActionSet
    rng: random.Random
    hol: LocalAssistant
    flattening: float
    resources: TaskResources

    @property
    def is_extended(self) -> bool:
        return self.action_set == "extended"

    @property
    def is_loaded(self) -> bool:
        """Whether the search runs in the library itself, where a tactic may be text."""
        return isinstance(self.hol, LibraryAssistant)

    @property
    def entries(self) -> EntryLookup:
        return self.resources.entries

    @property
    def is_small(self) -> bool:
        """Whether the conclusion is short enough to be parsed cheaply."""
        return len(self.goal.conclusion) <= _MAX_SMALL_GOAL

    @functools.cached_property
    def outer_quantifiers(self) -> int:
        """The number of universal quantifiers that a small conclusion begins with."""
        if not self.is_small or formulas.head_of(self.goal.conclusion) != "!":
            return 0
        return len(formulas.unquantified(formulas.parsed(self.goal.conclusion))[0])

    @functools.cached_property
    def is_arithmetical(self) -> bool:
        """Whether the goal is about numbers alone, so that the library is unlikely to help."""
        names = frozenset().union(*map(formulas.constants_in, self.goal.terms))
        return "NUMERAL" in names and all(map(_ARITHMETICAL.fullmatch, names))

    def weight(self, *tactics: str) -> float:
        """Returns the model's probability for the tactics, flattened, because a human's choice is
        only a hint of what a search can finish."""
        return float(self.prediction.probability(*tactics) ** self.flattening)

    def scores(self, use: Use) -> Floats:
        """Returns each premise's probability of being used in this way by the next step."""
        return self.prediction.uses[:, use]

    def scores_ahead(self, use: Use) -> Floats:
        """Returns `scores`, shifted towards the premises that the rest of the proof will need."""
        return np.sqrt(self.scores(use) * self.scores(Use.ANYWHERE))  # type: ignore[no-any-return]

    def ranked(self, scores: Floats, count: int) -> Ranked:
        order = np.argsort(-scores)[:count]
        premises = map(_premise, self.prediction.premises[order].tolist())
        return list(zip(premises, scores[order].tolist(), strict=True))

    def with_assumptions(self, name: str, theorems: Theorems) -> Tactic:
        """Returns the tactic's ASM_ form, if the goal has assumptions and the action set has it."""
        can_use_them = self.goal.hypotheses and self.is_extended
        return Tactic(f"ASM_{name}" if can_use_them else name, (theorems,))


@dataclass(frozen=True)
class Rule:
    """One kind of action. `propose` takes a `RuleContext`, and its settings as keywords."""

    id: str
    propose: Callable[..., Actions]
    action_sets: frozenset[ActionSet]
    applies: Callable[[RuleContext], object] = lambda context: True
    needs_library: bool = False
    """If so, the rule weighs less on a goal that is about numbers alone."""

    @property
    def settings(self) -> Mapping[str, Any]:
        """The defaults. `weight` multiplies its actions' weights, and 0 leaves the rule out."""
        return {"weight": 1.0, **(self.propose.__kwdefaults__ or {})}


def premises_of(ranked: Ranked) -> tuple[Premise, ...]:
    return tuple(premise for premise, _ in ranked)


def mentions(statement: str, *names: str) -> bool:
    return any(f" {name})" in statement for name in names)


def is_quantifier_free(statement: str) -> bool:
    return not mentions(statement, "!", "?", "?!")
