"""The figures of many outcomes."""

from collections.abc import Sequence
from typing import Any

from deephol import evaluation
from pipelines.base import Outcome


def summary(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    checked = sum(outcome.checked for outcome in outcomes)
    return {
        "attempted": len(outcomes),
        "proved": sum(outcome.proved for outcome in outcomes),
        "checked": checked,
        "rate": checked / len(outcomes) if outcomes else 0.0,
        "interval": list(evaluation.interval(checked, len(outcomes))),
        "cpu_seconds": round(sum(outcome.seconds for outcome in outcomes), 3),
        "model_seconds": round(sum(outcome.model_seconds for outcome in outcomes), 3),
        "errors": sum(bool(outcome.error) for outcome in outcomes),
        "workers": len({outcome.worker for outcome in outcomes} - {""}),
    }
