"""Reasoning forward: from the assumptions, and from instances of lemmas."""

from collections.abc import Iterator

import numpy as np

from deephol.base import Action, Proposal, Strategy, TacticRunner
from deephol.data.premise_uses import Use
from deephol.rules import lemma_instances
from deephol.rules.base import QUICK, RuleContext, premises_of
from deephol.rules.lemma_instances import Instance, Matcher
from deephol.search.tactic_builders import mentions, using
from deephol.search.tacticals import maybe, proposal, stay, then, then_each
from hol_light import Assumption, Goal, Premise, Tactic
from hol_light.syntax import formulas, tactics
from hol_light.syntax.tactics import Conversion, TheoremArgument


def instantiation(
    context: RuleContext,
    *,
    floor: float = 0.1,
    premises: int = 10,
    assumptions: int = 6,
    assumption_chance: float = 0.15,
    a_lemma: int = 3,
    most: int = 8,
    open_condition: float = 0.4,
    cost: float = 0.004,
) -> Iterator[Proposal]:
    """An instance weighs less for each condition that is no assumption."""

    def look(runner: TacticRunner, goal: Goal) -> None:
        matcher, assumed, found = Matcher(goal), list(map(formulas.parsed, goal.hypotheses)), []
        known: list[tuple[TheoremArgument, str, float]] = [
            (premise, context.entries.statement(premise), chance)
            for premise, chance in context.ranked(
                np.sqrt(context.use(Use.OTHER) * context.use(Use.ANYWHERE)), premises
            )
        ]
        general = [(i, h) for i, h in enumerate(goal.hypotheses) if mentions(h[:400], "!", "==>")]
        known += ((Assumption(i), h, assumption_chance) for i, h in general[:assumptions])
        for theorem, statement, chance in known:
            for lemma in lemma_instances.lemmas_in(statement, isinstance(theorem, Premise)):
                for instance in (
                    matcher.instances(lemma, a_lemma) if lemma.variables or lemma.conditions else ()
                ):
                    if (claim := instance.filled(lemma.claim)) in assumed:
                        continue
                    missing = sum(instance.filled(c) not in assumed for c in lemma.conditions)
                    weight = chance**0.5 * (0.2 + instance.fit) * open_condition ** min(missing, 2)
                    name, sides = formulas.call(claim)
                    strategy = _bringing_in(theorem, instance)
                    if name == "=" and sides[0] in assumed and not lemma.conditions:
                        strategy = _unfolding(theorem, assumed.index(sides[0]))
                    found.append((weight, strategy))
        runner.charge(matcher.effort)
        for weight, strategy in sorted(found, key=lambda row: -row[0])[:most]:
            runner.propose(proposal("INSTANCE", strategy, weight, 0.01, 0.001))

    yield proposal("INSTANCES", look, floor + context.weight("MP_TAC"), 0.01, cost)


def rewrite_assumptions(
    context: RuleContext,
    *,
    floor: float = 0.03,
    lengths: tuple[int, ...] = (1, 4),
    newest: int = 3,
    share: float = 0.1,
) -> Iterator[Action]:
    """All in place, or one of the newest as a part of the conclusion."""
    chances = np.sqrt(
        np.maximum(context.use(Use.REWRITE), context.use(Use.OTHER)) * context.use(Use.ANYWHERE)
    )
    best = premises_of(context.ranked(chances, max(lengths, default=0)))
    weight = floor + context.weight("REWRITE_ASSUMPTIONS_TAC")
    for count in lengths:
        yield Action(using("REWRITE_ASSUMPTIONS_TAC", *best[:count]), weight, 0.01, 0.002)
    for hypothesis in context.goal.hypotheses[:newest]:
        weight = share * context.weight("UNDISCH_TAC", "MP_TAC")
        yield Action(Tactic("UNDISCH_TAC", (hypothesis,)), weight, cost=QUICK)


def _bringing_in(theorem: TheoremArgument, instance: Instance) -> Strategy:
    step = using("MP_TAC", instance.of(theorem))
    if not instance.lemma.conditions:
        return then(step)
    return then(step, then_each(Tactic("ANTS_TAC"), maybe(using("ASM_REWRITE_TAC")), stay))


def _unfolding(theorem: TheoremArgument, position: int) -> Strategy:
    return then(
        using(
            "MP_TAC",
            tactics.infer("GEN_REWRITE_RULE", Conversion(()), (theorem,), Assumption(position)),
        )
    )
