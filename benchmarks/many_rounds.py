"""Whether a round's overhead and the disk stay flat over many short rounds, with `holist gc`.

python -m benchmarks.many_rounds WORKDIR CORPUS [--rounds 30]

The overhead is a round's CPU time outside its Beam jobs and its training.
"""

import argparse
import json
import time
from pathlib import Path

from deephol.training import train_model
from holist_io import storage
from holist_io.progress import silent
from pipelines import config as configuration
from pipelines.beam.runner import BeamRunner
from pipelines.loop import garbage, stages, work_directory

SETTINGS = {
    "model": {"width": 16, "hidden": 32},
    "training": {"steps": 20, "batch_size": 32, "random_negatives": 32},
    "round": {"theorems": 12, "effort": 0.05, "training_steps": 2, "sampling": "uniform"},
    "validation": {"theorems": 4, "effort": 0.05, "tolerance": 10},
}


def timed(function, spans):
    def call(*arguments, **options):
        started = time.process_time()
        result = function(*arguments, **options)
        spans.append(time.process_time() - started)
        return result

    return call


def megabytes(path):
    sizes = storage.sizes_under(path)
    kept = sum(size for file, size in sizes.items() if "/examples/" in file or ".proofs" in file)
    return round(kept / 1e6, 3), round((sum(sizes.values()) - kept) / 1e6, 3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workdir")
    parser.add_argument("corpus", type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--rounds", type=int, default=30)
    options, spans = parser.parse_args(), []
    BeamRunner.run, train_model.train = (
        timed(f, spans) for f in (BeamRunner.run, train_model.train)
    )
    config = configuration.parse(SETTINGS | {"corpus": options.corpus}, "")
    with work_directory.claimed(options.workdir, config) as run:
        for number in range(len(run.complete_rounds()), options.rounds + 1):
            spans.clear()
            started = time.process_time()
            stages.loop(run, number, silent, lambda line: None)
            storage.remove_files([path for kind in garbage.find(run, 5).values() for path in kind])
            overhead = round(time.process_time() - started - sum(spans), 2)
            proofs, rest = megabytes(run.path)
            figures = {
                "overhead_seconds": overhead,
                "proofs_and_examples_mb": proofs,
                "rest_mb": rest,
            }
            print(json.dumps({"round": number} | figures), flush=True)


if __name__ == "__main__":
    main()
