"""The figures of a run, from its work directory."""

from typing import Any

import hol_light
from deephol import statistics
from deephol.search import minimisation
from hol_light import open_corpus
from hol_light.checker import export
from hol_light.corpus.index import has_name
from hol_light.proofs.log import Proof
from pipelines.campaign import Campaign
from pipelines.evaluation import summaries
from pipelines.loop import nightly
from pipelines.loop.work_directory import Round, Run

_READABLE_LENGTH = 4000
_INTERESTING_STEPS = 3


def of_run(workdir: Run) -> dict[str, Any]:
    """`rounds` has an entry for each round whose proofs have been checked."""
    rounds: list[dict[str, Any]] = []
    proved: set[int] = set()
    for this in workdir.started_rounds():
        if this.proving.is_checked:
            proved |= this.proving.checked()
            found = summaries.of_campaign(this.proving)
            found |= {"distinct_so_far": len(proved), "subgoals": _summary(this.subgoals)}
            found |= {"side": _summary(this.side.validation), "control": _control(this)}
            rounds.append(_learning(this) | found)
    first = workdir.round(0)
    return {
        "rounds": rounds,
        "complete_rounds": max(len(workdir.complete_rounds()) - 1, 0),
        "imitation": _learning(first) if first.validation.is_checked else None,
        "baseline": _summary(workdir.baseline),
        "nightly": nightly.history(workdir),
    }


def gain_in_words(control: dict[str, Any]) -> str:
    paired = control["paired"]
    gain, low, high = (100 * value for value in (paired["gain"], *paired["interval"]))
    return f"{gain:+.1f} points ({low:+.1f} to {high:+.1f}), p = {paired['p']:.2g}"


def campaigns(workdir: Run) -> dict[str, Campaign]:
    """Those of theorems that have been checked, by what a reader would call them; newest first."""
    found = {}
    for this in reversed(workdir.started_rounds()):
        found[f"validation {this.number}"] = this.validation
        found[f"round {this.number}"] = this.proving
    return {name: campaign for name, campaign in found.items() if campaign.is_checked}


def sample_proof(workdir: Run) -> str | None:
    """A checked proof in HOL Light's syntax, of a validation theorem if there is a good one."""
    logs = (log for run in list(campaigns(workdir).values())[:2] for log in run.proofs())
    proofs = [(log.fingerprint, proof) for log in logs if (proof := log.proof())]
    if not proofs:
        return None
    corpus = open_corpus(workdir.corpus)

    def appeal(found: tuple[int, Proof]) -> tuple[bool, ...]:
        entry, steps = corpus[found[0]], list(found[1].tactics())
        premises = [corpus[premise] for step in steps for premise in step.premises]
        return (
            all(map(has_name, premises)),
            has_name(entry) and len(entry.conclusion) < _READABLE_LENGTH,
            0 < len(premises) < 8,
            len(steps) == _INTERESTING_STEPS,
        )

    fingerprint, proof = max(proofs, key=appeal)
    with hol_light.start(corpus) as hol:
        entry = corpus[fingerprint]
        goal = hol_light.Goal(entry.conclusion)
        short = minimisation.shortened(hol, goal, proof)
        is_sound = hol.verify(goal, list(short.tactics())).sound
        body = export.standalone(hol, corpus, entry.conclusion, short if is_sound else proof)
    return f"let {export.name_of(entry)} = {body};;"


def _learning(this: Round) -> dict[str, Any]:
    """`pushed` is None until the round is complete."""
    return {
        "round": this.number,
        "has_model": this.has_model,
        "validation": _summary(this.validation),
        "pushed": this.was_pushed(),
        "stage_seconds": this.stage_seconds(),
    }


def _control(this: Round) -> dict[str, Any] | None:
    """Its validation, and under `paired` how far the round's model is ahead of it."""
    if (found := _summary(this.control.validation)) is None or not this.validation.is_checked:
        return None
    proved = this.validation.checked(), this.control.validation.checked()
    return found | {"paired": statistics.compared(*proved, found["attempted"])}


def _summary(run: Campaign) -> dict[str, Any] | None:
    return summaries.of_campaign(run) if run.is_checked else None
