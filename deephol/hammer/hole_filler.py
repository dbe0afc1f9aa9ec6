"""Putting proofs in place of the holes of a file, or of a project.

All holes are searched for at once, as if the others will be filled. Those whose proofs then rest on
one that was not are searched for again. Last, the result is loaded, and a proof that spoils that
load is taken back.
"""

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from deephol.config import Budget
from deephol.hammer.hole_solver import HoleSolver, HoleTask
from deephol.hammer.judged_search import HoleResult
from deephol.hammer.library_hammer import LibraryHammers
from deephol.models import store
from hol_light.checker import layout
from hol_light.checker.layout import Insertion
from hol_light.corpus.scenes import Axiom
from hol_light.loaded import holes
from hol_light.loaded.holes import Hole
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.loader import LoadOptions, StepError
from hol_light.native import installation, sources
from hol_light.native.sources import Library
from holist_io import text_files, user_files
from holist_io.errors import BadInputError
from holist_io.progress import Progress

MAX_BYTES = 32_000_000
_SECONDS_TO_FAIL = 60.0
_Results = dict[int, HoleResult]


@dataclass(frozen=True)
class FillRequest:
    file: Path
    budget: Budget
    model: str = store.SHIPPED
    load: tuple[str, ...] = ()
    """The files that are loaded first."""
    line: int | None = None
    repair: bool = False
    is_project: bool = False
    """Whether the holes of the user's files that it loads are filled too."""
    using: tuple[str, ...] = ()


@dataclass(frozen=True)
class Project:
    """All that a process needs to load the files as they were when the run began."""

    request: FillRequest
    library: Library
    options: LoadOptions

    def solver(self, closing: contextlib.ExitStack, progress: Progress) -> HoleSolver:
        loaded = LoadedLibrary(self.library, progress=progress, options=self.options)
        model, request = store.load(self.request.model), self.request
        hammers = LibraryHammers(closing.enter_context(loaded), model, request.using, progress)
        return HoleSolver(hammers, request.budget)


SolveHoles = Callable[[Project, HoleSolver, str, list[HoleTask]], None]
"""Has `HoleSolver.solve` called on each task. The text says what the progress is of."""


class Filled(NamedTuple):
    holes: list[tuple[Hole, HoleResult]]
    """A tactic is as it stands in the new text. It rests only on what is still unfinished."""
    before: dict[Path, bytes]
    after: dict[Path, bytes]
    """Both have the file that was asked for, and any other that has changed."""
    elsewhere: int
    """The number of holes in the user's files that it loads, if those were not to be filled."""


def fill(request: FillRequest, solve_holes: SolveHoles, progress: Progress) -> Filled:
    with contextlib.ExitStack() as closing:
        project, file = _project(request), request.file.resolve()
        solver = project.solver(closing, progress)
        library = solver.hammers.library
        if project.options.until and not all(
            library.holes[n].visits for n in _chosen(request, library)[0]
        ):
            project = replace(project, options=replace(project.options, until=None))
            library = (solver := project.solver(closing, progress)).hammers.library
        chosen, elsewhere = _chosen(request, library)
        for path in {library.holes[n].path for n in chosen} if request.is_project else ():
            user_files.require_writable(path)
        if chosen:
            solver.hammers.require_known_lemmas(library.holes[n] for n in reversed(chosen))
        project = replace(project, options=replace(project.options, texts=_texts(library, chosen)))
        tasks: dict[int, HoleTask] = {}

        def search(activity: str, asked: list[HoleTask]) -> _Results:
            if missing := [task for task in asked if solver.recall(task) is None]:
                solve_holes(project, solver, activity, missing)
            tasks.update((task.hole, task) for task in asked)
            lost = HoleResult(None, advice="Its result was lost; run the command again.")
            return {task.hole: solver.recall(task) or lost for task in asked}

        results = _searched(search, chosen, library.axioms.values())
        texts, proofs = _loading(
            project, library, results, lambda n: solver.forget(tasks[n]), progress
        )
    rows = []
    for number in chosen:
        hole, result = library.holes[number], results[number]
        around = (library.axioms[n] for n in hole.around) if result.tactic else ()
        rests_on = _standing(result.rests_on, results).union(
            a for a in around if a.hole not in results
        )
        rows.append((hole, result._replace(tactic=proofs.get(number), rests_on=rests_on)))
    before = {path: library.contents[path] for path in (file, *texts)}
    after = before | {
        path: text_files.as_bytes(before[path]).encoded(texts[path]) for path in texts
    }
    return Filled(rows, before, after, elsewhere)


def _project(request: FillRequest) -> Project:
    hol, file = installation.find(), request.file.absolute()
    if file.is_file() and file.stat().st_size > MAX_BYTES:
        raise BadInputError(f"{request.file} is over the limit of {MAX_BYTES:,} bytes")
    text = text_files.as_bytes(text_files.read_bytes(request.file)).text
    if "\0" in text[:2]:
        text_files.checked(text, str(request.file))
    names = (
        n if Path(n).exists() or not (file.parent / n).is_file() else str(file.parent / n)
        for n in request.load
    )
    first = [sources.library_or_corpus(name, hol) for name in names]
    until = (file.resolve(), holes.end_of_line(text, request.line)) if request.line else None
    options = LoadOptions(until=until)
    if request.repair:
        repairs = "project" if request.is_project else "file"
        options = replace(options, repairs=repairs, seconds=_SECONDS_TO_FAIL)  # type: ignore[arg-type]
    return Project(request, sources.joined([*first, sources.of_file(file, hol)]), options)


def _chosen(request: FillRequest, library: LoadedLibrary) -> tuple[list[int], int]:
    """Gives the numbers of the holes to fill, and how many more the project has."""
    file, home = request.file.resolve(), library.installation.directory.resolve()
    own = [n for n, hole in enumerate(library.holes) if hole.path == file]
    if request.line:
        lines = {n: library.holes[n].line for n in own}
        spans = {
            n: range(lines[n], lines[n] + (library.holes[n].old_proof or "").count("\n") + 1)
            for n in own
        }
        if not (found := [n for n in own if request.line in spans[n]]):
            hint = (
                f"; the last before it is on line {max(lines.values())}"
                if own and max(lines.values()) < request.line
                else ""
            )
            raise BadInputError(f"{request.file} has no hole on line {request.line}{hint}")
        return found, 0
    project = [
        n
        for n, hole in enumerate(library.holes)
        if hole.path == file
        or (hole.own_position in library.spans[file] and not hole.path.is_relative_to(home))
    ]
    return (project, 0) if request.is_project else (own, len(project) - len(own))


def _texts(library: LoadedLibrary, chosen: Iterable[int]) -> dict[Path, str]:
    paths = {library.holes[number].path for number in chosen}
    return {path: text_files.as_bytes(library.contents[path]).text for path in paths}


def _searched(
    search: Callable[[str, list[HoleTask]], _Results],
    chosen: Sequence[int],
    axioms: Iterable[Axiom],
) -> _Results:
    of_holes = frozenset(axiom for axiom in axioms if axiom.hole in chosen)
    results = search("Searching", [HoleTask(number, of_holes) for number in chosen])
    settled = frozenset(axiom for axiom in of_holes if not _standing([axiom], results))
    false = frozenset(a for a in of_holes if _false_among(_standing([a], results), results))
    again = [
        HoleTask(n, settled, false)
        for n in chosen
        if _standing(results[n].rests_on, results) & of_holes
    ]
    for number, result in search("Searching without what is unfinished", again).items():
        if result.tactic or result.counterexample is not None:
            results[number] = result
    for number in chosen:
        if wrong := _false_among(_standing(results[number].rests_on, results), results):
            advice = f"The only proof that was found rests on {wrong[0].name}, which is false."
            results[number] = HoleResult(None, advice=advice)
    return results


def _loading(
    project: Project,
    library: LoadedLibrary,
    results: _Results,
    forget: Callable[[int], None],
    progress: Progress,
) -> tuple[dict[Path, str], dict[int, str]]:
    """Gives new texts that have loaded, and each proof as it stands there. `results` loses those
    that had to be taken back."""
    while found := {n: result.tactic for n, result in results.items() if result.tactic}:
        texts, proofs, until = {}, dict[int, str](), project.options.until
        for path, text in _texts(library, found).items():
            own = {n: hole for n in found if (hole := library.holes[n]).path == path}
            insertions = (
                Insertion(*hole.span, found[n], len(hole.visits) == 1, hole.old_proof is not None)
                for n, hole in own.items()
            )
            texts[path], placed = layout.inserted(text, insertions)
            proofs |= {n: placed[hole.span.start][1] for n, hole in own.items()}
            until = until and (path, max(start for start, _ in placed.values()))
        seconds = project.options.seconds or max(120, 3 * library.steps[-1].seconds)
        options = replace(
            project.options, texts={**project.options.texts, **texts}, until=until, seconds=seconds
        )
        if not (fault := _fault(project.library, options, library, found, progress)):
            return texts, proofs
        earlier = [n for n in found if library.holes[n].own_position <= fault[0]]
        within = [
            n
            for n in earlier
            if fault[0] in (library.holes[n].own_position, library.holes[n].position)
        ]
        for number in within or earlier[-1:] or list(found):
            results[number] = HoleResult(
                None, advice=f"Its proof does not load here ({fault[1]}):\n{found[number]}"
            )
            forget(number)
    return {}, {}


def _fault(
    files: Library,
    options: LoadOptions,
    old: LoadedLibrary,
    filled: Iterable[int],
    progress: Progress,
) -> tuple[int, str] | None:
    """Loads the new texts. Gives the position of the first step that goes wrong, and how."""

    def shown(activity: str, done: int, total: int) -> None:
        progress(f"{activity} (the result)", done, total)

    try:
        with LoadedLibrary(files, progress=shown, options=options) as new:
            left = [hole.own_position for n, hole in enumerate(old.holes) if n not in filled]
            for hole in new.holes:
                if hole.own_position not in left:
                    return hole.own_position, "it still fails"
                left.remove(hole.own_position)
            added = new.steps_with_axioms - old.steps_with_axioms
            return (min(added), "it adds an axiom") if added else None
    except StepError as error:
        return error.position, error.reason


def _standing(axioms: Iterable[Axiom], results: Mapping[int, HoleResult]) -> frozenset[Axiom]:
    """Puts what its own proof rests on in place of each hole that has one."""
    found, seen, pending = set(), set(), list(axioms)
    for axiom in pending:
        if axiom.hole is None or axiom.hole not in results or not results[axiom.hole].tactic:
            found.add(axiom)
        elif axiom.hole not in seen:
            seen.add(axiom.hole)
            pending += results[axiom.hole].rests_on
    return frozenset(found)


def _false_among(axioms: Iterable[Axiom], results: Mapping[int, HoleResult]) -> list[Axiom]:
    refuted = {hole for hole, result in results.items() if result.counterexample is not None}
    return sorted(axiom for axiom in axioms if axiom.hole in refuted)
