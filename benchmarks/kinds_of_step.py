"""What each kind of step adds: the prover with it and without, paired, at equal effort.

python -m benchmarks.kinds_of_step SCRATCH DATABASE [--sample 400] [--effort 1]
python -m benchmarks.kinds_of_step SCRATCH CORPUS --protocol user [--sample 400] [--effort 1]
python -m benchmarks.kinds_of_step SCRATCH CORPUS --statements FILE [--protocol user] [--effort 1]

FILE is in the form that `benchmarks.minif2f` reads.
Under `user`, its statements follow the library.
"""

import argparse
import json
from pathlib import Path

import hol_light
from benchmarks import minif2f
from deephol import SearchConfig, statistics
from deephol.hammer.hammer import Solved
from deephol.hammer.library_hammer import LibraryHammers
from deephol.models import store
from hol_light.corpus import built_from
from hol_light.loaded.library import LoadedLibrary
from holist_io.progress import silent
from pipelines.beam.runner import BeamRunner
from pipelines.campaign import Campaign
from pipelines.evaluation import benchmark
from pipelines.prover import Prover

KINDS = {
    "instances and equalities": "smt",
    "witnesses and splits": "witnesses splits specialising",
    "analogy": "similar_theorems similar_goals",
    "induction": "induction rule_induction cases",
    "calculation": "evaluation remainder_cases bounded_cases substitution field",
    "inequalities": "real_inequalities",
    "counting": "counting",
}
OF_A_LOADED_LIBRARY = {"own tactics": "own_tactics", "similar texts": "similar_texts"}


def on_theorems(corpus, options, config, folder):
    tasks = benchmark.select(
        corpus, None, None, options.sample, None, options.protocol, store.load()
    )
    runner = BeamRunner(options.workers, (), silent)
    prover = Prover(corpus.location, config, protocol=options.protocol)
    figures = benchmark.evaluate(runner, corpus, prover, tasks, str(folder))
    return Campaign(str(folder)).checked(), figures["attempted"]


def on_statements(corpus, options, config, folder):
    if not (kept := folder.with_suffix(".json")).exists():
        rows = minif2f.solve(corpus.location, options.statements, config, options.workers)
        kept.write_text(json.dumps([i for i, row in enumerate(rows) if row["proof"]]))
    return json.loads(kept.read_text()), len(minif2f.problems(options.statements))


def after_the_library(corpus, options, config, folder):
    texts = minif2f.problems(options.statements)
    with LoadedLibrary(built_from.sources_of(corpus.location)) as library:
        hammers = LibraryHammers(library, store.load(), (), silent)
        with hammers.place() as place:
            hammer = hammers.at(place)
            hammer.config = config
            goals = (minif2f.parsed(hammer.checker, text) for text in texts.values())
            found = [hammer.solve(goal, config) for goal in goals]
    return [number for number, own in enumerate(found) if isinstance(own, Solved)], len(texts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("corpus")
    parser.add_argument("--statements", type=Path)
    parser.add_argument("--protocol", choices=("holist", "user"), default="holist")
    parser.add_argument("--sample", type=int, default=400)
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    options.scratch.mkdir(parents=True, exist_ok=True)
    corpus, proved = hol_light.open_corpus(options.corpus), {}
    kinds, attempt = KINDS, on_statements
    if options.protocol == "user":
        kinds, attempt = OF_A_LOADED_LIBRARY, after_the_library
    if not options.statements:
        attempt = on_theorems
    for number, (kind, rules) in enumerate({"nothing": "", **kinds}.items()):
        config = SearchConfig(
            effort=options.effort, rules={rule: {"weight": 0} for rule in rules.split()}
        )
        proved[kind], count = attempt(corpus, options, config, options.scratch / str(number))
        figures = statistics.compared(proved["nothing"], proved[kind], count)
        print(json.dumps({"without": kind, "proved": len(proved[kind])} | figures), flush=True)


if __name__ == "__main__":
    main()
