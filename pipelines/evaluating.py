"""Evaluating a prover under the benchmark's protocol."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from deephol import evaluation, task_for
from deephol.model import metrics, store
from deephol.model.ranking import Ranker
from deephol.policies import catalogue
from hol_light import BadInputError, Corpus, Theorem
from hol_light.corpus.protocols import Protocol
from hol_light.progress import Progress
from holist_io import storage, text_files
from holist_io.cache import working_folder
from pipelines import campaign, outcomes, publishing
from pipelines.base import Prover
from pipelines.campaign import Campaign
from pipelines.jobs import checking, proving
from pipelines.jobs.base import Runner

_DELIVERED = "delivered"


def select(
    corpus: Corpus,
    library: str | None,
    split: str | None,
    sample: int | None,
    tasks: Path | None,
    protocol: Protocol = "holist",
) -> list[int]:
    """The fingerprints of the theorems to attempt."""
    if protocol == "user" and not corpus.proof_locations():
        raise BadInputError(f"--protocol user needs a built corpus, which {corpus.location} is not")
    if tasks is not None:
        if sample is not None:
            raise BadInputError("give --sample or --tasks, not both")
        return _read_tasks(tasks, corpus)
    library = library or ("complex" if "complex" in corpus.libraries else corpus.libraries[-1])
    # Flyspeck is all test.
    only_test = len(corpus.theorems(library)) == len(corpus.theorems(library, "test"))
    if protocol == "holist":
        split = split or ("test" if only_test and library == "flyspeck" else "validation")
    theorems = corpus.theorems(library, split)
    if protocol == "user":
        is_stated, barred = corpus.index.is_stated, set(corpus.index.header.held_out)
        theorems = [t for t in theorems if is_stated[corpus.position(t.fingerprint)]]
        theorems = [t for t in theorems if split or t.twin_key not in barred]
    if not (chosen := evaluation.sample(theorems, sample)):
        raise BadInputError(f"library {library} has no {split or 'named'} theorems")
    return chosen


def evaluate(
    runner: Runner, corpus: Corpus, prover: Prover, tasks: Sequence[int], out: str | None
) -> dict[str, Any]:
    """Without `out`, work goes to the cache, where it resumes if cut short or else starts anew."""
    if prover.policy not in (*catalogue.WITH_MODEL, *catalogue.WITHOUT_MODEL):
        catalogue.find_custom(prover.policy)
    left_out = _learned_from(prover.load_model(), corpus, tasks) if prover.uses_model else []
    chosen = [task_for(corpus, t, prover.protocol) for t in sorted(set(tasks) - set(left_out))]
    name = campaign.name_for(prover, chosen)
    folder = storage.absolute(out or str(working_folder("evaluations", name)))
    if out is None and storage.exists(f"{folder}/{_DELIVERED}"):
        storage.remove_folder(folder)
        working_folder("evaluations", name)
    run = Campaign(folder)
    proving.prove(runner, run, prover, chosen)
    checking.check(runner, run, corpus.location)
    results = publishing.publish(run)
    if out is None:
        storage.write(f"{folder}/{_DELIVERED}", b"")
    return outcomes.summary(run.outcomes()) | {
        "left_out": left_out,
        "policy": prover.policy,
        "protocol": prover.protocol,
        "tactics": prover.search.tactics,
        "time_limit": prover.search.time_limit,
        "effort": prover.search.effort,
        "proofs": run.proof_file,
        "results": results,
    }


def predict_steps(
    corpus: Corpus, model: store.Model, tasks: Sequence[int], progress: Progress
) -> dict[str, Any]:
    if not corpus.proof_locations():
        raise BadInputError(
            f"{corpus.location} has no human proofs; `holist corpus build` logs them"
        )
    unseen = set(tasks) - set(_learned_from(model, corpus, tasks))
    figures = metrics.measure(Ranker(model, corpus), corpus, unseen, progress)
    return {"theorems": len(unseen), "theorems_left_out": len(tasks) - len(unseen), **figures}


def _learned_from(model: store.Model, corpus: Corpus, tasks: Sequence[int]) -> list[int]:
    return [task for task in tasks if model.has_learned_from(corpus[task].twin_key)]


def _read_tasks(path: Path, corpus: Corpus) -> list[int]:
    tasks: dict[int, None] = {}
    for number, line in enumerate(text_files.read_text(path).split("\n"), start=1):
        if not (text := line.strip()):
            continue
        if not re.fullmatch("[0-9]{1,19}", text):
            raise BadInputError(f"{path}, line {number}: {text[:40]!r} is not a fingerprint")
        if int(text) not in corpus or corpus[int(text)].tag != Theorem.THEOREM:
            raise BadInputError(f"{path}, line {number}: the corpus has no theorem {text}")
        tasks[int(text)] = None
    if not tasks:
        raise BadInputError(f"{path} lists no theorems")
    return list(tasks)
