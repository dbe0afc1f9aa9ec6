"""A rule, and the situation that it proposes actions for."""

import functools
import random
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from deephol.base import Action, Floats, Prediction, Proposal, TacticRunner
from deephol.config import ActionSet
from deephol.data.premise_uses import Use
from deephol.features.entry_lookup import EntryLookup
from deephol.rules.resources import TaskResources
from deephol.search.search import call_effort
from hol_light import Goal, Premise, Tactic
from hol_light.assistant.local import LocalAssistant
from hol_light.assistant.registry import Request
from hol_light.syntax import formulas
from hol_light.syntax.tactics import TheoremArgument

Theorems = tuple[TheoremArgument, ...]
Ranked = list[tuple[Premise, float]]
"""Premises with their chances, the likeliest first."""

PAPER: frozenset[ActionSet] = frozenset({"paper"})
EXTENDED: frozenset[ActionSet] = frozenset({"extended"})
BOTH = PAPER | EXTENDED
QUICK = 0.0003
"""The effort of a tactic that does not search."""
_ARITHMETICAL = re.compile(
    r"[!?=~<>+*,.TF-]+|/\\|\\/|COND|IN|GSPEC|SETSPEC|FINITE|CARD|NUMERAL|BIT[01]|_0|SUC|EXP|FACT|MOD|DIV"
    r"|EVEN|ODD|n?sum|sqrt|Cx|ii|(num|int|real|complex)_[a-z_]{2,7}|vector_(add|sub|neg)"
)


@dataclass(frozen=True)
class RuleContext:
    goal: Goal
    prediction: Prediction
    action_set: ActionSet
    chance: random.Random
    hol: LocalAssistant
    flattening: float
    resources: TaskResources

    @property
    def is_extended(self) -> bool:
        return self.action_set == "extended"

    @property
    def entries(self) -> EntryLookup:
        return self.resources.entries

    @functools.cached_property
    def is_arithmetical(self) -> bool:
        """Whether the goal is about numbers alone, so that calculation is its best hope."""
        names = frozenset().union(*map(formulas.constants_in, self.goal.terms))
        return "NUMERAL" in names and all(map(_ARITHMETICAL.fullmatch, names))

    def weight(self, *tactics: str) -> float:
        """The model's probability for them, flattened: a human's choice is only a hint of what a
        machine can finish."""
        return float(self.prediction.chance(*tactics) ** self.flattening)

    def use(self, use: Use) -> Floats:
        return self.prediction.uses[:, use]

    def ranked(self, chances: Floats, count: int) -> Ranked:
        order = np.argsort(-chances)[:count]
        premises = map(_premise, self.prediction.premises[order].tolist())
        return list(zip(premises, chances[order].tolist(), strict=True))

    def drawn(self, ranked: Ranked, size: int) -> Theorems:
        """A random few, by their chances. One bad premise spoils every list that it is in."""
        keys = [self.chance.expovariate(1) / (chance + 1e-9) for _, chance in ranked]
        chosen = sorted(range(len(ranked)), key=keys.__getitem__)[:size]
        return tuple(ranked[i][0] for i in sorted(chosen))

    def ask(
        self, runner: TacticRunner, goal: Goal, request: Request, premises: Iterable[int] = ()
    ) -> list[str] | None:
        """The answer of one of HOL Light's helpers to a search, if it has one within the limit."""
        reply = self.hol.ask_about(goal, request, runner.limit, premises)
        effort = reply.effort + call_effort(goal)
        runner.charge(effort, reply.seconds, is_cut_short=reply.kind == "timeout")
        return reply.fields if reply.kind == "done" else None

    def with_assumptions(self, name: str, theorems: Theorems) -> Tactic:
        """The paper's search has no way to hand a rewriter the goal's assumptions."""
        is_able = self.goal.hypotheses and self.is_extended
        return Tactic(f"ASM_{name}" if is_able else name, (theorems,))


@dataclass(frozen=True)
class Rule:
    """One kind of action. The keyword arguments of `propose` are its settings."""

    id: str
    propose: Callable[..., Iterable[Action | Proposal]]
    """Takes a `RuleContext`."""
    action_sets: frozenset[ActionSet]
    applies: Callable[[RuleContext], object] = lambda situation: True
    needs_library: bool = False
    """If so, it weighs less on a goal that is about numbers alone."""

    @property
    def settings(self) -> Mapping[str, Any]:
        """`weight` multiplies the weights of its actions; 0 leaves the rule out."""
        return {"weight": 1.0, **(self.propose.__kwdefaults__ or {})}


def premises_of(ranked: Ranked) -> tuple[Premise, ...]:
    return tuple(premise for premise, _ in ranked)


_premise = functools.lru_cache(maxsize=4096)(Premise)
