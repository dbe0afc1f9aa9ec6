"""Rules for the quick tactics that take a goal apart, or apply one theorem to it."""

from collections.abc import Mapping

from deephol.base import Action
from deephol.premise_uses import Use
from deephol.rules.base import QUICK, Actions, RuleContext
from hol_light import Assumption, Tactic

Floors = Mapping[str, float]


def logic(
    context: RuleContext,
    *,
    floors: Floors = {
        "GEN_TAC": 0.1, "CONJ_TAC": 0.1, "DISCH_TAC": 0.05, "EQ_TAC": 0.05, "ANTS_TAC": 0.01,
        "REFL_TAC": 0.05, "ABS_TAC": 0.02, "MK_COMB_TAC": 0.0, "DISJ1_TAC": 0.0, "DISJ2_TAC": 0.0,
    },
    part_way: float = 0.4,
) -> Actions:  # fmt: skip
    """`part_way` is GEN_TAC's share where another action removes all the quantifiers at once."""
    is_part_way = context.is_extended or context.outer_quantifiers > 1
    return _without_arguments(context, floors, {"GEN_TAC": part_way} if is_part_way else {})


def strip(
    context: RuleContext,
    *,
    floors: Floors = {
        "REPEAT_STRIP_TAC": 0.25, "REPEAT_GEN_TAC": 0.1, "STRIP_TAC": 0.0, "COND_CASES_TAC": 0.1,
        "LIST_INDUCT_TAC": 0.02, "AP_TERM_TAC": 0.03, "AP_THM_TAC": 0.03, "BINOP_TAC": 0.01,
        "LET_TAC": 0.05,
    },
    part_way: float = 0.4,
) -> Actions:  # fmt: skip
    return _without_arguments(context, floors, {"STRIP_TAC": part_way})


def repeat_gen(context: RuleContext, *, floor: float = 0.1) -> Actions:
    """Proposes all the GEN_TACs as one action, since the paper has no REPEAT."""
    others = (Tactic("GEN_TAC"),) * (context.outer_quantifiers - 1)
    yield Action(others[0], floor + context.weight("GEN_TAC"), cost=QUICK, after=others)


def use_assumptions(context: RuleContext, *, newest: int = 3, share: float = 0.1) -> Actions:
    for assumption in map(Assumption, range(min(newest, len(context.goal.hypotheses)))):
        for name in ("MATCH_MP_TAC", "DISJ_CASES_TAC", "SUBST1_TAC"):
            yield Action(Tactic(name, (assumption,)), share * context.weight(name), cost=QUICK)


def match_mp(context: RuleContext, *, floor: float = 0.05, premises: int = 10) -> Actions:
    weight = floor + context.weight("MATCH_MP_TAC", "MATCH_ACCEPT_TAC", "ACCEPT_TAC")
    for premise, score in context.ranked(context.scores(Use.MATCH), premises):
        yield Action(Tactic("MATCH_MP_TAC", (premise,)), weight * score**0.5, cost=QUICK)


def match_accept(context: RuleContext, *, floor: float = 0.05, premises: int = 2) -> Actions:
    for premise, _ in context.ranked(context.prediction.similarity, premises):
        yield Action(Tactic("MATCH_ACCEPT_TAC", (premise,)), floor, cost=QUICK)


def mp(context: RuleContext, *, share: float = 0.1, premises: int = 2) -> Actions:
    weight = share * context.weight("MP_TAC")
    for premise, score in context.ranked(context.scores(Use.OTHER), premises):
        yield Action(Tactic("MP_TAC", (premise,)), weight * score**0.5, cost=QUICK)


def _without_arguments(context: RuleContext, floors: Floors, shares: dict[str, float]) -> Actions:
    for name, floor in floors.items():
        yield Action(Tactic(name), shares.get(name, 1) * (floor + context.weight(name)), cost=QUICK)
