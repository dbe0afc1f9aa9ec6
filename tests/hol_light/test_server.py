"""`holist serve`, as a client that knows only the original's wire format sees it."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

import hol_light
from hol_light.protos import proof_assistant_pb2 as pb

SERVICE = "deepmath.ProofAssistantService"
TRUE = b"(c (bool) T)"


@pytest.fixture(scope="module")
def channel(server):
    with grpc.insecure_channel(server[1]) as opened:
        yield opened


def field(number, content):
    return bytes([number << 3 | 2, len(content)]) + content


def test_the_three_calls_by_field_number(channel):
    def call(method, request):
        return channel.unary_unary(f"/{SERVICE}/{method}")(request)

    goal = field(1, field(2, TRUE))
    registered = pb.RegisterTheoremResponse.FromString(reply := call("RegisterTheorem", goal))
    assert reply[0] == 1 << 3
    assert registered.fingerprint == hol_light.fingerprint(TRUE.decode())
    tactic = field(2, b"ACCEPT_TAC THM %d" % registered.fingerprint)
    assert call("ApplyTactic", goal + tactic).startswith(field(1, b""))
    assert call("ApplyTactic", goal + field(2, b"CONJ_TAC")).startswith(field(2, b"CONJ_TAC"))
    assert call("VerifyProof", goal + tactic + field(4, field(2, TRUE))) == bytes([1 << 3, 1])
    assert b"malformed" in call("ApplyTactic", field(1, field(2, b"\xff")) + field(2, b"\xfe"))


def test_health_and_reflection(channel):
    status = health_pb2_grpc.HealthStub(channel).Check(
        health_pb2.HealthCheckRequest(service=SERVICE)
    )
    assert status.status == health_pb2.HealthCheckResponse.SERVING
    reflected = ProtoReflectionDescriptorDatabase(channel)
    assert SERVICE in reflected.get_services()
    assert reflected.FindFileContainingSymbol(SERVICE).package == "deepmath"


def test_it_listens_on_loopback_alone(server):
    sockets = psutil.Process(server[0].pid).net_connections()
    hosts = {item.laddr.ip for item in sockets if item.status == psutil.CONN_LISTEN}
    assert hosts in ({"127.0.0.1"}, {"::ffff:127.0.0.1"})


def test_by_default_only_its_own_user_can_connect(holist, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path_factory.mktemp("run")))
    command = [sys.executable, "-m", "holist", "serve", "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = next(line.split()[2] for line in process.stderr if line.startswith("Serving"))
            assert Path(address.removeprefix("unix:")).parent.stat().st_mode & 0o777 == 0o700
            assert not psutil.Process(process.pid).net_connections("inet")
            assert holist("serve", "--workers", 1).returncode == 3
            with hol_light.connect() as hol:
                assert hol.parse("T") == TRUE.decode()
        finally:
            process.terminate()


def test_a_proxy_is_not_asked_the_way_to_this_machine(server, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        for name in ("no_proxy", "NO_PROXY", "no_grpc_proxy"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{proxy.getsockname()[1]}")
        with hol_light.connect(server[1], wait=10) as hol:
            assert hol.parse("T") == TRUE.decode()


def test_a_port_in_use_is_a_broken_setup(server, holist):
    done = holist("serve", "--workers", 1, "--port", server[1].rpartition(":")[2])
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)
    assert "cannot listen" in done.stderr


def test_clients_at_once_get_their_own_replies_and_share_registrations(server):
    with hol_light.connect(server[1]) as hol:

        def prove(number):
            statement = hol.parse(f"{number} = {number}")
            rule = hol.register(statement)
            return hol.apply(hol.goal("p"), f"MP_TAC THM {rule}").subgoals[0].conclusion, statement

        with ThreadPoolExecutor(8) as threads:
            assert all(statement in got for got, statement in threads.map(prove, range(200)))
