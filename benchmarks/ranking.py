"""How long the shipped model takes to rank the premises of core and complex for one goal.

python -m benchmarks.ranking theorem_database_v1.1.zip
"""

import json
import statistics
import sys
import time

import deephol
import hol_light
from deephol.models import store
from deephol.models.premise_ranker import Ranker
from deephol.search import proof_search


def main():
    proof_search.use_one_core()
    corpus = hol_light.open_corpus(sys.argv[1])
    ranker, theorems = Ranker(store.load(), corpus), corpus.theorems("complex", "train")
    setting = ranker.setting(deephol.task_for(corpus, theorems[-1].fingerprint))
    samples = []
    for entry in theorems[::20]:
        started = time.process_time()
        ranker.predict_one(hol_light.Goal(entry.conclusion), setting)
        samples.append(1000 * (time.process_time() - started))
    milliseconds = {
        "median": statistics.median(samples),
        "p95": statistics.quantiles(samples, n=20)[-1],
    }
    print(
        json.dumps({"premises": len(setting.measures), "goals": len(samples), "ms": milliseconds})
    )


if __name__ == "__main__":
    main()
