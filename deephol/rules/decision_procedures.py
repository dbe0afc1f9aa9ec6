"""The decision procedures for numbers. Each is proposed where its type occurs."""

from collections.abc import Iterator

from deephol.base import Action
from deephol.rules.base import RuleContext
from hol_light import Tactic
from hol_light.syntax.tactics import Conversion

_LINEAR = {"(real)": "REAL_ARITH_TAC", "(num)": "ARITH_TAC", "(int)": "INT_ARITH_TAC"}
_RINGS = {"(real)": ("REAL_RING", "REAL_FIELD"), "(int)": ("INT_RING",), "(num)": ("NUM_RING",)}


def linear_arithmetic(
    context: RuleContext, *, floor: float = 0.02, limit: float = 0.05, cost: float = 0.003
) -> Iterator[Action]:
    for type_, name in _LINEAR.items():
        if type_ in context.goal.conclusion and (context.is_extended or type_ != "(int)"):
            yield Action(Tactic(name), floor + context.weight(name, f"ASM_{name}"), limit, cost)


def assumed_arithmetic(
    context: RuleContext, *, floor: float = 0.02, limit: float = 0.05, cost: float = 0.005
) -> Iterator[Action]:
    for type_, name in _LINEAR.items():
        if any(type_ in hypothesis for hypothesis in context.goal.hypotheses):
            yield Action(
                Tactic(f"ASM_{name}"), floor + context.weight(name, f"ASM_{name}"), limit, cost
            )


def algebra(
    context: RuleContext,
    *,
    floor: float = 0.01,
    share: float = 0.3,
    limit: float = 0.05,
    cost: float = 0.006,
) -> Iterator[Action]:
    weight = floor + share * context.weight("CONV_TAC")
    for type_, names in _RINGS.items():
        for name in names if type_ in context.goal.conclusion else ():
            yield Action(Tactic("CONV_TAC", (Conversion((name,)),)), weight, limit, cost)
    for name in ("INTEGER_TAC", "NUMBER_TAC"):
        yield Action(Tactic(name), context.weight(name), limit, cost)
