"""How much of what `holist dataset` wrote can be run again.

python -m benchmarks.dataset_replay CORPUS DATASET
"""

import json
import sys

from pyarrow import parquet

import hol_light


def replayed_steps(library, name, steps):
    """Applies them in turn, and counts those that give their subgoals."""
    state, count = library.start(theorem=name), 0
    for step in steps:
        others = len(state.goals) - 1
        if isinstance(state := state.apply(step["tactic"], 600), hol_light.TextError):
            break
        count += list(map(str, state.goals[: len(state.goals) - others])) == step["subgoals"]
    return count


def measure(corpus, folder):
    theorems, steps = (
        parquet.read_table(f"{folder}/{t}.parquet").to_pylist() for t in ("theorems", "steps")
    )
    by_theorem = {}
    for step in steps:
        by_theorem.setdefault((step["theorem"], step["line"]), []).append(step)
    with hol_light.load(corpus) as library:
        rows = [
            {"theorem": t["name"]} | {k: t[k] for k in ("proof", "file", "line")} for t in theorems
        ]
        accepted = sum(row["proved"] for row in hol_light.verify(library, rows, 600))
        # A name that is used twice means the last of its theorems.
        last = [
            (n, own) for (n, line), own in by_theorem.items() if library.theorem(n).line == line
        ]
        counts = library.in_parallel(lambda row: replayed_steps(library, *row), last)
    return {
        "proofs": len(rows),
        "accepted": accepted,
        "steps": len(steps),
        "replayed": sum(counts),
        "faulty": [name for (name, own), n in zip(last, counts, strict=True) if n < len(own)][:20],
    }


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))
