"""The job that searches for proofs, with one HOL Light and one model a worker."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import hol_light
from deephol import Policy, Task, task_for
from deephol.policies import catalogue
from deephol.search import finding
from hol_light import Corpus, ProofAssistant, open_corpus
from hol_light.assistant import local
from hol_light.proofs import files
from hol_light.proofs.log import Node, ProofLog
from holist_io import storage
from pipelines.base import Prover, key_of
from pipelines.campaign import Campaign
from pipelines.jobs import worker
from pipelines.jobs.base import Job, Runner


def prove(runner: Runner, campaign: Campaign, prover: Prover, tasks: Sequence[Task]) -> None:
    """Writes the whole search graph of each task to a file of its own."""
    campaign.start(prover, tasks)
    done = campaign.attempted()
    missing = sorted((task for task in tasks if key_of(task) not in done), key=key_of)
    if campaign.is_checked or not missing:
        return
    # Local workers would each wait for the cache in silence.
    local.compile_server(runner.progress)
    if prover.uses_model:
        runner.progress("Embedding premises", 0, 1)
        prover.ranker(open_corpus(prover.corpus), runner.progress)
        runner.progress("Embedding premises", 1, 1)
    # A theorem goes by its fingerprint, since a statement can take megabytes.
    elements = [
        task.fingerprint if key_of(task) == task.fingerprint and task.patience == 1 else task
        for task in missing
    ]
    job = Proving(prover, campaign)
    runner.run("Proving", elements, job, lambda: (len(campaign.attempted()), len(tasks)))


class _Equipment(NamedTuple):
    corpus: Corpus
    hol: ProofAssistant
    policy: Policy


@dataclass(frozen=True)
class Proving(Job[_Equipment]):
    prover: Prover
    campaign: Campaign

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.prover.corpus, self.prover.model, self.campaign.attempts)))

    def equip(self, closing: contextlib.ExitStack) -> _Equipment:
        finding.use_one_core()
        prover, corpus = self.prover, open_corpus(self.prover.corpus)
        hol = closing.enter_context(hol_light.start(corpus, quick_compare=True))
        settings = prover.search, prover.seed, prover.exploration, prover.protocol
        policy = catalogue.make(prover.policy, corpus, hol, prover.ranker(corpus), *settings)
        hol.wait_until_ready()
        return _Equipment(corpus, hol, policy)

    def handle(self, element: int | Task, equipment: _Equipment) -> None:
        task, (_, hol, policy) = self._task(element, equipment), equipment
        if storage.exists(self.campaign.attempt(key_of(task))):
            return
        try:
            search = finding.finished_search(
                hol, policy, task, self.prover.search, self.prover.seed
            )
            log = search.to_log()
            lessons = search.lessons().to_bytes() if self.prover.keeps_lessons else ()
            self._publish(task, replace(log, lessons=lessons))
        except (hol_light.SetupError, OSError):
            raise
        except Exception as error:  # One poisonous theorem must not end the round.
            self.give_up(task, equipment, f"raised {type(error).__name__}: {error}")

    def give_up(self, element: int | Task, equipment: _Equipment, reason: str) -> None:
        task = self._task(element, equipment)
        self._publish(
            task, ProofLog(task.fingerprint, (Node(task.goal),), error=f"its search {reason}")
        )

    def _publish(self, task: Task, log: ProofLog) -> None:
        content = files.encode([replace(log, worker=worker.identity())], self.prover.corpus)
        storage.write(self.campaign.attempt(key_of(task)), content)

    def _task(self, element: int | Task, equipment: _Equipment) -> Task:
        if isinstance(element, Task):
            return element
        return task_for(equipment.corpus, element, self.prover.protocol)
