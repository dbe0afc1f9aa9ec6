"""Replaying a proof through the kernel, assuming only the entries before its theorem."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from hol_light.assistant.interface import ProofAssistant, Verdict
from hol_light.corpus import protocols
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.protocols import Protocol
from hol_light.proofs.log import Proof, ProofLog
from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax import tactics
from hol_light.syntax.goals import Goal
from hol_light.syntax.tactics import ActionSet, Tactic
from holist_io.errors import BadInputError

MAX_STEPS = 10_000
TIME_LIMIT = 120.0
"""CPU seconds for one proof. Checkers run slower code than a search, on any machine."""


@dataclass(frozen=True)
class Claim:
    """That `proof` proves `goal`, and that this is the corpus's entry `fingerprint`."""

    fingerprint: int
    goal: Goal
    proof: Proof | None
    flaw: str = ""
    """Why there is no proof."""
    line: int = 0
    """Of a results file."""

    @property
    def has_texts(self) -> bool:
        """If so, only library_replay.py can check it."""
        return self.proof is not None and any(step.is_text for step in self.proof.tactics())

    @classmethod
    def of(cls, log: ProofLog) -> "Claim":
        proof = log.proof()
        flaw = "" if proof else "the proof leaves open subgoals"
        return cls(log.fingerprint, log.nodes[0].goal, proof, flaw)


def objection(
    claim: Claim, corpus: Corpus, protocol: Protocol = "holist", action_set: ActionSet = "extended"
) -> str:
    """What can be seen to be wrong with a claim without running it, if anything."""
    if claim.proof is None:
        return claim.flaw
    if reason := objection_to_theorem(claim.fingerprint, corpus):
        return reason
    if claim.goal.hypotheses:
        return "the proof is of a goal with hypotheses"
    return objection_to_steps(
        claim.proof.tactics(), claim.fingerprint, corpus, protocol, action_set
    )


def objection_to_theorem(theorem: int, corpus: Corpus) -> str:
    is_there = theorem in corpus and corpus[theorem].tag == Theorem.THEOREM
    return "" if is_there else "the corpus has no such theorem"


def objection_to_steps(
    proof: Iterable[Tactic], theorem: int, corpus: Corpus, protocol: Protocol, action_set: ActionSet
) -> str:
    steps = list(itertools.islice(proof, MAX_STEPS + 1))
    if len(steps) > MAX_STEPS:
        return f"the proof has more than the limit of {MAX_STEPS} steps"
    position, before = corpus.position(theorem), protocols.before(corpus, theorem, protocol)
    usable = protocols.usable(corpus, protocol)
    for number, step in enumerate(steps, start=1):
        try:
            if tactics.parse(str(step), with_texts=True) != step:
                return f"step {number} is malformed"
        except BadInputError as error:
            return f"step {number}: {error}"
        if not tactics.is_in(action_set, step):
            return f"step {number} is not in the `{action_set}` action set"
        for premise in step.premises:
            if premise not in corpus:
                return f"step {number} uses {premise}, which is not in the corpus"
            if corpus.position(premise) >= position:
                which = "the theorem itself" if premise == theorem else "a later theorem"
                return f"step {number} uses {which}, {premise}"
            if rests_on := corpus[premise].rests_on:
                return f"step {number} uses {premise}, which rests on {', '.join(rests_on)}"
            if corpus.position(premise) >= before or not usable[corpus.position(premise)]:
                return f"step {number} uses {premise}, which the theorem's author could not name"
    return ""


def check(
    hol: ProofAssistant,
    claim: Claim,
    corpus: Corpus,
    protocol: Protocol = "holist",
    action_set: ActionSet = "extended",
) -> Verdict:
    """`hol` must have the corpus registered, and must have had no part in finding the proof."""
    if reason := objection(claim, corpus, protocol, action_set):
        return Verdict(False, reason)
    assert claim.proof is not None
    entry = Goal(corpus[claim.fingerprint].conclusion)
    return hol.verify(claim.goal, list(claim.proof.tactics()), entry, TIME_LIMIT)


def check_subgoal(
    hol: ProofAssistant, claim: Claim, corpus: Corpus, action_set: ActionSet = "extended"
) -> Verdict:
    """Like `check`, for a goal from within the entry's proof. It proves nothing about the entry."""
    if claim.proof is None:
        return Verdict(False, claim.flaw)
    steps = list(claim.proof.tactics())
    if reason := objection_to_steps(steps, claim.fingerprint, corpus, "holist", action_set):
        return Verdict(False, reason)
    return hol.verify(claim.goal, steps, time_limit=TIME_LIMIT)
