"""The job that searches for proofs, with one HOL Light and one model a worker."""

import contextlib
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import hol_light
from deephol import Policy, Task, task_for
from deephol.features import library_texts
from deephol.policies import registry
from deephol.search import proof_search
from hol_light import BadInputError, Corpus, ProofAssistant, SetupError, open_corpus
from hol_light.assistant import local
from hol_light.loaded.theorem_places import TheoremPlaces
from hol_light.proofs import files
from hol_light.proofs.log import Node, ProofLog
from holist_io import storage, user_code
from pipelines import policy_files
from pipelines.beam import worker_process
from pipelines.beam.job import Job, Runner
from pipelines.campaign import Campaign
from pipelines.prover import Prover, key_of


def prove(
    runner: Runner, campaign: Campaign, prover: Prover, tasks: list[Task], may_restart: bool = False
) -> None:
    """Writes the whole search graph of each task to a file of its own. With `may_restart`, a
    campaign whose searches are over is kept, whatever its settings were."""
    if not (may_restart and campaign.is_searched):
        campaign.start(prover, tasks, may_restart=may_restart)
        _search(runner, campaign, prover, {key_of(task): task for task in tasks})
    # One bad theorem is recorded and skipped, even if it is the only one.
    if not campaign.is_checked and (prover.is_own or len(tasks) > 1):
        _require_a_result(campaign, prover)


def _search(runner: Runner, campaign: Campaign, prover: Prover, tasks: Mapping[int, Task]) -> None:
    done = set(tasks) if campaign.is_checked else campaign.attempted()
    if not done:
        policy_files.forget(campaign)
    job = SearchProofs(prover, campaign, frozenset(policy_files.recorded(campaign)))
    if not (missing := [tasks[key] for key in sorted(set(tasks) - done)]):
        if prover.is_own:  # Only making the policy shows whether it is still the same.
            runner.run("Loading the policy", [None], job, lambda: (1, 1))
        return
    # Local workers would each wait for the cache in silence.
    local.compile_server(runner.progress)
    if prover.uses_model:
        runner.progress("Embedding premises", 0, 1)
        prover.fill_cache(open_corpus(prover.corpus), runner.progress)
        runner.progress("Embedding premises", 1, 1)
    if prover.is_loaded:
        TheoremPlaces(open_corpus(prover.corpus), runner.progress).close()
    # A theorem goes by its fingerprint, since a statement can take megabytes.
    elements = [
        task.fingerprint if key_of(task) == task.fingerprint and task.patience == 1 else task
        for task in missing
    ]
    runner.run("Proving", elements, job, lambda: (len(campaign.attempted()), len(tasks)))


def _require_a_result(campaign: Campaign, prover: Prover) -> None:
    """A prover that fails on every theorem is broken, and has no rate."""
    tasks = sorted(campaign.attempted())
    if tasks and all(campaign.log_of(task).error for task in tasks):
        summary, _, trace = campaign.log_of(tasks[0]).error.partition("\n")
        storage.remove_folder(campaign.attempts)  # So that it can be mended and run again.
        kind = BadInputError if prover.runs_own_code else SetupError
        error = kind(f"the policy {prover.policy} failed on every theorem. On the first, {summary}")
        error.add_note(trace.rstrip())
        raise error


class Attempt(NamedTuple):
    """One search that is over. Its whole graph is in the campaign's folder."""

    task: int
    claims_a_proof: bool
    seconds: float
    error: str

    @classmethod
    def of(cls, task: int, log: ProofLog) -> "Attempt":
        return cls(task, log.proof() is not None, log.seconds, log.error.partition("\n")[0])


class _SearchState(NamedTuple):
    corpus: Corpus
    hol: ProofAssistant
    policy: Policy
    watcher: policy_files.FileWatcher | None
    places: TheoremPlaces | None


@dataclass(frozen=True)
class SearchProofs(Job[_SearchState]):
    """An element is a task, a theorem's fingerprint, or None to do no more than make the policy."""

    prover: Prover
    campaign: Campaign
    earlier_files: frozenset[str] = frozenset()
    """These are the files that a user's own policy read in earlier commands."""

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.prover.corpus, self.prover.model, self.campaign.attempts)))

    def setup(self, closing: contextlib.ExitStack) -> _SearchState:
        proof_search.use_one_core(hides_gpus=not self.prover.runs_own_code)
        prover, corpus = self.prover, open_corpus(self.prover.corpus)
        places = None
        if prover.is_loaded:
            places = TheoremPlaces(corpus, quick_compare=True, allow_unconfined=True)
            closing.enter_context(places)
        hol = (
            places.hol
            if places
            else closing.enter_context(hol_light.start(corpus, quick_compare=True))
        )
        settings = prover.search, prover.seed, prover.exploration, prover.protocol
        watcher = policy_files.FileWatcher(self.campaign, prover.policy) if prover.is_own else None
        policy = registry.make(
            prover.policy,
            corpus,
            hol,
            prover.load_model() if prover.uses_model else None,
            *settings,
        )
        if watcher:
            watcher.require_same(self.earlier_files)
        if places:
            library_texts.of(places.hol.corpus)
        else:
            hol.wait_until_ready()
        return _SearchState(corpus, hol, policy, watcher, places)

    def process(self, element: int | Task | None, state: _SearchState) -> list[Attempt]:
        if element is None:
            return []
        task, prover = self._task(element, state), self.prover
        if storage.exists(self.campaign.attempt(key := key_of(task))):
            return [Attempt.of(key, self.campaign.log_of(key))]
        try:
            if state.places:
                state.places.go_to(task.fingerprint)
            search = proof_search.finished_search(
                state.hol,
                state.policy,
                task,
                prover.search,
                prover.seed,
                is_own=prover.runs_own_code,
            )
            traces = search.search_traces().to_bytes() if prover.keeps_traces else ()
            log = replace(search.to_log(), search_traces=traces)
        except (SetupError, OSError) as error:  # No theorem is to blame, so none is recorded.
            if prover.is_own and isinstance(error, OSError):
                raise user_code.failure(f"the policy {prover.policy} failed", error) from error
            raise
        except Exception as error:  # One bad theorem must not end the round.
            summary = " ".join(f"raised {type(error).__name__}: {error}".split())
            return self.give_up(task, state, f"{summary}\n{traceback.format_exc()}")
        return self._publish(task, log, state)

    def give_up(self, element: int | Task, state: _SearchState, reason: str) -> list[Attempt]:
        task = self._task(element, state)
        log = ProofLog(task.fingerprint, (Node(task.goal),), error=f"its search {reason}")
        return self._publish(task, log, state)

    def counters(self, output: Attempt) -> dict[str, int]:
        is_timeout = not (output.claims_a_proof or output.error)
        return {
            "attempted": 1,
            "proved": int(output.claims_a_proof),
            "timeouts": int(is_timeout),
            "errors": int(bool(output.error)),
        }

    def distributions(self, output: Attempt) -> dict[str, int]:
        return {"milliseconds": round(1000 * output.seconds)}

    def _publish(self, task: Task, log: ProofLog, state: _SearchState) -> list[Attempt]:
        if state.watcher:
            state.watcher.record()
        content = files.encode([replace(log, worker=worker_process.identity())], self.prover.corpus)
        storage.write(self.campaign.attempt(key_of(task)), content)
        return [Attempt.of(key_of(task), log)]

    def _task(self, element: int | Task, state: _SearchState) -> Task:
        if isinstance(element, Task):
            return element
        return task_for(state.corpus, element, self.prover.protocol)
