"""The theorems of a report, each with its proof tree in HOL Light's syntax."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

from hol_light import BadInputError, Corpus, ProofAssistant
from hol_light.checker import export
from hol_light.corpus import splits
from hol_light.corpus.index import has_name
from hol_light.proofs.log import ProofLog
from holist_io.progress import Progress
from pipelines.campaign import Campaign
from pipelines.prover import SearchOutcome

_LONGEST_TERM = 200_000
_LONGEST_TEXT = 1500
_MOST_STEPS = 200


@dataclass(frozen=True)
class ProofLine:
    """One goal of a proof, and the tactic that was applied to it."""

    depth: int
    hypotheses: list[str]
    """These are only the hypotheses that its parent did not have."""
    conclusion: str
    tactic: str


@dataclass(frozen=True)
class ListedTheorem:
    name: str
    statement: str
    source: str
    split: str
    campaign: str
    outcome: SearchOutcome
    proof: list[ProofLine]
    unnamed_premises: dict[str, str]


def listed(
    hol: ProofAssistant, corpus: Corpus, campaigns: Mapping[str, Campaign], progress: Progress
) -> list[ListedTheorem]:
    """Lists the theorems in the corpus's order. Each comes from the first of the campaigns that
    proved it, or else from the first that attempted it."""
    chosen: dict[int, tuple[str, SearchOutcome]] = {}
    logs: dict[int, ProofLog] = {}
    for name, campaign in campaigns.items():
        for outcome in campaign.outcomes():
            known = chosen.get(outcome.fingerprint)
            if known is None or (outcome.checked and not known[1].checked):
                chosen[outcome.fingerprint] = name, outcome
        logs = {log.fingerprint: log for log in campaign.proofs()} | logs
    printer, found = _Printer(hol, corpus), []
    for done, fingerprint in enumerate(sorted(chosen, key=corpus.position), start=1):
        entry, log = corpus[fingerprint], logs.get(fingerprint)
        found.append(
            ListedTheorem(
                entry.name or export.name_of(entry),
                printer.term(entry.conclusion),
                splits.file_of(entry),
                splits.name_of(entry),
                *chosen[fingerprint],
                printer.lines(log) if log else [],
                printer.unnamed_premises(log) if log else {},
            )
        )
        progress("Printing proofs", done, len(chosen))
    return found


class _Printer:
    def __init__(self, hol: ProofAssistant, corpus: Corpus) -> None:
        self._hol, self._corpus = hol, corpus
        self._writer = export.writer(hol, corpus, {})
        self.term = functools.lru_cache(maxsize=4096)(self._term)

    def lines(self, log: ProofLog) -> list[ProofLine]:
        """Lists the steps depth first. Only a branching is indented, so a long chain stays flat."""
        steps, lines = log.closing_steps(), list[ProofLine]()
        pending: list[tuple[int, int, tuple[str, ...]]] = [(0, 0, ())]
        while pending and len(lines) < _MOST_STEPS:
            position, depth, known = pending.pop()
            goal, step = log.nodes[position].goal, steps[position]
            fresh = [self.term(term) for term in reversed(goal.hypotheses) if term not in known]
            tactic = self._writer.tactic(step.tactic)
            lines.append(ProofLine(depth, fresh, self.term(goal.conclusion), tactic))
            below = depth + 1 if len(step.subgoals) > 1 else depth
            pending += ((subgoal, below, goal.hypotheses) for subgoal in reversed(step.subgoals))
        if pending:
            lines.append(ProofLine(0, [], "...", "The rest is not shown."))
        return lines

    def unnamed_premises(self, log: ProofLog) -> dict[str, str]:
        steps = log.closing_steps().values()
        entries = (self._corpus[premise] for step in steps for premise in step.tactic.premises)
        return {export.name_of(e): self.term(e.conclusion) for e in entries if not has_name(e)}

    def _term(self, term: str) -> str:
        try:
            text = self._hol.pretty(term) if len(term) <= _LONGEST_TERM else "(too long to show)"
        except BadInputError as error:
            text = f"(HOL Light cannot read it: {error})"
        text = text.replace("database%", "")
        return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]} ..."
