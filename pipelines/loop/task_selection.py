"""Choosing the tasks that a round attempts. No test theorem is ever among them."""

import math
import random
from dataclasses import replace

from deephol import Task, statistics, task_for
from deephol.data import examples
from deephol.models import store
from hol_light import BadInputError, Corpus, Theorem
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


def theorems_of_round(run: Run, number: int, corpus: Corpus) -> list[Task]:
    """A round that has started keeps its tasks, which another release may have sampled."""
    config, rng = run.config.round, random.Random(f"{run.config.seed} {number}")
    if (campaign := run.round(number).proving).is_started:
        record = campaign.record()
        return [_task(corpus, t, record["patience"].get(str(t), 1.0)) for t in record["tasks"]]
    if config.sampling == "uniform":
        return training_theorems(corpus, config.theorems, rng, with_core=config.core)
    return instructive_theorems(run, number, corpus, rng)


def training_theorems(
    corpus: Corpus, size: int, rng: random.Random, *, with_core: bool = False
) -> list[Task]:
    """Draws a uniform sample."""
    theorems = _training_set(corpus, with_core)
    return [task_for(corpus, t) for t in rng.sample(theorems, min(size, len(theorems)))]


def instructive_theorems(run: Run, number: int, corpus: Corpus, rng: random.Random) -> list[Task]:
    """Chooses the theorems that teach most.

    A share of the round retries open theorems, with a larger budget and the likeliest first. Then
    come untried ones, those with no known proof first. Proved ones only fill up the round.
    """
    config, history = run.config.round, _history(run, number)
    theorems = _training_set(corpus, config.core)
    rng.shuffle(theorems)
    model = store.load(folder) if (folder := run.last_pushed_model(number)) else None
    known = set(model.precedents.theorems.tolist()) if model else set()
    lengths = model.auxiliary_models().scripts.lengths() if model else {}
    tried = [t for t in theorems if t in history]

    untried = [t for t in theorems if t not in history]
    untried.sort(key=lambda t: corpus[t].twin_key in known)
    # The critic learns from searches, and a results file has none. So its theorems count too.
    replayed = inherited_proofs.replayed(run)
    untried += [t for t in tried if t in replayed and len(history[t]) == 1]

    unproved, budget = [t for t in tried if not any(o.checked for o in history[t])], config.amount
    unproved.sort(key=lambda t: _expected_cost(history[t], budget, lengths.get(corpus[t].twin_key)))
    most = config.most_patience
    patience = {t: min(2.0 ** _doublings(history[t], budget), most) for t in unproved}

    proved = list(set(tried).difference(unproved, untried))
    proved.sort(key=lambda t: (len(history[t]), -history[t][-1].effort, t))

    retries = round(config.retries * config.theorems)
    ordered = [*unproved[:retries], *untried, *unproved[retries:], *proved]
    return [_task(corpus, t, patience.get(t, 1.0)) for t in ordered[: config.theorems]]


def subgoals(run: Run, number: int, corpus: Corpus) -> list[Task]:
    """Takes one goal each from the human proofs of a sample of the training theorems."""
    config, rng = run.config.round, random.Random(f"subgoals {run.config.seed} {number}")
    size, theorems = config.subgoals, _training_set(corpus, config.core)
    rng.shuffle(theorems)
    if is_teaching := config.sampling == "teaching":
        history = _history(run, number)  # Open theorems come first, then untried, then proved.
        theorems.sort(key=lambda t: any(o.checked for o in history[t]) if t in history else 0.5)
    source, tasks = example_pools.human_corpus(run, corpus), []
    chosen = _twins(corpus, theorems[: 3 * size], source)  # Some proofs have no subgoal.
    foreign = _foreign_constants(source, corpus)
    for path in source.proof_locations():
        for log in files.decode(storage.read(path), path, chosen, REBUILD):
            root = log.nodes[0].goal
            steps = [step for step in examples.training_examples(log, source) if step.goal != root]
            instructive = [
                step for step in steps if is_teaching and step.steps_to_go in _INSTRUCTIVE
            ]
            if goals := list(dict.fromkeys(step.goal for step in instructive or steps)):
                goal = rng.choice(goals)
                if all(foreign.isdisjoint(formulas.constants_in(term)) for term in goal.terms):
                    tasks.append(replace(task_for(corpus, chosen[log.fingerprint]), goal=goal))
    if not tasks:
        raise BadInputError(f"round.subgoals: {source.location} has no human proofs with subgoals")
    tasks = list(dict.fromkeys(tasks))
    return rng.sample(tasks, min(size, len(tasks)))


def validation_theorems(run: Run, corpus: Corpus, size: int | None) -> list[Task]:
    """Returns the same sample in every round, less what a starting model has learned from."""
    first = run.round(0)
    start = first.model if first.has_model else run.starting_model
    learned = set(store.load(start).precedents.theorems.tolist()) if start else set()
    theorems = filter(_is_beyond_core, corpus.theorems(split="validation"))
    chosen = statistics.sample((t for t in theorems if t.twin_key not in learned), size)
    if not chosen:
        raise BadInputError(f"{corpus.location} has no validation theorems beyond the core")
    return [task_for(corpus, theorem) for theorem in chosen]


def _task(corpus: Corpus, theorem: int, patience: float) -> Task:
    return replace(task_for(corpus, theorem), patience=patience)


def _is_beyond_core(entry: Theorem) -> bool:
    return splits.library_of(entry) != splits.CORE


def _doublings(searches: list[SearchOutcome], budget: float) -> int:
    """Counts how often the budget has doubled: once a search, or more for inherited effort."""
    return max(len(searches), round(math.log2(1 + sum(o.effort for o in searches) / budget)))


def _expected_cost(searches: list[SearchOutcome], budget: float, steps: int | None) -> float:
    """Estimates the logarithm of the effort that a proof will cost. The next search gets twice
    the budget, and a human proof of twice the steps about halves its chance."""
    progress = max(outcome.progress for outcome in searches)
    return _doublings(searches, budget) + math.log2(steps or _USUAL_STEPS) - progress


def _twins(corpus: Corpus, theorems: list[int], other: Corpus) -> dict[int, int]:
    """Maps the entries of the other corpus to those of `theorems` that state the same."""
    if other is corpus:
        return {theorem: theorem for theorem in theorems}
    by_key = {corpus[theorem].twin_key: theorem for theorem in theorems}
    entries = zip(other.index.fingerprints.tolist(), other.index.twin_keys.tolist(), strict=True)
    return {entry: by_key[key] for entry, key in entries if key in by_key}


def _foreign_constants(other: Corpus, corpus: Corpus) -> set[str]:
    """Returns the other corpus's constants that HOL Light lacks with this one. It always has the
    core's, which the published database does not all declare."""
    theirs, ours = (
        {found.name for entry in entries for found in entry.declarations if found.constant_type}
        for entries in (filter(_is_beyond_core, other.declaring()), corpus.declaring())
    )
    return theirs - ours


def _history(run: Run, number: int) -> dict[int, list[SearchOutcome]]:
    """Returns each theorem's searches, in inherited rounds and the run's own before `number`."""
    found: dict[int, list[SearchOutcome]] = {}
    for earlier in (*inherited_proofs.rounds(run), *map(run.round, range(1, number))):
        for outcome in earlier.proving.outcomes():
            found.setdefault(outcome.fingerprint, []).append(outcome)
    return found


def _training_set(corpus: Corpus, with_core: bool) -> list[int]:
    theorems = [entry for entry in corpus.theorems() if corpus.may_learn_from(entry)]
    # Tactics have the core built in, so its theorems are the last resort.
    beyond_core = list(filter(_is_beyond_core, theorems))
    if not theorems:
        raise BadInputError(f"{corpus.location} has no training theorems")
    return statistics.sample(theorems if with_core else beyond_core or theorems, None)
