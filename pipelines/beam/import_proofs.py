"""The job that makes the rows of a results file into a campaign's attempts, to be checked."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import hol_light
from hol_light import BadInputError, Corpus, Goal, ProofAssistant, open_corpus
from hol_light.assistant import local
from hol_light.checker import results
from hol_light.checker.results import Row
from hol_light.proofs import files
from hol_light.proofs.log import Node, ProofLog
from hol_light.syntax import terms
from holist_io import storage
from pipelines.beam.job import Job, Runner
from pipelines.campaign import Campaign

_State = tuple[Corpus, ProofAssistant]


def import_rows(
    runner: Runner, campaign: Campaign, corpus: str, header: Mapping[str, Any], rows: Sequence[Row]
) -> None:
    done = campaign.attempted()
    if missing := [row for row in rows if row.fingerprint not in done]:
        local.compile_server(runner.progress)
        job = ImportProofs(corpus, campaign, header)
        runner.run("Inheriting", missing, job, lambda: (len(campaign.attempted()), len(rows)))


@dataclass(frozen=True)
class ImportProofs(Job[_State]):
    """Turns each row into an attempt. The row's seconds stand for the effort of its search."""

    corpus: str
    campaign: Campaign
    header: Mapping[str, Any]

    @property
    def paths(self) -> tuple[str, ...]:
        return self.corpus, self.campaign.attempts

    def setup(self, closing: contextlib.ExitStack) -> _State:
        terms.allow_deep_recursion()
        corpus = open_corpus(self.corpus)
        return corpus, closing.enter_context(hol_light.start(corpus, quick_compare=True))

    def process(self, element: Row, state: _State) -> tuple[()]:
        corpus, hol = state
        if element.proof is None:
            return self.give_up(element, state, "")
        try:
            log = results.log_of(hol, corpus, self.header, element)
        except (BadInputError, RecursionError) as error:
            return self.give_up(element, state, str(error))
        return self._publish(element, log)

    def give_up(self, element: Row, state: _State, reason: str) -> tuple[()]:
        root = Node(Goal(state[0][element.fingerprint].conclusion))
        return self._publish(element, ProofLog(element.fingerprint, (root,), error=reason))

    def _publish(self, row: Row, log: ProofLog) -> tuple[()]:
        timed = replace(log, seconds=row.seconds, effort=row.seconds)
        storage.write(self.campaign.attempt(row.fingerprint), files.encode([timed], self.corpus))
        return ()
