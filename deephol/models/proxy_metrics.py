"""How well a model predicts the steps of human proofs. These are proxies; proofs found decide."""

import random
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from deephol.base import task_for
from deephol.data import example_tables, examples
from deephol.models.premise_ranker import Ranker
from deephol.premise_uses import use_in
from hol_light import Corpus
from hol_light.syntax import tactics
from holist_io.progress import Progress, silent

_STEPS_A_THEOREM = 8
_RECALL_AT = (1, 4, 16, 64)


def measure(
    ranker: Ranker, corpus: Corpus, theorems: Collection[int], progress: Progress = silent
) -> dict[str, float]:
    """Measures tactic accuracy and premise recall on up to 8 steps of each human proof."""
    rng, hits = random.Random(0), defaultdict[str, list[bool]](list)
    for done, log in enumerate(corpus.human_proofs(theorems), start=1):
        progress("Predicting human steps", done, len(theorems))
        task = task_for(corpus, log.fingerprint)
        setting = ranker.setting(task)
        logged = [
            example
            for example in examples.examples(log, log.fingerprint)
            if example.tactic not in tactics.EXTENDED and example_tables.is_informative(example)
        ]
        for example in rng.sample(logged, min(len(logged), _STEPS_A_THEOREM)):
            prediction = ranker.predict_one(example.goal, setting)
            likeliest = np.argmax(prediction.tactics[: len(tactics.PAPER)])
            hits["tactic_accuracy"].append(likeliest == tactics.IDS[example.tactic])
            scores = ranker.scores(example.goal, setting)
            order = np.argsort(-prediction.uses[:, use_in(example.tactic)])
            for premise in example.premises:
                random_score = scores[rng.randrange(task.before)]
                hits["premise_error"].append(scores[corpus.position(premise)] < random_score)
                for count in _RECALL_AT:
                    hits[f"recall@{count}"].append(premise in prediction.premises[order[:count]])
    progress("Predicting human steps", len(theorems), len(theorems))
    counts = {"steps": len(hits["tactic_accuracy"]), "premises": len(hits["premise_error"])}
    return counts | {name: float(np.mean(found)) for name, found in hits.items() if found}
