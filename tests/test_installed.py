"""The package as pip installs it, away from the checkout, with this Python's dependencies."""

import json
import os
import shutil
import subprocess
import sys

import anyio
import pytest
from mcp import Client, StdioServerParameters

from tests.conftest import ROOT

pytestmark = pytest.mark.thorough

PIP = [sys.executable, "-m", "pip", "--quiet"]
ALONE = ["--no-deps", "--no-build-isolation", "--no-index"]


def git(folder, *arguments):
    command = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def targets(tmp_path_factory):
    """A folder that pip has filled from a wheel, and one that it has filled from a git URL."""
    base = tmp_path_factory.mktemp("installed")
    for name in git(ROOT, "ls-files").splitlines():
        (copy := base / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy)
    for arguments in ("init",), ("add", "."), ("commit", "-m", "All"):
        git(base / "source", *arguments)
    subprocess.run([*PIP, "wheel", *ALONE, "-w", base, base / "source"], check=True)
    origins = {"wheel": next(base.glob("*.whl")), "git": f"git+file://{base}/source"}
    for name, origin in origins.items():
        subprocess.run([*PIP, "install", *ALONE, "--target", base / name, origin], check=True)
    return [base / name for name in origins]


def test_both_ways_install_every_file_of_the_packages(targets):
    wheel, from_git = ({str(p.relative_to(t)) for p in t.rglob("*")} for t in targets)
    packages = [path.parent.name for path in targets[0].glob("*/__init__.py")]
    needed = set(git(ROOT, "ls-files", *packages).splitlines())
    assert len(packages) == 6 and needed - wheel == needed - from_git == set()


def test_the_commands_work_from_it(targets, small, tmp_path):
    program, environment = (
        targets[0] / "bin" / "holist",
        os.environ | {"PYTHONPATH": str(targets[0])},
    )

    def run(*command):
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        done = subprocess.run(command, check=False, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    async def proof_by_mcp():
        server = StdioServerParameters(
            command=str(program), args=["mcp"], env=environment, cwd=tmp_path
        )
        async with Client(server) as client:
            result = await client.call_tool("prove", {"statement": "!n. n < n + 1"})
            return result.structured_content["proof"]

    assert run(sys.executable, "-c", "import deephol; print(deephol.__file__)").startswith(
        str(targets[0])
    )
    (tmp_path / "own.ml").write_text("let OWN = prove(`!n. n < n + 7`,CHEAT_TAC);;")
    run(program, "fill", "own.ml", "--in-place")
    (tmp_path / "rows.jsonl").write_text('{"theorem": "OWN", "proof": "ARITH_TAC"}')
    assert json.loads(run(program, "verify", "rows.jsonl", "--corpus", "own.ml"))["proved"]
    assert "ARITH" in anyio.run(proof_by_mcp)
    run(program, "dataset", small["corpus"], "--out", "data")
    assert (tmp_path / "data" / "steps.parquet").exists()
    (tmp_path / "small.json").write_text(json.dumps(small | {"tfx": False}))
    run(program, "loop", "--workdir", "run", "--rounds", "1", "--config", "small.json")
    assert json.loads(run(program, "report", "--workdir", "run", "--json"))["pushed_round"] == 1
