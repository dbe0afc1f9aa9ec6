"""The job that replays found proofs through the kernel, prunes them, and writes their examples."""

import contextlib
import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import hol_light
from deephol.data import examples, tfrecords
from deephol.models import search_traces
from deephol.search import pruning
from hol_light import Corpus, ProofAssistant, Verdict, open_corpus
from hol_light.assistant import local
from hol_light.checker import replay
from hol_light.corpus.protocols import Protocol
from hol_light.proofs import files
from hol_light.proofs.log import ProofLog
from hol_light.syntax.tactics import ActionSet
from holist_io import formats, records, storage
from pipelines.beam.job import Job, Runner
from pipelines.campaign import REDO, Campaign
from pipelines.prover import SearchOutcome

_SHARD, _SUBGOALS_A_FAILURE = 25, 2


def check(
    runner: Runner,
    campaign: Campaign,
    corpus: str,
    examples: str | None = None,
    *,
    prunes: bool = True,
) -> None:
    """Finishes a campaign whose searches are over. With `examples`, writes those to that folder."""
    if not campaign.is_checked:
        campaign.require_corpus(open_corpus(corpus))
        record, out = campaign.record(), campaign.shards
        ordered = sorted(record["tasks"])
        shards = [ordered[start : start + _SHARD] for start in range(0, len(ordered), _SHARD)]

        def missing() -> list[list[int]]:
            done = set(storage.glob(f"{out}/*"))
            return [shard for shard in shards if not done.issuperset(_files_of(campaign, shard))]

        local.compile_server(runner.progress)
        job = CheckProofs(corpus, campaign, examples, record["subgoals"], *campaign.rules(), prunes)
        runner.run(
            "CheckProofs", missing(), job, lambda: (len(shards) - len(missing()), len(shards))
        )
        outcomes, proofs = list[SearchOutcome](), list[bytes]()
        for logs, rows in (_files_of(campaign, shard) for shard in shards):
            outcomes += records.read(rows, list[SearchOutcome], REDO)
            proofs += map(files.record, files.decode(storage.read(logs), logs, remedy=REDO))
            if len(proofs) != sum(outcome.checked for outcome in outcomes):
                raise formats.damaged(logs, "it is cut short", REDO)
        campaign.finish(outcomes, b"".join((files.header(corpus), *proofs)))
    storage.remove_folder(campaign.shards)


def _files_of(campaign: Campaign, shard: list[int]) -> tuple[str, str]:
    """Those of a shard's proofs and of its outcomes."""
    return f"{campaign.shards}/{shard[0]}{files.SUFFIX}", f"{campaign.shards}/{shard[0]}.json"


class _Checker(NamedTuple):
    corpus: Corpus
    hol: ProofAssistant


@dataclass(frozen=True)
class CheckProofs(Job[_Checker]):
    """Writes, for each shard of tasks, the proofs that passed and the outcome of every task."""

    corpus: str
    campaign: Campaign
    examples: str | None = None
    of_subgoals: bool = False
    protocol: Protocol = "holist"
    action_set: ActionSet = "extended"
    prunes: bool = True

    @property
    def paths(self) -> tuple[str, ...]:
        return self.corpus, self.campaign.shards

    def setup(self, closing: contextlib.ExitStack) -> _Checker:
        corpus = open_corpus(self.corpus)
        return _Checker(corpus, closing.enter_context(hol_light.start(corpus)))

    def process(self, element: list[int], state: _Checker) -> None:
        (logs, rows), corpus = _files_of(self.campaign, element), state.corpus
        if storage.exists(logs) and storage.exists(rows):
            return
        outcomes, proofs, parts, taught = [], [], list[ProofLog](), []
        for task in element:
            log = self.campaign.log_of(task)
            try:
                verdict = self._verdict(log, state) if log.proof() else None
                if verdict and verdict.sound:
                    proofs.append(self._kept(log, state))
                elif self.examples and verdict is None:
                    closed = pruning.closed_subgoals(log, _SUBGOALS_A_FAILURE)
                    parts += (
                        self._kept(p, state, True)
                        for p in closed
                        if self._verdict(p, state, True).sound
                    )
                taught += [log.search_traces] * bool(
                    log.search_traces and (verdict is None or verdict.sound)
                )
            except (hol_light.SetupError, OSError):
                raise
            except Exception as error:  # One poisonous proof must not end the round.
                verdict = Verdict(False, f"{type(error).__name__}: {error}")
            outcomes.append(SearchOutcome.of(task, log, verdict))
        storage.write(logs, files.encode(proofs, self.corpus))
        if self.examples:
            found = (
                e for proof in proofs + parts for e in examples.training_examples(proof, corpus)
            )
            path = f"{self.examples}/{element[0]}{tfrecords.SUFFIX}"
            tfrecords.write(path, found, lambda premise: corpus[premise].conclusion)
            search_traces.write(
                f"{self.examples}/{search_traces.FOLDER}/{element[0]}{tfrecords.SUFFIX}", taught
            )
        storage.write_json(rows, list(map(dataclasses.asdict, outcomes)))

    def _verdict(self, log: ProofLog, state: _Checker, is_part: bool = False) -> Verdict:
        (corpus, hol), claim = state, replay.Claim.of(log)
        if self.of_subgoals or is_part:
            return replay.check_subgoal(hol, claim, corpus, self.action_set)
        return replay.check(hol, claim, corpus, self.protocol, self.action_set)

    def _kept(self, log: ProofLog, state: _Checker, is_part: bool = False) -> ProofLog:
        """What is kept has itself passed the kernel."""
        found = pruning.proof_only(log)
        pruned = pruning.prune(state.hol, log) if self.prunes else found
        is_sound = pruned.proof() == found.proof() or self._verdict(pruned, state, is_part).sound
        return pruned if is_sound else found
