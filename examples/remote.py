"""The same interface over gRPC, from several threads. Start `holist serve` first.

python examples/remote.py [HOST:PORT]
"""

import sys
from concurrent.futures import ThreadPoolExecutor

import hol_light

with hol_light.connect(*sys.argv[1:]) as hol, ThreadPoolExecutor() as threads:
    texts = [f"!n. {k} * n <= 2 * n" for k in (1, 2, 3)]
    outcomes = threads.map(lambda text: hol.apply(hol.goal(text), "ARITH_TAC"), texts)
    for text, outcome in zip(texts, outcomes, strict=True):
        print(type(outcome).__name__, text)
