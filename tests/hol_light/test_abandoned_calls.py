"""A server with one worker, which calls that would run for an hour keep busy."""

import contextlib
import os
import signal
import time

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import hol_light
from hol_light import Applied, SetupError
from hol_light.assistant.pool import SharedAssistant
from hol_light.assistant.server import serving
from hol_light.protos import proof_assistant_pb2 as pb
from hol_light.protos.proof_assistant_pb2_grpc import ProofAssistantServiceStub


@pytest.fixture(scope="module")
def served():
    with (
        SharedAssistant(1) as shared,
        serving(shared, 0, queue=2) as address,
        grpc.insecure_channel(address) as channel,
    ):
        goal = shared.goal("1 < 2")
        request = pb.ApplyTacticRequest(
            goal=goal.to_message(), tactic="ARITH_TAC", timeout_ms=3_600_000
        )

        def occupy(**options):
            """A stopped process uses none of its time limit."""
            shared.members[0].wait_until_ready()
            os.kill(shared.members[0].connection.worker_pid, signal.SIGSTOP)
            return ProofAssistantServiceStub(channel).ApplyTactic.future(request, **options)

        yield address, channel, request, occupy


def is_free(address):
    with hol_light.connect(address) as hol:
        for _ in range(100):
            with contextlib.suppress(SetupError):
                return hol.apply(hol.goal("x = x"), "REFL_TAC") == Applied(())
            time.sleep(0.1)
    return False


def test_a_call_past_its_deadline_frees_its_worker(served):
    address, *_, occupy = served
    assert occupy(timeout=0.5).code() == grpc.StatusCode.DEADLINE_EXCEEDED
    with hol_light.connect(address) as hol:
        assert hol.apply(hol.goal("x = x"), "REFL_TAC") == Applied(())


def test_a_full_queue_is_refused_and_cancelled_calls_leave_it(served):
    address, channel, request, occupy = served
    calls = [occupy()]
    calls += (ProofAssistantServiceStub(channel).ApplyTactic.future(request) for _ in range(4))
    while sum(call.done() for call in calls) < 2:
        time.sleep(0.01)
    refusals = [call.code() for call in calls if call.done()]
    assert refusals == [grpc.StatusCode.RESOURCE_EXHAUSTED] * 2
    with hol_light.connect(address) as hol, pytest.raises(SetupError, match="queue is full"):
        hol.parse("T")
    assert health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status == 1
    for call in calls:
        call.cancel()
    assert is_free(address)


def test_our_client_sets_a_deadline(served):
    address, *_, occupy = served
    call = occupy()
    time.sleep(0.2)
    with (
        hol_light.connect(address, patience=0.3) as hol,
        pytest.raises(SetupError, match="Deadline"),
    ):
        hol.parse("T")
    call.cancel()
    assert is_free(address)
