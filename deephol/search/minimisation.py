"""Shortening a proof for a person to read, by leaving out whatever it replays without."""

import functools
from collections.abc import Callable, Container, Iterator
from dataclasses import replace

from deephol.search.search import limit_of
from hol_light import Applied, Assumption, Goal, Premise, Tactic
from hol_light.assistant.interface import Trial
from hol_light.assistant.local import LocalAssistant
from hol_light.proofs.log import Proof
from hol_light.syntax import tactics

_MAX_EFFORT = 2.0
_STEP_LIMIT = limit_of(0.2)
_EFFORT_PER_CANDIDATE = 1e-4
_STRIPPING = ("GEN_TAC", "DISCH_TAC", "STRIP_TAC", "REPEAT_GEN_TAC", "REPEAT_STRIP_TAC")
_REWRITING = ("REWRITE_TAC", "PURE_REWRITE_TAC", "ONCE_REWRITE_TAC", "SIMP_TAC")
_FIRST_ORDER = ("ASM_MESON_TAC", "ASM_METIS_TAC")
_PLAINER = {
    "BACKCHAIN_TAC": "MATCH_MP_TAC",
    "PURE_REWRITE_TAC": "REWRITE_TAC",
    "PURE_ONCE_REWRITE_TAC": "ONCE_REWRITE_TAC",
    "ONCE_REWRITE_TAC": "REWRITE_TAC",
}


def shortened(hol: LocalAssistant, goal: Goal, proof: Proof, named: Container[str] = ()) -> Proof:
    """Drops steps first, then joins steps, then drops arguments, and then takes plainer tactics.

    `named` has the assumptions that a text can name. Those are better listed than left to `ASM_`.
    """
    needed = functools.cache(functools.partial(_needed, hol))
    changes = (
        _without_the_first_steps,
        _with_two_steps_joined,
        _without_an_argument,
        _with_a_plainer_tactic,
        functools.partial(_with_assumptions_listed_or_not, needed, named),
    )
    trials: dict[tuple[Goal, Tactic], Trial] = {}
    effort = 0.0

    def replayed(goal: Goal, proof: Proof) -> Proof | None:
        nonlocal effort
        if (key := (goal, _moved(proof, goal))) not in trials:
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
        return Proof(tactic, tuple(subproofs), goal)

    seen = {proof}
    while True:
        for candidate in (c for change in changes for c in _anywhere(proof, change)):
            if (effort := effort + _EFFORT_PER_CANDIDATE) > _MAX_EFFORT:
                return proof
            if (found := replayed(goal, candidate)) and found not in seen:
                seen.add(proof := found)
                break
        else:
            return proof


def _moved(proof: Proof, goal: Goal) -> Tactic:
    """Gives its first tactic for another goal, in which the same assumptions may lie elsewhere."""
    if proof.goal is None or (old := proof.goal.hypotheses) == goal.hypotheses:
        return proof.tactic
    positions = {statement: position for position, statement in enumerate(goal.hypotheses)}
    return tactics.with_assumptions(proof.tactic, lambda at: positions.get(old[at], at))


def _anywhere(proof: Proof, change: Callable[[Proof], Iterator[Proof]]) -> Iterator[Proof]:
    """Yields every proof that results from making the change at one step."""
    yield from change(proof)
    for i, subproof in enumerate(proof.subproofs):
        for changed in _anywhere(subproof, change):
            yield replace(
                proof, subproofs=(*proof.subproofs[:i], changed, *proof.subproofs[i + 1 :])
            )


def _without_the_first_steps(proof: Proof) -> Iterator[Proof]:
    for subproof in proof.subproofs:
        yield from _without_the_first_steps(subproof)
        yield subproof


def _without_an_argument(proof: Proof) -> Iterator[Proof]:
    theorems = proof.tactic.theorems if tactics.shape_of(proof.tactic).endswith("L") else ()
    for i in reversed(range(len(theorems))):
        yield replace(proof, tactic=proof.tactic.with_list(theorems[:i] + theorems[i + 1 :]))


def _with_two_steps_joined(proof: Proof) -> Iterator[Proof]:
    if len(proof.subproofs) != 1:
        return
    first, second = proof.tactic, (rest := proof.subproofs[0]).tactic
    names = {first.name, second.name}
    if names <= set(_STRIPPING):
        for name in ("REPEAT_GEN_TAC", "REPEAT_STRIP_TAC"):
            yield Proof(Tactic(name), rest.subproofs, proof.goal)
    elif (plain := {name.removeprefix("ASM_") for name in names}) <= set(_REWRITING):
        start = "ASM_" if plain != names else ""
        name = start + ("SIMP_TAC" if "SIMP_TAC" in plain else "REWRITE_TAC")
        theorems = tuple(dict.fromkeys((*first.theorems, *second.theorems)))
        yield Proof(Tactic(name, (theorems,)), rest.subproofs, proof.goal)


def _with_a_plainer_tactic(proof: Proof) -> Iterator[Proof]:
    tactic = proof.tactic
    if (
        name := _PLAINER.get(tactic.name, tactic.name.removeprefix("ASM_"))
    ) != tactic.name and name in tactics.SHAPES:
        yield replace(proof, tactic=Tactic(name, tactic.arguments))
    if any(isinstance(theorem, Premise) and theorem.flipped for theorem in tactic.theorems):
        plain = (Premise(t.fingerprint) if isinstance(t, Premise) else t for t in tactic.theorems)
        if (unflipped := tactic.with_list(tuple(plain))) != tactic:
            yield replace(proof, tactic=unflipped)


def _with_assumptions_listed_or_not(
    needed: Callable[[Goal, tuple[int, ...]], list[int] | None], named: Container[str], proof: Proof
) -> Iterator[Proof]:
    tactic, goal = proof.tactic, proof.goal or Goal("")
    with_names = {at for at, statement in enumerate(goal.hypotheses) if statement in named}
    used = {theorem.position for theorem in tactic.theorems if isinstance(theorem, Assumption)}
    others = tuple(theorem for theorem in tactic.theorems if not isinstance(theorem, Assumption))
    if f"ASM_{tactic.name}" in tactics.SHAPES and used - with_names:
        yield replace(proof, tactic=Tactic(f"ASM_{tactic.name}", (others,)))
    elif with_names and tactic.name in _FIRST_ORDER:
        found = needed(goal, tuple(tactic.premises))
        if found is not None and with_names.issuperset(found):
            listed = (*map(Assumption, reversed(found)), *others)
            yield replace(proof, tactic=Tactic(tactic.name.removeprefix("ASM_"), (listed,)))


def _needed(hol: LocalAssistant, goal: Goal, premises: tuple[int, ...]) -> list[int] | None:
    """Gives the assumptions that the MESON prefilter proves the goal from, with these premises."""
    prices = " ".join(["5"] * (len(goal.hypotheses) + len(premises)))
    request = "scout", "0", " ".join(map(str, premises)), prices
    reply = hol.ask_about(goal, request, _STEP_LIMIT, premises)
    found = sorted(map(int, reply.fields)) if reply.kind == "done" else None
    return found and [position for position in found if position < len(goal.hypotheses)]
