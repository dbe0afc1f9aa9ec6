"""Rules that rewrite and simplify, with several lists of the likeliest premises."""

import itertools
import random
import re

import numpy as np

from deephol.base import Action, Floats
from deephol.features import induction_principles
from deephol.premise_uses import Use
from deephol.rules.base import Actions, Ranked, RuleContext, Theorems, premises_of
from hol_light import Premise, Tactic
from hol_light.native import instrument
from hol_light.syntax import formulas, types

_EQUALITY = re.compile(r"\(c \(fun ((?:(?!\([cv] ).)*?) =\)")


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
) -> Actions:
    """Rewrites with the premises above each threshold, with the best few, and with random ones."""
    for name, use in (("REWRITE_TAC", Use.REWRITE), ("SIMP_TAC", Use.SIMPLIFY)):
        weight = floor + context.weight(name)
        ranked = _oriented(context, context.scores(use), longest)
        # What the rest of the proof needs can often be done in this one step.
        ahead = _oriented(context, context.scores_ahead(use), max(lengths_ahead, default=0))
        best, counts = premises_of(ranked), [sum(s > t for _, s in ranked) for t in thresholds]
        lists: list[tuple[Theorems, float]] = [(best[:count], threshold_share) for count in counts]
        lists += ((best[:count], length_share) for count in lengths)
        lists += ((premises_of(ahead[:count]), length_share) for count in lengths_ahead)
        lists += ((_sample(context.rng, ahead, size), drawn_share) for size in drawn)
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
) -> Actions:
    """Rewrites with each likely premise alone, except the first, which `rewrite` tries."""
    weight = share * (floor + context.weight("REWRITE_TAC"))
    for rule, score in _oriented(context, context.scores(Use.REWRITE), premises)[1:]:
        yield Action(Tactic("REWRITE_TAC", ((rule,),)), weight * score**0.5, limit, cost)


def rewrite_once(
    context: RuleContext,
    *,
    share: float = 0.7,
    premises: int = 6,
    limit: float = 0.02,
    cost: float = 0.001,
) -> Actions:
    weight = share * context.weight("ONCE_REWRITE_TAC", "GEN_REWRITE_TAC")
    for rule, score in _oriented(context, context.scores(Use.REWRITE_ONCE), premises):
        yield Action(Tactic("ONCE_REWRITE_TAC", ((rule,),)), weight * score**0.5, limit, cost)


def unfold_definitions(
    context: RuleContext,
    *,
    floor: float = 0.06,
    newest: int = 3,
    limit: float = 0.004,
    cost: float = 0.001,
) -> Actions:
    """Unfolds the conclusion's newest constants, which a model may not know: each, and then all."""
    names = formulas.constants_in(context.goal.conclusion)
    found = {premise for name in names for premise in context.entries.equations(name)}
    position = context.entries.corpus.position
    chosen = sorted(found, key=lambda premise: -position(premise.fingerprint))[:newest]
    for rank, theorems in enumerate([*((premise,) for premise in chosen), tuple(chosen)], 1):
        yield Action(context.with_assumptions("REWRITE_TAC", theorems), floor / rank, limit, cost)


def constructors(
    context: RuleContext, *, floor: float = 0.06, limit: float = 0.004, cost: float = 0.001
) -> Actions:
    """Takes apart equations between values of datatypes, with the datatypes inside those."""
    compared = " ".join(_EQUALITY.findall(context.goal.conclusion))
    names = sorted(set(types.NAME.findall(compared)) - {"num"})
    equations = {name: context.entries.equations(f":{name}") for name in names}
    if theorems := tuple(premise for name in names for premise in equations[name]):
        yield Action(context.with_assumptions("REWRITE_TAC", theorems), floor, limit, cost)
    # A datatype of the core may have no entry that says so, but HOL Light keeps the theorem.
    for name in names if context.is_loaded else ():
        if not equations[name] and context.entries.principle(f":{name}"):
            text = f"REWRITE_TAC[injectivity {instrument.literal(name)}]"
            yield Action(Tactic("TEXT", (text,)), floor, limit, cost)


def extensionality(
    context: RuleContext,
    *,
    floor: float = 0.1,
    most: int = 4,
    limit: float = 0.004,
    cost: float = 0.001,
) -> Actions:
    """Rewrites an equation by the library's own criteria for equality, which the model has never
    seen used."""
    match formulas.call(formulas.parsed(context.goal.conclusion)):
        case "=", [left, _]:
            subject = induction_principles.type_subject(types.type_of(left))
            own = filter(context.entries.is_beyond_core, context.entries.equality_criteria(subject))
            for premise in itertools.islice(own, most):
                yield Action(Tactic("ONCE_REWRITE_TAC", ((premise,),)), floor, limit, cost)


def _oriented(context: RuleContext, scores: Floats, count: int) -> Ranked:
    """Ranks the premises, each in its likelier direction if the action set has GSYM."""
    if not context.is_extended:
        return context.ranked(scores, count)
    flipped = context.scores(Use.FLIPPED)
    turned = set(context.prediction.premises[flipped > scores].tolist())
    ranked = context.ranked(np.maximum(scores, flipped), count)
    return [(Premise(p.fingerprint, True) if p.fingerprint in turned else p, s) for p, s in ranked]


def _sample(rng: random.Random, ranked: Ranked, size: int) -> Theorems:
    """Draws premises by their scores. One bad premise spoils every list of the best few."""
    keys = [rng.expovariate(1) / (score + 1e-9) for _, score in ranked]
    chosen = sorted(range(len(ranked)), key=keys.__getitem__)[:size]
    return tuple(ranked[i][0] for i in sorted(chosen))
