"""Rules that close a goal by first-order search."""

import functools
import math
from collections.abc import Iterator, Mapping

from deephol.base import Action, Proposal, TacticRunner
from deephol.premise_uses import Use
from deephol.rules.base import Actions, Ranked, RuleContext, Theorems, premises_of
from deephol.search.search import call_effort
from hol_light import Assumption, Goal, Tactic

Shares = Mapping[int, float]
"""Lengths of lists of premises, each with its share of the weight."""

_TACTICS = ("MESON_TAC", "ASM_MESON_TAC", "ASM_METIS_TAC")
_REPLAY_WEIGHT = 100


def meson_prefilter(
    context: RuleContext,
    *,
    floor: float = 0.25,
    thorough: Shares = {8: 0.2},
    hasty: Shares = {32: 0.5, 128: 0.1},
    limit: float = 0.002,
    assumption_price: int = 5,
    premise_price: int = 10,
    price_a_bit: float = 3.0,
) -> Actions:
    """Asks our own first-order prover, in OCaml, which premises MESON or METIS will need.

    A premise costs it more to use for each bit by which it is less likely than the first.
    """

    def ask(ranked: Ranked, is_hasty: bool, runner: TacticRunner, goal: Goal) -> None:
        premises = [premise.fingerprint for premise, _ in ranked]
        bits = [math.log2((ranked[0][1] + 1e-9) / (score + 1e-9)) for _, score in ranked]
        prices = [assumption_price] * len(goal.hypotheses)
        prices += [premise_price + round(price_a_bit * count) for count in bits]
        lists = (" ".join(map(str, numbers)) for numbers in (premises, prices))
        request = ("scout", str(int(is_hasty)), *lists)
        reply = context.hol.ask_about(goal, request, runner.limit, premises)
        effort = reply.effort + call_effort(goal)
        runner.charge(effort, reply.seconds, timed_out=reply.kind == "timeout")
        if reply.kind == "done":
            for proposal in _replays(context, ranked, list(map(int, reply.fields))):
                runner.propose(proposal)

    weight = floor + context.weight(*_TACTICS)
    for is_hasty, shares in ((False, thorough), (True, hasty)):
        for count, share in shares.items():
            ranked = context.ranked(context.scores_ahead(Use.FIRST_ORDER), count)
            strategy = functools.partial(ask, ranked, is_hasty)
            yield Proposal(Action(Tactic("SCOUT"), share * weight, limit), strategy=strategy)


def meson(
    context: RuleContext,
    *,
    floor: float = 0.25,
    shares: Shares = {0: 0.02, 2: 0.03, 4: 0.03},
    limit: float = 0.008,
) -> Actions:
    return _with_lists(context, "ASM_MESON_TAC", floor + context.weight(*_TACTICS), shares, limit)


def metis(
    context: RuleContext,
    *,
    floor: float = 0.25,
    shares: Shares = {2: 0.04, 5: 0.05},
    limit: float = 0.05,
) -> Actions:
    return _with_lists(context, "ASM_METIS_TAC", floor + context.weight(*_TACTICS), shares, limit)


def sets(
    context: RuleContext,
    *,
    floor: float = 0.03,
    shares: Shares = {0: 1.0, 2: 0.3, 5: 0.2},
    limit: float = 0.03,
) -> Actions:
    name = context.with_assumptions("SET_TAC", ()).name
    return _with_lists(context, name, floor + context.weight("SET_TAC"), shares, limit)


def _with_lists(
    context: RuleContext, name: str, weight: float, shares: Shares, limit: float
) -> Actions:
    ranked = context.ranked(context.scores_ahead(Use.FIRST_ORDER), max(shares, default=0))
    for count, share in shares.items():
        yield Action(Tactic(name, (premises_of(ranked[:count]),)), weight * share, limit)


def _replays(context: RuleContext, ranked: Ranked, needed: list[int]) -> Iterator[Proposal]:
    """Yields stock tactics that should repeat the prefilter's proof. `needed` has the positions of
    the theorems that it used, counting the assumptions first and then the premises."""
    count = len(context.goal.hypotheses)
    premises = tuple(ranked[position - count][0] for position in needed if position >= count)
    assumed = tuple(Assumption(position) for position in needed if position < count)
    unused = tuple(p.fingerprint for p, _ in ranked if p not in premises)
    forms: list[tuple[str, Theorems]] = [("ASM_" if assumed else "", premises)]
    if context.is_extended and 0 < len(assumed) < count:
        forms.append(("", (*assumed, *premises)))
    for prefix, theorems in forms:
        tactic = Tactic(f"{prefix}MESON_TAC", (theorems,))
        yield Proposal(Action(tactic, _REPLAY_WEIGHT, 0.02), hard_negatives=unused)
    prefix, theorems = forms[-1] if context.is_extended else ("ASM_", premises)
    tactic = Tactic(f"{prefix}METIS_TAC", (theorems,))
    yield Proposal(Action(tactic, 2 * _REPLAY_WEIGHT, 0.1), hard_negatives=unused)
