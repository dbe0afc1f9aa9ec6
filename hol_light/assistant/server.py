"""Serving a proof assistant over gRPC."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from filelock import FileLock, Timeout
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from hol_light.assistant import cancellation, grpc_common
from hol_light.assistant.pool import SharedAssistant
from hol_light.protos import proof_assistant_pb2 as pb
from hol_light.protos import proof_assistant_pb2_grpc as rpc
from hol_light.syntax.goals import Goal
from holist_io.errors import BadInputError, SetupError

LOOPBACK = "127.0.0.1"
DEFAULT_QUEUE = 200
# Calls wait for a worker in their threads. Health checks and refusals must still find one free.
_SPARE_THREADS = 32


@contextlib.contextmanager
def serving(
    hol: SharedAssistant,
    port: int | None = None,
    host: str = LOOPBACK,
    others: Sequence[Callable[[grpc.Server], str]] = (),
    queue: int = DEFAULT_QUEUE,
) -> Iterator[str]:
    """Serves until the block ends, and gives the address.

    Without a port it listens on a socket that only this user can reach. Port 0 takes any that is
    free. Each of `others` adds a further service to the server, and returns its name. `queue`
    calls may wait for a worker.
    """
    admitted = len(hol.members) + queue
    threads = ThreadPoolExecutor(admitted + _SPARE_THREADS)
    # By default gRPC would share the port with another server, which has other registrations.
    options = (*grpc_common.OPTIONS, ("grpc.so_reuseport", 0))
    server = grpc.server(threads, options=options, interceptors=[_Admission(admitted)])
    rpc.add_ProofAssistantServiceServicer_to_server(_AssistantServicer(hol), server)  # type: ignore[no-untyped-call]
    status = health.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    services = [grpc_common.SERVICE, *(add(server) for add in others)]
    for service in ("", *services):
        status.set(service, health_pb2.HealthCheckResponse.SERVING)
    reflection.enable_server_reflection(
        (*services, health.SERVICE_NAME, reflection.SERVICE_NAME), server
    )
    with _private_address(server) if port is None else _port(server, host, port) as address:
        server.start()
        try:
            yield address
        finally:
            server.stop(grace=1).wait()
            threads.shutdown(wait=False)


@contextlib.contextmanager
def _private_address(server: grpc.Server) -> Iterator[str]:
    path = grpc_common.private_socket()
    try:  # gRPC would take the socket away from a server that has it.
        with FileLock(f"{path}.lock", timeout=0):
            server.add_insecure_port(f"unix:{path}")
            yield f"unix:{path}"
    except Timeout as error:
        raise SetupError(f"another server of yours is listening on {path}") from error


@contextlib.contextmanager
def _port(server: grpc.Server, host: str, port: int) -> Iterator[str]:
    host = f"[{host}]" if ":" in host else host
    try:
        port = server.add_insecure_port(f"{host}:{port}")
    except RuntimeError as error:
        raise SetupError(f"cannot listen on {host}:{port}: it is in use or not ours") from error
    yield f"{host}:{port}"


class _Admission(grpc.ServerInterceptor):
    """Refuses a call when too many are under way, and ends one that is cancelled or overdue."""

    def __init__(self, most: int) -> None:
        self._places = threading.Semaphore(most)

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        handler = continuation(handler_call_details)
        if handler is None or handler_call_details.method.startswith("/grpc."):
            return handler

        def admit(request: Any, context: grpc.ServicerContext) -> Any:
            if not self._places.acquire(blocking=False):
                context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, grpc_common.QUEUE_IS_FULL)
            try:
                with cancellation.as_long_as(context.is_active):
                    return handler.unary_unary(request, context)
            except cancellation.AbandonedError:
                context.abort(grpc.StatusCode.CANCELLED, "the call was abandoned")
            finally:
                self._places.release()

        return grpc.unary_unary_rpc_method_handler(
            admit, handler.request_deserializer, handler.response_serializer
        )


class _AssistantServicer(rpc.ProofAssistantServiceServicer):
    def __init__(self, hol: SharedAssistant) -> None:
        self._hol = hol

    def ApplyTactic(self, request: pb.ApplyTacticRequest, _: object) -> pb.ApplyTacticResponse:
        goal, tactic = _goal(request.goal), grpc_common.text(request.tactic)
        return grpc_common.to_response(self._hol.apply(goal, tactic, request.timeout_ms / 1000))

    def VerifyProof(self, request: pb.VerifyProofRequest, _: object) -> pb.VerifyProofResponse:
        verdict = self._hol.verify(
            _goal(request.goal),
            list(map(grpc_common.text, request.tactics)),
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
        return _term_response(lambda: self._hol.parse(grpc_common.text(request.text)))

    def PrintTerm(self, request: pb.PrintTermRequest, _: object) -> pb.TermResponse:
        term = grpc_common.text(request.term)
        return _term_response(lambda: self._hol.pretty(term, exactly=request.exactly))


def _goal(message: pb.Theorem) -> Goal:
    return Goal(
        grpc_common.text(message.conclusion), tuple(map(grpc_common.text, message.hypotheses))
    )


def _term_response(convert: Callable[[], str]) -> pb.TermResponse:
    try:
        return pb.TermResponse(text=convert())
    except BadInputError as error:
        return pb.TermResponse(error=str(error))
