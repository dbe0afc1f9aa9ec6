"""Validating the pushed model night after night, beside a loop that may be running.

Each night takes the next theorems of the validation split, and tries them with the pushed model and
with the one that it was trained from. It also replays some stored proofs from the definitions.
"""

import random
import re
from typing import Any

from deephol import Task, statistics, task_for
from deephol.models import store
from hol_light import BadInputError, Corpus, SetupError
from hol_light.checker import strict
from hol_light.checker.replay import Claim
from hol_light.corpus import built_from
from holist_io import formats, records, storage
from holist_io.progress import Progress
from pipelines import summaries
from pipelines.beam import check_proofs, search_proofs
from pipelines.beam.job import Runner
from pipelines.campaign import Campaign
from pipelines.loop import task_selection
from pipelines.loop.work_directory import Run
from pipelines.prover import Prover

FORMAT_VERSION = 2
NO_NOTIFIER = "Nobody is told when a night fails, since no notifier is set up: see docs/nights.md."
_CAMPAIGNS_SAMPLED = 4


class _Night(records.Record, extra="allow"):
    """One entry of the history. docs/loop.md lists its other keys."""

    label: str
    passed: bool
    checked: int


class _History(records.Record):
    format: int
    nights: list[_Night]


class _Plan(records.Record):
    """What a night has set out to do, which a later push or rollback does not change."""

    format: int
    round: int
    previous_round: int | None
    theorems: list[int]
    has_notifier: bool


class _Replay(records.Record):
    replayed: int
    faults: list[str]


class Night:
    def __init__(self, run: Run, label: str) -> None:
        if not re.fullmatch(r"\w[\w.:+-]{0,99}", label, re.ASCII):
            raise BadInputError(
                f"a label has up to 100 letters, digits and _.:+-, unlike {label!r}"
            )
        self._run, self.label, folder = run, label, f"{run.nightly}/nights/{label}"
        self.pushed, self.previous = Campaign(f"{folder}/pushed"), Campaign(f"{folder}/previous")
        self._plan_file, self._replay_file = f"{folder}/night.json", f"{folder}/replay.json"

    @property
    def entry(self) -> dict[str, Any] | None:
        """Its entry in the history, once it has been judged."""
        return next((night for night in history(self._run) if night["label"] == self.label), None)

    @property
    def is_started(self) -> bool:
        return storage.exists(self._plan_file)

    @property
    def plan(self) -> _Plan:
        if not self.is_started:
            raise BadInputError(f"the search of {self.label} has not started")
        return records.read(self._plan_file, _Plan, "Delete the night's folder", FORMAT_VERSION)

    def start(self, has_notifier: bool) -> None:
        if self.is_started:
            return
        if not (ancestry := self._run.ancestry()):
            raise BadInputError(f"{self._run.path} has pushed no model yet")
        earlier = [r.number for r in ancestry[-2:-1] if store.has_weights(r.model)]
        plan = _Plan(
            format=FORMAT_VERSION,
            round=ancestry[-1].number,
            previous_round=earlier[0] if earlier else None,
            theorems=[task.fingerprint for task in _next_theorems(self._run)],
            has_notifier=has_notifier,
        )
        storage.write_json(self._plan_file, plan.model_dump())

    def search(self, runner: Runner) -> None:
        run, config = self._run, self._run.config
        corpus, settings = run.open_corpus(runner.progress), config.search.within(config.nightly)
        tasks = [task_for(corpus, theorem) for theorem in self.plan.theorems]
        for campaign, number in self._campaigns():
            model = str(run.round(number).pushed_model())
            prover = Prover(run.corpus, settings, "model", model, config.seed)
            search_proofs.prove(runner, campaign, prover, tasks, may_restart=True)

    def check(self, runner: Runner) -> None:
        for campaign, _ in self._campaigns():
            if not campaign.is_searched:
                raise BadInputError(f"the search of {self.label} has not finished")
            check_proofs.check(runner, campaign, self._run.corpus)
            storage.remove_folder(campaign.attempts)  # Or they would pile up every night.

    def replay(self, progress: Progress) -> None:
        """A library that no longer loads is a finding of the night, like a proof that fails."""
        if storage.exists(self._replay_file):
            return
        corpus, claims = self._run.open_corpus(), self._stored_proofs()
        try:
            found = (
                _replayed(claims, corpus, progress) if claims else _Replay(replayed=0, faults=[])
            )
        except (BadInputError, SetupError) as error:
            found = _Replay(replayed=0, faults=[f"the library does not load: {error}"])
        storage.write_json(self._replay_file, found.model_dump())

    def judge(self) -> dict[str, Any]:
        """Adds the night to the history, and returns its entry."""
        plan, checked = self.plan, [campaign.is_checked for campaign, _ in self._campaigns()]
        if not (all(checked) and storage.exists(self._replay_file)):
            raise BadInputError(f"the proofs of {self.label} have not been checked and replayed")
        replay = records.read(self._replay_file, _Replay, "Delete it, and run the night again")
        proved, has_rival = self.pushed.checked(), plan.previous_round is not None
        before = self.previous.checked() if has_rival else proved
        paired, reasons = (
            {"gained": len(proved - before), "lost": len(before - proved)},
            replay.faults,
        )
        if not statistics.is_no_worse(proved, before, self._run.config.nightly.tolerance):
            reasons = [
                f"the model of round {plan.round} is worse than that of round"
                f" {plan.previous_round}: {paired['gained']} gained, {paired['lost']} lost",
                *reasons,
            ]
        entry = summaries.of_campaign(self.pushed) | {
            "label": self.label,
            "round": plan.round,
            "previous_round": plan.previous_round,
            "previous": summaries.of_campaign(self.previous) if has_rival else None,
            "gained": paired["gained"],
            "lost": paired["lost"],
            "replayed": replay.replayed,
            "passed": not reasons,
            "reasons": reasons,
            "has_notifier": plan.has_notifier,
        }
        nights = [*history(self._run), entry]
        storage.write_json(_history_file(self._run), {"format": FORMAT_VERSION, "nights": nights})
        return entry

    def figures(self, step: str) -> dict[str, Any]:
        """Says what a step before the last has done."""
        found: dict[str, Any] = {"label": self.label, "step": step}
        if step == "replay":
            return found | dict(storage.read_json(self._replay_file))
        found |= {"round": self.plan.round, "attempted": len(self.plan.theorems)}
        return found | (summaries.of_campaign(self.pushed) if step == "check" else {})

    def _campaigns(self) -> list[tuple[Campaign, int]]:
        rounds = (self.pushed, self.plan.round), (self.previous, self.plan.previous_round)
        return [(campaign, number) for campaign, number in rounds if number is not None]

    def _stored_proofs(self) -> list[Claim]:
        rng, rounds = random.Random(self.label), self._run.complete_rounds()
        stored = [c for r in rounds for c in (r.proving, r.validation) if c.is_checked]
        chosen = rng.sample(stored, min(len(stored), _CAMPAIGNS_SAMPLED))
        logs = list({log.fingerprint: log for each in chosen for log in each.proofs()}.values())
        count = min(len(logs), self._run.config.nightly.replays)
        return list(map(Claim.of, rng.sample(logs, count)))


def history(run: Run) -> list[dict[str, Any]]:
    """Returns the figures of each night, the oldest first."""
    if not storage.exists(path := _history_file(run)):
        return []
    remedy = f"{formats.RESTORE}, or delete it to begin a new history"
    nights = records.read(path, _History, remedy, FORMAT_VERSION).nights
    return [night.model_dump() for night in nights]


def alerts(run: Run) -> list[str]:
    """Says what a person must know about the last night."""
    judged = {night["label"]: night for night in history(run)}
    labels = [path.rpartition("/")[2] for path in storage.glob(f"{run.nightly}/nights/*")]
    last, found = next(reversed(judged.values()), None), []
    later = (
        label for label in labels if label not in judged and (not last or label > last["label"])
    )
    unfinished = [night for label in later if (night := Night(run, label)).is_started]
    if last and not last["passed"]:
        reasons = "; ".join(last.get("reasons") or ["it was worse than earlier nights"])
        found.append(f"The night {last['label']} failed: {reasons}.")
    if unfinished:
        found.append(f"The night {unfinished[-1].label} has not finished.")
    has_notifier = (
        unfinished[-1].plan.has_notifier if unfinished else (last or {}).get("has_notifier")
    )
    if (last or unfinished) and not has_notifier:
        found.append(NO_NOTIFIER)
    return found


def _history_file(run: Run) -> str:
    return f"{run.nightly}/history.json"


def _next_theorems(run: Run) -> list[Task]:
    """The walk starts after the theorems that bless a model, and wraps round."""
    every = task_selection.validation_theorems(run, run.open_corpus(), None)
    start = run.config.validation.theorems + sum(night["attempted"] for night in history(run))
    size = min(run.config.nightly.theorems, len(every))
    return [every[(start + offset) % len(every)] for offset in range(size)]


def _replayed(claims: list[Claim], corpus: Corpus, progress: Progress) -> _Replay:
    """Today's library has no place for some theorems of a database from elsewhere."""
    report, is_built = strict.check(claims, corpus, None, progress), built_from.library_of(corpus)
    failed = (f for f in report.findings if f.kind == "rejected" or (is_built and not f.is_sound))
    faults = [
        f"the proof of {f.name or f.fingerprint} no longer replays: {f.reason}" for f in failed
    ]
    faults += (f"the library has an added axiom: {axiom}" for axiom in report.extra_axioms)
    return _Replay(replayed=sum(finding.is_sound for finding in report.findings), faults=faults)
