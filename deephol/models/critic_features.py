"""The critic's inputs about a goal, an action and a subgoal. All are scaled to about 1.

Models and search traces store these by position, so a new one goes at the end, in place of padding.
"""

import functools
import math
from collections.abc import Sequence

import farmhash
import numpy as np

from deephol.base import Floats, Prediction, Proposal
from deephol.premise_uses import Use
from hol_light import Goal
from hol_light.syntax import formulas, tactics

OF_A_GOAL, OF_AN_ACTION, OF_A_SUBGOAL = 80, 8, 20
"""The widths of the three vectors of features."""
KINDS, KINDS_AN_ACTION = 2048, 3

_TACTICS = np.array([tactics.IDS[name] for name in (
    "REWRITE_TAC", "SIMP_TAC", "MESON_TAC", "ASM_MESON_TAC", "SET_TAC", "MATCH_MP_TAC", "MP_TAC",
    "EXISTS_TAC", "CONJ_TAC", "GEN_TAC", "DISCH_TAC", "EQ_TAC", "REAL_ARITH_TAC", "ARITH_TAC",
    "RAW_SUBGOAL_TAC", "ASM_CASES_TAC", "ONCE_REWRITE_TAC", "GEN_REWRITE_TAC", "CONV_TAC",
    "ANTS_TAC", "REPEAT_STRIP_TAC", "ASM_REAL_ARITH_TAC", "AP_TERM_TAC", "INDUCT_TAC",
)])  # fmt: skip
_HEADS = ("!", "?", "==>", "/\\", "\\/", "=", "~", "F", "real_le", "real_lt", "IN", "SUBSET")
_MARKS = ("(real)", "(num)", " COND)", " GSPEC)", " ?)", " real_mul)", " vector_norm)", " NUMERAL)")


def of_goal(goal: Goal, prediction: Prediction, flags: Sequence[bool]) -> Floats:
    """A goal's features. `flags` are further ones that only the policy knows."""
    uses = -np.sort(-prediction.uses, axis=0)[:16]
    padded = np.vstack([uses, np.zeros((16 - len(uses), len(Use)))])
    found = [
        *_outline(goal),
        _size(sum(map(len, goal.hypotheses))),
        math.log1p(len(goal.hypotheses)) / 2,
        prediction.difficulty / 3,
        float(prediction.similarity.max(initial=0)),
        *(mark in goal.conclusion for mark in _MARKS),
        *np.log(prediction.tactics[_TACTICS] + 1e-3) / 3 + 1,
        *np.sqrt(padded[0]),
        *np.sqrt(padded[3:].sum(axis=0)) / 2,
        *flags,
    ]
    return np.array(found + [0] * (OF_A_GOAL - len(found)), np.float32)


def of_action(proposal: Proposal, limit: float, spent: float) -> tuple[float, ...]:
    """An action's features, once its goal has had the effort `spent`. The first two are the rule's
    own estimates, to which the critic adds its outputs."""
    action = proposal.action
    is_retry = limit > action.seconds
    return (
        math.log(action.weight) / 4,
        math.log(limit if is_retry else action.cost or limit) / 4,
        math.log(limit) / 4 + 1,
        math.log(limit / action.seconds) / 2,
        math.log1p(len(action.tactic.theorems)) / 2,
        math.log1p(spent / 0.01) / 3,
        0.0,
        0.0,
    )


def of_subgoal(parent: Goal, subgoals: Sequence[Goal], which: int, share: float) -> list[float]:
    goal = subgoals[which]
    return [
        *_outline(goal),
        _ratio(len(goal.conclusion), len(parent.conclusion)),
        _ratio(sum(map(len, goal.terms)), sum(map(len, parent.terms))),
        math.tanh((len(goal.hypotheses) - len(parent.hypotheses)) / 3),
        math.log(len(subgoals)),
        which == 0,
        math.log(share + 1e-3) / 3,
        goal.conclusion == parent.conclusion,
    ]


@functools.cache
def kinds(rule: str, tactic: str, rank: int) -> tuple[int, ...]:
    """The hashed ids under which an action finds its embeddings."""
    names = (rule, f"{rule} {tactic}", f"{rule} {tactic} {min(rank, 40)}")
    return tuple(farmhash.fingerprint32(name) % KINDS for name in names)


def _outline(goal: Goal) -> list[float]:
    head = formulas.head_of(goal.conclusion)
    return [*(head == name for name in _HEADS), _size(len(goal.conclusion))]


def _size(characters: int) -> float:
    return math.log1p(characters / 100) / 2 - 1.5


def _ratio(new: int, old: int) -> float:
    return math.tanh(math.log(new / old))
