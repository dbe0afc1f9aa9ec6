"""How many of a library's statements parse back from their printed form.

python -m benchmarks.parse_back CORPUS [LIBRARY] [--sample N]
"""

import argparse
import json

import hol_light
from deephol import statistics
from hol_light.checker import export
from hol_light.syntax import normal_form


def parses_back(hol, statement):
    """Up to the names of bound variables and of the types that HOL Light invented."""
    try:
        parsed = hol.parse(export.printed(hol, statement))
    except hol_light.BadInputError:
        return False
    return normal_form.canonical([parsed]) == normal_form.canonical([statement])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("library", nargs="?", default="complex")
    parser.add_argument("--sample", type=int)
    options = parser.parse_args()
    corpus = hol_light.open_corpus(options.corpus)
    theorems = statistics.sample(corpus.theorems(options.library), options.sample)
    with hol_light.start(corpus) as hol:
        wrong = [t for t in theorems if not parses_back(hol, corpus[t].conclusion)]
    named = sum(bool(corpus[theorem].name) for theorem in theorems)
    figures = {"theorems": len(theorems), "named": named, "parse_back": len(theorems) - len(wrong)}
    print(json.dumps(figures | {"wrong": wrong[:40]}))


if __name__ == "__main__":
    main()
