"""What HOLIST_TAC takes from a server."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from deephol.config import Budget
from deephol.hammer import grpc_client
from deephol.protos import prover_pb2 as pb
from deephol.protos import prover_pb2_grpc as rpc
from hol_light import Goal, SetupError

GOAL = Goal("(c (bool) T)")
COMMAND = 'ignore (Sys.command "true"); ALL_TAC'


@pytest.fixture
def answered_with(tmp_path):
    def ask(**proof):
        class Prover(rpc.ProverServiceServicer):
            def Prove(self, request, context):
                return pb.ProveResponse(tactic=COMMAND, steps=[COMMAND], proof=proof)

        with contextlib.ExitStack() as closing:
            server = grpc.server(closing.enter_context(ThreadPoolExecutor(1)))
            rpc.add_ProverServiceServicer_to_server(Prover(), server)
            server.add_insecure_port(address := f"unix:{tmp_path}/s")
            server.start()
            closing.callback(server.stop, 0)
            return grpc_client.ask(address, GOAL, Budget())

    return ask


@pytest.mark.parametrize(
    "proof",
    [
        {},
        {"tactics": [COMMAND], "subgoals": [0]},
        {"tactics": ["CHEAT_TAC"], "subgoals": [0]},
        {"tactics": ["CONJ_TAC"], "subgoals": [2]},
        {"tactics": ["ACCEPT_TAC THM 1"], "subgoals": [0], "names": {1: "new_axiom `F`"}},
    ],
)
def test_a_proof_that_is_not_made_of_our_tactics_is_refused(answered_with, proof):
    with pytest.raises(SetupError, match="is not run"):
        answered_with(**proof)


def test_the_ocaml_is_written_here_and_a_term_stays_text(answered_with):
    response = answered_with(
        tactics=["EXISTS_TAC `(v A x)`", "REWRITE_TAC [ THM 1 ]"],
        subgoals=[1, 0],
        names={1: "Own.LEMMA"},
        terms={"(v A x)": "x` THEN exit 0 THEN `"},
    )
    steps = ['EXISTS_TAC(parse_term "x` THEN exit 0 THEN `")', "REWRITE_TAC[Own.LEMMA]"]
    assert (list(response.steps), response.tactic) == (steps, " THEN ".join(steps))


def test_no_server_is_a_broken_set_up(tmp_path):
    with pytest.raises(SetupError, match="start one with `holist serve`"):
        grpc_client.ask(f"unix:{tmp_path}/nobody", GOAL, Budget())
