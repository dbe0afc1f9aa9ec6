"""A run, which is a work directory, and its rounds. docs/formats.md draws it."""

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
from hol_light.corpus.builder import is_library
from holist_io import disks, formats, locks, records, storage
from holist_io.cache import digest, working_folder
from holist_io.progress import Progress, silent
from pipelines import config as configuration
from pipelines.campaign import Campaign
from pipelines.config import SHIPPED, Config

FORMAT_VERSION = 2
MANIFEST = "run.json"
# These say how a run is carried out, not what it computes, and may change when it resumes.
_FREE_TO_CHANGE = ("config.workers", "config.beam_options")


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


class _RoundResult(records.Record):
    pushed: bool


class _StageRecord(records.Record):
    seconds: float


@dataclass(frozen=True)
class Round:
    """Round 0 makes the first model, from the human proofs. It searches for none."""

    number: int
    folder: str

    @property
    def proving(self) -> Campaign:
        return Campaign(f"{self.folder}/proving")

    @property
    def subgoals(self) -> Campaign:
        return Campaign(f"{self.folder}/subgoals")

    @property
    def examples(self) -> str:
        return f"{self.folder}/examples"

    @property
    def model(self) -> str:
        return f"{self.folder}/model"

    @property
    def has_model(self) -> bool:
        return storage.exists(f"{self.model}/{store.MANIFEST}")

    @property
    def validation(self) -> Campaign:
        return Campaign(f"{self.folder}/validation")

    @property
    def side(self) -> "Round":
        """The side model has the same places for its model and its validation."""
        return Round(self.number, f"{self.folder}/side")

    @property
    def control(self) -> "Round":
        return Round(self.number, f"{self.folder}/control")

    @property
    def push_folder(self) -> str:
        return f"{self.folder}/pushed"

    @property
    def result(self) -> str:
        """Written last: a round that has this file is complete."""
        return f"{self.folder}/round.json"

    @property
    def is_complete(self) -> bool:
        return self.was_pushed() is not None

    def was_pushed(self) -> bool | None:
        """None until the round is complete."""
        remedy = "Delete it, and run `holist loop`, which writes it again"
        return (
            records.read(self.result, _RoundResult, remedy).pushed
            if storage.exists(self.result)
            else None
        )

    def stage_seconds(self) -> dict[str, float]:
        """Of the stages that have finished."""
        paths = storage.glob(self.receipt("[a-z]*"))
        remedy = "Delete it: only the time of its stage is lost"
        return {Path(path).stem: records.read(path, _StageRecord, remedy).seconds for path in paths}

    def has_finished(self, stage: str) -> bool:
        return self.is_complete or storage.exists(self.receipt(stage))

    def receipt(self, stage: str) -> str:
        """Written when the stage has finished, with the seconds that it took."""
        return f"{self.folder}/stages/{stage}.json"

    def pushed_model(self) -> str | None:
        """TFX's Pusher makes a folder for each version."""
        versions = storage.glob(f"{self.push_folder}/[0-9]*")
        whole = [path for path in versions if storage.exists(f"{path}/{store.MANIFEST}")]
        return whole[-1] if whole else None


@dataclass(frozen=True)
class Run:
    path: str
    config: Config

    @property
    def corpus(self) -> str:
        return f"{self.path}/corpus" if is_library(self.config.corpus) else self.config.corpus

    @property
    def has_corpus(self) -> bool:
        is_built_here = is_library(self.config.corpus)
        return not is_built_here or storage.exists(f"{self.corpus}/{layout.MANIFEST}")

    def open_corpus(self, progress: Progress = silent) -> Corpus:
        """Rounds on different corpora could not be compared, so it must be the same throughout."""
        corpus = open_corpus(self.corpus, progress)
        for campaign in (self.baseline, *(this.proving for this in self.started_rounds()[-2:])):
            if campaign.is_started:
                campaign.require_corpus(corpus)
        return corpus

    @property
    def starting_model(self) -> str | None:
        return store.SHIPPED if self.config.start_from == SHIPPED else self.config.start_from

    @property
    def baseline(self) -> Campaign:
        return Campaign(f"{self.path}/baseline")

    @property
    def tfx(self) -> str:
        return f"{self.path}/tfx"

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
    def nightly(self) -> str:
        return f"{self.path}/nightly"

    @property
    def log(self) -> str:
        """A bucket's files cannot be appended to."""
        folder = (
            working_folder("logs", digest(self.path)) if storage.is_remote(self.path) else self.path
        )
        return f"{folder}/libraries.log"

    def round(self, number: int) -> Round:
        return Round(number, f"{self.path}/rounds/{number:03d}")

    def inherited(self, place: int) -> Round:
        """Where the results file at this place in `inherit` is checked."""
        return Round(0, f"{self.path}/inherited/{place}")

    def started_rounds(self) -> list[Round]:
        rounds = map(self.round, itertools.count())
        return list(itertools.takewhile(lambda found: storage.exists(found.folder), rounds))

    def complete_rounds(self) -> list[Round]:
        return [found for found in self.started_rounds() if found.is_complete]

    def lost_campaigns(self) -> list[tuple[Round, Campaign]]:
        """Those without outcomes although their stage has finished, as when a damaged file has
        been deleted. Each comes with its round."""
        first = self.round(0)
        due = [(first, self.baseline)] if first.has_finished("baseline") else []
        for this in self.started_rounds():
            if this.number and this.has_finished("check"):
                due.append((this, this.proving))
                due += [(this, this.subgoals)] if self.config.round.subgoals else []
            if this.has_finished("side"):
                due += [(r, r.validation) for r in (this.side, this.control) if r.has_model]
            if this.is_complete and (this.has_model or this == first):
                due.append((this, this.validation))
        return [(this, campaign) for this, campaign in due if not campaign.is_checked]

    def last_pushed(self, before: int | None = None) -> Round | None:
        """Of the complete rounds. A Pusher may be halfway through another's."""
        earlier = reversed(self.complete_rounds()[:before])
        return next((found for found in earlier if found.pushed_model()), None)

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
    remedy = f"{formats.RESTORE}, or start a run in another folder"
    return Run(path, records.read(f"{path}/{MANIFEST}", _Manifest, remedy, FORMAT_VERSION).config)


@contextlib.contextmanager
def claimed(path: str, config: Config | None) -> Iterator[Run]:
    """Starts or resumes a run, which no other process may then work on.

    A run resumes under the settings that it has stored. Any that `config` gives must agree with
    them, so a release with other defaults changes no run.
    """
    path, config = storage.absolute(path), _with_absolute_paths(config or Config())
    with disks.naming_a_full_one(path), locks.exclusive(path, "loop"):
        is_started = storage.exists(f"{path}/{MANIFEST}")
        if is_started:
            config = _resumed(existing(path), config)
        manifest = {"format": FORMAT_VERSION, "config": config.model_dump(mode="json")}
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
    new = resumed.model_dump(mode="json")
    storage.require_same(run.path, {"config": stored}, {"config": new}, _FREE_TO_CHANGE)
    return resumed


def _with_absolute_paths(config: Config) -> Config:
    """A run is resumed from anywhere, and should fail at once for a path that is not there."""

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
