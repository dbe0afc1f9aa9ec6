"""The hammer on those problems of s2n-bignum-bench that a loaded library has.

python -m benchmarks.s2n_bignum_bench solve BENCH OUT LIBRARY... [--alone] [--part K N]
python -m benchmarks.s2n_bignum_bench report BENCH OUT LIBRARY...

BENCH is a checkout of the benchmark, which gives the problems' ids and categories. A LIBRARY is a
file that loads some of s2n-bignum, and a problem is taken from the first that has it. `solve`
keeps a file for each problem in OUT, and resumes. `report` verifies every answer, and writes
OUT/answers.csv in the benchmark's format.
"""

import argparse
import contextlib
import csv
import io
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

COLUMNS = "problem_id", "category", "query", "answer"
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


def problems_by_library(bench, names):
    """Yields each library, loaded, with the problems that no earlier one has."""
    seen = set()
    for name in names:
        with hol_light.load(name) as library:
            theorems = {p: t for p, t in problems(bench, library).items() if p not in seen}
            seen.update(theorems)
            yield library, theorems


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


def verified(library, theorems, out):
    """Yields each attempted problem's id, theorem and answer, and whether the kernel accepts it."""
    files = {problem: out / f"{problem}.json" for problem in theorems}
    tried = {p: json.loads(f.read_text())["answer"] for p, f in files.items() if f.exists()}
    answers = {problem: answer for problem, answer in tried.items() if answer}
    attempts = [verification.Attempt(theorems[problem], text) for problem, text in answers.items()]
    verdicts = verification.results(library, attempts, SECONDS_A_TEXT)
    proved = {problem for problem, verdict in zip(answers, verdicts, strict=True) if verdict.proved}
    for problem, answer in tried.items():
        yield problem, theorems[problem], answer, problem in proved


def report(bench, libraries, out):
    """Returns the figures by category and by folder."""
    categorize = runpy.run_path(str(bench / "collect-problems.py"))["categorize"]
    attempted, proved, rejected = Counter(), Counter(), []
    rows = (row for both in problems_by_library(bench, libraries) for row in verified(*both, out))
    (writer := csv.writer(answers := io.StringIO())).writerow(COLUMNS)
    for problem, theorem, answer, is_proved in rows:
        query = f"`{proof_text.of_source(theorem.phrase).statement}`"
        folder = problem.partition(".")[0]
        category = categorize(theorem.name, query, "", folder)[1]
        attempted.update((category, folder, "all"))
        if is_proved:
            proved.update((category, folder, "all"))
            writer.writerow((problem, category, query, answer))
        elif answer:
            rejected.append(problem)
    storage.write(str(out / "answers.csv"), answers.getvalue().encode())
    figures = {
        name: {
            "attempted": n,
            "proved": proved[name],
            "interval": statistics.interval(proved[name], n),
        }
        for name, n in attempted.items()
    }
    return figures | {"rejected": rejected}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=("solve", "report"))
    parser.add_argument("bench", type=Path)
    parser.add_argument("out", type=lambda path: Path(path).absolute())
    parser.add_argument("libraries", nargs="+")
    parser.add_argument("--alone", action="store_true", help="learn from no earlier proof")
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument(
        "--part", type=int, nargs=2, default=(0, 1), help="every n-th, from the k-th"
    )
    options = parser.parse_args()
    if options.command == "report":
        print(json.dumps(report(options.bench, options.libraries, options.out)))
        return
    budget = SearchConfig(time_limit=options.time_limit)
    for library, theorems in problems_by_library(options.bench, options.libraries):
        own = dict(list(theorems.items())[options.part[0] :: options.part[1]])
        solve(library, own, options.out, budget, alone=options.alone)


if __name__ == "__main__":
    main()
