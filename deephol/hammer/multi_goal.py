"""One tactic that proves each of several goals."""

import enum
import textwrap
from collections.abc import Container, Sequence
from typing import NamedTuple

from deephol.config import Budget
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.hammer.hammer import Hammer, Solved, Unsolved, can_be_typed
from hol_light import Applied, Crashed, Failed, Goal, ProofAssistant
from hol_light.checker import export
from hol_light.corpus.scenes import Axiom
from hol_light.proofs.log import Proof
from hol_light.syntax import normal_form

_SECONDS_A_STEP = 1.0
_UNLESS = (
    "W(fun (asl,w) -> if exists (aconv {}) (w::map (concl o snd) asl) then NO_TAC else ALL_TAC)"
)


class Written(NamedTuple):
    tactic: str
    rests_on: frozenset[Axiom]


class _ProofOutcome(enum.Enum):
    CLOSES = enum.auto()
    FAILS = enum.auto()
    HANGS = enum.auto()


def solve(
    hammer: Hammer,
    goals: Sequence[Goal],
    budget: Budget,
    tolerated: Container[Axiom],
    surroundings: Surroundings,
) -> Written | Unsolved:
    """Each goal that no proof so far closes has the whole budget."""
    goals, served = list(map(normal_form.normalise, goals)), dict[Solved, list[Goal]]()

    def closes(solved: Solved, goal: Goal) -> bool:
        return _effect(hammer.checker, solved.proof, goal) is _ProofOutcome.CLOSES

    for goal in goals:
        if not (found := next((solved for solved in served if closes(solved, goal)), None)):
            outcome = hammer.solve(goal, budget, tolerated, surroundings)
            if isinstance(outcome, Unsolved):
                return outcome
            found = outcome
            for other in [s for s in served if all(closes(outcome, g) for g in served[s])]:
                served.setdefault(found, []).extend(served.pop(other))
        served.setdefault(found, []).append(goal)
    rests_on = frozenset[Axiom]().union(*(solved.rests_on for solved in served))
    if len(served) == 1:
        return Written(hammer.written(next(iter(served)).proof), rests_on)
    rows = list(served.items())
    choices = (
        _choice(hammer, solved.proof, own, [goal for _, later in rows[i + 1 :] for goal in later])
        for i, (solved, own) in enumerate(rows)
    )
    return Written("FIRST\n [" + textwrap.indent(";\n".join(choices), "  ")[2:] + "]", rests_on)


def _choice(hammer: Hammer, proof: Proof, own: list[Goal], later: list[Goal]) -> str:
    """It must fail soon on the goals of later choices, and is kept from those where it does not."""
    hol, text, guards = hammer.checker, hammer.written(proof), list[str]()
    for goal in (goal for goal in later if _effect(hol, proof, goal) is _ProofOutcome.HANGS):
        marks = (term for term in goal.terms if all(term not in other.terms for other in own))
        usable = [term for term in marks if can_be_typed(term, hammer.scene.hidden, False)]
        guards += (_UNLESS.format(export.quotation(hol, t)) for t in sorted(usable, key=len)[:1])
    text = f"({text})" if text.startswith("let ") else text
    return " THEN\n".join([*dict.fromkeys(guards), text + " THEN NO_TAC" * bool(later)])


def _effect(hol: ProofAssistant, proof: Proof, goal: Goal) -> _ProofOutcome:
    """Of the proof as it is written, in which one tactic after THEN serves any number of goals."""
    outcome = hol.apply(goal, proof.tactic, _SECONDS_A_STEP)
    if not isinstance(outcome, Applied):
        is_quick = isinstance(outcome, Failed) and not isinstance(outcome, Crashed)
        return _ProofOutcome.FAILS if is_quick else _ProofOutcome.HANGS
    rest = proof.subproofs
    rest = rest[:1] * len(outcome.subgoals) if len(set(rest)) == 1 else rest
    if outcome.subgoals and len(rest) != len(outcome.subgoals):
        return _ProofOutcome.FAILS
    effects = (_effect(hol, *pair) for pair in zip(rest, outcome.subgoals, strict=False))
    return max(effects, key=lambda effect: effect.value, default=_ProofOutcome.CLOSES)
