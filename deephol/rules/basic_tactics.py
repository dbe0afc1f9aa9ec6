"""Steps that take a goal apart, or apply one theorem to it."""

from collections.abc import Iterator, Mapping

from deephol.base import Action
from deephol.data.premise_uses import Use
from deephol.rules import induction_and_cases
from deephol.rules.base import QUICK, RuleContext
from hol_light import Assumption, Tactic

Floors = Mapping[str, float]
"""Tactics, with the weight that they have however unlikely the model finds them."""


def logic(
    context: RuleContext,
    *,
    floors: Floors = {
        "GEN_TAC": 0.1, "CONJ_TAC": 0.1, "DISCH_TAC": 0.05, "EQ_TAC": 0.05, "ANTS_TAC": 0.01,
        "REFL_TAC": 0.05, "ABS_TAC": 0.02, "MK_COMB_TAC": 0.0, "DISJ1_TAC": 0.0, "DISJ2_TAC": 0.0,
    },
    part_way: float = 0.4,
) -> Iterator[Action]:  # fmt: skip
    """GEN_TAC mostly stops `part_way` to a goal that another action reaches at once."""
    is_part_way = context.is_extended or induction_and_cases.outer_quantifiers(context.goal) > 1
    return _plain(context, floors, {"GEN_TAC": part_way} if is_part_way else {})


def stripping(
    context: RuleContext,
    *,
    floors: Floors = {
        "REPEAT_STRIP_TAC": 0.25, "REPEAT_GEN_TAC": 0.1, "STRIP_TAC": 0.0, "COND_CASES_TAC": 0.1,
        "LIST_INDUCT_TAC": 0.02, "AP_TERM_TAC": 0.03, "AP_THM_TAC": 0.03, "BINOP_TAC": 0.01,
        "LET_TAC": 0.05,
    },
    part_way: float = 0.4,
) -> Iterator[Action]:  # fmt: skip
    return _plain(context, floors, {"STRIP_TAC": part_way})


def generalising(context: RuleContext, *, floor: float = 0.1) -> Iterator[Action]:
    """All the GEN_TACs at once."""
    others = (Tactic("GEN_TAC"),) * (induction_and_cases.outer_quantifiers(context.goal) - 1)
    yield Action(others[0], floor + context.weight("GEN_TAC"), cost=QUICK, after=others)


def using_assumptions(
    context: RuleContext, *, newest: int = 3, share: float = 0.1
) -> Iterator[Action]:
    for assumption in map(Assumption, range(min(newest, len(context.goal.hypotheses)))):
        for name in ("MATCH_MP_TAC", "DISJ_CASES_TAC", "SUBST1_TAC"):
            yield Action(Tactic(name, (assumption,)), share * context.weight(name), cost=QUICK)


def matching(context: RuleContext, *, floor: float = 0.05, premises: int = 10) -> Iterator[Action]:
    weight = floor + context.weight("MATCH_MP_TAC", "MATCH_ACCEPT_TAC", "ACCEPT_TAC")
    for premise, chance in context.ranked(context.use(Use.MATCH), premises):
        yield Action(Tactic("MATCH_MP_TAC", (premise,)), weight * chance**0.5, cost=QUICK)


def accepting(context: RuleContext, *, floor: float = 0.05, premises: int = 2) -> Iterator[Action]:
    for premise, _ in context.ranked(context.prediction.similarity, premises):
        yield Action(Tactic("MATCH_ACCEPT_TAC", (premise,)), floor, cost=QUICK)


def bringing_in(context: RuleContext, *, share: float = 0.1, premises: int = 2) -> Iterator[Action]:
    weight = share * context.weight("MP_TAC")
    for premise, chance in context.ranked(context.use(Use.OTHER), premises):
        yield Action(Tactic("MP_TAC", (premise,)), weight * chance**0.5, cost=QUICK)


def _plain(context: RuleContext, floors: Floors, shares: Mapping[str, float]) -> Iterator[Action]:
    for name, floor in floors.items():
        yield Action(Tactic(name), shares.get(name, 1) * (floor + context.weight(name)), cost=QUICK)
