"""A run, which is a work directory, and its rounds. docs/formats.md draws it."""

import contextlib
import importlib.util
import itertools
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deephol.model import store
from hol_light import BadInputError, SetupError
from hol_light.corpus import corpus as layout
from hol_light.corpus.building import is_library
from holist_io import locking, storage
from holist_io.cache import digest, working_folder
from pipelines import config as configuration
from pipelines.campaign import Campaign
from pipelines.config import SHIPPED, Config

FORMAT_VERSION = 1
MANIFEST = "run.json"
# These say how a run is carried out, not what it computes, and may change when it resumes.
_FREE_TO_CHANGE = ("config.workers", "config.beam_options")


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
        return storage.exists(self.result)

    def stage_seconds(self) -> dict[str, float]:
        """Of the stages that have finished."""
        paths = storage.glob(self.receipt("[a-z]*"))
        return {Path(path).stem: storage.read_json(path)["seconds"] for path in paths}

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
    try:
        manifest = storage.read_json(f"{path}/{MANIFEST}")
        version, values = manifest["format"], manifest["config"]
    except (ValueError, KeyError, TypeError) as error:
        raise BadInputError(f"{path}/{MANIFEST} is damaged: {error}") from error
    if version != FORMAT_VERSION:
        raise BadInputError(f"{path} has format {version}; this release reads {FORMAT_VERSION}")
    return Run(path, configuration.parse(_completed(values), f"{path}/{MANIFEST}"))


@contextlib.contextmanager
def claimed(path: str, config: Config | None) -> Iterator[Run]:
    """Starts or resumes a run, which no other process may then work on.

    A run resumes under the settings that it has stored. Any that `config` gives must agree with
    them, so a release with other defaults changes no run.
    """
    path, config = storage.absolute(path), _with_absolute_paths(config or Config())
    with locking.exclusive(path, "loop"):
        is_started = storage.exists(f"{path}/{MANIFEST}")
        if is_started:
            existing(path)
            stored = _completed(storage.read_json(f"{path}/{MANIFEST}")["config"])
            given = config.model_dump(mode="json", exclude_unset=True)
            storage.require_same(path, {"config": stored}, {"config": given}, _FREE_TO_CHANGE)
            free = Config().model_dump(mode="json", include={"workers", "beam_options"})
            given = free | given if config.model_fields_set else given
            config = configuration.parse(configuration.merged(stored, given), path)
        manifest = {"format": FORMAT_VERSION, "config": config.model_dump(mode="json")}
        if not is_started:
            storage.claim(path, MANIFEST, manifest)
        elif config != existing(path).config:
            storage.write_json(f"{path}/{MANIFEST}", manifest)
        yield Run(path, config)


def _completed(stored: Any) -> Any:
    """A run from before there was a choice goes on sampling as it has."""
    return configuration.merged({"round": {"sampling": "uniform"}}, stored)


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
