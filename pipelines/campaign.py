"""A campaign: one prover on one list of tasks, searched and then checked, in one folder.

An evaluation, a round's proving and a model's validation are all campaigns.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from deephol import Task
from deephol.rules import portfolio
from hol_light import BadInputError
from hol_light.proofs import files
from hol_light.proofs.log import ProofLog
from holist_io import storage
from holist_io.cache import digest
from pipelines.base import Outcome, Prover, key_of

FORMAT_VERSION = 1
RECORD = "campaign.json"
PROOFS = f"checked{files.SUFFIX}"
_SUBGOAL_PROOFS = f"subgoals{files.SUFFIX}"
_OUTCOMES = "outcomes.json"


@dataclass(frozen=True)
class Campaign:
    folder: str

    @property
    def is_started(self) -> bool:
        return storage.exists(f"{self.folder}/{RECORD}")

    @property
    def is_checked(self) -> bool:
        return storage.exists(f"{self.folder}/{_OUTCOMES}")

    @property
    def attempts(self) -> str:
        return f"{self.folder}/attempts"

    @property
    def shards(self) -> str:
        """Where checking keeps its parts until all are there."""
        return f"{self.folder}/shards"

    def attempt(self, task: int) -> str:
        return f"{self.attempts}/{task}{files.SUFFIX}"

    def attempted(self) -> set[int]:
        paths = storage.glob(f"{self.attempts}/*{files.SUFFIX}")
        return {int(path.rpartition("/")[2].removesuffix(files.SUFFIX)) for path in paths}

    def record(self) -> dict[str, Any]:
        found: dict[str, Any] = storage.read_json(f"{self.folder}/{RECORD}")
        if found["format"] != FORMAT_VERSION:
            raise BadInputError(f"{self.folder} has format {found['format']}, not {FORMAT_VERSION}")
        return found

    def start(self, prover: Prover, tasks: Sequence[Task]) -> None:
        """A folder resumes only under the same prover and tasks. A later release may have other
        rules."""
        if self.is_started:  # One from before there was a choice does not name its protocol.
            old = {"protocol": self.record().get("protocol", "holist")}
            storage.require_same(self.folder, old, {"protocol": prover.protocol})
        storage.claim(self.folder, RECORD, _record(prover, tasks), ignoring=("corpus", "rules"))

    def finish(self, outcomes: Sequence[Outcome], proofs: bytes) -> None:
        storage.write(self.proof_file, proofs)
        storage.write_json(f"{self.folder}/{_OUTCOMES}", list(map(dataclasses.asdict, outcomes)))

    def outcomes(self) -> list[Outcome]:
        return [Outcome(**row) for row in storage.read_json(f"{self.folder}/{_OUTCOMES}")]

    def checked(self) -> set[int]:
        return {outcome.fingerprint for outcome in self.outcomes() if outcome.checked}

    @property
    def proof_file(self) -> str:
        """Proofs of subgoals go by another name, so that nothing takes them for theorems'."""
        return f"{self.folder}/{_SUBGOAL_PROOFS if self.record().get('subgoals') else PROOFS}"

    def proofs(self) -> Iterator[ProofLog]:
        return files.decode(storage.read(self.proof_file), self.proof_file)


def _record(prover: Prover, tasks: Sequence[Task]) -> dict[str, object]:
    """All that decides a campaign's results."""
    return {
        "format": FORMAT_VERSION,
        "corpus": prover.corpus,
        "policy": prover.policy,
        "protocol": prover.protocol,
        "model": prover.load_model().identity if prover.uses_model else None,
        "search": prover.search.model_dump(mode="json"),
        "rules": portfolio.settings_of(prover.search),
        "exploration": prover.exploration.model_dump(mode="json"),
        "seed": prover.seed,
        "subgoals": any(key_of(task) != task.fingerprint for task in tasks),
        "tasks": sorted(map(key_of, tasks)),
        "patience": {str(key_of(task)): task.patience for task in tasks if task.patience != 1},
    }


def name_for(prover: Prover, tasks: Sequence[Task]) -> str:
    return digest(repr(_record(prover, tasks)))[:12]
