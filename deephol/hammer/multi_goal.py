"""One tactic that proves each of several goals."""

import enum
from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from deephol.config import Budget
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.hammer.hammer import Hammer, Solved, Unsolved, can_be_typed
from hol_light import Applied, Crashed, Failed, Goal, ProofAssistant
from hol_light.checker import export
from hol_light.corpus.scenes import Axiom
from hol_light.proofs.log import Proof

_SECONDS_A_STEP = 1.0
_UNLESS = (
    "W(fun (asl,w) -> if exists (aconv {}) (w::map (concl o snd) asl) then NO_TAC else ALL_TAC)"
)


class Choice(NamedTuple):
    """A proof, and the goals that it closes."""

    solved: Solved
    goals: list[Goal]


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
    named: Container[str],
) -> list[Choice] | Unsolved:
    """Each goal that no proof so far closes has the whole budget."""
    served = dict[Solved, list[Goal]]()

    def closes(solved: Solved, goal: Goal) -> bool:
        return _effect(hammer.checker, solved.proof, goal) is _ProofOutcome.CLOSES

    for goal in goals:
        if not (found := next((solved for solved in served if closes(solved, goal)), None)):
            outcome = hammer.solve(goal, budget, tolerated, surroundings, named)
            if isinstance(outcome, Unsolved):
                return outcome
            found = outcome
            for other in [s for s in served if all(closes(outcome, g) for g in served[s])]:
                served.setdefault(found, []).extend(served.pop(other))
        served.setdefault(found, []).append(goal)
    return [Choice(*row) for row in served.items()]


def rests_on(choices: Sequence[Choice]) -> frozenset[Axiom]:
    return frozenset[Axiom]().union(*(choice.solved.rests_on for choice in choices))


def written(hammer: Hammer, choices: Sequence[Choice], write: Callable[[Proof], str]) -> str:
    texts = [
        _guarded(
            hammer,
            write(solved.proof),
            solved.proof,
            own,
            [g for c in choices[i + 1 :] for g in c.goals],
        )
        for i, (solved, own) in enumerate(choices)
    ]
    return texts[0] if len(texts) == 1 else f"FIRST [{'; '.join(texts)}]"


def _guarded(hammer: Hammer, text: str, proof: Proof, own: list[Goal], later: list[Goal]) -> str:
    """It must fail soon on the goals of later choices, and is kept from those where it does not."""
    hol, guards = hammer.checker, list[str]()
    for goal in (goal for goal in later if _effect(hol, proof, goal) is _ProofOutcome.HANGS):
        marks = (term for term in goal.terms if all(term not in other.terms for other in own))
        usable = [term for term in marks if can_be_typed(term, hammer.scene.hidden, False)]
        guards += (_UNLESS.format(export.quotation(hol, t)) for t in sorted(usable, key=len)[:1])
    return " THEN ".join([*dict.fromkeys(guards), text, *(["NO_TAC"] if later else [])])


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
