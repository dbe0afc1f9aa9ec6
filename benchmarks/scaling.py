"""The proving job's speed with one and two workers, and a worker's memory. For a quiet machine.

python -m benchmarks.scaling CORPUS THEOREMSxWORKERS... [--time-limit 2] [--out DIR]

It searches as `holist evaluate --sample THEOREMS` does, which can then check a folder in DIR.
"""

import argparse
import contextlib
import json
import os
import tempfile
import threading
import time

import psutil

from deephol import SearchConfig
from hol_light.proofs import files
from holist_io import storage
from pipelines import corpora, evaluating
from pipelines.campaign import Campaign, Prover, Target
from pipelines.jobs import proving
from pipelines.jobs.running import Runner


@contextlib.contextmanager
def peak_memory():
    """Of the largest worker, with its HOL Light."""
    peaks, is_over = [0], threading.Event()

    def watch():
        while not is_over.wait(1):
            for child in psutil.Process().children():
                with contextlib.suppress(psutil.Error):
                    family = [child, *child.children(recursive=True)]
                    peaks.append(sum(member.memory_info().rss for member in family))

    threading.Thread(target=watch, daemon=True).start()
    yield peaks
    is_over.set()


def measure(corpus, theorems, workers, time_limit, folder):
    tasks = evaluating.select(corpus, None, None, theorems, None)
    prover = Prover(corpus.location, SearchConfig(time_limit=time_limit))
    campaign = Campaign(storage.absolute(folder))
    assert not campaign.is_started, f"{folder} would resume, and so seem faster"
    with peak_memory() as peaks:
        started = time.time()
        campaign.search(Runner(workers), prover, list(map(Target, tasks)))
        wall = time.time() - started
    paths = [proving.attempt_path(campaign.attempts, task) for task in tasks]
    search = sum(log.seconds for path in paths for log in files.decode(storage.read(path), path))
    size = sum(len(storage.read(path)) for path in paths)
    return {
        "theorems": len(tasks),
        "workers": workers,
        "wall seconds": round(wall, 1),
        "seconds to the first result": round(min(map(os.path.getmtime, paths)) - started, 1),
        "search seconds": round(search, 1),
        "share of the workers' cores in search": round(search / wall / workers, 3),
        "MB a worker": max(peaks) >> 20,
        "kB an attempt": size // len(tasks) >> 10,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("runs", nargs="+")
    parser.add_argument("--time-limit", type=float, default=2)
    parser.add_argument("--out")
    options = parser.parse_args()
    corpus = corpora.open_corpus(options.corpus)
    with tempfile.TemporaryDirectory() as scratch:
        for run in options.runs:
            folder = f"{options.out or scratch}/{run}"
            figures = measure(corpus, *map(int, run.split("x")), options.time_limit, folder)
            print(json.dumps(figures), flush=True)


if __name__ == "__main__":
    main()
