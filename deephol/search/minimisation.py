"""Shortening a proof for a person to read, by leaving out whatever it replays without."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from deephol.search.search import limit_of
from hol_light import Applied, Assumption, Goal, Premise, ProofAssistant, Tactic
from hol_light.assistant.interface import Trial
from hol_light.proofs.log import Proof
from hol_light.syntax import tactics

_MAX_EFFORT = 2.0
_STEP_LIMIT = limit_of(0.2)
_EFFORT_PER_CANDIDATE = 1e-4


def shortened(hol: ProofAssistant, goal: Goal, proof: Proof) -> Proof:
    """Drops steps first, then arguments, then uses of assumptions and of GSYM."""
    trials: dict[tuple[Goal, Tactic], Trial] = {}
    effort = 0.0

    def replayed(goal: Goal, proof: Proof) -> Proof | None:
        nonlocal effort
        if (key := (goal, proof.tactic)) not in trials:
            trials[key] = hol.explore(*key, _STEP_LIMIT)
            effort += trials[key].effort
        outcome, tactic, _ = trials[key]
        if not isinstance(outcome, Applied) or len(outcome.subgoals) != len(proof.subproofs):
            return None
        subproofs = []
        for subgoal, subproof in zip(outcome.subgoals, proof.subproofs, strict=True):
            if (found := replayed(subgoal, subproof)) is None:
                return None
            subproofs.append(found)
        return Proof(tactic, tuple(subproofs))

    seen = {proof}
    while True:
        for candidate in (c for change in _CHANGES for c in _anywhere(proof, change)):
            if (effort := effort + _EFFORT_PER_CANDIDATE) > _MAX_EFFORT:
                return proof
            if (found := replayed(goal, candidate)) and found not in seen:
                seen.add(proof := found)
                break
        else:
            return proof


def _anywhere(proof: Proof, change: Callable[[Proof], Iterator[Proof]]) -> Iterator[Proof]:
    """Yields every proof that results from making the change at one step."""
    yield from change(proof)
    for i, subproof in enumerate(proof.subproofs):
        for changed in _anywhere(subproof, change):
            yield Proof(proof.tactic, (*proof.subproofs[:i], changed, *proof.subproofs[i + 1 :]))


def _without_the_first_steps(proof: Proof) -> Iterator[Proof]:
    for subproof in proof.subproofs:
        yield from _without_the_first_steps(subproof)
        yield subproof


def _without_an_argument(proof: Proof) -> Iterator[Proof]:
    theorems = proof.tactic.theorems if tactics.SHAPES[proof.tactic.name].endswith("L") else ()
    for i in reversed(range(len(theorems))):
        yield replace(proof, tactic=proof.tactic.with_list(theorems[:i] + theorems[i + 1 :]))


def _with_a_simpler_tactic(proof: Proof) -> Iterator[Proof]:
    tactic = proof.tactic
    if tactic.name.startswith("ASM_") and (name := tactic.name[4:]) in tactics.SHAPES:
        yield replace(proof, tactic=Tactic(name, tactic.arguments))
    if f"ASM_{tactic.name}" in tactics.SHAPES and tactic.theorems:
        premises = tuple(t for t in tactic.theorems if not isinstance(t, Assumption))
        if premises != tactic.theorems:
            yield replace(proof, tactic=Tactic(f"ASM_{tactic.name}", (premises,)))
    if any(isinstance(theorem, Premise) and theorem.flipped for theorem in tactic.theorems):
        plain = (Premise(t.fingerprint) if isinstance(t, Premise) else t for t in tactic.theorems)
        if (unflipped := tactic.with_list(tuple(plain))) != tactic:
            yield replace(proof, tactic=unflipped)


_CHANGES = (_without_the_first_steps, _without_an_argument, _with_a_simpler_tactic)
