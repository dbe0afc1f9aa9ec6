"""Evaluating a prover under the benchmark's protocol."""

import contextlib
import dataclasses
import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import platformdirs

from deephol import Task, statistics, task_for
from deephol.models import known_proofs, proxy_metrics, store
from deephol.models.premise_ranker import Ranker
from deephol.policies import registry
from hol_light import BadInputError, Corpus, Theorem
from hol_light.corpus import splits
from hol_light.corpus.protocols import Protocol
from hol_light.loaded import theorem_places
from holist_io import disks, locks, storage, text_files
from holist_io.progress import Progress, notices
from pipelines import policy_files, summaries
from pipelines.beam import check_proofs, extract_examples, search_proofs
from pipelines.beam.job import Runner
from pipelines.campaign import Campaign, name_for
from pipelines.config import SHIPPED, Config
from pipelines.evaluation import results_file
from pipelines.prover import Prover


def select(
    corpus: Corpus,
    library: str | None,
    split: str | None,
    sample: int | None,
    tasks: Path | None,
    protocol: Protocol = "holist",
    model: store.Model | None = None,
) -> list[int]:
    """Returns the fingerprints of the theorems to attempt. Under the `user` protocol, none is from
    a file that the model was trained on."""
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
        trained = _trained_files(model, corpus) if model else set()
        theorems = [t for t in theorems if splits.file_of(t) not in trained] or theorems
    if not (chosen := statistics.sample(theorems, sample)):
        raise BadInputError(f"library {library} has no {split or 'named'} theorems")
    return chosen


def default_folder() -> Path:
    """Returns the folder for evaluations that were given none, which nothing cleans up."""
    folder = platformdirs.user_data_path("holist") / "evaluations"
    folder.mkdir(0o700, parents=True, exist_ok=True)
    return folder


def require_used(config: Config, prover: Prover) -> None:
    """Refuses a model that is asked for but would not be the one that is evaluated."""
    if prover.model and not prover.uses_model:
        raise BadInputError(f"the policy {prover.policy} would not use --model; leave that out")
    if config.start_from not in (None, SHIPPED) and not prover.model:
        raise BadInputError("`start_from:` is for the loop; give the model to evaluate as --model")
    if config.own_model and not (prover.uses_model and prover.load_model().predictor):
        raise BadInputError("`own_model:` is for training; give the model to evaluate as --model")
    if asked := config.model.model_dump(exclude_unset=True):
        used = prover.load_model().config.model_dump() if prover.uses_model else {}
        if differences := [key for key in asked if asked[key] != used.get(key)]:
            raise BadInputError(
                f"`model:` describes a model to train, and what would be evaluated has another"
                f" {', '.join(differences)}; train one and give it as --model, or drop `model:`"
            )


def evaluate(
    runner: Runner, corpus: Corpus, prover: Prover, tasks: Sequence[int], out: str | None
) -> dict[str, Any]:
    """Searches, checks, and returns the figures. Without `out`, the work goes to the user's data
    folder, where it resumes an evaluation that was cut short and otherwise starts a new one."""
    if prover.policy not in (*registry.WITH_MODEL, *registry.WITHOUT_MODEL):
        registry.find_custom(prover.policy)
    left_out = _left_out(prover, corpus, tasks)
    chosen = [task_for(corpus, t, prover.protocol) for t in sorted(set(tasks) - set(left_out))]
    prover = dataclasses.replace(prover, is_loaded=_can_load(runner, corpus, prover, chosen))
    campaign = Campaign(storage.absolute(out)) if out else _default_campaign(prover, chosen)
    # In a bucket there is no lock: a second command may be meant to attach to the first one's job.
    is_remote = storage.is_remote(campaign.folder)
    lock = contextlib.nullcontext() if is_remote else locks.exclusive(campaign.folder, "evaluation")
    with disks.naming_a_full_one(campaign.folder), lock:
        search_proofs.prove(runner, campaign, prover, chosen)
        check_proofs.check(runner, campaign, corpus.location)
        results = results_file.publish(campaign)
    files = {"proofs": campaign.proof_file, "results": results}
    return summaries.of_evaluation(campaign) | {"left_out": left_out} | files


def predict_steps(
    corpus: Corpus, prover: Prover, tasks: Sequence[int], progress: Progress
) -> dict[str, Any]:
    """Measures how well the model predicts the steps of the tasks' human proofs."""
    if (prover.policy, prover.protocol) != ("model", "holist"):
        raise BadInputError("--proxy measures a model alone, and takes no --policy or --protocol")
    if not corpus.proof_locations():
        raise extract_examples.no_human_proofs(corpus)
    model, left_out = prover.load_model(), _left_out(prover, corpus, tasks)
    unseen = set(tasks) - set(left_out)
    figures = proxy_metrics.measure(Ranker(model, corpus), corpus, unseen, progress)
    names = {"model": model.identity, "policy": prover.policy, "protocol": prover.protocol}
    return {**names, "theorems": len(unseen), "theorems_left_out": len(left_out), **figures}


def _can_load(runner: Runner, corpus: Corpus, prover: Prover, tasks: Sequence[Task]) -> bool:
    """Under the `user` protocol our search has the library's own tactics, as its author had."""
    if (prover.protocol, prover.policy, prover.search.tactics) != ("user", "model", "extended"):
        return False
    is_beyond_core = all(splits.library_of(corpus[t.fingerprint]) != splits.CORE for t in tasks)
    if not (found := not runner.name and is_beyond_core and theorem_places.can_load(corpus)):
        notices.warning(
            "The library's own tactics are left out: they need its unchanged sources, on this"
            " machine's own workers."
        )
    return found


def _left_out(prover: Prover, corpus: Corpus, tasks: Sequence[int]) -> list[int]:
    """Lists the tasks that the model was trained on. It is an error if that is all of them."""
    if not prover.uses_model:
        return []
    model = prover.load_model()
    trained = _trained_files(model, corpus) if prover.protocol == "user" else set()
    found = [
        task
        for task in dict.fromkeys(tasks)
        if model.has_learned_from(corpus[task].twin_key) or splits.file_of(corpus[task]) in trained
    ]
    if len(found) == len(set(tasks)):
        what = "the files of these theorems" if trained else "these theorems"
        raise BadInputError(f"the model {model.identity} was trained on {what}; choose others")
    return found


def _trained_files(model: store.Model, corpus: Corpus) -> set[str]:
    """Returns the corpus's files that the model was trained on. A library may need such files,
    but one that ends in such a file is the model's own, and is refused."""
    trained = known_proofs.trained_files(model, corpus)
    last = next(entry for entry in reversed(corpus.entries) if entry.tag == Theorem.THEOREM)
    if (file := splits.file_of(last)) in trained:
        raise BadInputError(
            f"the model {model.identity} was trained on {file}, and --protocol user is for a"
            " library that it never saw; choose another, or use --protocol holist"
        )
    return trained


def _default_campaign(prover: Prover, tasks: Sequence[Task]) -> Campaign:
    folder, name = default_folder(), name_for(prover, tasks)
    every = (Campaign(f"{folder}/{name}-{number}") for number in itertools.count(1))
    found = next(c for c in every if not (results_file.is_published(c) or policy_files.changed(c)))
    notices.warning("The evaluation is kept in %s", found.folder)
    return found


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
