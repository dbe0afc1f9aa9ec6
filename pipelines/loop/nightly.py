"""Validating the pushed model night after night, beside a loop that may be running."""

import re
from typing import Any

from deephol import statistics
from deephol.models import store
from hol_light import BadInputError
from holist_io import formats, records, storage
from pipelines.beam import check_proofs, search_proofs
from pipelines.beam.job import Runner
from pipelines.campaign import Campaign
from pipelines.evaluation import summaries
from pipelines.loop import task_selection
from pipelines.loop.work_directory import Round, Run
from pipelines.prover import Prover

FORMAT_VERSION = 1
_REMEMBERED = 7


class _Night(records.Record, extra="allow"):
    """One entry of the history. Its other keys are those of `summaries.of_campaign`."""

    label: str
    passed: bool
    checked: int


class _History(records.Record):
    format: int
    nights: list[_Night]


def history(run: Run) -> list[dict[str, Any]]:
    """Returns the figures of each night, the oldest first."""
    if not storage.exists(path := _history_file(run)):
        return []
    remedy = f"{formats.RESTORE}, or delete it to begin a new history"
    nights = records.read(path, _History, remedy, FORMAT_VERSION).nights
    return [night.model_dump() for night in nights]


def search(run: Run, label: str, runner: Runner) -> None:
    """Searches with the last pushed model. A night that was cut short keeps its model."""
    config, night = run.config, _night(run, label)
    if night.is_checked:
        return
    pushed = _round_of(run, night) if night.is_started else run.last_pushed()
    if pushed is None:
        raise BadInputError(f"{run.path} has pushed no model yet")
    corpus, settings = run.open_corpus(runner.progress), config.search.within(config.nightly)
    prover = Prover(run.corpus, settings, "model", str(pushed.pushed_model()), config.seed)
    tasks = task_selection.validation_theorems(run, corpus, config.nightly.theorems)
    search_proofs.prove(runner, night, prover, tasks, may_restart=True)


def check(run: Run, label: str, runner: Runner) -> None:
    night = _night(run, label)
    if not night.is_searched:
        raise BadInputError(f"the search of {label} has not finished")
    check_proofs.check(runner, night, run.corpus)
    storage.remove_folder(night.attempts)  # Or they would pile up every night.


def judge(run: Run, label: str) -> dict[str, Any]:
    """Adds the night to the history, once, and returns its entry.

    It is compared with the middle one of the last nights that passed. The best of them would be a
    lucky one, and the latest would let a slow decline through.
    """
    nights, night = history(run), _night(run, label)
    if known := [entry for entry in nights if entry["label"] == label]:
        return known[0]
    if not night.is_checked:
        raise BadInputError(f"the proofs of {label} have not been checked")
    passed = [entry for entry in nights if entry["passed"]][-_REMEMBERED:]
    passed = [entry for entry in passed if _night(run, entry["label"]).is_checked]
    passed.sort(key=lambda entry: entry["checked"])
    reference = passed[len(passed) // 2]["label"] if passed else None
    proved, before = night.checked(), _night(run, reference or label).checked()
    entry = summaries.of_campaign(night) | {
        "label": label,
        "round": _round_of(run, night).number,
        "reference": reference,
        "gained": len(proved - before),
        "lost": len(before - proved),
        "passed": statistics.is_no_worse(proved, before, run.config.nightly.tolerance),
    }
    storage.write_json(_history_file(run), {"format": FORMAT_VERSION, "nights": [*nights, entry]})
    return entry


def _history_file(run: Run) -> str:
    return f"{run.nightly}/history.json"


def _night(run: Run, label: str) -> Campaign:
    if not re.fullmatch(r"\w[\w.:+-]{0,99}", label, re.ASCII):
        raise BadInputError(f"a label has up to 100 letters, digits and _.:+-, unlike {label!r}")
    return Campaign(f"{run.nightly}/nights/{label}")


def _round_of(run: Run, night: Campaign) -> Round:
    identity = night.record()["model"]
    for round_ in run.complete_rounds():
        if round_.pushed_model() and store.load(round_.model).identity == identity:
            return round_
    raise BadInputError(f"no complete round has pushed the model of {night.folder}")
