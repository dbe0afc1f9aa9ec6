"""Compares two evaluations on the theorems that both attempted, with McNemar's exact test.

python -m benchmarks.paired BEFORE AFTER [SECONDS...]

With SECONDS, also counts only the proofs that were found within each of those times.
"""

import json
import math
import sys

from deephol import statistics
from pipelines.campaign import Campaign


def main():
    before, after = (
        {o.fingerprint: o for o in Campaign(path).outcomes()} for path in sys.argv[1:3]
    )
    shared = before.keys() & after.keys()
    for seconds in [*map(float, sys.argv[3:]), math.inf]:
        old, new = (
            {task for task in shared if run[task].checked and run[task].seconds <= seconds}
            for run in (before, after)
        )
        report = {"within": str(seconds), "theorems": len(shared), "before": len(old)}
        report |= {"after": len(new)} | statistics.compared(new, old, len(shared))
        print(json.dumps(report))


if __name__ == "__main__":
    main()
