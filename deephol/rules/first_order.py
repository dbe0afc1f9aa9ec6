"""Closing a goal by first-order search."""

import functools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from deephol.base import Action, Proposal, TacticRunner
from deephol.data.premise_uses import Use
from deephol.rules.base import Ranked, RuleContext, Theorems, premises_of
from hol_light import Assumption, Goal, Tactic

Shares = Mapping[int, float]
"""Lengths of lists of premises, each with its share of the weight."""


def scout(
    context: RuleContext,
    *,
    floor: float = 0.25,
    thorough: Shares = {8: 0.2},
    hasty: Shares = {32: 0.5, 128: 0.1},
    limit: float = 0.002,
    assumption_price: int = 5,
    premise_price: int = 10,
    price_a_bit: float = 3.0,
) -> Iterator[Proposal]:
    """Asks native/ocaml/search/holist_scout.ml which premises MESON or METIS will need.

    A premise costs more to use for each bit by which it is less likely than the first.
    """

    def ask(ranked: Ranked, is_hasty: bool, runner: TacticRunner, goal: Goal) -> None:
        premises, count = [premise.fingerprint for premise, _ in ranked], len(goal.hypotheses)
        bits = [math.log2((ranked[0][1] + 1e-9) / (chance + 1e-9)) for _, chance in ranked]
        prices = [assumption_price] * count + [premise_price + round(price_a_bit * b) for b in bits]
        request = (
            "scout",
            str(int(is_hasty)),
            " ".join(map(str, premises)),
            " ".join(map(str, prices)),
        )
        if (needed := context.ask(runner, goal, request, premises)) is not None:
            for proposal in _closers(context, ranked, list(map(int, needed)), 100):
                runner.propose(proposal)

    for is_hasty, shares in ((False, thorough), (True, hasty)):
        for count, share in shares.items():
            action = Action(Tactic("SCOUT"), share * (floor + _weight(context)), limit)
            yield Proposal(
                action, strategy=functools.partial(ask, _likeliest(context, count), is_hasty)
            )


def meson(
    context: RuleContext,
    *,
    floor: float = 0.25,
    shares: Shares = {0: 0.02, 2: 0.03, 4: 0.03},
    limit: float = 0.008,
) -> Iterator[Action]:
    return _with_the_likeliest(context, "ASM_MESON_TAC", floor + _weight(context), shares, limit)


def metis(
    context: RuleContext,
    *,
    floor: float = 0.25,
    shares: Shares = {2: 0.04, 5: 0.05},
    limit: float = 0.05,
) -> Iterator[Action]:
    return _with_the_likeliest(context, "ASM_METIS_TAC", floor + _weight(context), shares, limit)


def sets(
    context: RuleContext,
    *,
    floor: float = 0.03,
    shares: Shares = {0: 1.0, 2: 0.3, 5: 0.2},
    limit: float = 0.03,
) -> Iterator[Action]:
    name = context.with_assumptions("SET_TAC", ()).name
    return _with_the_likeliest(context, name, floor + context.weight("SET_TAC"), shares, limit)


def _weight(context: RuleContext) -> float:
    return context.weight("MESON_TAC", "ASM_MESON_TAC", "ASM_METIS_TAC")


def _likeliest(context: RuleContext, count: int) -> Ranked:
    return context.ranked(np.sqrt(context.use(Use.FIRST_ORDER) * context.use(Use.ANYWHERE)), count)


def _with_the_likeliest(
    context: RuleContext, name: str, weight: float, shares: Shares, limit: float
) -> Iterator[Action]:
    best = premises_of(_likeliest(context, max(shares, default=0)))
    for count, share in shares.items():
        yield Action(Tactic(name, (best[:count],)), weight * share, limit)


def _closers(
    context: RuleContext, ranked: Ranked, needed: list[int], weight: float
) -> list[Proposal]:
    """`needed` are positions among the assumptions and then the premises."""
    count = len(context.goal.hypotheses)
    premises = tuple(ranked[position - count][0] for position in needed if position >= count)
    assumed = tuple(Assumption(position) for position in needed if position < count)
    lists: dict[str, Theorems] = {"ASM_" * bool(assumed): premises}
    if context.is_extended and 0 < len(assumed) < count:
        lists[""] = (*assumed, *premises)
    passed_over = tuple(p.fingerprint for p, _ in ranked if p not in premises)
    actions = [Action(Tactic(f"{p}MESON_TAC", (ts,)), weight, 0.02) for p, ts in lists.items()]
    prefix, theorems = list(lists.items())[-1]
    metis = f"{prefix if context.is_extended else 'ASM_'}METIS_TAC"
    actions.append(Action(Tactic(metis, (theorems,)), 2 * weight, 0.1))
    return [Proposal(action, passed_over=passed_over) for action in actions]
