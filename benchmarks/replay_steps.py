"""How many logged human steps give their logged subgoals when they are applied through the API.

python -m benchmarks.replay_steps CORPUS [--sample 2000]
python -m benchmarks.replay_steps DATABASE --logs original_proof_logs.pbtxt
"""

import argparse
import json
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import hol_light
from hol_light.proofs import files
from hol_light.proofs.log import OTHER, Node, ProofLog, Step
from hol_light.syntax import normal_form, tactics


def steps(logs: Iterable[ProofLog]) -> Iterator[tuple[ProofLog, Node, Step]]:
    for log in logs:
        for node in log.nodes:
            for step in node.steps:
                if step.tactic.name != OTHER and step.tactic.name not in tactics.EXTENDED:
                    yield log, node, step


def replay(hol: hol_light.ProofAssistant, log: ProofLog, node: Node, step: Step) -> str:
    for premise in set(step.tactic.premises) & set(log.statements):
        hol.register(log.statements[premise])
    outcome = hol.apply(node.goal, step.tactic, time_limit=10)
    if not isinstance(outcome, hol_light.Applied):
        return type(outcome).__name__
    logged = [normal_form.canonical(log.nodes[child].goal.terms) for child in step.subgoals]
    found = [normal_form.canonical(goal.terms) for goal in outcome.subgoals]
    return "same" if found == logged else "other subgoals"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--logs", type=Path)
    parser.add_argument("--sample", type=int, default=2000)
    options = parser.parse_args()
    corpus = hol_light.open_corpus(options.corpus)
    logs = corpus.human_proofs()
    if options.logs:
        logs = files.decode(options.logs.read_bytes(), options.logs.name)
    # Reservoir sampling: the complex corpus does not fit in memory as text.
    chance, sample, expressible = random.Random(0), [], 0
    left_out: Counter[str] = Counter()
    for item in steps(logs):
        if not item[2].tactic.is_expressible:
            left_out[item[2].tactic.name] += 1
            continue
        expressible += 1
        if len(sample) < options.sample:
            sample.append(item)
        elif (slot := chance.randrange(expressible)) < options.sample:
            sample[slot] = item
    with hol_light.start(corpus) as hol:
        results = Counter((replay(hol, *item), item[2].tactic.name) for item in sample)
    report = {
        "expressible": expressible,
        "replayed": len(sample),
        "same": sum(count for (result, _), count in results.items() if result == "same"),
        "different": {f"{name}: {why}": n for (why, name), n in results.items() if why != "same"},
        "left out": dict(left_out.most_common()),
    }
    print(json.dumps(report, indent=2))


if __name__ == "__main__":
    main()
