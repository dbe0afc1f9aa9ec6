"""Leaving out the assumptions that have least to do with a goal's conclusion."""

from collections.abc import Iterator

import numpy as np

from hol_light import Goal, Tactic
from hol_light.proofs.log import Proof
from hol_light.syntax import formulas

_FEW = 5
_SHARES = (0.35, 0.6)
_ONWARD, _STEPS = 0.7, 20
_WEIGHT_OF_A_CONSTANT = 0.3
_LOGICAL = {"!", "?", "=", "~", "/\\", "\\/", "==>", "NUMERAL", "BIT0", "BIT1", "_0", "IN"}


def smaller_goals(goal: Goal) -> Iterator[Goal]:
    """Gives the goal with its most relevant assumptions alone, and then with more of them."""
    if len(goal.hypotheses) > _FEW:
        order = np.argsort(-_relevance(goal), kind="stable").tolist()
        for share in _SHARES:
            kept = sorted(order[: round(share * len(order))])
            yield Goal(goal.conclusion, tuple(goal.hypotheses[position] for position in kept))


def extended(proof: Proof, smaller: Goal, goal: Goal) -> Proof:
    """Turns a proof of the smaller goal into one of the goal, which first drops assumptions."""
    for position, statement in enumerate(goal.hypotheses):
        if smaller.hypotheses[position : position + 1] != (statement,):
            before, after = smaller.hypotheses[:position], smaller.hypotheses[position:]
            smaller = Goal(goal.conclusion, (*before, statement, *after))
            proof = Proof(Tactic("RAW_POP_TAC", (position,)), (proof,), smaller)
    return proof


def _relevance(goal: Goal) -> "np.ndarray[tuple[int, ...], np.dtype[np.float64]]":
    """How often a random walk from the conclusion, by way of shared variables and constants, comes
    to each assumption. That is divided by the assumption's size."""
    rows = [
        dict.fromkeys(formulas.constants_in(term) - _LOGICAL, _WEIGHT_OF_A_CONSTANT)
        | {f"{v.name} {v.type}": 1.0 for v in formulas.free_in(term)}
        for term in goal.terms
    ]
    symbols = sorted({symbol for row in rows for symbol in row})
    weights = np.array([[row.get(symbol, 0.0) for symbol in symbols] for row in rows]) + 1e-9
    sizes = weights.sum(1) + 1e-9
    walk = (weights / sizes[:, None]) @ (weights / weights.sum(0)).T
    start = visits = np.eye(len(rows))[0]
    for _ in range(_STEPS):
        visits = start + _ONWARD * visits @ walk
    return (visits / sizes)[1:]  # type: ignore[no-any-return]
