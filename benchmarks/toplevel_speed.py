"""The same human steps in the stock toplevel and through the API.

The toplevel is timed on its tactics alone; the API on whole calls, from Python and back.

python -m benchmarks.toplevel_speed CORE_CORPUS [--steps 1000]
"""

import argparse
import json
import random
import re
import time

import hol_light
from benchmarks.replay_steps import steps
from benchmarks.stock import session
from hol_light.checker import export
from hol_light.checker.tactic_writer import Writer
from hol_light.proofs.log import Proof

# A step that fails in the toplevel, or is stopped there, is left out on both sides.
TIMER = """
#load "unix.cma";;
verbose := false;; type_invention_warning := false;;
Sys.set_signal Sys.sigalrm (Sys.Signal_handle (fun _ -> raise Sys.Break));;
let timed number goal tactic =
  ignore (Unix.alarm 2);
  let hyps,w = goal () in
  let goal = map (fun h -> "",ASSUME h) hyps,w and started = Sys.time() in
  ignore (tactic () goal);
  ignore (Unix.alarm 0);
  Printf.printf "RESULT %d %f\\n%!" number (Sys.time() -. started);;
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--steps", type=int, default=1000)
    options = parser.parse_args()
    corpus = hol_light.open_corpus(options.corpus)
    core = {entry.fingerprint for entry in corpus.theorems("core")}
    # Those that do some work: bookkeeping steps would measure the round trip again.
    calls = [
        (node.goal, step.tactic)
        for _, node, step in steps(corpus.human_proofs(core))
        if step.tactic.is_expressible
        and re.search("REWRITE|SIMP|MESON|METIS|ARITH|MATCH", step.tactic.name)
        and all(export.has_name(corpus[premise]) for premise in step.tactic.premises)
    ]
    calls = random.Random(0).sample(calls, options.steps)
    with hol_light.start(corpus) as hol:
        writer = Writer(lambda t: export.quotation(hol, t), lambda p: corpus[p].name, {})
        lines = [TIMER]
        for number, (goal, tactic) in enumerate(calls):
            conclusion, *hypotheses = (export.quotation(hol, term) for term in goal.terms)
            lines.append(
                f"timed {number} (fun () -> [{'; '.join(hypotheses)}],{conclusion})"
                f" (fun () -> {writer.proof(Proof(tactic))});;"
            )
    printed = session("\n".join(lines))
    stock = {int(n): float(seconds) for n, seconds in re.findall(r"RESULT (\d+) ([\d.]+)", printed)}
    report = {"steps": len(stock), "toplevel seconds": round(sum(stock.values()), 2)}
    for name in ("default", "quick_compare"):
        with hol_light.start(corpus, quick_compare=name != "default") as hol:
            hol.wait_until_ready()
            started = time.perf_counter()
            worked = sum(isinstance(hol.apply(*calls[n]), hol_light.Applied) for n in stock)
            seconds = time.perf_counter() - started
        report[name] = {
            "worked": worked,
            "seconds": round(seconds, 2),
            "ratio": round(sum(stock.values()) / seconds, 1),
        }
    print(json.dumps(report))


if __name__ == "__main__":
    main()
