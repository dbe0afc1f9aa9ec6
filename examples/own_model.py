"""A model of your own in the loop: naive Bayes, from a goal's constants to tactics and premises.

PYTHONPATH=examples holist loop --workdir DIR --config examples/own_model.yaml
"""

import json
import re
from collections import Counter, defaultdict

import numpy as np

from deephol import Prediction

CONSTANT = re.compile(r"\(c (?:\(.*?\)|\S+) ([^ ()]+)\)(?= \([aclv] |\)|$)")


def constants(term):
    """Terms are S-expressions, in which a constant is `(c TYPE NAME)`."""
    return set(CONSTANT.findall(term))


def learn(inputs):
    """The learner: it counts, for each constant, what was done on the goals that have it."""
    counts = defaultdict(Counter)
    if inputs.parent:
        for constant, old in json.loads((inputs.parent / "counts.json").read_text()).items():
            counts[constant].update({key: inputs.settings["memory"] * n for key, n in old.items()})
    for pool in inputs.pools:
        examples = list(inputs.examples(pool))
        weight = 10_000 * pool.ratio / max(len(examples), 1)
        for example in examples:
            # A premise goes by its statement's twin key, which is the same in every corpus.
            premises = {str(inputs.corpus[p].twin_key) for p in example.premises + example.later}
            for constant in constants(example.goal.conclusion):
                counts[constant].update(dict.fromkeys(("goals", example.tactic, *premises), weight))
    (inputs.out / "counts.json").write_text(json.dumps(counts))


class NaiveBayes:
    """The predictor. Each worker makes one, from the corpus and the learner's folder."""

    def __init__(self, corpus, folder):
        self.corpus, size = corpus, len(corpus.entries)
        self.counts = json.loads((folder / "counts.json").read_text())
        self.positions, having = {}, defaultdict(list)
        for position, entry in enumerate(corpus.entries):
            self.positions.setdefault(str(entry.twin_key), position)
            for constant in constants(entry.conclusion):
                having[constant].append(position)
        self.having = {constant: np.array(found) for constant, found in having.items()}
        self.rarity = {constant: np.log(size / len(found)) for constant, found in having.items()}
        self.total_rarity = np.ones(size)
        for constant, found in self.having.items():
            self.total_rarity[found] += self.rarity[constant]

    def predict(self, task, goals):
        return [self.predict_one(task, goal) for goal in goals]

    def predict_one(self, task, goal):
        tactics, used, shared = Counter(), *np.zeros((2, len(self.corpus.entries)))
        present = sorted(constants(" ".join(goal.terms)) & self.having.keys())
        whole = sum(self.rarity[constant] for constant in present) + 1
        for constant in present:
            share, counts = self.rarity[constant] / whole, self.counts.get(constant, {})
            shared[self.having[constant]] += self.rarity[constant]
            for key, count in counts.items():
                if key in self.positions:
                    used[self.positions[key]] += share * count / counts["goals"]
                elif "_TAC" in key:
                    tactics[key] += share * count / counts["goals"]
        # What the proofs used counts for half, and having the goal's rare constants for the rest.
        overlap = shared**2 / (self.total_rarity * whole)
        scores = (np.sqrt(used) * shared / self.total_rarity + overlap) / 2
        return Prediction.of(self.corpus, tactics, scores[: task.before])
