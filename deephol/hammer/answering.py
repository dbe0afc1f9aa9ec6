"""What HOLIST_TAC is told about a goal."""

from deephol.config import Budget
from deephol.hammer.hammer import Hammer, Solved, warning
from deephol.protos import prover_pb2 as pb
from hol_light import Goal
from hol_light.proofs.log import Proof


def response(hammer: Hammer, goal: Goal, budget: Budget) -> pb.ProveResponse:
    if not isinstance(found := hammer.solve(goal, budget), Solved):
        return pb.ProveResponse(advice=found.explained(budget))
    steps = (hammer.written(Proof(tactic)) for tactic in found.proof.tactics())
    text, caution = hammer.written(found.proof), warning(found.rests_on)
    return pb.ProveResponse(tactic=text, steps=steps, warning=caution or None)
