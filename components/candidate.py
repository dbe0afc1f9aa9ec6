"""A round's candidate model: training it, and deciding whether it replaces the last one."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from deephol import evaluation
from deephol.model import store
from deephol.training import fitting
from hol_light.progress import Progress
from holist_io import storage


@dataclass(frozen=True)
class Candidate:
    recipe: fitting.Recipe
    """Without its parent."""
    folder: str
    """Where the model goes. It outlives a pipeline run, so one that is run again skips training."""
    scratch: str
    tolerance: float
    validate: Callable[[str | None], set[int]]
    """From a model's folder to the validation theorems that it proves, all kernel-checked.
    From None, to those that the prover has proved without a model."""
    progress: Progress

    def train(self, parent: str | None) -> store.Model:
        if storage.exists(f"{self.folder}/{store.MANIFEST}"):
            return store.load(self.folder)
        recipe = replace(self.recipe, parent=store.load(parent) if parent else None)
        return fitting.train(recipe, self.folder, self.scratch, self.progress)

    def judge(self, model: str, baseline: str | None) -> "Judgement":
        proved, known = self.validate(model), self.validate(baseline)
        is_blessed = evaluation.is_no_worse(proved, known, self.tolerance)
        return Judgement(is_blessed, len(proved), len(known))


@dataclass(frozen=True)
class Judgement:
    is_blessed: bool
    proved: int
    proved_by_baseline: int
