"""The proof assistant at the other end of a gRPC channel."""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import grpc

from hol_light.assistant import grpc_common
from hol_light.assistant.interface import MAX_SECONDS, Invalid, Outcome, ProofAssistant, Verdict
from hol_light.protos import proof_assistant_pb2 as pb
from hol_light.protos.proof_assistant_pb2_grpc import ProofAssistantServiceStub
from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import Tactic
from holist_io.errors import BadInputError, SetupError

_SECONDS_A_TRY = 0.5


def connect(
    address: str | None = None, wait: float = 30.0, patience: float = 60.0
) -> ProofAssistant:
    """Connects to `holist serve`, waiting up to `wait` seconds for it to come up.

    Without an address it takes this user's own server, or else one on the original's port.
    A call raises SetupError after `patience` seconds and four times its time limit.
    """
    return _RemoteAssistant(channel_to(address, wait), patience)


def channel_to(address: str | None, wait: float) -> grpc.Channel:
    addresses = (
        [address]
        if address
        else [f"unix:{grpc_common.private_socket()}", f"127.0.0.1:{grpc_common.DEFAULT_PORT}"]
    )
    end = time.monotonic() + wait
    for candidate in itertools.cycle(addresses):
        channel = grpc_common.channel(candidate)
        try:
            grpc.channel_ready_future(channel).result(wait if address else _SECONDS_A_TRY)
            return channel
        except grpc.FutureTimeoutError:
            channel.close()
        if candidate == addresses[-1] and time.monotonic() >= end:
            break
    raise SetupError(
        f"no server answers at {' or '.join(addresses)}: start one with `holist serve`"
    )


class _RemoteAssistant(ProofAssistant):
    def __init__(self, channel: grpc.Channel, patience: float) -> None:
        self._channel, self._patience = channel, patience
        self._stub: Any = ProofAssistantServiceStub(channel)  # type: ignore[no-untyped-call]

    def apply(self, goal: Goal, tactic: str | Tactic, time_limit: float = 5.0) -> Outcome:
        try:
            request = pb.ApplyTacticRequest(
                goal=goal.to_message(), tactic=str(tactic), timeout_ms=_milliseconds(time_limit)
            )
            return grpc_common.from_response(
                self._call(self._stub.ApplyTactic, request, request.timeout_ms)
            )
        except BadInputError as error:
            return Invalid(str(error))

    def register(self, theorem: pb.Theorem | str) -> int:
        entry = pb.Theorem(conclusion=theorem) if isinstance(theorem, str) else theorem
        response = self._call(self._stub.RegisterTheorem, pb.RegisterTheoremRequest(theorem=entry))
        if response.error_msg:
            raise BadInputError(response.error_msg)
        return int(response.fingerprint)

    def verify(
        self,
        goal: Goal,
        tactics: Sequence[str | Tactic],
        claim: Goal | None = None,
        time_limit: float = 60.0,
    ) -> Verdict:
        try:
            request = pb.VerifyProofRequest(
                goal=goal.to_message(),
                tactics=map(str, tactics),
                theorem=(claim or goal).to_message(),
                timeout_ms=_milliseconds(time_limit),
            )
            response = self._call(self._stub.VerifyProof, request, request.timeout_ms)
        except BadInputError as error:
            return Verdict(False, str(error))
        return Verdict(response.sound, response.error_msg)

    def parse(self, text: str) -> str:
        return _term(self._call(self._stub.ParseTerm, pb.ParseTermRequest(text=text)))

    def pretty(self, term: str, *, exactly: bool = False) -> str:
        return _term(
            self._call(self._stub.PrintTerm, pb.PrintTermRequest(term=term, exactly=exactly))
        )

    def close(self) -> None:
        self._channel.close()

    def _call(self, method: Callable[..., Any], request: object, milliseconds: int = 0) -> Any:
        try:
            return method(
                request, timeout=grpc_common.deadline(milliseconds / 1000, self._patience)
            )
        except grpc.RpcError as error:
            if error.details() == grpc_common.QUEUE_IS_FULL:
                raise SetupError(grpc_common.QUEUE_IS_FULL) from None
            if error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED:
                message = f"the request is over the size limit: {error.details()}"
                raise BadInputError(message) from None
            raise SetupError(f"the server does not answer: {error.details()}") from None


def _milliseconds(seconds: float) -> int:
    """A limit that is out of range stays so, for the server to refuse."""
    return round(1000 * min(max(seconds, 0), 2 * MAX_SECONDS)) if not math.isnan(seconds) else 0


def _term(response: pb.TermResponse) -> str:
    if response.HasField("error"):
        raise BadInputError(response.error)
    return response.text
