"""A campaign: one prover on one list of tasks, searched and then checked, in one folder.

An evaluation, a round's proving and a model's validation are all campaigns.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from deephol import SearchConfig, Task
from deephol.config import ActionSet, ExplorationConfig
from deephol.rules import portfolio
from hol_light import BadInputError, Corpus, open_corpus
from hol_light.corpus import splits
from hol_light.corpus.protocols import Protocol
from hol_light.proofs import files
from hol_light.proofs.log import ProofLog
from holist_io import formats, records, storage
from holist_io.cache import digest
from holist_io.progress import notices
from pipelines.prover import Prover, SearchOutcome, key_of

FORMAT_VERSION = 2
RECORD = "campaign.json"
PROOFS = f"checked{files.SUFFIX}"
REDO = "Delete it, and run the command again"
"""This is the remedy for a damaged file of a campaign that is under way."""
_SUBGOAL_PROOFS = f"subgoals{files.SUFFIX}"
_OUTCOMES = "outcomes.json"
_SINCE_FORMAT_2 = ("corpus_identity", "files", "splits")


class CampaignRecord(records.Record):
    """All that decides a campaign's results."""

    format: int
    corpus: str
    corpus_identity: str | None = None
    policy: str
    protocol: Protocol = "holist"
    is_loaded: bool = False
    model: str | None
    files: dict[str, str] | None = None
    """These are digests of the model's files, and of the human proofs if the prover sees those."""
    search: SearchConfig
    rules: dict[str, dict[str, Any]] = Field(default_factory=dict)
    exploration: ExplorationConfig
    seed: int
    subgoals: bool = False
    tasks: list[int]
    patience: dict[str, float] = Field(default_factory=dict)
    splits: dict[str, list[int]] | None = None


@dataclass(frozen=True)
class Campaign:
    """The folder of a campaign. docs/formats.md lists its files."""

    folder: str

    @property
    def is_started(self) -> bool:
        return storage.exists(f"{self.folder}/{RECORD}")

    @property
    def is_searched(self) -> bool:
        if self.is_checked:
            return True
        return self.is_started and self.attempted() >= set(self.record()["tasks"])

    @property
    def is_checked(self) -> bool:
        return storage.exists(f"{self.folder}/{_OUTCOMES}")

    @property
    def attempts(self) -> str:
        return f"{self.folder}/attempts"

    @property
    def shards(self) -> str:
        """The folder in which checking keeps its parts until all are there."""
        return f"{self.folder}/shards"

    def attempt(self, task: int) -> str:
        return f"{self.attempts}/{task}{files.SUFFIX}"

    def attempted(self) -> set[int]:
        paths = storage.glob(f"{self.attempts}/*{files.SUFFIX}")
        return {int(path.rpartition("/")[2].removesuffix(files.SUFFIX)) for path in paths}

    def log_of(self, task: int) -> ProofLog:
        path = self.attempt(task)
        for log in files.decode(storage.read(path), path, remedy=REDO):
            return log
        raise formats.damaged(path, "it is cut short", REDO)

    def record(self) -> dict[str, Any]:
        remedy = f"{formats.RESTORE}, or delete {self.folder} to have its searches done again"
        path = f"{self.folder}/{RECORD}"
        return records.read(path, CampaignRecord, remedy, FORMAT_VERSION).model_dump(mode="json")

    def rules(self) -> tuple[Protocol, ActionSet]:
        """Returns the protocol and the action set to which the checker holds the proofs."""
        record = self.record()
        return record["protocol"], record["search"]["tactics"]

    def start(self, prover: Prover, tasks: Sequence[Task], *, may_restart: bool = False) -> None:
        """Records the settings. A folder that was started under others is refused, or, with
        `may_restart`, begun again."""
        new = _record(prover, tasks)
        if not self.is_started:
            storage.claim(self.folder, RECORD, new)
            return
        old = self.record()
        # The corpus may have moved. Format 1 knows it only by its place, which a run vouches for.
        has_digests, ignored = old["corpus_identity"] is not None, ["format"]
        if has_digests or may_restart:
            ignored.append("corpus")
        if not has_digests:
            ignored += _SINCE_FORMAT_2
            if prover.is_own:
                cause = f"{self.folder} does not say which files its policy read"
                raise BadInputError(f"{cause}; choose another folder")
        if not may_restart:
            storage.require_same(self.folder, old, new, tuple(ignored))
        elif any(key not in ignored for key, _ in storage.changes(old, new)):
            self._set_attempts_aside()
        if new != old and (has_digests or not self.is_checked):
            storage.write_json(f"{self.folder}/{RECORD}", new)

    def require_corpus(self, corpus: Corpus) -> None:
        if self.record()["corpus_identity"] not in (None, corpus.identity):
            raise BadInputError(
                f"the corpus {corpus.location} has changed since {self.folder} was started;"
                " put the earlier one back, or choose another folder"
            )

    def finish(self, outcomes: Sequence[SearchOutcome], proofs: bytes) -> None:
        storage.write(self.proof_file, proofs)
        storage.write_json(f"{self.folder}/{_OUTCOMES}", list(map(dataclasses.asdict, outcomes)))

    def outcomes(self) -> list[SearchOutcome]:
        rows = records.read(f"{self.folder}/{_OUTCOMES}", list[SearchOutcome], self._check_again)
        return list({row.fingerprint: row for row in rows}.values())

    def checked(self) -> set[int]:
        return {outcome.fingerprint for outcome in self.outcomes() if outcome.checked}

    @property
    def proof_file(self) -> str:
        """Proofs of subgoals go by another name, so that nothing takes them for theorems'."""
        return f"{self.folder}/{_SUBGOAL_PROOFS if self.record()['subgoals'] else PROOFS}"

    def proofs(self) -> Iterator[ProofLog]:
        path, count = self.proof_file, 0
        for log in files.decode(storage.read(path), path, remedy=self._check_again):
            count += 1
            yield log
        if count < len(self.checked()):
            raise formats.damaged(path, "it is cut short", self._check_again)

    @property
    def _check_again(self) -> str:
        return (
            f"Delete {self.folder}/{_OUTCOMES}, and repeat the `holist loop`, `evaluate` or"
            " `validate` that wrote it, which then checks the proofs again"
        )

    def _set_attempts_aside(self) -> None:
        aside = f"{self.folder}/superseded"
        notices.warning(
            f"{self.folder} was started with other settings: its attempts go to {aside}"
        )
        for path in (f"{self.folder}/{RECORD}", *storage.files_under(self.attempts)):
            storage.copy(path, aside + path.removeprefix(self.folder))
        storage.remove_folder(self.attempts)
        storage.remove_folder(self.shards)


def name_for(prover: Prover, tasks: Sequence[Task]) -> str:
    """Names a campaign after its settings, wherever its corpus lies."""
    return digest(repr(_record(prover, tasks) | {"corpus": ""}))[:12]


def _record(prover: Prover, tasks: Sequence[Task]) -> dict[str, Any]:
    corpus, by_key = open_corpus(prover.corpus), {key_of(task): task for task in tasks}
    by_split: dict[str, list[int]] = {}
    for key, task in sorted(by_key.items()):
        by_split.setdefault(splits.name_of(corpus[task.fingerprint]), []).append(key)
    return CampaignRecord(
        format=FORMAT_VERSION,
        corpus=prover.corpus,
        corpus_identity=corpus.identity,
        policy=prover.policy,
        protocol=prover.protocol,
        is_loaded=prover.is_loaded,
        model=prover.load_model().identity if prover.uses_model else None,
        files=prover.file_digests(corpus),
        search=prover.search,
        rules=portfolio.settings_of(prover.search),
        exploration=prover.exploration,
        seed=prover.seed,
        subgoals=any(key != task.fingerprint for key, task in by_key.items()),
        tasks=sorted(by_key),
        patience={str(key): task.patience for key, task in by_key.items() if task.patience != 1},
        splits=by_split,
    ).model_dump(mode="json")
