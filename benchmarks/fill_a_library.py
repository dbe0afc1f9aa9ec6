"""`holist fill` on a library with some of its proofs taken out, or broken.

    python -m benchmarks.fill_a_library FILE [--holes 30] [--within FOLDER] [--load FILE]
    python -m benchmarks.fill_a_library FILE --rename OLD NEW --reword OLD NEW

Both change the files, so give them a copy. The holes are evenly spaced among the
`let NAME = prove(...)` of FILE, or of the files in FOLDER that it loads. `--rename` changes a
lemma's name only where it is proved, and `--reword` the first place that has a text. Stock HOL
Light loads the result.
"""

import argparse
import json
import re
import subprocess
import sys
import time
from pathlib import Path

import hol_light
from benchmarks.stock import Stock
from hol_light.loaded import proof_text
from hol_light.native import instrument, phrases


def make_holes(paths, count):
    texts = {path: path.read_bytes().decode("latin-1") for path in paths}
    whole = [
        (path, span)
        for path, text in texts.items()
        for phrase in phrases.split(text, "")
        if phrase.theorem_name
        for span in proof_text.tactics_in(phrase)
    ]
    chosen = [whole[(2 * i + 1) * len(whole) // (2 * count)] for i in range(count)]
    for path, text in texts.items():
        edits = [(*span, proof_text.CHEAT) for own, span in chosen if own == path]
        path.write_bytes(phrases.edited(text, edits).encode("latin-1"))


def break_proofs(path, rename, reword):
    text = path.read_text("latin-1")
    text, count = re.subn(rf"\blet {rename[0]}\b", f"let {rename[1]}", text)
    assert count == 1 and reword[0] in text
    path.write_text(text.replace(*reword, 1), "latin-1")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=lambda path: Path(path).resolve())
    parser.add_argument("--holes", type=int, default=30)
    parser.add_argument("--within", type=lambda path: Path(path).resolve())
    parser.add_argument("--load", type=lambda path: Path(path).resolve())
    parser.add_argument("--rename", nargs=2)
    parser.add_argument("--reword", nargs=2)
    parser.add_argument("--workers", default="2")
    options = parser.parse_args()
    command = ["holist", "fill", options.file, "--in-place", "--json", "--workers", options.workers]
    command += ["--load", options.load] if options.load else []
    if options.rename:
        break_proofs(options.file, options.rename, options.reword)
        command.append("--repair")
    elif options.within:
        with hol_light.load(options.file) as library:
            paths = [path for path in library.contents if path.is_relative_to(options.within)]
        make_holes(paths, options.holes)
    else:
        make_holes([options.file], options.holes)
    started = time.monotonic()
    holes = json.loads(
        subprocess.run([sys.executable, "-m", *command], stdout=subprocess.PIPE).stdout
    )["holes"]
    filled = [hole for hole in holes if hole["proof"]]
    report = {
        "holes": len(holes),
        "filled": len(filled),
        "of those, resting on a hole that is left": sum(bool(hole["rests_on"]) for hole in filled),
        "found but not written": sum("does not load" in (hole["advice"] or "") for hole in holes),
        "seconds": round(time.monotonic() - started),
    }
    print(json.dumps(report), flush=True)
    with Stock() as stock:
        files = (instrument.literal(str(path)) for path in (options.load, options.file) if path)
        here = instrument.literal(str(Path.cwd()))
        printed = stock.run(f"Sys.chdir {here};;" + "".join(f"\nloadt {file};;" for file in files))
    print(
        json.dumps(
            {"errors in stock HOL Light": re.findall(r"(?m)^(?:Error|Exception).*", printed)}
        )
    )


if __name__ == "__main__":
    main()
