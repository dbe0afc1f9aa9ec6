"""What a round attempts. No test theorem is among it."""

import math
import random
from dataclasses import replace

from deephol import Task, statistics, task_for
from deephol.data import examples
from deephol.models import store
from hol_light import BadInputError, Corpus
from hol_light.corpus import splits
from hol_light.corpus.index import REBUILD
from hol_light.proofs import files
from hol_light.syntax import formulas
from holist_io import storage
from pipelines.loop import example_pools, inherited_proofs
from pipelines.loop.work_directory import Run
from pipelines.prover import SearchOutcome

# The lengths of the human proofs of subgoals that are neither trivial nor hopeless.
_INSTRUCTIVE = range(6, 80)
# What an open theorem with no known proof is taken to need.
_USUAL_STEPS = 8


def training_theorems(
    corpus: Corpus, size: int, chance: random.Random, *, with_core: bool = False
) -> list[Task]:
    theorems = _training_set(corpus, with_core)
    return [task_for(corpus, t) for t in chance.sample(theorems, min(size, len(theorems)))]


def instructive_theorems(
    run: Run, number: int, corpus: Corpus, chance: random.Random
) -> list[Task]:
    """Untried ones, those with no known proof first; open ones, with more patience and the
    likeliest first; and only to fill up, proved ones, the hardest first.

    A proof from a results file comes without its search, from which the critic learns. So its
    theorem is the last of the untried."""
    config, history = run.config.round, _history(run, number)
    theorems = _training_set(corpus, config.core)
    chance.shuffle(theorems)
    model = store.load(folder) if (folder := run.last_pushed_model(number)) else None
    known = set(model.precedents.theorems.tolist()) if model else set()
    lengths = model.auxiliary_models().scripts.lengths() if model else {}
    untried = sorted(
        (t for t in theorems if t not in history), key=lambda t: corpus[t].twin_key in known
    )
    tried = [theorem for theorem in theorems if theorem in history]
    still_open = [t for t in tried if not any(outcome.checked for outcome in history[t])]
    budget = config.amount
    still_open.sort(key=lambda t: _dearness(history[t], budget, lengths.get(corpus[t].twin_key)))
    replayed = inherited_proofs.replayed(run)
    untried += [t for t in tried if t in replayed and len(history[t]) == 1]
    proved = sorted(
        set(tried).difference(still_open, untried),
        key=lambda t: (len(history[t]), -history[t][-1].effort, t),
    )
    retries = [
        replace(
            task_for(corpus, theorem),
            patience=min(2.0 ** _doublings(history[theorem], budget), config.most_patience),
        )
        for theorem in still_open[: config.theorems]
    ]
    first = round(config.retries * config.theorems)
    fresh, again = (
        [task_for(corpus, t) for t in some[: config.theorems]] for some in (untried, proved)
    )
    return [*retries[:first], *fresh, *retries[first:], *again][: config.theorems]


def subgoals(run: Run, number: int, corpus: Corpus) -> list[Task]:
    """One goal each from the human proofs of as many training theorems, if there are so many."""
    config, chance = run.config.round, random.Random(f"subgoals {run.config.seed} {number}")
    size, theorems = config.subgoals, _training_set(corpus, config.core)
    chance.shuffle(theorems)
    if is_teaching := config.sampling == "teaching":
        history = _history(run, number)
        theorems.sort(key=lambda t: any(o.checked for o in history[t]) if t in history else 0.5)
    source, tasks = example_pools.human_corpus(run, corpus), []
    chosen = _twins(corpus, theorems[: 3 * size], source)  # Some proofs have no subgoal.
    foreign = _foreign_constants(source, corpus)
    for path in source.proof_locations():
        for log in files.decode(storage.read(path), path, chosen, REBUILD):
            root = log.nodes[0].goal
            steps = [step for step in examples.training_examples(log, source) if step.goal != root]
            worthy = [step for step in steps if is_teaching and step.steps_to_go in _INSTRUCTIVE]
            goals = dict.fromkeys(step.goal for step in worthy or steps)
            for goal in [chance.choice(list(goals))] if goals else ():
                if all(foreign.isdisjoint(formulas.constants_in(term)) for term in goal.terms):
                    tasks.append(replace(task_for(corpus, chosen[log.fingerprint]), goal=goal))
    if not tasks:
        raise BadInputError(f"round.subgoals: {source.location} has no human proofs with subgoals")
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
    chosen = statistics.sample(theorems, size)
    if not chosen:
        raise BadInputError(f"{corpus.location} has no validation theorems beyond the core")
    return [task_for(corpus, theorem) for theorem in chosen]


def _doublings(searches: list[SearchOutcome], budget: float) -> int:
    """One for each search. An inherited one may stand for many, and counts by its effort."""
    return max(len(searches), round(math.log2(1 + sum(o.effort for o in searches) / budget)))


def _dearness(searches: list[SearchOutcome], budget: float, steps: int | None) -> float:
    """The effort for each proof to be expected from another search, in doublings. The next search
    gets twice the budget, and a human proof of twice the steps about halves its chance."""
    progress = max(outcome.progress for outcome in searches)
    return _doublings(searches, budget) + math.log2(steps or _USUAL_STEPS) - progress


def _twins(corpus: Corpus, theorems: list[int], other: Corpus) -> dict[int, int]:
    """From entries of the other corpus to the theorems that they state."""
    if other is corpus:
        return {theorem: theorem for theorem in theorems}
    by_key = {corpus[theorem].twin_key: theorem for theorem in theorems}
    entries = zip(other.index.fingerprints.tolist(), other.index.twin_keys.tolist(), strict=True)
    return {entry: by_key[key] for entry, key in entries if key in by_key}


def _foreign_constants(other: Corpus, corpus: Corpus) -> set[str]:
    """Those of the other corpus that HOL Light lacks in this one. It always has the core's, which
    the published database does not all declare."""
    beyond_core = (entry for entry in other.declaring() if splits.library_of(entry) != splits.CORE)
    theirs, ours = (
        {found.name for entry in entries for found in entry.declarations if found.constant_type}
        for entries in (beyond_core, corpus.declaring())
    )
    return theirs - ours


def _history(run: Run, number: int) -> dict[int, list[SearchOutcome]]:
    """Of each theorem, in the inherited rounds and in the run's own before one."""
    found: dict[int, list[SearchOutcome]] = {}
    for earlier in (*inherited_proofs.rounds(run), *map(run.round, range(1, number))):
        for outcome in earlier.proving.outcomes():
            found.setdefault(outcome.fingerprint, []).append(outcome)
    return found


def _training_set(corpus: Corpus, with_core: bool) -> list[int]:
    theorems = [entry for entry in corpus.theorems() if corpus.may_learn_from(entry)]
    # Tactics have the core built in, so its theorems are the last resort.
    beyond_core = [entry for entry in theorems if splits.library_of(entry) != splits.CORE]
    if not theorems:
        raise BadInputError(f"{corpus.location} has no training theorems")
    return statistics.sample(theorems if with_core else beyond_core or theorems, None)
