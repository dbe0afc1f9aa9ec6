"""The prover over gRPC."""

import contextlib
import threading
from collections.abc import Callable

import grpc

from deephol.config import Budget
from deephol.hammer import responses, unknown_constants
from deephol.hammer.corpus_hammer import CorpusHammer
from deephol.hammer.counterexamples import falsity
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.hammer.hammer import Hammer
from deephol.protos import prover_pb2 as pb
from deephol.protos import prover_pb2_grpc as rpc
from hol_light import BadInputError, Goal, Invalid, SetupError
from hol_light.assistant import cancellation, grpc_common
from hol_light.assistant.interface import MAX_SECONDS


class ProverServicer(rpc.ProverServiceServicer, contextlib.ExitStack):
    """Makes its hammer on the first call: many servers never get one."""

    def __init__(self, make_hammer: Callable[[], CorpusHammer]) -> None:
        contextlib.ExitStack.__init__(self)
        self._make_hammer, self._lock = make_hammer, threading.Lock()
        self._hammer: Hammer | None = None

    def add_to(self, server: grpc.Server) -> str:
        rpc.add_ProverServiceServicer_to_server(self, server)  # type: ignore[no-untyped-call]
        return str(pb.DESCRIPTOR.services_by_name["ProverService"].full_name)

    def Prove(self, request: pb.ProveRequest, _: object) -> pb.ProveResponse:
        try:
            if not 0.001 <= request.cpu_seconds <= MAX_SECONDS:
                raise BadInputError(f"the time limit must be from 1 ms to {MAX_SECONDS:g} s")
            if request.HasField("effort") and not 0.001 <= request.effort <= MAX_SECONDS:
                raise BadInputError(f"the effort must be from 0.001 to {MAX_SECONDS:g}")
            budget = Budget(time_limit=request.cpu_seconds, effort=request.effort or None)
            goal = Goal(
                grpc_common.text(request.conclusion),
                tuple(map(grpc_common.text, request.hypotheses)),
            )
            with cancellation.holding(self._lock):
                self._hammer = self._hammer or self.enter_context(self._make_hammer())
                return _answer(self._hammer, goal, budget)
        except (BadInputError, SetupError) as error:
            return pb.ProveResponse(error=str(error))


def _answer(hammer: Hammer, asked: Goal, budget: Budget) -> pb.ProveResponse:
    goal, unknown, stand_ins = unknown_constants.generalised(hammer.checker, asked)
    if isinstance(outcome := hammer.checker.apply(goal, "RAW_POP_ALL_TAC"), Invalid):
        raise BadInputError(outcome.reason)
    unless = f"what {', '.join(unknown)} means rules that out"
    surroundings = Surroundings(unless) if unknown else falsity.IN_A_TOPLEVEL
    response = responses.response(hammer, hammer.solve(goal, budget, (), surroundings), budget)
    if response.HasField("tactic"):
        for term, text in list(response.proof.terms.items()):
            response.proof.terms[term] = unknown_constants.restored(text, stand_ins)
        return responses.written(response.proof, response.warning)
    if unknown:
        response.advice = unknown_constants.restored(response.advice, stand_ins) + (
            f"\nThe server knows nothing about {', '.join(unknown)}: unfold or assume first."
        )
    return response
