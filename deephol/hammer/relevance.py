"""Leaving out the assumptions that have least to do with a goal's conclusion."""

from collections import Counter
from collections.abc import Iterator

from hol_light import Goal, Tactic
from hol_light.proofs.log import Proof
from hol_light.syntax import formulas
from hol_light.syntax.terms import Variable

_FEW = 5
_SHARES = (0.3, 0.55)
_MOST_SHARE = 0.8


def smaller_goals(goal: Goal) -> Iterator[Goal]:
    """Gives the goal with its most relevant assumptions alone, and then with more of them."""
    shares, count = list(_SHARES), len(goal.hypotheses)
    for kept in _growing(goal) if count > _FEW else ():
        if shares and shares[0] * count <= len(kept) <= _MOST_SHARE * count:
            shares = [share for share in shares if share * count > len(kept)]
            yield Goal(goal.conclusion, kept)


def extended(proof: Proof, smaller: Goal, goal: Goal) -> Proof:
    """Turns a proof of the smaller goal into one of the goal, which first drops assumptions."""
    for position, statement in enumerate(goal.hypotheses):
        if smaller.hypotheses[position : position + 1] != (statement,):
            before, after = smaller.hypotheses[:position], smaller.hypotheses[position:]
            smaller = Goal(goal.conclusion, (*before, statement, *after))
            proof = Proof(Tactic("RAW_POP_TAC", (position,)), (proof,), smaller)
    return proof


def _growing(goal: Goal) -> Iterator[tuple[str, ...]]:
    """Gives the assumptions that speak only of the conclusion's variables, and then again after
    each further variable: the one that shares assumptions with the most of those so far.

    A variable that is in one assumption alone does not count against it.
    """
    free = [set(formulas.free_in(hypothesis)) for hypothesis in goal.hypotheses]
    uses, chosen = Counter(v for own in free for v in own), set(formulas.free_in(goal.conclusion))
    needs = [{v for v in own if uses[v] > 1 or v in chosen} or own for own in free]

    def closeness(variable: Variable) -> tuple[int, int, Variable]:
        neighbours = chosen & {v for own in needs if variable in own for v in own}
        return len(neighbours), sum(own <= chosen | {variable} for own in needs), variable

    while others := set[Variable]().union(*needs) - chosen:
        yield tuple(h for h, own in zip(goal.hypotheses, needs, strict=True) if own <= chosen)
        chosen.add(max(others, key=closeness))
