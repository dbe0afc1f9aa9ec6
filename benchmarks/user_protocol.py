"""The `user` protocol on libraries that the model never saw, against the prover of 442b976.

python -m benchmarks.user_protocol SCRATCH [LIBRARY...] [--theorems 100] [--time-limit 3]

The two run at the same time, on a core each. The earlier one's results are kept in SCRATCH.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from benchmarks.against_release import Side, checkout, release
from deephol import evaluation
from deephol.model import store
from hol_light.corpus import protocols
from hol_light.corpus.building import build_corpus
from pipelines import evaluating
from pipelines.campaign import Campaign

LIBRARIES = ("Library/grouptheory.ml", "Library/pocklington.ml", "Arithmetic/make.ml")
# That release has no such protocol, so its own prover is told what each theorem may use. It is
# spared the kinds of notation that it does not know, which a search does not need.
_EARLIER = """if True:
    import json, sys
    import numpy as np
    import hol_light
    from deephol import SearchConfig, Task, find_proof
    from deephol.model import store
    from deephol.model.ranking import Ranker
    from deephol.policies.guided import Guided
    from deephol.search.prover import use_one_core
    from hol_light.checker import replay

    use_one_core()
    given = json.load(open(sys.argv[1]))
    corpus, config = hol_light.open_corpus(given["corpus"]), SearchConfig(time_limit=given["limit"])
    known = ("infix", "binder", "prefix", "abbreviation", "skeleton", "interface")
    for item in [item for item in corpus.database.notation if item.fields[0] not in known]:
        corpus.database.notation.remove(item)
    policy = Guided(Ranker(store.load(), corpus, usable=np.array(given["usable"])), config)
    with hol_light.start(corpus, quick_compare=True) as hol, hol_light.start(corpus) as checker:
        hol.wait_until_ready()
        tasks = (Task(hol_light.Goal(corpus[t].conclusion), n, t) for t, n in given["tasks"])
        claims = [replay.Claim.of(find_proof(hol, policy, task, config)) for task in tasks]
        proved = [c.fingerprint for c in claims if replay.check(checker, c, corpus).sound]
    json.dump(proved, open(sys.argv[2], "w"))"""


def compare(old: Side, new: Side, library, folder, count, limit):
    corpus, model = build_corpus(library, folder / "corpus"), store.load()
    named = evaluating.select(corpus, None, None, None, None, "user")
    tasks = [task for task in named if not model.has_learned_from(corpus[task].twin_key)][:count]
    given = {
        "corpus": corpus.location,
        "limit": limit,
        "usable": protocols.usable(corpus, "user").tolist(),
        "tasks": [(task, protocols.before(corpus, task, "user")) for task in tasks],
    }
    (folder / "given.json").write_text(json.dumps(given))
    (folder / "tasks").write_text("\n".join(map(str, tasks)))
    kept, out = (
        folder / f"earlier-{count}-{limit}.json",
        folder / f"{model.identity}-{count}-{limit}",
    )
    options = ("--protocol=user", "--tasks", folder / "tasks", "--time-limit", limit, "--out", out)
    search = new.start("evaluate", corpus.location, *options, "--workers", 1 + kept.exists())
    if not kept.exists():
        command = [sys.executable, "-c", _EARLIER, folder / "given.json", kept]
        subprocess.run(command, cwd=old.source, env=old.environment, check=True)
    search.communicate()
    before, after = json.loads(kept.read_text()), Campaign(str(out)).checked()
    counts = {
        "library": library,
        "theorems": len(tasks),
        "before": len(before),
        "after": len(after),
    }
    return counts | evaluation.compared(after, before, len(tasks))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("libraries", nargs="*", default=LIBRARIES)
    parser.add_argument("--theorems", type=int, default=100)
    parser.add_argument("--time-limit", type=float, default=3.0)
    options = parser.parse_args()
    old, new = release("442b976", options.scratch), checkout(options.scratch)
    for library in options.libraries:
        folder = options.scratch / library.replace("/", "-")
        figures = compare(old, new, library, folder, options.theorems, options.time_limit)
        print(json.dumps(figures), flush=True)


if __name__ == "__main__":
    main()
