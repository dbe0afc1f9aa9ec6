"""What the gRPC server and client agree on beyond the schema."""

import ipaddress
from pathlib import Path

import grpc

from hol_light.assistant.interface import (
    MAX_REQUEST_LENGTH,
    Applied,
    Crashed,
    Failed,
    Invalid,
    Outcome,
    TimedOut,
)
from hol_light.protos import proof_assistant_pb2 as pb
from hol_light.syntax.goals import Goal
from holist_io import user_files

SERVICE = pb.DESCRIPTOR.services_by_name["ProofAssistantService"].full_name
DEFAULT_PORT = 2000
QUEUE_IS_FULL = "the server's queue is full: try again later"
# Somewhat more than we take, so that most oversized requests get our own error message.
OPTIONS = (
    ("grpc.max_receive_message_length", 2 * MAX_REQUEST_LENGTH),
    ("grpc.max_send_message_length", -1),
)
_FAULTS: dict[type[Failed | TimedOut], pb.Fault] = {
    Failed: pb.FAILED,
    TimedOut: pb.TIMED_OUT,
    Invalid: pb.INVALID,
    Crashed: pb.CRASHED,
}
_OUTCOMES = {fault: outcome for outcome, fault in _FAULTS.items()}


def private_socket() -> Path:
    """Where a server listens unless it is given a port. Only this user can connect there."""
    return user_files.socket_folder() / "serve.sock"


def channel(address: str) -> grpc.Channel:
    """gRPC would send even a call to this machine through the proxy that `https_proxy` names."""
    host = address.rpartition(":")[0].rpartition("/")[2].strip("[]")
    try:
        is_here = (
            ipaddress.ip_address(host).is_loopback or ipaddress.ip_address(host).is_unspecified
        )
    except ValueError:
        is_here = host == "localhost" or address.startswith("unix")
    return grpc.insecure_channel(address, (*OPTIONS, ("grpc.enable_http_proxy", int(not is_here))))


def deadline(time_limit: float, patience: float) -> float:
    """In seconds from now. A limit is of CPU time, of which a busy server gets only a share."""
    return patience + 4 * time_limit


def text(field: str | bytes) -> str:
    """proto2 does not check its strings, and hands over bytes for one that is not UTF-8."""
    return field.decode(errors="replace") if isinstance(field, bytes) else field


def to_response(outcome: Outcome) -> pb.ApplyTacticResponse:
    if isinstance(outcome, Applied):
        goals = pb.GoalList(goals=[goal.to_message() for goal in outcome.subgoals])
        return pb.ApplyTacticResponse(goals=goals, cpu_seconds=outcome.seconds)
    return pb.ApplyTacticResponse(
        error=outcome.reason, fault=_FAULTS[type(outcome)], cpu_seconds=outcome.seconds
    )


def from_response(response: pb.ApplyTacticResponse) -> Outcome:
    if response.HasField("error"):
        return _OUTCOMES[response.fault](response.error, response.cpu_seconds)
    return Applied(tuple(map(Goal.from_message, response.goals.goals)), response.cpu_seconds)
