"""The speeds in docs/scaling.md. For a quiet machine.

python -m benchmarks.speeds DATABASE SCRATCH [--only PART...]

The parts are prove, job, scaling and loop. They use a cache of their own in SCRATCH.
"""

import argparse
import contextlib
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil

from pipelines.campaign import Campaign


def start(scratch, *arguments):
    command = [sys.executable, "-m", "holist", *map(str, arguments)]
    environment = os.environ | {"HOLIST_CACHE": str(scratch / "cache")}
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE)


def seconds(scratch, *arguments):
    started = time.monotonic()
    process = start(scratch, *arguments)
    process.communicate()
    assert process.returncode == 0
    return round(time.monotonic() - started, 2)


def evaluate(database, scratch, theorems, limit, workers):
    """The start is the time to the first result, less that result's own search."""
    out, started, peak = scratch / "evaluation", time.time(), 0
    shutil.rmtree(out, ignore_errors=True)
    options = ("--sample", theorems, "--time-limit", limit, "--workers", workers, "--json")
    process = start(scratch, "evaluate", database, *options, "--out", out)
    while process.poll() is None:
        peak = max([peak, *own_memory(process.pid)])
        time.sleep(2)
    figures = json.loads(process.communicate()[0])
    searched = {outcome.fingerprint: outcome.seconds for outcome in Campaign(str(out)).outcomes()}
    ends = {int(p.stem): p.stat().st_mtime - started for p in out.glob("attempts/*.proofs")}
    return {
        "checked": figures["checked"],
        "start": round(min(end - searched[task] for task, end in ends.items()), 1),
        "to the last search": round(max(ends.values()), 1),
        "search seconds": round(figures["cpu_seconds"]),
        "MB a worker": peak >> 20,
    }


def own_memory(pid):
    """Of each worker with its HOL Light, less the files that all workers map."""
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children():
            family = [child, *child.children(recursive=True)]
            rollups = (Path(f"/proc/{member.pid}/smaps_rollup").read_text() for member in family)
            with contextlib.suppress(OSError, IndexError):
                yield sum(int(text.split("Pss_Anon:")[1].split()[0]) << 10 for text in rollups)


def prove(database, scratch):
    times = [seconds(scratch, "prove", "!n. n < n + 1") for _ in range(4)]
    return statistics.median(times[1:])  # The first fills the cache.


def job(database, scratch):
    evaluate(database, scratch, 2, 1, 2)  # This fills the cache.
    return evaluate(database, scratch, 8, 1, 2)


def scaling(database, scratch):
    evaluate(database, scratch, 2, 1, 2)
    one, two = (evaluate(database, scratch, 400, 2, workers) for workers in (1, 2))
    ratio = round(one["to the last search"] / two["to the last search"], 2)
    return {"one worker": one, "two workers": two, "times as fast": ratio}


def loop(database, scratch):
    """What `make run` runs, from an empty cache."""
    shutil.rmtree(empty := scratch / "empty", ignore_errors=True)
    return seconds(empty, "loop", "--workdir", empty / "run", "--rounds", 2)


PARTS = {part.__name__: part for part in (prove, job, scaling, loop)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=os.path.abspath)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    for name in options.only:
        print(json.dumps({name: PARTS[name](options.database, options.scratch)}), flush=True)


if __name__ == "__main__":
    main()
