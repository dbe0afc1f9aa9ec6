"""A loaded library over gRPC: the service, and the client that makes it look local."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import grpc

from hol_light.assistant import client, grpc_common
from hol_light.loaded.attempts import Hypothesis, PrintedGoal, TextError
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.states import Origin, ProofState, TextProver
from hol_light.protos import library_pb2 as pb
from hol_light.protos import library_pb2_grpc as rpc
from holist_io.errors import BadInputError, SetupError

_STATES_REMEMBERED = 4096
_DEFAULT_SECONDS = 10.0
_Steps = tuple[tuple[str, float], ...]


class LibraryServicer(rpc.LibraryServiceServicer):
    def __init__(self, library: LoadedLibrary) -> None:
        self._library = library
        self._reached = functools.lru_cache(_STATES_REMEMBERED)(self._state)

    def add_to(self, server: grpc.Server) -> str:
        rpc.add_LibraryServiceServicer_to_server(self, server)  # type: ignore[no-untyped-call]
        return str(pb.DESCRIPTOR.services_by_name["LibraryService"].full_name)

    def Apply(self, request: pb.ApplyTextsRequest, _: object) -> pb.ApplyTextsResponse:
        return pb.ApplyTextsResponse(
            results=self._library.in_parallel(self._result, request.proofs)
        )

    def _result(self, proof: pb.TextProof) -> pb.TextResult:
        origin = Origin(None, proof.theorem) if proof.theorem else Origin(proof.statement, None)
        steps = tuple((step.text, step.cpu_seconds or _DEFAULT_SECONDS) for step in proof.steps)
        try:
            for count in range(len(steps) + 1):  # From the start, so that no recursion is deep.
                state = self._reached(origin, steps[:count])
        except (BadInputError, SetupError) as error:
            return pb.TextResult(bad_input=str(error))
        except _TextFailedError as failure:
            found: TextError = failure.args[0]
            place = {"line": found.line, "column": found.column, "is_timeout": found.is_timeout}
            return pb.TextResult(goals=map(_shown, found.goals), error=found.reason, **place)  # type: ignore[arg-type]
        return pb.TextResult(goals=map(_shown, state.goals), rests_on=state.rests_on)

    def _state(self, origin: Origin, steps: _Steps) -> ProofState:
        if not steps:
            return self._library.start(origin.statement, theorem=origin.theorem)
        if isinstance(found := self._reached(origin, steps[:-1]).apply(*steps[-1]), TextError):
            raise _TextFailedError(found)
        return found


class _TextFailedError(Exception):
    """Raised so that the failure is not remembered."""


def connect_library(address: str | None = None, wait: float = 30.0) -> TextProver:
    """Connects to `holist serve --allow-text`, as `connect` does."""
    return _RemoteLibrary(client.channel_to(address, wait))


class _RemoteLibrary(TextProver):
    def __init__(self, channel: grpc.Channel) -> None:
        self._channel = channel
        self._stub: Any = rpc.LibraryServiceStub(channel)  # type: ignore[no-untyped-call]

    def apply_all(
        self, steps: Iterable[tuple[ProofState, str]], time_limit: float = 10.0
    ) -> list[ProofState | TextError]:
        def proof(state: ProofState, text: str) -> pb.TextProof:
            earlier = [(s.text, s.time_limit) for s in state.lineage() if s.parent][::-1]
            texts = (
                pb.TacticText(text=t, cpu_seconds=s) for t, s in (*earlier, (text, time_limit))
            )
            return pb.TextProof(**state.origin._asdict(), steps=texts)

        def outcome(state: ProofState, text: str, found: pb.TextResult) -> ProofState | TextError:
            goals = tuple(map(_printed, found.goals))
            if found.error:
                place = found.line or None, found.column or None
                return TextError(found.error, *place, goals, found.is_timeout)
            return ProofState(
                self, state.origin, goals, (*found.rests_on,), state, text, time_limit
            )

        steps = list(steps)
        results = self._call([proof(*step) for step in steps])
        return [outcome(*step, found) for step, found in zip(steps, results, strict=True)]

    def close(self) -> None:
        self._channel.close()

    def _start(self, origin: Origin) -> ProofState:
        (found,) = self._call([pb.TextProof(**origin._asdict())])
        return ProofState(self, origin, tuple(map(_printed, found.goals)))

    def _call(self, proofs: Sequence[pb.TextProof]) -> list[pb.TextResult]:
        seconds = sum(step.cpu_seconds for proof in proofs for step in proof.steps)
        try:
            request = pb.ApplyTextsRequest(proofs=proofs)
            results = list(self._stub.Apply(request, grpc_common.deadline(seconds, 120)).results)
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.UNIMPLEMENTED:
                raise SetupError("the server runs no text: start it with --allow-text") from None
            raise SetupError(f"the server does not answer: {error.details()}") from None
        if complaints := [found.bad_input for found in results if found.bad_input]:
            raise BadInputError(complaints[0])
        return results


def _shown(goal: PrintedGoal) -> pb.ShownGoal:
    labels, statements = ([h[i] for h in goal.hypotheses] for i in (0, 1))
    return pb.ShownGoal(
        text=goal.text, conclusion=goal.conclusion, hypotheses=statements, labels=labels
    )


def _printed(goal: pb.ShownGoal) -> PrintedGoal:
    return PrintedGoal(
        goal.text, goal.conclusion, (*map(Hypothesis, goal.labels, goal.hypotheses),)
    )
