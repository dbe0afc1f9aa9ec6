"""A prover's settings, and the outcome of one of its searches."""

import functools
from dataclasses import dataclass

import pydantic

from deephol import SearchConfig, Task
from deephol.config import NO_EXPLORATION, ExplorationConfig
from deephol.models import known_proofs, store
from deephol.models.premise_ranker import Ranker
from deephol.policies import registry
from hol_light import Corpus, Verdict, fingerprint
from hol_light.corpus import protocols
from hol_light.corpus.protocols import Protocol
from hol_light.proofs.log import ProofLog, Result
from holist_io import storage
from holist_io.cache import digest
from holist_io.progress import Progress, silent


@dataclass(frozen=True)
class Prover:
    """All that a worker needs in order to search."""

    corpus: str
    search: SearchConfig
    policy: str = "model"
    model: str = ""
    """This is empty for the shipped model, which each worker finds in its own installation."""
    seed: int = 0
    exploration: ExplorationConfig = NO_EXPLORATION
    keeps_traces: bool = False
    protocol: Protocol = "holist"
    is_loaded: bool = False
    """Whether it searches in the loaded library, and so has the library's own tactics."""

    @property
    def uses_model(self) -> bool:
        return self.policy in registry.WITH_MODEL

    @property
    def is_own(self) -> bool:
        """Whether the policy is a user's own."""
        return registry.is_own(self.policy)

    @functools.cached_property
    def runs_own_code(self) -> bool:
        """Whether the policy is a user's own, or the model's predictor is."""
        return self.is_own or (self.uses_model and self.load_model().predictor is not None)

    def load_model(self) -> store.Model:
        return store.load(self.model or store.SHIPPED)

    def file_digests(self, corpus: Corpus) -> dict[str, str]:
        """Digests the files that decide the results. A model's identity is only its own claim."""
        found = {}
        if self.uses_model:
            model = self.load_model()
            # The optimiser's state may lie beside a model, and is no part of it.
            arrays = (p for p in storage.glob(f"{model.folder}/*.npz*") if "/moments." not in p)
            found = {path.rpartition("/")[2]: digest(storage.read(path)) for path in arrays}
            found |= {
                name: digest(storage.read(f"{model.folder}/{name}")) for name in model.own_files
            }
            found[store.MANIFEST] = digest(repr(model.manifest["model"]))
        if self.uses_model and self.protocol == "user":
            found["proofs"] = digest(*map(storage.read, corpus.proof_locations()))
        return found

    def fill_cache(self, corpus: Corpus, progress: Progress = silent) -> None:
        """Works out once what each worker needs for a model of ours."""
        if (model := self.load_model()).predictor is None:
            is_users = self.protocol == "user"
            known = known_proofs.on_the_spot(model, corpus, progress) if is_users else None
            Ranker(model, corpus, protocols.usable(corpus, self.protocol), known)


@pydantic.with_config(pydantic.ConfigDict(extra="forbid"))
@dataclass(frozen=True)
class SearchOutcome:
    """How one search ended."""

    fingerprint: int
    proved: bool
    """The search claims a proof."""
    checked: bool
    """The kernel agrees, in a process that had no part in the search. Only these count."""
    seconds: float
    model_seconds: float
    goals: int
    tactics: int
    error: str
    worker: str = ""
    timeout_seconds: float = 0.0
    """The part of `seconds` that went into tactics that ran out of time."""
    effort: float = 0.0
    progress: float = 0.0
    """The largest share of its subgoals that were proved, of any step that has several."""

    @classmethod
    def of(cls, task: int, log: ProofLog, verdict: Verdict | None) -> "SearchOutcome":
        steps = [step for node in log.nodes for step in node.steps]
        return cls(
            fingerprint=task,
            proved=verdict is not None,
            checked=verdict is not None and verdict.sound,
            seconds=log.seconds,
            model_seconds=log.policy_seconds,
            goals=len(log.nodes),
            tactics=len(steps),
            error=verdict.reason if verdict else log.error.partition("\n")[0],
            worker=log.worker,
            effort=log.effort,
            progress=_progress(log),
            timeout_seconds=sum(step.seconds for step in steps if step.result is Result.TIMEOUT),
        )


def _progress(log: ProofLog) -> float:
    proved = log.closing_steps()
    open_nodes = (node for position, node in enumerate(log.nodes) if position not in proved)
    branches = (step.subgoals for node in open_nodes for step in node.steps if step.subgoals)
    return max((sum(g in proved for g in goals) / len(goals) for goals in branches), default=0.0)


def key_of(task: Task) -> int:
    """Returns the task's key in a campaign: its theorem's fingerprint, unless it is a subgoal."""
    if not task.goal.hypotheses and fingerprint(task.goal.conclusion) == task.fingerprint:
        return task.fingerprint
    return fingerprint(" ".join((str(task.fingerprint), *task.goal.terms)))
