"""The hammer on those problems of s2n-bignum-bench that a loaded library has.

python -m benchmarks.s2n_bignum_bench solve BENCH LIBRARY OUT [--alone] [--part K N]
python -m benchmarks.s2n_bignum_bench report BENCH LIBRARY OUT

BENCH is a checkout of the benchmark, which gives the problems' ids and categories. LIBRARY is a
file that loads some of s2n-bignum. `solve` keeps a file for each problem in OUT, and resumes.
`report` verifies every answer, and writes OUT/answers.csv in the benchmark's format.
"""

import argparse
import contextlib
import csv
import json
import runpy
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import hol_light
from deephol import SearchConfig, statistics
from deephol.hammer import sketches
from deephol.hammer.library_hammer import LibraryHammers
from deephol.models import known_proofs, store
from hol_light.loaded import proof_text, verification
from holist_io import storage
from holist_io.progress import silent

SECONDS_A_TEXT = 120
"""The least that the benchmark allows an answer."""


class WithoutEarlierProofs(LibraryHammers):
    """These hammers see only the statements of the library."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.known_proofs = known_proofs.of_model(self.model)

    def at(self, place):
        hammer = super().at(place)
        hammer.config = SearchConfig(
            rules={r: {"weight": 0} for r in ("own_tactics", "similar_texts")}
        )
        return hammer


def problems(bench, library):
    """Maps ids to theorems. An id is `FOLDER.FILE.NAME`, with a number if the name comes twice."""
    listed = {row["problem_id"] for row in json.loads((bench / "timeout-map.json").read_text())}
    folders, named = {problem.partition(".")[0] for problem in listed}, defaultdict(list)
    for theorem in library.theorems:
        path = Path(theorem.file)
        folder = next((part for part in reversed(path.parts) if part in folders), None)
        if folder and proof_text.of_source(theorem.phrase):
            named[f"{folder}.{path.stem}.{theorem.name}"].append(theorem)
    found = {name: own[0] for name, own in named.items()}
    found |= {
        f"{name}.{n}": theorem for name, own in named.items() for n, theorem in enumerate(own)
    }
    return dict(sorted(((p, found[p]) for p in listed & {*found}), key=lambda row: row[1].position))


def solve(library, theorems, out, budget, *, alone=False):
    kind = WithoutEarlierProofs if alone else LibraryHammers
    hammers = kind(library, store.load(), (), silent)
    with contextlib.closing(library.new_cursor()) as cursor:
        for done, (problem, theorem) in enumerate(theorems.items(), start=1):
            if not (path := out / f"{problem}.json").exists():
                started = time.monotonic()
                answer = sketches.completed(
                    hammers, cursor, theorem, sketches.GAP, budget, SECONDS_A_TEXT
                )
                seconds = round(time.monotonic() - started, 1)
                storage.write_json(str(path), {"answer": answer, "seconds": seconds})
                print(
                    f"{done}/{len(theorems)} {problem} {bool(answer)} {seconds} s", file=sys.stderr
                )


def report(bench, library, theorems, out):
    """Returns the figures by category. A problem counts if the kernel accepts its answer."""
    categorize = runpy.run_path(str(bench / "collect-problems.py"))["categorize"]
    tried = {p: json.loads(f.read_text()) for p in theorems if (f := out / f"{p}.json").exists()}
    answers = {problem: row["answer"] for problem, row in tried.items() if row["answer"]}
    attempts = [verification.Attempt(theorems[problem], text) for problem, text in answers.items()]
    verdicts = dict(
        zip(answers, verification.results(library, attempts, SECONDS_A_TEXT), strict=True)
    )
    attempted, proved = Counter(), Counter()
    with (out / "answers.csv").open("w", newline="") as file:
        (writer := csv.writer(file)).writerow(("problem_id", "category", "query", "answer"))
        for problem in tried:
            query = f"`{proof_text.of_source(theorems[problem].phrase).statement}`"
            category = categorize(theorems[problem].name, query, "", problem.partition(".")[0])[1]
            attempted.update((category, "all"))
            if problem in verdicts and verdicts[problem].proved:
                proved.update((category, "all"))
                writer.writerow((problem, category, query, answers[problem]))
    figures = {
        name: {
            "attempted": n,
            "proved": proved[name],
            "interval": statistics.interval(proved[name], n),
        }
        for name, n in attempted.items()
    }
    return figures | {"rejected": [p for p, verdict in verdicts.items() if not verdict.proved]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=("solve", "report"))
    parser.add_argument("bench", type=Path)
    parser.add_argument("library")
    parser.add_argument("out", type=lambda path: Path(path).absolute())
    parser.add_argument("--alone", action="store_true", help="learn from no earlier proof")
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument(
        "--part", type=int, nargs=2, default=(0, 1), help="every n-th, from the k-th"
    )
    options = parser.parse_args()
    with hol_light.load(options.library) as library:
        theorems = problems(options.bench, library)
        if options.command == "report":
            print(json.dumps(report(options.bench, library, theorems, options.out)))
        else:
            own = dict(list(theorems.items())[options.part[0] :: options.part[1]])
            budget = SearchConfig(time_limit=options.time_limit)
            solve(library, own, options.out, budget, alone=options.alone)


if __name__ == "__main__":
    main()
