"""The job that replays found proofs through the kernel, prunes them, and writes their examples."""

import contextlib
import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import hol_light
from deephol.critic import lessons
from deephol.data import examples, tfrecords
from deephol.search import pruning
from hol_light import Corpus, ProofAssistant, Verdict, open_corpus
from hol_light.assistant import local
from hol_light.checker import replay
from hol_light.corpus.protocols import Protocol
from hol_light.proofs import files
from hol_light.proofs.log import ProofLog
from holist_io import storage
from pipelines.base import Outcome
from pipelines.campaign import Campaign
from pipelines.jobs.base import Job, Runner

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
        record, out = campaign.record(), campaign.shards
        ordered = sorted(record["tasks"])
        shards = [ordered[start : start + _SHARD] for start in range(0, len(ordered), _SHARD)]

        def missing() -> list[list[int]]:
            done = set(storage.glob(f"{out}/*.json"))
            return [shard for shard in shards if f"{out}/{shard[0]}.json" not in done]

        local.compile_server(runner.progress)
        rules = record.get("subgoals", False), record.get("protocol", "holist")
        job = Checking(corpus, campaign, examples, *rules, prunes)
        runner.run("Checking", missing(), job, lambda: (len(shards) - len(missing()), len(shards)))
        rows = (row for shard in shards for row in storage.read_json(f"{out}/{shard[0]}.json"))
        paths = storage.glob(f"{out}/*{files.SUFFIX}")
        proofs = (log for path in paths for log in files.decode(storage.read(path), path))
        campaign.finish([Outcome(**row) for row in rows], files.encode(proofs, corpus))
    storage.remove_folder(campaign.shards)


class _Equipment(NamedTuple):
    corpus: Corpus
    hol: ProofAssistant


@dataclass(frozen=True)
class Checking(Job[_Equipment]):
    """Writes, for each shard of tasks, the proofs that passed and the outcome of every task."""

    corpus: str
    campaign: Campaign
    examples: str | None = None
    of_subgoals: bool = False
    protocol: Protocol = "holist"
    prunes: bool = True

    @property
    def paths(self) -> tuple[str, ...]:
        return self.corpus, self.campaign.shards

    def equip(self, closing: contextlib.ExitStack) -> _Equipment:
        corpus = open_corpus(self.corpus)
        return _Equipment(corpus, closing.enter_context(hol_light.start(corpus)))

    def handle(self, element: list[int], equipment: _Equipment) -> None:
        stem, corpus = f"{self.campaign.shards}/{element[0]}", equipment.corpus
        if storage.exists(f"{stem}.json"):
            return
        outcomes, proofs, parts, taught = [], [], list[ProofLog](), []
        for task in element:
            path = self.campaign.attempt(task)
            (log,) = files.decode(storage.read(path), path)
            try:
                verdict = self._verdict(log, equipment) if log.proof() else None
                if verdict and verdict.sound:
                    proofs.append(self._kept(log, equipment))
                elif self.examples and verdict is None:
                    closed = pruning.closed_subgoals(log, _SUBGOALS_A_FAILURE)
                    parts += (
                        self._kept(p, equipment, True)
                        for p in closed
                        if self._verdict(p, equipment, True).sound
                    )
                taught += [log.lessons] * bool(log.lessons and (verdict is None or verdict.sound))
            except (hol_light.SetupError, OSError):
                raise
            except Exception as error:  # One poisonous proof must not end the round.
                verdict = Verdict(False, f"{type(error).__name__}: {error}")
            outcomes.append(Outcome.of(task, log, verdict))
        storage.write(f"{stem}{files.SUFFIX}", files.encode(proofs, self.corpus))
        if self.examples:
            found = (
                e for proof in proofs + parts for e in examples.training_examples(proof, corpus)
            )
            path = f"{self.examples}/{element[0]}{tfrecords.SUFFIX}"
            tfrecords.write(path, found, lambda premise: corpus[premise].conclusion)
            lessons.write(
                f"{self.examples}/{lessons.FOLDER}/{element[0]}{tfrecords.SUFFIX}", taught
            )
        storage.write_json(f"{stem}.json", list(map(dataclasses.asdict, outcomes)))

    def _verdict(self, log: ProofLog, equipment: _Equipment, is_part: bool = False) -> Verdict:
        (corpus, hol), claim = equipment, replay.Claim.of(log)
        if self.of_subgoals or is_part:
            return replay.check_subgoal(hol, claim, corpus)
        return replay.check(hol, claim, corpus, self.protocol)

    def _kept(self, log: ProofLog, equipment: _Equipment, is_part: bool = False) -> ProofLog:
        """What is kept has itself passed the kernel."""
        found = pruning.proof_only(log)
        pruned = pruning.prune(equipment.hol, log) if self.prunes else found
        is_sound = (
            pruned.proof() == found.proof() or self._verdict(pruned, equipment, is_part).sound
        )
        return pruned if is_sound else found
