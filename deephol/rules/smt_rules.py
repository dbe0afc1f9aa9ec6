"""The rule that asks our SMT solver for a proof, and has stock tactics repeat it."""

import functools
import math
from collections.abc import Iterator, Sequence

from deephol.base import Action, Proposal, TacticRunner
from deephol.premise_uses import Use
from deephol.rules.base import Actions, RuleContext
from deephol.rules.smt import proof, replay
from deephol.search.search import call_effort
from deephol.search.tactic_builders import using
from deephol.search.tacticals import first, proposal
from hol_light import Goal, Premise

# A replay comes at once. One that is slow then shares the effort with the other actions.
_REPLAY_WEIGHT, _REPLAY_LIMIT, _REPLAY_COST = 3, 0.02, 0.0002
_EFFORT_A_PREMISE, _EFFORT_AN_ENTRY = 1e-6, 1.5e-8
_PAPER_TACTICS = {
    "ASM_MESON_TAC": (3, 0.02),
    "ASM_METIS_TAC": (3, 0.05),
    "SIMP_TAC": (2, 0.01),
    "REWRITE_TAC": (1, 0.01),
}
"""The `paper` set can state no instance, so these get the lemmas, with a weight and a limit."""


def instances(
    context: RuleContext,
    *,
    floor: float = 0.5,
    in_arithmetic: float = 0.3,
    limit: float = 0.006,
    premises: int = 128,
    assumption_price: int = 4,
    premise_price: int = 5,
    price_a_bit: float = 2.0,
    key_lemmas: int = 6,
    small_lemmas: int = 150,
    small_price: int = 10,
    only_lemmas: bool = False,
) -> Actions:
    """A premise's instances cost more for each bit by which it is less likely than the first.

    The solver also gets up to `small_lemmas` about the constants of the goal and the `key_lemmas`.
    On a goal about numbers alone, it keeps the share `in_arithmetic` of its weight.
    With `only_lemmas`, a proof is dropped unless MESON repeats it from the lemmas alone.
    """

    @functools.cache
    def priced() -> dict[Premise, int]:
        ranked = context.ranked(context.scores(Use.ANYWHERE), premises)
        bits = {p: math.log2((ranked[0][1] + 1e-9) / (score + 1e-9)) for p, score in ranked}
        prices = {premise: premise_price + price_a_bit * bits[premise] for premise in bits}
        for rank, lemma in enumerate(
            _small(context, list(bits)[:key_lemmas], small_lemmas), start=1
        ):
            prices[lemma] = min(
                prices.get(lemma, math.inf), small_price + price_a_bit * math.log2(rank)
            )
        return {premise: round(price) for premise, price in prices.items()}

    def ask(runner: TacticRunner, goal: Goal) -> None:
        fingerprints = [premise.fingerprint for premise in priced()]
        prices = [*[assumption_price] * len(goal.hypotheses), *priced().values()]
        request = ("instances", *(" ".join(map(str, own)) for own in (fingerprints, prices)))
        reply = context.hol.ask_about(goal, request, runner.limit, fingerprints)
        effort = reply.effort + call_effort(goal) + _EFFORT_A_PREMISE * len(prices)
        effort += _EFFORT_AN_ENTRY * context.resources.task.before
        runner.charge(effort, reply.seconds, timed_out=reply.kind == "timeout")
        if reply.kind == "done":
            for own in replays(goal, proof.read(goal, list(priced()), reply.fields)):
                runner.propose(own)

    def replays(goal: Goal, facts: Sequence[proof.Fact]) -> Iterator[Proposal]:
        if not context.is_extended:
            lemmas = replay.lemmas(facts)
            for name, (weight, most) in _PAPER_TACTICS.items():
                yield Proposal(Action(using(name, *lemmas), weight, most))
            return
        if only_lemmas:
            strategy = first(replay.from_lemmas(facts))
        else:
            strategy = first(*replay.at_once(goal, facts), replay.stepwise(facts))
        yield proposal("REPLAY", strategy, _REPLAY_WEIGHT, _REPLAY_LIMIT, _REPLAY_COST)

    weight = floor * (in_arithmetic if context.is_arithmetical else 1)
    yield proposal("INSTANCES", ask, weight, limit, limit)


def _small(context: RuleContext, key_lemmas: list[Premise], count: int) -> list[Premise]:
    if (scores := context.prediction.retrieval) is None or not count:
        return []
    statements = [*context.goal.terms, *map(context.entries.statement, key_lemmas)]
    positions = context.resources.small_lemmas.about(statements, scores, count)
    return list(map(Premise, context.entries.corpus.index.fingerprints[positions].tolist()))
