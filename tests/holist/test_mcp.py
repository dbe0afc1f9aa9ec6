"""Every tool of `holist mcp`, through the SDK's own client."""

import json
import os
import shutil
import sys

import anyio
import pytest
from mcp import Client, StdioServerParameters

from holist import mcp_server
from tests.conftest import CASES

HARD = "!n. ?p. n < p /\\ !d e. d * e = p ==> d = 1 \\/ e = 1"


async def drive(client, project):
    async def call(tool, **arguments):
        result = await client.call_tool(tool, arguments)
        assert not result.is_error, result.content[0].text
        return result.structured_content

    async def refusal(tool, **arguments):
        result = await client.call_tool(tool, arguments)
        assert result.is_error
        return result.content[0].text

    tools = {tool.name: tool for tool in (await client.list_tools()).tools}
    assert set(tools) == {"load", "prove", "fill", "search", "apply", "verify"}
    assert tools["prove"].input_schema["required"] == ["statement"]
    found = await call("prove", statement="!n. n < n + 1")
    assert "ARITH_TAC" in found["proof"] and found["rests_on"] == []

    assert (await call("load", library=str(project / "make.ml")))["unfinished"] == ["DBL_EVEN"]
    assert (await call("search", query="EVEN(dbl _)"))["theorems"][0]["rests_on"] == ["DBL_EVEN"]
    attempt = {"statement": "EVEN(dbl 3)", "proof": "REWRITE_TAC[DBL_EVEN]"}
    verdict = await call("verify", **attempt)
    assert (verdict["proved"], verdict["rests_on"]) == (False, ["DBL_EVEN"])
    first = await call("apply", theorem="DBL_EVEN", tactic="REWRITE_TAC[dbl]")
    assert first["goals"] == ["`!n. EVEN (n + n)`"]
    assert "CONJ_TAC" in (await call("apply", state=first["state"], tactic="CONJ_TAC"))["error"]
    last = await call("apply", state=first["state"], tactic="REWRITE_TAC[EVEN_ADD]")
    assert (last["proved"], len(last["proof"]), last["rests_on"]) == (True, 2, [])

    (hole,) = (await call("fill", file=str(project / "make.ml"), in_place=True))["holes"]
    assert hole["rests_on"] == [] and hole["proof"] in (project / "thms.ml").read_text()
    results = (await call("verify", attempts=[attempt, {"proof": "ALL_TAC"}]))["results"]
    assert [result["proved"] for result in results] == [True, False]

    assert "library has changed" in await refusal("apply", state=first["state"], tactic="ALL_TAC")
    assert "statement" in await refusal("prove")
    assert "time_limit" in await refusal("prove", statement="T", time_limit=-1)
    assert "column 5" in await refusal("prove", statement="1 + = 2")
    assert "absent.ml" in await refusal("load", library="absent.ml")
    assert "absent.ml" in await refusal("fill", file="absent.ml")

    # The next call could not begin for an hour, if the cancelled one went on.
    with anyio.CancelScope() as scope:

        async def on_progress(progress, total, message):
            if message.startswith("Searching"):
                scope.cancel()

        arguments = {"statement": HARD, "time_limit": 3600}
        await client.call_tool("prove", arguments, progress_callback=on_progress)
    assert scope.cancelled_caught
    with anyio.fail_after(300):
        assert (await call("search", query="dbl"))["theorems"][0]["name"] == "dbl"


@pytest.mark.slow
def test_every_tool(tmp_path):
    project = shutil.copytree(CASES / "project", tmp_path / "project")
    command = {"command": sys.executable, "args": ["-m", "holist", "mcp"], "env": dict(os.environ)}

    async def connect():
        async with Client(StdioServerParameters(**command)) as client:
            await drive(client, project)

    anyio.run(connect)


def test_a_reply_is_bounded_and_says_if_it_was_cut():
    small = {"goals": ["T"], "proved": False}
    assert mcp_server.bounded(small) == small
    large = mcp_server.bounded({"goals": ["x" * 100_000] * 5000, "proved": False})
    assert len(json.dumps(large)) <= mcp_server.MAX_CHARACTERS
    assert large["truncated"] and large["goals"] and large["proved"] is False
