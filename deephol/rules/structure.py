"""Steps that take a goal apart, or apply one theorem to it."""

from collections.abc import Iterator, Mapping

from deephol.base import Action
from deephol.data.uses import Use
from deephol.rules import splitting
from deephol.rules.base import QUICK, Situation
from hol_light import Assumption, Tactic

Floors = Mapping[str, float]
"""Tactics, with the weight that they have however unlikely the model finds them."""


def logic(
    at: Situation,
    *,
    floors: Floors = {
        "GEN_TAC": 0.1, "CONJ_TAC": 0.1, "DISCH_TAC": 0.05, "EQ_TAC": 0.05, "ANTS_TAC": 0.01,
        "REFL_TAC": 0.05, "ABS_TAC": 0.02, "MK_COMB_TAC": 0.0, "DISJ1_TAC": 0.0, "DISJ2_TAC": 0.0,
    },
    part_way: float = 0.4,
) -> Iterator[Action]:  # fmt: skip
    """GEN_TAC mostly stops `part_way` to a goal that another action reaches at once."""
    is_part_way = at.is_extended or splitting.outer_quantifiers(at.goal) > 1
    return _plain(at, floors, {"GEN_TAC": part_way} if is_part_way else {})


def stripping(
    at: Situation,
    *,
    floors: Floors = {
        "REPEAT_STRIP_TAC": 0.25, "REPEAT_GEN_TAC": 0.1, "STRIP_TAC": 0.0, "COND_CASES_TAC": 0.1,
        "LIST_INDUCT_TAC": 0.02, "AP_TERM_TAC": 0.03, "AP_THM_TAC": 0.03, "BINOP_TAC": 0.01,
        "LET_TAC": 0.05,
    },
    part_way: float = 0.4,
) -> Iterator[Action]:  # fmt: skip
    return _plain(at, floors, {"STRIP_TAC": part_way})


def generalising(at: Situation, *, floor: float = 0.1) -> Iterator[Action]:
    """All the GEN_TACs at once."""
    others = (Tactic("GEN_TAC"),) * (splitting.outer_quantifiers(at.goal) - 1)
    yield Action(others[0], floor + at.weight("GEN_TAC"), cost=QUICK, after=others)


def using_assumptions(at: Situation, *, newest: int = 3, share: float = 0.1) -> Iterator[Action]:
    for assumption in map(Assumption, range(min(newest, len(at.goal.hypotheses)))):
        for name in ("MATCH_MP_TAC", "DISJ_CASES_TAC", "SUBST1_TAC"):
            yield Action(Tactic(name, (assumption,)), share * at.weight(name), cost=QUICK)


def matching(at: Situation, *, floor: float = 0.05, premises: int = 10) -> Iterator[Action]:
    weight = floor + at.weight("MATCH_MP_TAC", "MATCH_ACCEPT_TAC", "ACCEPT_TAC")
    for premise, chance in at.ranked(at.use(Use.MATCH), premises):
        yield Action(Tactic("MATCH_MP_TAC", (premise,)), weight * chance**0.5, cost=QUICK)


def accepting(at: Situation, *, floor: float = 0.05, premises: int = 2) -> Iterator[Action]:
    for premise, _ in at.ranked(at.prediction.similarity, premises):
        yield Action(Tactic("MATCH_ACCEPT_TAC", (premise,)), floor, cost=QUICK)


def bringing_in(at: Situation, *, share: float = 0.1, premises: int = 2) -> Iterator[Action]:
    weight = share * at.weight("MP_TAC")
    for premise, chance in at.ranked(at.use(Use.OTHER), premises):
        yield Action(Tactic("MP_TAC", (premise,)), weight * chance**0.5, cost=QUICK)


def _plain(at: Situation, floors: Floors, shares: Mapping[str, float]) -> Iterator[Action]:
    for name, floor in floors.items():
        yield Action(Tactic(name), shares.get(name, 1) * (floor + at.weight(name)), cost=QUICK)
