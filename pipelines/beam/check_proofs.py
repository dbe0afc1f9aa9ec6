"""The job that replays found proofs through the kernel, prunes them, and writes their examples."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import hol_light
from deephol.data import examples, tfrecords
from deephol.models import search_traces
from deephol.search import pruning
from hol_light import Corpus, ProofAssistant, Tactic, Verdict, open_corpus
from hol_light.assistant import local
from hol_light.checker import replay
from hol_light.checker.library_replay import LibraryChecker
from hol_light.corpus.protocols import Protocol
from hol_light.proofs import files
from hol_light.proofs.log import Node, ProofLog, Step
from hol_light.syntax.tactics import ActionSet
from holist_io import formats, records, storage
from pipelines.beam.job import Job, Runner
from pipelines.campaign import REDO, Campaign
from pipelines.prover import SearchOutcome

_SHARD_SIZE, _SUBGOALS_PER_FAILURE = 25, 2
_NOTHING = Tactic("TEXT", ("ALL_TAC",))


class _State(NamedTuple):
    corpus: Corpus
    hol: ProofAssistant
    library: LibraryChecker


def check(
    runner: Runner, campaign: Campaign, corpus: str, examples: str = "", *, prunes: bool = True
) -> None:
    """Finishes a campaign whose searches are over. With `examples`, writes those to that folder."""
    if not campaign.is_checked:
        campaign.require_corpus(open_corpus(corpus))
        record = campaign.record()
        shards = shards_of(record["tasks"])

        def count() -> tuple[int, int]:
            done = set(storage.glob(f"{campaign.shards}/*"))
            return sum(done.issuperset(_files_of(campaign, shard)) for shard in shards), len(shards)

        local.compile_server(runner.progress)
        job = CheckProofs(
            corpus,
            campaign,
            examples,
            record["subgoals"],
            *campaign.rules(),
            prunes,
            record["is_loaded"],
        )
        runner.run("Checking", shards, job, count, functools.partial(publish, campaign, corpus))
    storage.remove_folder(campaign.shards)


def shards_of(tasks: Iterable[int]) -> list[list[int]]:
    """The same tasks always give the same shards, so a check that is resumed finds its files."""
    ordered = sorted(set(tasks))
    return [ordered[i : i + _SHARD_SIZE] for i in range(0, len(ordered), _SHARD_SIZE)]


def publish(campaign: Campaign, corpus: str, outcomes: Iterable[SearchOutcome]) -> None:
    """Joins the shards' proofs, and writes them and the outcomes as the campaign's own."""
    by_task = {outcome.fingerprint: outcome for outcome in outcomes}

    def proofs() -> Iterator[ProofLog]:
        for shard in shards_of(by_task):
            path = _files_of(campaign, shard)[0]
            logs = list(files.decode(storage.read(path), path, remedy=REDO))
            if len(logs) != sum(by_task[task].checked for task in shard):
                raise formats.damaged(path, "it is cut short", REDO)
            yield from logs

    campaign.finish([by_task[task] for task in sorted(by_task)], files.encode(proofs(), corpus))


def _files_of(campaign: Campaign, shard: list[int]) -> tuple[str, str]:
    """Names the files of a shard's proofs and of its outcomes."""
    return f"{campaign.shards}/{shard[0]}{files.SUFFIX}", f"{campaign.shards}/{shard[0]}.json"


@dataclass(frozen=True)
class CheckProofs(Job[_State]):
    """Writes, for each shard of tasks, the proofs that passed and the outcome of every task."""

    corpus: str
    campaign: Campaign
    examples: str = ""
    are_subgoals: bool = False
    protocol: Protocol = "holist"
    action_set: ActionSet = "extended"
    prunes: bool = True
    is_loaded: bool = False
    """Whether the proofs were found in the loaded library."""

    @property
    def paths(self) -> tuple[str, ...]:
        return self.corpus, self.campaign.shards

    def setup(self, closing: contextlib.ExitStack) -> _State:
        corpus = open_corpus(self.corpus)
        library = closing.enter_context(LibraryChecker(corpus, allow_unconfined=True))
        return _State(corpus, closing.enter_context(hol_light.start(corpus)), library)

    def process(self, element: list[int], state: _State) -> list[SearchOutcome]:
        logs, rows = _files_of(self.campaign, element)
        if storage.exists(logs) and storage.exists(rows):
            return records.read(rows, list[SearchOutcome], REDO)
        outcomes, proofs, parts, traces = [], [], [], []
        for task in element:
            log = self.campaign.log_of(task)
            try:
                verdict = self._verdict(log, state) if log.proof() else None
                is_rejected = verdict is not None and not verdict.sound
                if is_rejected and self.is_loaded and not replay.Claim.of(log).has_texts:
                    log = _for_the_library(log)
                    verdict = self._verdict(log, state)
                if verdict and verdict.sound:
                    proofs.append(self._pruned(log, state))
                elif self.examples and verdict is None:
                    for part in pruning.closed_subgoals(log, _SUBGOALS_PER_FAILURE):
                        if self._verdict(part, state, is_part=True).sound:
                            parts.append(self._pruned(part, state, is_part=True))
                if log.search_traces and (verdict is None or verdict.sound):
                    traces.append(log.search_traces)
            except (hol_light.SetupError, OSError):
                raise
            except Exception as error:  # One bad proof must not end the round.
                verdict = Verdict(False, f"{type(error).__name__}: {error}")
            outcomes.append(SearchOutcome.of(task, log, verdict))
        storage.write(logs, files.encode(proofs, self.corpus))
        if self.examples:
            corpus, name = state.corpus, f"{element[0]}{tfrecords.SUFFIX}"
            found = (e for log in proofs + parts for e in examples.training_examples(log, corpus))
            tfrecords.write(f"{self.examples}/{name}", found, lambda p: corpus[p].conclusion)
            search_traces.write(f"{self.examples}/{search_traces.FOLDER}/{name}", traces)
        storage.write_json(rows, list(map(dataclasses.asdict, outcomes)))
        return outcomes

    def counters(self, output: SearchOutcome) -> dict[str, int]:
        is_rejected = output.proved and not output.checked
        return {"checked": int(output.checked), "rejected": int(is_rejected)}

    def _verdict(self, log: ProofLog, state: _State, is_part: bool = False) -> Verdict:
        (corpus, hol, library), claim = state, replay.Claim.of(log)
        if claim.has_texts:
            return library.check(claim, self.protocol, self.action_set)
        if self.are_subgoals or is_part:
            return replay.check_subgoal(hol, claim, corpus, self.action_set)
        return replay.check(hol, claim, corpus, self.protocol, self.action_set)

    def _pruned(self, log: ProofLog, state: _State, is_part: bool = False) -> ProofLog:
        """Returns the pruned proof if the kernel accepts that too, or else the one found."""
        found = pruning.proof_only(log)
        hol = state.library.at(log.fingerprint) if found.has_texts else state.hol
        pruned = pruning.prune(hol, log) if self.prunes else found
        is_sound = pruned.proof() == found.proof() or self._verdict(pruned, state, is_part).sound
        return pruned if is_sound else found


def _for_the_library(log: ProofLog) -> ProofLog:
    """Begins a proof with a text that does nothing, so that every checker replays it in the loaded
    library. There a stock tactic may do more, for instance by the library's basic rewrites."""
    root, *others = (log := pruning.proof_only(log)).nodes
    first = Node(root.goal, (Step(_NOTHING, (len(log.nodes),)),))
    return replace(log, nodes=(first, *others, root))
