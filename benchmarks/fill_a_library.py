"""`holist fill` on a file of HOL Light's library, with some of its proofs taken out.

python -m benchmarks.fill_a_library SCRATCH [FILE] [--holes 30]

The proofs are evenly spaced among the file's `let NAME = prove(...)`. Stock HOL Light loads the
result.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.stock import Stock
from hol_light.native import installation, instrument, phrases


def with_holes(text, count):
    whole = [p for p in phrases.split(text, "") if p.theorem_name and p.tokens[6] == ","]
    chosen = [whole[(2 * i + 1) * len(whole) // (2 * count)] for i in range(count)]
    return phrases.edited(text, [(p.offsets[7], p.offsets[-1], "CHEAT_TAC") for p in chosen])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("file", nargs="?", default="Library/prime.ml")
    parser.add_argument("--holes", type=int, default=30)
    options = parser.parse_args()
    options.scratch.mkdir(parents=True, exist_ok=True)
    text = (installation.find().directory / options.file).read_text("latin-1")
    (file := options.scratch / "holes.ml").write_text(with_holes(text, options.holes), "latin-1")
    started, command = time.monotonic(), [sys.executable, "-m", "holist", "fill", "--in-place"]
    holes = json.loads(subprocess.run([*command, file, "--json"], stdout=subprocess.PIPE).stdout)
    filled = [hole for hole in holes["holes"] if hole["proof"]]
    report = {"holes": len(holes["holes"]), "filled": len(filled)}
    report["of those, resting on a hole that is left"] = sum(bool(h["rests_on"]) for h in filled)
    report["seconds"] = round(time.monotonic() - started)
    with Stock() as stock:
        printed = stock.run(f"loadt {instrument.literal(str(file))};;")
    print(json.dumps(report | {"loads": "Error" not in printed and "Exception" not in printed}))


if __name__ == "__main__":
    main()
