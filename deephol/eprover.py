"""Asking the E prover which premises a proof needs. Nothing that it says is trusted."""

import contextlib
import functools
import math
import re
import resource
import shutil
import subprocess
import tempfile
from typing import NamedTuple

from hol_light.assistant import abandoning
from hol_light.assistant.interface import Limit

MISSING = "E is not installed, so a few more proofs will be missed: `sudo apt-get install eprover`"
MOST_EFFORT = 2.0
"""Of one run, which so cannot outlive its caller by long."""
# Fitted to E 2.6's CPU time, which it gives to within 30% in four runs of five.
_EFFORT, _EFFORT_A_CHARACTER, _EFFORT_A_TERM, _EFFORT_A_CLAUSE = 5e-3, 5e-7, 2.2e-7, 3.5e-5


class Answer(NamedTuple):
    needed: frozenset[int] | None
    """The positions of the theorems, if it found a proof."""
    is_cut_short: bool
    effort: float
    seconds: float


@functools.cache
def program() -> str | None:
    return shutil.which("eprover")


@functools.cache
def _at_fixed_addresses() -> tuple[str, ...]:
    """E orders some things by address, so its search varies unless those are the same each time.

    Docker's default profile does not allow that.
    """
    launcher = ("setarch", "--addr-no-randomize")
    with contextlib.suppress(OSError, subprocess.CalledProcessError):
        subprocess.run([*launcher, str(program()), "--version"], check=True, capture_output=True)
        return launcher
    return ()


def ask(problem: str, limit: Limit) -> Answer:
    """`problem` is from native/ocaml/holist_tptp.ml. E counts its own work, so a run repeats."""
    effort = min(*limit, MOST_EFFORT)
    command = [
        *_at_fixed_addresses(), str(program()),
        "--satauto", "--silent", "--proof-object", "--print-statistics",
        f"--tb-insert-limit={math.ceil(effort / _EFFORT_A_TERM)}",
        f"--processed-clauses-limit={math.ceil(effort / _EFFORT_A_CLAUSE)}",
        f"--cpu-limit={math.ceil(min(limit.seconds, 8))}", "--memory-limit=512",
    ]  # fmt: skip
    before = _childrens_seconds()
    said = _output(command, problem)
    seconds = _childrens_seconds() - before
    counts = [
        re.search(rf"{name} +: (\d+)", said) for name in ("termtop insertions", "Processed clauses")
    ]
    if counts[0] and counts[1]:
        effort = _EFFORT_A_TERM * int(counts[0][1]) + _EFFORT_A_CLAUSE * int(counts[1][1])
    is_cut_short = "status ResourceOut" in said and limit.effort < MOST_EFFORT
    needed = frozenset(map(int, re.findall(r"cnf\(from(\d+)_", said)))
    effort += _EFFORT + _EFFORT_A_CHARACTER * len(problem)
    return Answer(needed if "status Unsatisfiable" in said else None, is_cut_short, effort, seconds)


def _output(command: list[str], problem: str) -> str:
    with tempfile.TemporaryFile() as file:
        file.write(problem.encode())
        file.seek(0)
        streams = {"stdin": file, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, text=True, **streams) as process:  # type: ignore[call-overload]
            try:
                while True:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        return str(process.communicate(timeout=abandoning.HEEDING_SECONDS)[0])
                    abandoning.heed()
            finally:
                process.kill()


def _childrens_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
