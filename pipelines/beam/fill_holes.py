"""The job that searches for a tactic for each hole of a file."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import hol_light
from deephol.config import Budget
from deephol.hammer import hole_filler, multi_goal
from deephol.hammer.hammer import Hammer, Unsolved
from deephol.hammer.hole_filler import Filled, HoleResult, HoleTask
from deephol.models import store
from hol_light.corpus.scenes import Axiom
from holist_io import storage
from holist_io.progress import Progress
from pipelines.beam.job import Job, Runner
from pipelines.beam.worker_pool import LocalRunner, WorkerPool, pool_size


def fill(
    path: Path,
    content: bytes,
    model: store.Model,
    budget: Budget,
    workers: int | None,
    progress: Progress,
) -> Filled:
    """Fills the holes of a file, with the searches in local worker processes."""
    with contextlib.closing(WorkerPool(pool_size(workers))) as pool:

        def search(
            corpus: str, out: str, activity: str, tasks: list[HoleTask]
        ) -> Mapping[int, HoleResult]:
            job = FillHoles(corpus, model.folder, budget, out)
            return job.results(LocalRunner(pool, progress), activity, tasks)

        return hole_filler.fill(path, content, model, budget, search, progress)


@dataclass(frozen=True)
class FillHoles(Job[Hammer]):
    corpus: str
    model: str
    budget: Budget
    out: str

    @property
    def paths(self) -> tuple[str, ...]:
        return self.corpus, self.out

    def setup(self, closing: contextlib.ExitStack) -> Hammer:
        corpus = hol_light.open_corpus(self.corpus)
        return closing.enter_context(Hammer(corpus, store.load(self.model)))

    def process(self, element: HoleTask, state: Hammer) -> None:
        state.turn_to(state.corpus, element.scene)
        try:
            found = multi_goal.solve(
                state, element.goals, self.budget, element.tolerated, element.surroundings
            )
        except (hol_light.SetupError, OSError):
            raise
        except Exception as error:  # One bad goal must not cost the others.
            return self.give_up(element, state, f"raised {type(error).__name__}: {error}")
        if isinstance(found, Unsolved):
            advice = found.explained(self.budget)
            result = HoleResult(None, frozenset(), advice, found.counterexample)
        else:
            result = HoleResult(*found)
        return self._publish(element, result)

    def give_up(self, element: HoleTask, state: Hammer, reason: str) -> None:
        self._publish(element, HoleResult(None, advice=f"Its search {reason}."))

    def results(
        self, runner: Runner, activity: str, tasks: list[HoleTask]
    ) -> Mapping[int, HoleResult]:
        """Returns the result of each hole. Those that an earlier run left in `out` are kept."""

        def missing() -> list[HoleTask]:
            return [task for task in tasks if not storage.exists(self._path(task))]

        def read(task: HoleTask) -> HoleResult:
            tactic, rests_on, *rest = storage.read_json(self._path(task))
            return HoleResult(tactic, frozenset(Axiom(*axiom) for axiom in rests_on), *rest)

        runner.run(activity, missing(), self, lambda: (len(tasks) - len(missing()), len(tasks)))
        return {task.hole: read(task) for task in tasks}

    def _path(self, task: HoleTask) -> str:
        return f"{self.out}/{task.hole}.json"

    def _publish(self, task: HoleTask, result: HoleResult) -> None:
        storage.write_json(self._path(task), (result.tactic, list(result.rests_on), *result[2:]))
