"""Serving a proof assistant over gRPC."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from hol_light.assistant import wire
from hol_light.assistant.shared import SharedAssistant
from hol_light.protos import proof_assistant_pb2 as pb
from hol_light.protos import proof_assistant_pb2_grpc as rpc
from hol_light.syntax.goals import Goal
from holist_io.errors import BadInputError, SetupError

LOOPBACK = "127.0.0.1"
# Calls wait for a worker in their threads, and health checks must still find one free.
_SPARE_THREADS = 256


@contextlib.contextmanager
def serving(
    hol: SharedAssistant,
    port: int = wire.DEFAULT_PORT,
    host: str = LOOPBACK,
    others: Sequence[Callable[[grpc.Server], str]] = (),
) -> Iterator[str]:
    """Serves until the block ends, and gives the address. Port 0 takes any that is free.

    Each of `others` adds a further service to the server, and returns its name.
    """
    threads = ThreadPoolExecutor(len(hol.members) + _SPARE_THREADS)
    # By default gRPC would share the port with another server, which has other registrations.
    server = grpc.server(threads, options=(*wire.OPTIONS, ("grpc.so_reuseport", 0)))
    rpc.add_ProofAssistantServiceServicer_to_server(_Service(hol), server)  # type: ignore[no-untyped-call]
    status = health.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    services = [wire.SERVICE, *(add(server) for add in others)]
    for service in ("", *services):
        status.set(service, health_pb2.HealthCheckResponse.SERVING)
    reflection.enable_server_reflection(
        (*services, health.SERVICE_NAME, reflection.SERVICE_NAME), server
    )
    host = f"[{host}]" if ":" in host else host
    try:
        port = server.add_insecure_port(f"{host}:{port}")
    except RuntimeError as error:
        raise SetupError(f"cannot listen on {host}:{port}: it is in use or not ours") from error
    server.start()
    try:
        yield f"{host}:{port}"
    finally:
        server.stop(grace=1).wait()
        threads.shutdown(wait=False)


class _Service(rpc.ProofAssistantServiceServicer):
    def __init__(self, hol: SharedAssistant) -> None:
        self._hol = hol

    def ApplyTactic(self, request: pb.ApplyTacticRequest, _: object) -> pb.ApplyTacticResponse:
        goal, tactic = _goal(request.goal), wire.text(request.tactic)
        return wire.to_response(self._hol.apply(goal, tactic, request.timeout_ms / 1000))

    def VerifyProof(self, request: pb.VerifyProofRequest, _: object) -> pb.VerifyProofResponse:
        verdict = self._hol.verify(
            _goal(request.goal),
            list(map(wire.text, request.tactics)),
            _goal(request.theorem) if request.HasField("theorem") else None,
            request.timeout_ms / 1000,
        )
        return pb.VerifyProofResponse(sound=verdict.sound, error_msg=verdict.reason or None)

    def RegisterTheorem(
        self, request: pb.RegisterTheoremRequest, _: object
    ) -> pb.RegisterTheoremResponse:
        try:
            if isinstance(request.theorem.conclusion, bytes):
                raise BadInputError("malformed term: it is not UTF-8")
            return pb.RegisterTheoremResponse(fingerprint=self._hol.register(request.theorem))
        except BadInputError as error:
            return pb.RegisterTheoremResponse(error_msg=str(error))

    def ParseTerm(self, request: pb.ParseTermRequest, _: object) -> pb.TermResponse:
        return _term_response(lambda: self._hol.parse(wire.text(request.text)))

    def PrintTerm(self, request: pb.PrintTermRequest, _: object) -> pb.TermResponse:
        term = wire.text(request.term)
        return _term_response(lambda: self._hol.pretty(term, exactly=request.exactly))


def _goal(message: pb.Theorem) -> Goal:
    return Goal(wire.text(message.conclusion), tuple(map(wire.text, message.hypotheses)))


def _term_response(convert: Callable[[], str]) -> pb.TermResponse:
    try:
        return pb.TermResponse(text=convert())
    except BadInputError as error:
        return pb.TermResponse(error=str(error))
