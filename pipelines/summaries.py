"""Summing up the outcomes of a campaign: counts, the rate with its interval, and times."""

from collections.abc import Mapping, Sequence
from typing import Any

from deephol import statistics
from pipelines.campaign import Campaign
from pipelines.prover import SearchOutcome


def summary(outcomes: Sequence[SearchOutcome]) -> dict[str, Any]:
    checked = sum(outcome.checked for outcome in outcomes)
    return {
        "attempted": len(outcomes),
        "proved": sum(outcome.proved for outcome in outcomes),
        "checked": checked,
        "rate": checked / len(outcomes) if outcomes else 0.0,
        "interval": list(statistics.interval(checked, len(outcomes))),
        "cpu_seconds": round(sum(outcome.seconds for outcome in outcomes), 3),
        "model_seconds": round(sum(outcome.model_seconds for outcome in outcomes), 3),
        "errors": sum(bool(outcome.error) for outcome in outcomes),
        "workers": len({outcome.worker for outcome in outcomes} - {""}),
    }


def of_campaign(campaign: Campaign) -> dict[str, Any]:
    """Returns the campaign's `summary`, with the model, policy, protocol and action set."""
    record = campaign.record()
    names = {key: record[key] for key in ("model", "policy", "protocol")}
    return summary(campaign.outcomes()) | names | {"tactics": record["search"]["tactics"]}


def of_evaluation(campaign: Campaign) -> dict[str, Any]:
    """Returns what `of_campaign` does, with the budget and the figures of each split."""
    record, found = campaign.record(), {o.fingerprint: o for o in campaign.outcomes()}
    by_split = {
        split: summary([found[task] for task in tasks if task in found])
        for split, tasks in (record["splits"] or {}).items()
    }
    budget = {key: record["search"][key] for key in ("time_limit", "effort")}
    return of_campaign(campaign) | budget | {"splits": by_split}


def prover_in_words(figures: Mapping[str, Any]) -> str:
    model = f"the model {figures['model']}" if figures["model"] else "no model of ours"
    return f"The policy '{figures['policy']}' with {model}, {figures['protocol']} protocol"
