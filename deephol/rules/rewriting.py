"""Rewriting and simplifying, with several lists of the likeliest premises."""

from collections.abc import Iterator

import numpy as np

from deephol.base import Action, Floats
from deephol.data.premise_uses import Use
from deephol.rules.base import Ranked, RuleContext, Theorems, premises_of
from hol_light import Premise, Tactic
from hol_light.syntax import formulas


def rewrite(
    context: RuleContext,
    *,
    floor: float = 0.05,
    thresholds: tuple[float, ...] = (0.5, 0.25, 0.1, 0.03),
    threshold_share: float = 0.2,
    lengths: tuple[int, ...] = (0, 1, 2, 4, 8, 16),
    lengths_ahead: tuple[int, ...] = (6, 12, 24),
    length_share: float = 0.1,
    drawn: tuple[int, ...] = (3, 5, 8, 12),
    drawn_share: float = 0.04,
    longest: int = 32,
    limit: float = 0.004,
    cost: float = 0.001,
    cost_a_premise: float = 0.0001,
) -> Iterator[Action]:
    """With the premises above each threshold, the best so many, and random ones."""
    for name, use in (("REWRITE_TAC", Use.REWRITE), ("SIMP_TAC", Use.SIMPLIFY)):
        weight, ranked = floor + context.weight(name), _rules(context, context.use(use), longest)
        # What the rest of the proof needs can often be done in this one step.
        ahead = _rules(
            context,
            np.sqrt(context.use(use) * context.use(Use.ANYWHERE)),
            max(lengths_ahead or [0]),
        )
        best, counts = premises_of(ranked), [sum(c > t for _, c in ranked) for t in thresholds]
        lists: list[tuple[Theorems, float]] = [(best[:count], threshold_share) for count in counts]
        lists += ((best[:count], length_share) for count in lengths)
        lists += ((premises_of(ahead[:count]), length_share) for count in lengths_ahead)
        lists += ((context.drawn(ahead, size), drawn_share) for size in drawn)
        for theorems, share in lists:
            tactic = context.with_assumptions(name, theorems)
            yield Action(tactic, weight * share, limit, cost + cost_a_premise * len(theorems))


def rewrite_by_one(
    context: RuleContext,
    *,
    floor: float = 0.05,
    share: float = 0.3,
    premises: int = 6,
    limit: float = 0.004,
    cost: float = 0.001,
) -> Iterator[Action]:
    """With each of the runners-up alone."""
    weight = share * (floor + context.weight("REWRITE_TAC"))
    for rule, chance in _rules(context, context.use(Use.REWRITE), premises)[1:]:
        yield Action(Tactic("REWRITE_TAC", ((rule,),)), weight * chance**0.5, limit, cost)


def rewrite_once(
    context: RuleContext,
    *,
    share: float = 0.7,
    premises: int = 6,
    limit: float = 0.02,
    cost: float = 0.001,
) -> Iterator[Action]:
    weight = share * context.weight("ONCE_REWRITE_TAC", "GEN_REWRITE_TAC")
    for rule, chance in _rules(context, context.use(Use.REWRITE_ONCE), premises):
        yield Action(Tactic("ONCE_REWRITE_TAC", ((rule,),)), weight * chance**0.5, limit, cost)


def definitions(
    context: RuleContext,
    *,
    floor: float = 0.06,
    newest: int = 3,
    limit: float = 0.004,
    cost: float = 0.001,
) -> Iterator[Action]:
    """Of the conclusion's newest constants, which a model may never have seen: each, and all."""
    names = formulas.constants_in(context.goal.conclusion)
    found = {premise for name in names for premise in context.entries.equations(name)}
    position = context.entries.corpus.position
    chosen = sorted(found, key=lambda premise: -position(premise.fingerprint))[:newest]
    for rank, theorems in enumerate([*((premise,) for premise in chosen), tuple(chosen)], 1):
        yield Action(context.with_assumptions("REWRITE_TAC", theorems), floor / rank, limit, cost)


def _rules(context: RuleContext, chances: Floats, count: int) -> Ranked:
    """Each in its likelier direction, if the action set has GSYM."""
    if not context.is_extended:
        return context.ranked(chances, count)
    flipped = context.use(Use.FLIPPED)
    turned = set(context.prediction.premises[flipped > chances].tolist())
    ranked = context.ranked(np.maximum(chances, flipped), count)
    return [(Premise(p.fingerprint, True) if p.fingerprint in turned else p, c) for p, c in ranked]
