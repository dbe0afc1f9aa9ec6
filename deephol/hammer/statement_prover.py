"""From typed statements to proofs that have been loaded, as they are printed, in their library."""

import contextlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from deephol.config import Budget
from deephol.hammer import judged_search
from deephol.hammer.corpus_hammer import CorpusHammer
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.hammer.hammer import Hammer, names_of, warning
from deephol.hammer.library_hammer import LibraryHammers
from deephol.hammer.statements import parser
from deephol.hammer.statements.file_context import FileContext
from deephol.hammer.statements.input_text import Statement
from deephol.models.store import Model
from hol_light import BadInputError, Goal, open_corpus
from hol_light.checker import export, layout
from hol_light.corpus import built_from, scenes
from hol_light.loaded.holes import Visit
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.loader import LoadOptions
from hol_light.loaded.place import Judgement, Place
from hol_light.native import installation, sources
from hol_light.native.sources import Library
from holist_io.progress import Progress, notices


@dataclass
class StatementResult:
    """What `holist prove --json` says about a statement."""

    line: int
    proof: str | None = None
    error: str | None = None
    advice: str | None = None
    rests_on: list[str] = field(default_factory=list)
    counterexample: str | None = None
    warnings: list[str] = field(default_factory=list)


class StatementProver:
    def __init__(
        self,
        statements: Sequence[Statement],
        budget: Budget,
        allow_unfinished: bool,
        progress: Progress,
    ) -> None:
        self._statements, self._source = statements, statements[0].source
        self._budget, self._allow_unfinished, self._progress = budget, allow_unfinished, progress
        self._hol, self._context = installation.find(), FileContext(statements, ())
        self._results = [StatementResult(self._source.line_of(s.words[0].at)) for s in statements]
        self._positions: list[int] = []
        """Where each statement stands in the library, if the file's own phrases were loaded."""
        self._at_the_end: tuple[Hammer, Place] | None = None

    def run(self, target: str, model: Model, using: Collection[str] = ()) -> list[StatementResult]:
        """`target` is a library, or a built corpus."""
        with contextlib.ExitStack() as closing:
            hammers: LibraryHammers | CorpusHammer
            if library := built_from.sources_of(target):
                loaded = closing.enter_context(self._loaded(library))
                hammers = LibraryHammers(loaded, model, using, self._progress)
                hammers.require_known_lemmas(self._positions[::-1] or [None])
            else:
                corpus = open_corpus(target, self._progress)
                hammers = closing.enter_context(CorpusHammer(corpus, model, self._progress, using))
                notices.warning(
                    "warning: the sources of %s are not here, so no proof is loaded in them", target
                )
            # All are read before any is searched for, so that no mistake is reported late.
            goals = {n: self._read(n, hammer) for n, hammer, _ in self._each(hammers, closing)}
            for number, hammer, place in self._each(hammers, closing):
                self._progress("Searching", number, len(goals))
                if (goal := goals[number]) is not None:
                    self._prove(number, goal, hammer, place)
            self._progress("Searching", len(goals), len(goals))
        return self._results

    def _loaded(self, library: Library) -> LoadedLibrary:
        """Loads the library, and then what the file of statements adds to it, if anything."""
        plain = LoadedLibrary(library, progress=self._progress)
        self._context = FileContext(self._statements, plain.contents)
        if not (self._context.lines and self._source.is_ocaml):
            return plain
        path, (text, offsets) = Path(self._source.name).resolve(), self._context.text()
        both = sources.joined([library, sources.of_file(path, self._hol)])
        try:
            loaded = LoadedLibrary(both, progress=self._progress, options=LoadOptions({path: text}))
        except BadInputError as error:
            notices.warning("warning: the statements are read without the rest of %s", error)
            return plain
        plain.close()
        own = [(step.start, n) for n, step in enumerate(loaded.steps) if step.path == path]
        self._positions = [max(row for row in own if row[0] <= at)[1] for at in offsets]
        return loaded

    def _each(
        self, hammers: LibraryHammers | CorpusHammer, closing: contextlib.ExitStack
    ) -> Iterator[tuple[int, Hammer, Place | None]]:
        """Gives each statement's number, with a hammer at its place."""
        if isinstance(hammers, CorpusHammer):
            yield from ((number, hammers, None) for number in range(len(self._statements)))
        elif not self._positions:
            if self._at_the_end is None:
                place = closing.enter_context(hammers.place())
                self._at_the_end = hammers.at(place), place
            yield from ((number, *self._at_the_end) for number in range(len(self._statements)))
        for number, position in enumerate(self._positions):
            assert isinstance(hammers, LibraryHammers)
            with hammers.place(position) as place:
                library, behind = hammers.library, place.scene.rests_on
                path = library.steps[position].path
                own = {
                    a
                    for a in library.axioms.values()
                    if a.hole is not None and library.holes[a.hole].path == path
                }
                place.scene = place.scene.without({p for p in behind if behind[p] & own})
                yield number, hammers.at(place), place

    def _read(self, number: int, hammer: Hammer) -> Goal | None:
        statement, result = self._statements[number], self._results[number]
        try:
            goal = parser.goal_of(hammer.checker, statement)
        except BadInputError as error:
            result.error = str(error)
            notices.warning("holist: %s", error)
            return None
        names = (found.name for entry in hammer.corpus.declaring() for found in entry.declarations)
        result.warnings = list(parser.warnings(statement, goal, names))
        for text in result.warnings:
            notices.warning("%s", text)
        return goal

    def _prove(self, number: int, goal: Goal, hammer: Hammer, place: Place | None) -> None:
        statement, result = self._statements[number], self._results[number]
        quotation, scene = parser.quotation(hammer.checker, statement, goal), hammer.scene

        def expression(tactic: str) -> str:
            return export.expression(quotation, layout.laid_out(tactic, 2, len(");;")))

        def judge(tactic: str) -> Judgement:
            assert place
            return place.judge_theorem(expression(tactic), goal.conclusion)

        hammer.scene = scenes.before_a_twin(
            scene, hammer.corpus, goal.conclusion, statement.name, self._hol.directory
        )
        visit, around = Visit(goal.conclusion, "", False, []), self._surroundings(result.line)
        judging = (judge, place.scene.rebound) if place else (None, frozenset[str]())
        found = judged_search.solve(hammer, [visit], self._budget, (), around, *judging)
        hammer.scene = scene
        result.rests_on, result.counterexample = names_of(found.rests_on), found.counterexample
        where = f" for line {result.line}" * (len(self._statements) > 1)
        if not found.tactic:
            result.advice = found.advice
        elif result.rests_on and not self._allow_unfinished:
            result.advice = (
                "No proof is given. It would need what is unfinished or assumed:"
                f" {', '.join(result.rests_on)}. Give --allow-unfinished to have that proof."
            )
        else:
            binding = f"let {statement.name} = " if statement.name else ""
            result.proof = f"{binding}{expression(found.tactic)};;"
        if result.advice:
            notices.warning("%s%s", f"Line {result.line}: " if where else "", result.advice)
        elif result.rests_on:
            result.warnings.append(warning(found.rests_on, where))
            notices.warning("%s", result.warnings[-1])

    def _surroundings(self, line: int) -> Surroundings:
        earlier = [n for n in self._context.lines if n <= line and not self._positions]
        if not earlier:
            return Surroundings()
        hint = "" if self._source.is_ocaml else " (only a .ml file given with --file is loaded)"
        return Surroundings(f"line {earlier[0]}, which was not loaded, changes its meaning{hint}")
