"""This checkout against an earlier commit, side by side in one run. For a quiet machine.

python -m benchmarks.against_release DATABASE SCRATCH [--commit 442b976] [--only PART...]

The parts are prove, proofs, job, scaling and loop. Each side has a cache of its own in SCRATCH.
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
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Side:
    source: Path
    scratch: Path
    database: str

    @property
    def environment(self):
        cache = str(self.scratch / "cache")
        return os.environ | {"PYTHONPATH": str(self.source), "HOLIST_CACHE": cache}

    def start(self, *arguments):
        command = [sys.executable, "-P", "-m", "holist", *map(str, arguments)]
        # Beam's own workers would import from the current folder.
        options = {"env": self.environment, "cwd": self.source, "stdout": subprocess.PIPE}
        return subprocess.Popen(command, **options)

    def seconds(self, *arguments):
        started = time.monotonic()
        process = self.start(*arguments)
        process.communicate()
        assert process.returncode == 0
        return round(time.monotonic() - started, 2)

    def evaluate(self, theorems, limit, workers):
        """The start is the time to the first result, less that result's own search."""
        out, started, peak = self.scratch / "evaluation", time.time(), 0
        shutil.rmtree(out, ignore_errors=True)
        options = ("--sample", theorems, "--time-limit", limit, "--workers", workers, "--json")
        process = self.start("evaluate", self.database, *options, "--out", out)
        while process.poll() is None:
            peak = max([peak, *own_memory(process.pid)])
            time.sleep(2)
        figures = json.loads(process.communicate()[0])
        searched = {
            o["fingerprint"]: o["seconds"] for o in json.loads((out / "outcomes.json").read_text())
        }
        ends = {int(p.stem): p.stat().st_mtime - started for p in out.glob("attempts/*.proofs")}
        return {
            "checked": figures["checked"],
            "start": round(min(end - searched[task] for task, end in ends.items()), 1),
            "to the last search": round(max(ends.values()), 1),
            "search seconds": round(figures["cpu_seconds"]),
            "MB a worker": peak >> 20,
        }


def release(commit, scratch, database=""):
    folder = scratch / commit
    (folder / "source").mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    subprocess.run(["tar", "-x", "-C", folder / "source"], input=archive, check=True)
    return Side(folder / "source", folder, database)


def checkout(scratch, database=""):
    return Side(ROOT, scratch / "checkout", database)


def own_memory(pid):
    """Of each worker with its HOL Light, less the files that all workers map."""
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children():
            family = [child, *child.children(recursive=True)]
            rollups = (Path(f"/proc/{member.pid}/smaps_rollup").read_text() for member in family)
            with contextlib.suppress(OSError, IndexError):
                yield sum(int(text.split("Pss_Anon:")[1].split()[0]) << 10 for text in rollups)


def prove(old, new):
    times = [[side.seconds("prove", "!n. n < n + 1") for side in (old, new)] for _ in range(4)]
    # The first pair fills the caches.
    return dict(
        zip(("old", "new"), map(statistics.median, zip(*times[1:], strict=True)), strict=True)
    )


def proofs(old, new):
    """val-400 on a core each, at the same time."""
    job(old, new)
    with ThreadPoolExecutor() as threads:
        runs = threads.map(Side.evaluate, (old, new), (400, 400), (2, 1), (1, 1))
    return dict(zip(("old at 2 s", "new at 1 s"), runs, strict=True))


def job(old, new):
    sides = {"old": old, "new": new}
    return [{name: side.evaluate(8, 1, 2) for name, side in sides.items()} for _ in range(2)][-1]


def scaling(old, new):
    new.evaluate(2, 1, 2)
    one, two = (new.evaluate(400, 2, workers) for workers in (1, 2))
    ratio = round(one["to the last search"] / two["to the last search"], 2)
    return {"one worker": one, "two workers": two, "times as fast": ratio}


def loop(old, new):
    """What `make run` runs, from an empty cache."""

    def seconds(side):
        empty = replace(side, scratch=side.scratch / "empty")
        shutil.rmtree(empty.scratch, ignore_errors=True)
        return empty.seconds("loop", "--workdir", empty.scratch / "run", "--rounds", 2)

    return {"old": seconds(old), "new": seconds(new)}


PARTS = {part.__name__: part for part in (prove, proofs, job, scaling, loop)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=os.path.abspath)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("--commit", default="442b976")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    old = release(options.commit, options.scratch, options.database)
    new = checkout(options.scratch, options.database)
    for name in options.only:
        print(json.dumps({name: PARTS[name](old, new)}), flush=True)


if __name__ == "__main__":
    main()
