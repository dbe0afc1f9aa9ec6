"""Proving, checking and extracting as Beam transforms, for the loop's pipelines and for yours.

They work on batches in the global window. examples/own_pipeline.py shows them in use, and
docs/scaling.md lists their counters. `workers` is the number of processes that each of the runner's
own processes starts: raise it only on a runner that has a single one.
"""

import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

import apache_beam as beam

from deephol import Task
from pipelines import summaries
from pipelines.beam import check_proofs, extract_examples, job_errors
from pipelines.beam.check_proofs import CheckProofs
from pipelines.beam.extract_examples import ExtractExamples, ShardCounts
from pipelines.beam.job import Finish, Job
from pipelines.beam.process_in_pool import ProcessInPool
from pipelines.beam.search_proofs import Attempt, SearchProofs
from pipelines.campaign import Campaign
from pipelines.prover import Prover, SearchOutcome

__all__ = [
    "Attempt", "Campaign", "Check", "Extract", "Failure", "Prove", "Prover", "Publish",
    "SearchOutcome", "Totals",
]  # fmt: skip

PCollection = Any


class Failure(NamedTuple):
    """A search that raised an error, or a proof that was rejected. It does not end the pipeline."""

    task: int
    error: str


class Process(beam.PTransform):  # type: ignore[misc]
    """Runs a job on each element, and gives the job's outputs."""

    def __init__(self, job: Job[Any], workers: int = 1) -> None:
        super().__init__(type(job).__name__)
        self._job, self._workers = job, workers

    def expand(self, elements: PCollection) -> PCollection:
        return elements | "Work" >> beam.ParDo(ProcessInPool(self._job, self._workers))


class Gather(beam.PTransform):  # type: ignore[misc]
    """Calls `finish` once, on all of a job's outputs, and then passes them on."""

    def __init__(self, job: Job[Any], finish: Finish) -> None:
        super().__init__()
        self._job, self._finish = job, finish

    def expand(self, outputs: PCollection) -> PCollection:
        finishing = beam.FlatMap(functools.partial(_finished, self._job, self._finish))
        return outputs | "Combine" >> _as_one_list() | "Finish" >> finishing


@beam.typehints.with_input_types(int | Task)
class Prove(beam.PTransform):  # type: ignore[misc]
    """Searches for a proof of each task, or of each theorem that is given by its fingerprint.

    The output `attempts` has an `Attempt` for each, and `failures` has those with an error again.
    """

    def __init__(self, prover: Prover, campaign: Campaign, workers: int = 1) -> None:
        super().__init__()
        self._search = Process(SearchProofs(prover, campaign), workers)

    def expand(self, tasks: PCollection) -> dict[str, PCollection]:
        attempts = tasks | self._search.with_output_types(Attempt)
        failures = beam.FlatMap(lambda a: [Failure(a.task, a.error)] if a.error else [])
        return {"attempts": attempts, "failures": attempts | failures.with_output_types(Failure)}


@beam.typehints.with_input_types(Attempt)
class Check(beam.PTransform):  # type: ignore[misc]
    """Replays each attempt's proof through the kernel, and prunes it. With `examples`, it also
    writes training examples to that folder.

    The output `outcomes` has a `SearchOutcome` for each, and `failures` has the rejected proofs.
    """

    def __init__(
        self, prover: Prover, campaign: Campaign, examples: str = "", workers: int = 1
    ) -> None:
        super().__init__()
        rules = prover.protocol, prover.search.tactics
        self._check = Process(
            CheckProofs(prover.corpus, campaign, examples, False, *rules), workers
        )

    def expand(self, attempts: PCollection) -> dict[str, PCollection]:
        outcomes = (
            attempts
            | "Tasks" >> beam.Map(lambda attempt: attempt.task)
            | "Combine" >> _as_one_list()
            | "Shard" >> beam.FlatMap(check_proofs.shards_of)
            | beam.Reshuffle()
            | self._check.with_output_types(SearchOutcome)
        )
        failures = beam.FlatMap(
            lambda o: [Failure(o.fingerprint, o.error)] if o.proved and not o.checked else []
        )
        return {"outcomes": outcomes, "failures": outcomes | failures.with_output_types(Failure)}


@beam.typehints.with_input_types(SearchOutcome)
@beam.typehints.with_output_types(SearchOutcome)
class Publish(beam.PTransform):  # type: ignore[misc]
    """Finishes the campaign with these outcomes, so that `holist report` and `check` read it."""

    def __init__(self, prover: Prover, campaign: Campaign) -> None:
        super().__init__()
        finish = functools.partial(check_proofs.publish, campaign, prover.corpus)
        self._gather = Gather(CheckProofs(prover.corpus, campaign), finish)

    def expand(self, outcomes: PCollection) -> PCollection:
        return outcomes | self._gather


@beam.typehints.with_input_types(tuple[int, str])
@beam.typehints.with_output_types(tuple[int, ShardCounts])
class Extract(beam.PTransform):  # type: ignore[misc]
    """Turns each numbered file of proof logs into that shard of TFRecords in `out`, and gives the
    shards' counts. It writes the vocabulary last."""

    def __init__(self, corpus: str, out: str, workers: int = 1) -> None:
        super().__init__()
        self._job, self._workers = ExtractExamples(corpus, out), workers

    def expand(self, files: PCollection) -> PCollection:
        finish = functools.partial(extract_examples.summarise, self._job.out)
        return files | Process(self._job, self._workers) | Gather(self._job, finish)


_ByTask = dict[int, SearchOutcome]


@beam.typehints.with_input_types(SearchOutcome)
class Totals(beam.CombineFn):  # type: ignore[misc]
    """Gives the figures of `holist report --json`. A task that comes twice counts once."""

    def create_accumulator(self) -> _ByTask:
        return {}

    def add_input(self, accumulator: _ByTask, element: SearchOutcome) -> _ByTask:
        accumulator[element.fingerprint] = element
        return accumulator

    def merge_accumulators(self, accumulators: Iterable[_ByTask]) -> _ByTask:
        return {task: outcome for each in accumulators for task, outcome in each.items()}

    def extract_output(self, accumulator: _ByTask) -> dict[str, Any]:
        return summaries.summary(list(accumulator.values()))


def _as_one_list() -> beam.PTransform:
    return beam.CombineGlobally(beam.combiners.ToListCombineFn()).without_defaults()


def _finished(job: Job[Any], finish: Finish, outputs: list[Any]) -> list[Any]:
    with job_errors.recording(job):
        finish(outputs)
    return outputs
