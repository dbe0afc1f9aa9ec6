"""What a round attempts. No test theorem is among it."""

import random
from dataclasses import replace

from deephol import Task, evaluation, task_for
from deephol.data import examples
from deephol.model import store
from hol_light import BadInputError, Corpus
from hol_light.corpus import splits
from hol_light.proofs import files
from holist_io import storage
from pipelines import corpora
from pipelines.loop.runs import Run


def training_theorems(
    corpus: Corpus, size: int, chance: random.Random, *, with_core: bool = False
) -> list[Task]:
    theorems = _training_set(corpus, with_core)
    return [task_for(corpus, t) for t in chance.sample(theorems, min(size, len(theorems)))]


def subgoals(
    corpus: Corpus, size: int, chance: random.Random, *, with_core: bool = False
) -> list[Task]:
    """One goal each from the human proofs of as many training theorems, if there are so many."""
    theorems = _training_set(corpus, with_core)
    # Some proofs have no subgoal.
    chosen = set(chance.sample(theorems, min(3 * size, len(theorems))))
    tasks = []
    for path in corpora.proof_files(corpus):
        for log in files.decode(storage.read(path), path, chosen):
            goals = dict.fromkeys(step.goal for step in examples.training_examples(log, corpus))
            goals.pop(log.nodes[0].goal, None)
            if goals:
                tasks.append(
                    replace(task_for(corpus, log.fingerprint), goal=chance.choice(list(goals)))
                )
    if not tasks:
        raise BadInputError(f"round.subgoals: {corpus.location} has no human proofs with subgoals")
    tasks = list(dict.fromkeys(tasks))
    return chance.sample(tasks, min(size, len(tasks)))


def validation_theorems(run: Run, corpus: Corpus, size: int) -> list[Task]:
    """The same in every round. A starting model may have learned from some, which are left out."""
    first = run.round(0)
    start = first.model if first.has_model else run.starting_model
    learned = set(store.load(start).precedents.theorems.tolist()) if start else set()
    theorems = (
        entry
        for entry in corpus.theorems(split="validation")
        if splits.library_of(entry) != splits.CORE and entry.twin_key not in learned
    )
    chosen = evaluation.sample(theorems, size)
    if not chosen:
        raise BadInputError(f"{corpus.location} has no validation theorems beyond the core")
    return [task_for(corpus, theorem) for theorem in chosen]


def _training_set(corpus: Corpus, with_core: bool) -> list[int]:
    theorems = [entry for entry in corpus.theorems() if corpus.may_learn_from(entry)]
    # Tactics have the core built in, so its theorems are the last resort.
    beyond_core = [entry for entry in theorems if splits.library_of(entry) != splits.CORE]
    if not theorems:
        raise BadInputError(f"{corpus.location} has no training theorems")
    return evaluation.sample(theorems if with_core else beyond_core or theorems, None)
