"""`holist prove` on the statements in statements/, with every proof loaded in stock HOL Light.

python -m benchmarks.new_user
"""

import json
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.stock import Stock

HOLIST = [sys.executable, "-m", "holist"]


def seconds(*arguments):
    started = time.monotonic()
    subprocess.run([*HOLIST, *arguments], check=True, capture_output=True)
    return round(time.monotonic() - started, 2)


def main():
    report, proofs = {}, []
    for name in ("true", "false"):
        file = Path(__file__).parent / "statements" / f"{name}.ml"
        done = subprocess.run([*HOLIST, "prove", f"--file={file}", "--json"], capture_output=True)
        results = json.loads(done.stdout)["statements"]
        assert not any(result["error"] for result in results), done.stderr
        proofs += (result["proof"] for result in results if result["proof"])
        report[name] = {
            "statements": len(results),
            "proved": sum(bool(result["proof"]) for result in results),
            "lines left open": [result["line"] for result in results if not result["proof"]],
        }
    report["seconds for --help"] = seconds("--help")
    report["seconds for an easy statement"] = seconds("prove", "!n. n < n + 1")
    with Stock() as stock:
        printed = stock.run("\n".join(proofs))
    report["loaded in stock HOL Light"] = printed.count(" : thm =")
    print(json.dumps(report))


if __name__ == "__main__":
    main()
