"""miniF2F's validation half, as `holist prove` attempts it.

python -m benchmarks.minif2f solve CORPUS STATEMENTS FILE [--time-limit 5 | --effort E]
python -m benchmarks.minif2f replay CORPUS STATEMENTS FILE

STATEMENTS has each problem's name in a comment, and then its statement. FILE gets a header, and for
each problem our proof: as tactic strings, which `replay` gives to the kernel, and as OCaml.
"""

import argparse
import functools
import json
import multiprocessing
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hol_light
from deephol import SearchConfig
from deephol.hammer.corpus_hammer import CorpusHammer
from deephol.hammer.hammer import Solved
from deephol.hammer.statements import input_text
from deephol.hammer.statements.parser import goal_of
from deephol.models import store
from hol_light.checker import replay
from hol_light.corpus import scenes
from hol_light.syntax import normal_form, tactics
from pipelines.evaluation import results_file


def problems(path):
    """Their statements, by name."""
    parts = re.split(r"^\(\* (\S+) \*\)$", path.read_text(), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def solve(corpus, statements, config, workers=None):
    """A row for each problem."""
    attempt = functools.partial(_attempt, corpus, config)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for done, row in enumerate(pool.map(attempt, problems(statements).items()), start=1):
            print(done, row["name"], "proved" if row["proof"] else "", file=sys.stderr)
            yield row


def rejected(location, texts, proofs):
    """The names of the proofs that the kernel does not accept."""
    corpus = hol_light.open_corpus(location)
    with hol_light.start() as hol:
        hol.turn_to(corpus, scenes.of_corpus(corpus).notation)
        return [name for name in proofs if not _is_sound(hol, texts[name], proofs[name])]


def _is_sound(hol, text, proof):
    goal = normal_form.normalise(parsed(hol, text))
    return hol.verify(goal, list(map(tactics.parse, proof)), None, replay.TIME_LIMIT).sound


@functools.cache
def _hammer(corpus):
    return CorpusHammer(hol_light.open_corpus(corpus), store.load())


def parsed(hol, text):
    return goal_of(hol, input_text.statements(input_text.Source("", text), one_a_line=False)[0])


def _attempt(corpus, config, problem):
    (name, text), hammer = problem, _hammer(corpus)
    hammer.config, row = config, {"name": name, "proof": None}
    try:
        found = hammer.solve(parsed(hammer.checker, text), config)
    except hol_light.BadInputError:
        return row | {"why": "it does not parse"}
    if isinstance(found, Solved):
        steps = list(map(str, found.proof.tactics()))
        return row | {"proof": steps, "ocaml": hammer.readable(found.proof)}
    return row | ({} if found.counterexample is None else {"why": "it is false"})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=("solve", "replay"))
    parser.add_argument("corpus")
    parser.add_argument("statements", type=Path)
    parser.add_argument("file", type=Path)
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--effort", type=float)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if options.command == "solve":
        budget = (
            {"effort": options.effort} if options.effort else {"time_limit": options.time_limit}
        )
        header = {"format": 1, "commit": results_file.commit(), "budget": budget}
        header |= {"model": store.load().identity, "machine": results_file.machine()}
        rows = solve(options.corpus, options.statements, SearchConfig(**budget), options.workers)
        options.file.write_text("".join(f"{json.dumps(row)}\n" for row in (header, *rows)))
    _, *rows = map(json.loads, options.file.read_text().splitlines())
    proofs = {row["name"]: row["proof"] for row in rows if row["proof"]}
    wrong = rejected(options.corpus, problems(options.statements), proofs)
    print(json.dumps({"problems": len(rows), "proved": len(proofs), "rejected": wrong}))
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
