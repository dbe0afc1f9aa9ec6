"""The figures of a run, which `holist report --json` prints, and a proof to show for it."""

from typing import Any

import hol_light
from deephol import statistics
from deephol.search import minimisation
from hol_light import open_corpus
from hol_light.checker import export
from hol_light.corpus.index import has_name
from hol_light.proofs.log import Proof
from pipelines import summaries
from pipelines.campaign import Campaign
from pipelines.evaluation import slices
from pipelines.loop import nightly
from pipelines.loop.work_directory import Round, Run

_READABLE_LENGTH = 4000
_INTERESTING_STEPS = 3


def of_run(run: Run) -> dict[str, Any]:
    """Returns all the figures. `rounds` has an entry for each round with checked proofs."""
    rounds: list[dict[str, Any]] = []
    proved: set[int] = set()
    for round_ in run.started_rounds():
        if round_.proving.is_checked:
            proved |= round_.proving.checked()
            found = summaries.of_campaign(round_.proving)
            found |= {"distinct_so_far": len(proved), "subgoals": _summary(round_.subgoals)}
            found |= {"side": _summary(round_.side.validation), "control": _control_figures(round_)}
            rounds.append(_model_figures(run, round_) | found)
    first, in_use = run.round(0), run.last_pushed()
    return {
        "alerts": nightly.alerts(run),
        "pushed_round": in_use.number if in_use else None,
        "rollbacks": [rollback.model_dump() for rollback in run.rollbacks()],
        "rounds": rounds,
        "complete_rounds": max(len(run.complete_rounds()) - 1, 0),
        "imitation": _model_figures(run, first) if first.validation.is_checked else None,
        "baseline": _summary(run.baseline),
        "nightly": nightly.history(run),
    }


def of_stage(run: Run, number: int, stage: str) -> dict[str, Any]:
    """Returns the figures of a stage that has finished."""
    round_ = run.round(number)
    found = {"stage": stage, "round": number, "seconds": round_.stage_seconds().get(stage)}
    match stage:
        case "baseline":
            return found | summaries.of_campaign(run.baseline)
        case "prove":
            return found | {"attempted": len(round_.proving.record()["tasks"])}
        case "check":
            return (
                found
                | summaries.of_campaign(round_.proving)
                | {"proofs": round_.proving.proof_file}
            )
        case "side":
            beside = {"side": round_.side, "control": round_.control}
            return found | {name: _summary(each.validation) for name, each in beside.items()}
        case "learn":
            return found | _model_figures(run, round_) | {"pushed_model": round_.pushed_model()}
    return found | {"corpus": run.corpus}


def gain_in_words(control: dict[str, Any]) -> str:
    paired = control["paired"]
    gain, low, high = (100 * value for value in (paired["gain"], *paired["interval"]))
    return f"{gain:+.1f} points ({low:+.1f} to {high:+.1f}), p = {paired['p']:.2g}"


def campaigns(run: Run) -> dict[str, Campaign]:
    """Returns the checked campaigns on theorems, by their names in the report, newest first."""
    found = {}
    for round_ in reversed(run.started_rounds()):
        found[f"validation {round_.number}"] = round_.validation
        found[f"round {round_.number}"] = round_.proving
    return {name: campaign for name, campaign in found.items() if campaign.is_checked}


def sample_proof(run: Run) -> str | None:
    """Picks a checked proof, of a validation theorem if one reads well, in HOL Light's syntax."""
    logs = (log for found in list(campaigns(run).values())[:2] for log in found.proofs())
    proofs = [(log.fingerprint, proof) for log in logs if (proof := log.proof())]
    if not proofs:
        return None
    corpus = open_corpus(run.corpus)

    def readability(found: tuple[int, Proof]) -> tuple[bool, ...]:
        entry, steps = corpus[found[0]], list(found[1].tactics())
        premises = [corpus[premise] for step in steps for premise in step.premises]
        return (
            all(map(has_name, premises)),
            has_name(entry) and len(entry.conclusion) < _READABLE_LENGTH,
            0 < len(premises) < 8,
            len(steps) == _INTERESTING_STEPS,
        )

    fingerprint, proof = max(proofs, key=readability)
    with hol_light.start(corpus) as hol:
        entry = corpus[fingerprint]
        goal = hol_light.Goal(entry.conclusion)
        short = minimisation.shortened(hol, goal, proof)
        is_sound = hol.verify(goal, list(short.tactics())).sound
        body = export.standalone(hol, corpus, entry.conclusion, short if is_sound else proof)
    return f"let {export.name_of(entry)} = {body};;"


def _model_figures(run: Run, round_: Round) -> dict[str, Any]:
    """Describes the round's model and stages. `pushed` is None until the round is complete."""
    config, validated = run.at(round_.number).config, _summary(round_.validation)
    return {
        "round": round_.number,
        "settings": config.model_dump(mode="json", include={"round", "validation"}),
        "has_model": round_.has_model,
        "validation": validated and validated | {"slices": slices.figures(round_.validation)},
        "pushed": round_.was_pushed(),
        "stage_seconds": round_.stage_seconds(),
    }


def _control_figures(round_: Round) -> dict[str, Any] | None:
    """Returns the control's validation, and in `paired` how far the round's model is ahead."""
    if (found := _summary(round_.control.validation)) is None or not round_.validation.is_checked:
        return None
    proved = round_.validation.checked(), round_.control.validation.checked()
    return found | {"paired": statistics.compared(*proved, found["attempted"])}


def _summary(campaign: Campaign) -> dict[str, Any] | None:
    return summaries.of_campaign(campaign) if campaign.is_checked else None
