"""The job that searches for a tactic for each hole of a file."""

import contextlib
import functools
from dataclasses import dataclass

from deephol.hammer import hole_filler
from deephol.hammer.hole_filler import Filled, FillRequest, Project
from deephol.hammer.hole_solver import HoleSolver, HoleTask
from deephol.hammer.judged_search import HoleResult
from holist_io.progress import Progress, silent
from pipelines.beam.job import Job
from pipelines.beam.worker_pool import LocalRunner, WorkerPool, pool_size


def fill(request: FillRequest, workers: int | None, progress: Progress) -> Filled:
    """Fills holes, in local worker processes if there is more than one to search for."""
    with contextlib.closing(WorkerPool(size := pool_size(workers))) as pool:

        def solve_holes(
            project: Project, solver: HoleSolver, activity: str, tasks: list[HoleTask]
        ) -> None:
            if min(size, len(tasks)) == 1:
                for done, task in enumerate(tasks):
                    progress(activity, done, len(tasks))
                    solver.solve(task)
                progress(activity, len(tasks), len(tasks))
            else:
                solver.hammers.prepare()  # Or each worker would do it, and in silence.
                count = functools.partial(_count, solver, tasks)
                LocalRunner(pool, progress).run(activity, tasks, FillHoles(project), count)

        return hole_filler.fill(request, solve_holes, progress)


@dataclass(frozen=True)
class FillHoles(Job[HoleSolver]):
    project: Project

    @property
    def paths(self) -> tuple[str, ...]:
        return (str(self.project.request.file),)

    def setup(self, closing: contextlib.ExitStack) -> HoleSolver:
        return self.project.solver(closing, silent)

    def process(self, element: HoleTask, state: HoleSolver) -> tuple[()]:
        state.solve(element)
        return ()

    def give_up(self, element: HoleTask, state: HoleSolver, reason: str) -> tuple[()]:
        state.keep(element, HoleResult(None, advice=f"Its search {reason}."))
        return ()


def _count(solver: HoleSolver, tasks: list[HoleTask]) -> tuple[int, int]:
    return sum(solver.recall(task) is not None for task in tasks), len(tasks)
