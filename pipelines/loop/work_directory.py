"""The layout of a run's work directory and of its rounds, which docs/formats.md draws."""

import contextlib
import importlib.util
import itertools
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pydantic

from deephol.models import store
from deephol.rules.table import REMOVED
from hol_light import BadInputError, Corpus, SetupError, open_corpus
from hol_light.corpus import corpus as layout
from hol_light.corpus.built_from import is_library
from holist_io import disks, formats, locks, records, storage
from holist_io.cache import digest, working_folder
from holist_io.progress import Progress, silent
from pipelines import config as configuration
from pipelines.campaign import Campaign
from pipelines.config import SHIPPED, Config

FORMAT_VERSION = 2
MANIFEST = "run.json"
# These say how a run is carried out, not what it computes, and take effect at once.
_CHANGED_AT_ONCE = ("workers", "beam_options", "nightly")
# These take effect with the next round that starts.
_CHANGED_BETWEEN_ROUNDS = ("round", "validation")


class _Manifest(records.Record):
    format: int
    config: Config

    @pydantic.field_validator("config", mode="before")
    @classmethod
    def _completed(cls, stored: Any) -> Any:
        """Runs that were stored without `round.sampling` sampled uniformly. Settings of rules
        that have since been removed are dropped."""
        config = configuration.merged({"round": {"sampling": "uniform"}}, stored)
        match config:
            case {"search": {"rules": dict(rules)}}:
                config["search"]["rules"] = {k: v for k, v in rules.items() if k not in REMOVED}
        return config


class Rollback(records.Record):
    after: int
    """The last round that was complete at the time."""
    source: int
    to: int


class _Rollbacks(records.Record):
    format: int
    rollbacks: list[Rollback]


class _RoundResult(records.Record):
    pushed: bool


class _StageRecord(records.Record):
    seconds: float


@dataclass
class Round:
    """The folder of a round. Round 0 makes the first model and searches for no training proofs."""

    number: int
    folder: str

    def __post_init__(self) -> None:
        self.proving = Campaign(f"{self.folder}/proving")
        self.subgoals = Campaign(f"{self.folder}/subgoals")
        self.validation = Campaign(f"{self.folder}/validation")
        self.examples = f"{self.folder}/examples"
        self.model = f"{self.folder}/model"
        self.push_folder = f"{self.folder}/pushed"
        self.settings = f"{self.folder}/{MANIFEST}"
        self.result = f"{self.folder}/round.json"  # Written last, when the round is complete.

    @property
    def has_model(self) -> bool:
        return storage.exists(f"{self.model}/{store.MANIFEST}")

    @property
    def side(self) -> "Round":
        """The side model, like the control, has the same layout for its model and validation."""
        return Round(self.number, f"{self.folder}/side")

    @property
    def control(self) -> "Round":
        return Round(self.number, f"{self.folder}/control")

    @property
    def is_complete(self) -> bool:
        return self.was_pushed() is not None

    def was_pushed(self) -> bool | None:
        """Returns None until the round is complete."""
        if not storage.exists(self.result):
            return None
        remedy = "Delete it, and run `holist loop`, which writes it again"
        return records.read(self.result, _RoundResult, remedy).pushed

    def stage_seconds(self) -> dict[str, float]:
        """Returns the wall time of each stage that has finished."""
        paths = storage.glob(self.stage_record("[a-z]*"))
        remedy = "Delete it: only the time of its stage is lost"
        return {Path(path).stem: records.read(path, _StageRecord, remedy).seconds for path in paths}

    def has_finished(self, stage: str) -> bool:
        return self.is_complete or storage.exists(self.stage_record(stage))

    def stage_record(self, stage: str) -> str:
        """Names the file that is written when the stage has finished."""
        return f"{self.folder}/stages/{stage}.json"

    def pushed_model(self) -> str | None:
        """Returns the last whole version. TFX's Pusher makes a folder for each."""
        versions = storage.glob(f"{self.push_folder}/[0-9]*")
        whole = [path for path in versions if storage.exists(f"{path}/{store.MANIFEST}")]
        return whole[-1] if whole else None


@dataclass
class Run:
    """A work directory, with the configuration that it runs under."""

    path: str
    config: Config

    def __post_init__(self) -> None:
        corpus, start = self.config.corpus, self.config.start_from
        self.corpus = f"{self.path}/corpus" if is_library(corpus) else corpus
        self.starting_model = store.SHIPPED if start == SHIPPED else start
        self.baseline = Campaign(f"{self.path}/baseline")
        self.tfx = f"{self.path}/tfx"
        self.nightly = f"{self.path}/nightly"
        self.curves = f"{self.path}/tensorboard"
        self._rollbacks = f"{self.path}/rollbacks.json"

    def at(self, number: int) -> "Run":
        """Returns the run under the settings that a round started with. Only `most_shift` may be
        raised for a round that it has stopped."""
        if not storage.exists(path := self.round(number).settings):
            return self
        own = _read_config(path)
        round_ = own.round.model_copy(update={"most_shift": self.config.round.most_shift})
        sections = {"round": round_, "validation": own.validation}
        return Run(self.path, self.config.model_copy(update=sections))

    def record_settings(self, number: int) -> None:
        if not storage.exists(path := self.round(number).settings):
            storage.write_json(path, _manifest(self.config))

    @property
    def has_corpus(self) -> bool:
        is_built_here = is_library(self.config.corpus)
        return not is_built_here or storage.exists(f"{self.corpus}/{layout.MANIFEST}")

    def open_corpus(self, progress: Progress = silent) -> Corpus:
        """Opens the corpus, which must not change: rounds on two could not be compared."""
        corpus = open_corpus(self.corpus, progress)
        for campaign in (self.baseline, *(round_.proving for round_ in self.started_rounds()[-2:])):
            if campaign.is_started:
                campaign.require_corpus(corpus)
        return corpus

    @property
    def uses_tfx(self) -> bool:
        """A run keeps to the way that it began with: only TFX knows what TFX has blessed."""
        is_installed = all(importlib.util.find_spec(name) for name in ("tfx", "ml_metadata"))
        wanted = self.config.tfx
        if self.round(0).is_complete or storage.exists(self.tfx):
            wanted = storage.exists(self.tfx)
        if wanted is True and not is_installed:
            raise SetupError("this run needs TFX, which is not installed: run `make setup`")
        return is_installed if wanted == "auto" else bool(wanted)

    @property
    def log(self) -> str:
        """The file for what libraries print. A bucket's files cannot be appended to."""
        if storage.is_remote(self.path):
            return f"{working_folder('logs', digest(self.path))}/libraries.log"
        return f"{self.path}/libraries.log"

    def round(self, number: int) -> Round:
        return Round(number, f"{self.path}/rounds/{number:03d}")

    def inherited(self, place: int) -> Round:
        """Returns the round in which the results file at this place in `inherit` is checked."""
        return Round(0, f"{self.path}/inherited/{place}")

    def started_rounds(self) -> list[Round]:
        rounds = map(self.round, itertools.count())
        return list(itertools.takewhile(lambda found: storage.exists(found.folder), rounds))

    def complete_rounds(self) -> list[Round]:
        return [found for found in self.started_rounds() if found.is_complete]

    def lost_campaigns(self) -> list[tuple[Round, Campaign]]:
        """Lists, each with its round, the campaigns that have no outcomes although their stage
        has finished. That happens when a damaged file has been deleted."""
        first = self.round(0)
        due = [(first, self.baseline)] if first.has_finished("baseline") else []
        for round_ in self.started_rounds():
            if round_.number and round_.has_finished("check"):
                due.append((round_, round_.proving))
                if round_.subgoals.is_started or self.at(round_.number).config.round.subgoals:
                    due.append((round_, round_.subgoals))
            if round_.has_finished("side"):
                due += [(r, r.validation) for r in (round_.side, round_.control) if r.has_model]
            if round_.is_complete and (round_.has_model or round_ == first):
                due.append((round_, round_.validation))
        return [(round_, campaign) for round_, campaign in due if not campaign.is_checked]

    def rollbacks(self) -> list[Rollback]:
        if not storage.exists(self._rollbacks):
            return []
        return records.read(self._rollbacks, _Rollbacks, formats.RESTORE, 1).rollbacks

    def add_rollback(self, rollback: Rollback) -> None:
        stored = _Rollbacks(format=1, rollbacks=[*self.rollbacks(), rollback])
        storage.write_json(self._rollbacks, stored.model_dump())

    def ancestry(self, before: int | None = None) -> list[Round]:
        """Lists the rounds whose pushed models lead to the one in use, which is last. That is the
        one in use now, or when the round `before` started.

        It looks only at complete rounds, since a Pusher may be halfway through another.
        """
        current: list[Round] = []
        lines, rollbacks = dict[int, list[Round]](), self.rollbacks()
        for round_ in self.complete_rounds()[:before]:
            if round_.pushed_model():
                current = lines[round_.number] = [*current, round_]
            for rollback in rollbacks:
                if rollback.after == round_.number:
                    current = lines.get(rollback.to, current)
        return current

    def last_pushed(self, before: int | None = None) -> Round | None:
        return next(reversed(self.ancestry(before)), None)

    def last_pushed_model(self, before: int) -> str | None:
        found = self.last_pushed(before)
        return found.pushed_model() if found else None

    def seed(self, number: int) -> int:
        config = self.config
        return random.Random(f"seed {config.seed} {config.training.seed} {number}").getrandbits(31)


def is_results_file(source: str) -> bool:
    return source.endswith(".jsonl")


def existing(path: str) -> Run:
    path = storage.absolute(path)
    if not storage.exists(f"{path}/{MANIFEST}"):
        raise BadInputError(f"{path} is not the work directory of a run: it has no {MANIFEST}")
    return Run(path, _read_config(f"{path}/{MANIFEST}"))


def _read_config(path: str) -> Config:
    remedy = f"{formats.RESTORE}, or start a run in another folder"
    return records.read(path, _Manifest, remedy, FORMAT_VERSION).config


def _manifest(config: Config) -> dict[str, Any]:
    return {"format": FORMAT_VERSION, "config": config.model_dump(mode="json")}


@contextlib.contextmanager
def claimed(path: str, config: Config | None) -> Iterator[Run]:
    """Starts or resumes a run, which no other process may then work on.

    A run resumes under the settings that it has stored, so a release with other defaults changes
    no run. Any that `config` gives must agree with them, unless they are free to change.
    """
    path, config = storage.absolute(path), _with_absolute_paths(config or Config())
    with disks.naming_a_full_one(path), locks.exclusive(path, "loop"):
        is_started = storage.exists(f"{path}/{MANIFEST}")
        if is_started:
            config = _resumed(earlier := existing(path), config)
            if any(
                getattr(config, k) != getattr(earlier.config, k) for k in _CHANGED_BETWEEN_ROUNDS
            ):
                for round_ in earlier.started_rounds():  # An earlier release recorded none.
                    earlier.record_settings(round_.number)
        manifest = _manifest(config)
        if not is_started:
            storage.claim(path, MANIFEST, manifest)
        elif manifest != storage.read_json(f"{path}/{MANIFEST}"):
            storage.write_json(f"{path}/{MANIFEST}", manifest)
        yield Run(path, config)


def _resumed(run: Run, config: Config) -> Config:
    stored = run.config.model_dump(mode="json")
    given = config.model_dump(mode="json", exclude_unset=True)
    if given:
        given = Config().model_dump(mode="json", include={"workers", "beam_options"}) | given
    values = configuration.merged(stored, given)
    if "rules" in given.get("search", {}):  # A rule that is no longer listed has changed too.
        values["search"]["rules"] = given["search"]["rules"]
    resumed = configuration.parse(values, run.path)
    free = {*_CHANGED_AT_ONCE, *_CHANGED_BETWEEN_ROUNDS}
    old, new = ({"config": c.model_dump(mode="json", exclude=free)} for c in (run.config, resumed))
    storage.require_same(run.path, old, new)
    return resumed


def _with_absolute_paths(config: Config) -> Config:
    """Makes paths absolute, since a run resumes from anywhere, and fails for a missing one."""

    def found(path: str, what: str) -> str:
        if not storage.exists(path := storage.absolute(path)):
            raise BadInputError(f"{what} {path} does not exist")
        return path

    changes: dict[str, object] = {}
    if config.inherit:
        changes["inherit"] = tuple(
            found(source, "the results file") if is_results_file(source) else existing(source).path
            for source in config.inherit
        )
    if not is_library(config.corpus):
        changes["corpus"] = found(config.corpus, "the corpus")
    if isinstance(config.human_proofs, str):
        changes["human_proofs"] = found(config.human_proofs, "the corpus of human proofs")
    if config.start_from not in (None, SHIPPED):
        changes["start_from"] = store.load(storage.absolute(str(config.start_from))).folder
    return config.model_copy(update=changes)
