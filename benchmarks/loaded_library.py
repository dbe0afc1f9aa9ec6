"""How much of a library's own text `verify` accepts, and how quick a loaded library is.

    python -m benchmarks.loaded_library proofs LIBRARY [--stock]
    python -m benchmarks.loaded_library speed LIBRARY [--release CHECKOUT]
    python -m benchmarks.loaded_library endurance LIBRARY [--attempts 100000]

CHECKOUT holds commit 63d52e1, whose `fill` loads the library again for each command.
docs/library.md has the results.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import hol_light
from benchmarks.stock import Stock
from hol_light.loaded import checkpoints, proof_text
from hol_light.native import build, installation, instrument

EASY = {"statement": "!m n:num. m + n = n + m", "proof": "REWRITE_TAC[ADD_SYM]"}


def timed(*arguments, **options):
    started = time.monotonic()
    command = [sys.executable, "-m", "holist", *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False, **options)
    return round(time.monotonic() - started, 2), done.stdout


def verified(rows, library, folder):
    (path := folder / "attempts.jsonl").write_text("\n".join(map(json.dumps, rows)))
    seconds, output = timed("verify", path, "--corpus", library, "--time-limit=300")
    return seconds, list(map(json.loads, output.splitlines()))


def proofs(options, folder):
    """The proofs of the library's last file. Stock HOL Light is timed on that file alone."""
    with hol_light.load(options.library) as library:
        last = library.theorems[-1].file
        texts = [(t, proof_text.of_source(t.phrase)) for t in library.theorems if t.file == last]
        earlier = list(dict.fromkeys(t.file for t in library.theorems if t.file != last))
    rows = [{"theorem": t.name, "line": t.line, "proof": text.tactic} for t, text in texts if text]
    seconds, found = verified(rows, options.library, folder)
    refused = {row["theorem"]: row["error"][:200] for row in found if not row["proved"]}
    figures = {"proofs": len(rows), "refused": refused, "seconds": seconds}
    if options.stock:
        needs = "".join(f"needs {instrument.literal(file)};;\n" for file in earlier)
        timing = f"let t = Sys.time ();;\nloadt {instrument.literal(last)};;\nSys.time () -. t;;"
        with Stock() as stock:
            figures["stock_seconds"] = float(
                stock.run(needs + timing).rpartition("= ")[2].split()[0]
            )
    return figures


def speed(options, folder):
    hol_light.load(options.library).close()
    checkpoints.stop_all()
    figures = {"cold": verified([EASY], options.library, folder)[0]}
    with hol_light.load(options.library) as library:
        state, times = library.start(EASY["statement"]), []
        for _ in range(200):
            started = time.monotonic()
            assert state.apply(EASY["proof"]).is_proved
            times.append(time.monotonic() - started)
        named = library.theorems[:: len(library.theorems) // 9]
    warm = [
        verified([{"theorem": t.name, "proof": "ALL_TAC"}], options.library, folder)[0]
        for t in named
    ]
    figures["warm"] = statistics.median(
        verified([EASY], options.library, folder)[0] for _ in range(5)
    )
    figures["warm_at_a_theorem"] = {"median": statistics.median(warm), "most": max(warm)}
    figures["easy_tactic_ms"] = round(1000 * statistics.median(times), 1)
    figures["warm_mb"] = [round(checkpoint.size / 1e6) for checkpoint in checkpoints.running()]
    if options.release:
        theirs = {"cwd": options.release, "env": os.environ | {"PYTHONPATH": options.release}}
        figures["release_loads_again"] = _fills(options.library, folder, [""] * 2, **theirs)[-1]
        edits = [f"!n. n < n + {time.time_ns() % 1000} + {k}" for k in (1, 2, 3)]
        figures["release_fills"] = _fills(options.library, folder, edits[:1], **theirs)[-1]
        figures["fills"] = _fills(options.library, folder, edits)[1:]
    return figures


def _fills(library, folder, statements, **options):
    """Times `fill` on a file whose one hole is for each of the statements in turn."""
    times = []
    for statement in statements:
        theorem = f"let MINE = prove(`{statement}`, CHEAT_TAC);;" if statement else ""
        (path := folder / "mine.ml").write_text(f"needs {instrument.literal(library)};;\n{theorem}")
        seconds, output = timed("fill", path, **options)
        times.append({"seconds": seconds, "filled": bool(output) and "CHEAT_TAC" not in output})
    return times


def endurance(options, folder):
    """One attempt in ten is wrong, and one in a thousand runs away."""

    def programs():
        own = str(build.library_program(installation.find()))
        return [p for p in psutil.process_iter(["exe"]) if p.info["exe"] == own]

    texts = [EASY["proof"]] * 900 + ["CONJ_TAC", "MESON_TAC[ABSENT]", "CHEAT_TAC"] * 33
    texts += ["let rec f l = f (l @ l) in f [0]"]
    rows = [EASY | {"proof": texts[n % len(texts)]} for n in range(options.attempts)]
    sizes, started = [], time.monotonic()
    with hol_light.load(options.library) as library:
        for n, row in enumerate(hol_light.verify(library, rows, 0.1), start=1):
            assert row["proved"] == (row["proof"] == EASY["proof"])
            if n % (len(rows) // 10) == 0:
                everything = sum(p.memory_full_info().pss for p in programs() if p.is_running())
                sizes.append(round((psutil.Process().memory_info().rss + everything) / 1e6))
    time.sleep(1)
    kept = {checkpoint.pid for checkpoint in checkpoints.running()}
    left = [p.pid for p in programs() if p.pid not in kept and p.status() != psutil.STATUS_ZOMBIE]
    return {"seconds": round(time.monotonic() - started), "mb": sizes, "processes_left": left}


if __name__ == "__main__":
    measures = {function.__name__: function for function in (proofs, speed, endurance)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("library")
    parser.add_argument("--stock", action="store_true")
    parser.add_argument("--release")
    parser.add_argument("--attempts", type=int, default=100_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measures[options.measure](options, Path(scratch))))
