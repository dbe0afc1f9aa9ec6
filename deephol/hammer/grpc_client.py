"""Asking a server for a proof."""

import grpc

from deephol.config import Budget
from deephol.hammer import responses
from deephol.protos import prover_pb2 as pb
from deephol.protos import prover_pb2_grpc as rpc
from hol_light import BadInputError, Goal, SetupError
from hol_light.assistant import grpc_common

# A server's first call may have to build the core's corpus.
_PATIENCE = 300.0


def ask(address: str, goal: Goal, budget: Budget) -> pb.ProveResponse:
    request = pb.ProveRequest(
        conclusion=goal.conclusion,
        hypotheses=goal.hypotheses,
        cpu_seconds=budget.time_limit,
        effort=budget.effort,
    )
    with grpc_common.channel(address) as channel:
        stub = rpc.ProverServiceStub(channel)  # type: ignore[no-untyped-call]
        try:
            seconds = grpc_common.deadline(budget.amount, _PATIENCE)
            response: pb.ProveResponse = stub.Prove(request, timeout=seconds)
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.UNAVAILABLE:
                raise SetupError(f"the prover at {address} failed: {error.details()}") from error
            message = f"no prover answers at {address}: start one with `holist serve`"
            raise SetupError(message) from error
    if response.HasField("error"):
        raise BadInputError(response.error)
    if not response.HasField("tactic"):
        return response
    # The toplevel runs the tactic, so the server's own OCaml is not used.
    try:
        return responses.written(response.proof, response.warning)
    except BadInputError as error:
        message = f"the proof from {address} is not run, since it is not made of our tactics"
        raise SetupError(f"{message}: {error}. The server may be of an older release") from error
