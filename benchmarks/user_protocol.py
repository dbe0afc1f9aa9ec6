"""The `user` protocol on libraries that the model never saw.

python -m benchmarks.user_protocol SCRATCH [LIBRARY...] [--theorems 100] [--time-limit 3]
"""

import argparse
import json
from pathlib import Path

from deephol import SearchConfig
from deephol.models import store
from hol_light.building.builder import build_corpus
from pipelines.beam.runner import BeamRunner
from pipelines.evaluation import benchmark
from pipelines.prover import Prover

LIBRARIES = ("Library/grouptheory.ml", "Library/pocklington.ml", "Arithmetic/make.ml")


def measure(library, folder, count, limit, workers):
    corpus, model = build_corpus(library, folder / "corpus"), store.load()
    named = benchmark.select(corpus, None, None, None, None, "user", model)
    tasks = [task for task in named if not model.has_learned_from(corpus[task].twin_key)][:count]
    prover = Prover(corpus.location, SearchConfig(time_limit=limit), protocol="user")
    out = folder / f"{model.identity}-{count}-{limit}"
    figures = benchmark.evaluate(BeamRunner(workers), corpus, prover, tasks, str(out))
    return {"library": library} | {k: figures[k] for k in ("attempted", "checked", "interval")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("libraries", nargs="*", default=LIBRARIES)
    parser.add_argument("--theorems", type=int, default=100)
    parser.add_argument("--time-limit", type=float, default=3.0)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    for library in options.libraries:
        folder = options.scratch / library.replace("/", "-")
        figures = measure(library, folder, options.theorems, options.time_limit, options.workers)
        print(json.dumps(figures), flush=True)


if __name__ == "__main__":
    main()
