"""From typed statements to proofs that have been loaded, as they are printed, in their library."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from deephol.config import Budget
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.hammer.hammer import Hammer, Solved, names_of, warning
from deephol.hammer.statements import parser
from deephol.hammer.statements.file_context import Context
from deephol.hammer.statements.input_text import Statement
from deephol.models.store import Model
from hol_light import BadInputError, Corpus, Goal
from hol_light.checker import export, hole_check
from hol_light.checker.hole_check import Judgement
from hol_light.corpus import builder, scenes
from hol_light.corpus.scenes import Scene
from hol_light.native import installation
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
        self._hol = installation.find()
        self._results = [StatementResult(self._source.line_of(s.words[0].at)) for s in statements]
        self._scenes: dict[int, Scene] = {}
        """By statement. They are known from the start if the file's own phrases were loaded."""
        self._quotations: dict[int, str] = {}

    def run(self, corpus: Corpus, model: Model) -> list[StatementResult]:
        self._context = Context(self._statements, corpus.manifest.get("sources", ()))
        self._library = self._library_of(corpus)
        with tempfile.TemporaryDirectory() as folder:
            corpus = self._with_the_files_phrases(corpus, Path(folder))
            self._has_phrases = bool(self._scenes)
            with Hammer(corpus, model, self._progress) as hammer:
                # All are read before any is searched for, so that no mistake is reported late.
                goals = self._read(hammer)
                found = self._search(hammer, goals, frozenset())
                judged = self._judge(corpus, Path(folder), found)
                if refused := {n: goals[n] for n in judged if judged[n].refusal}:
                    rebound = self._check(corpus, Path(folder), "").rebound_names()
                    found |= self._search(hammer, refused, rebound)
                    judged = self._judge(corpus, Path(folder), found)
        for number, judgement in judged.items():
            self._conclude(number, found[number][0], judgement)
        return self._results

    def _library_of(self, corpus: Corpus) -> Library | None:
        """None if the sources of a built corpus are not on this machine."""
        library = builder.library_of(corpus)
        return library if library and all(path.is_file() for path in library.files) else None

    def _with_text(self, library: Library, text: str, path: Path) -> Library:
        """The library, and then the text in place of a file."""
        files = (file for file in library.files if file.resolve() != path.resolve())
        return Library(path.stem, (*files, path), (*library.search_path, path.parent), text)

    def _with_the_files_phrases(self, corpus: Corpus, folder: Path) -> Corpus:
        """The corpus with all that the file of statements adds to it, if it adds anything."""
        if not (self._context.lines and self._source.is_ocaml and self._library):
            return corpus
        text, holes = self._context.text({}, with_phrases=True)
        library = self._with_text(self._library, text, Path(self._source.name).absolute())
        try:
            loaded, recorder = builder.with_holes(self._hol, library, holes, folder, self._progress)
        except BadInputError as error:
            notices.warning("warning: the statements are read without the rest of %s", error)
            return corpus
        for number in range(len(self._statements)):
            scene = recorder.scene_of(number) or scenes.of_corpus(loaded)
            others = {
                p for p, axioms in scene.rests_on.items() if any(a.hole is not None for a in axioms)
            }
            self._scenes[number] = scene.without(others)
        return loaded

    def _read(self, hammer: Hammer) -> dict[int, Goal]:
        names = [found.name for entry in hammer.corpus.declaring() for found in entry.declarations]
        goals = {}
        for number, statement in enumerate(self._statements):
            result = self._results[number]
            if self._has_phrases:
                hammer.turn_to(hammer.corpus, self._scenes[number])
            try:
                goals[number] = goal = parser.goal_of(hammer.checker, statement)
            except BadInputError as error:
                result.error = str(error)
                notices.warning("holist: %s", error)
                continue
            self._quotations[number] = parser.quotation(hammer.checker, statement, goal)
            result.warnings = list(parser.warnings(statement, goal, names))
            for text in result.warnings:
                notices.warning("%s", text)
        return goals

    def _search(
        self, hammer: Hammer, goals: Mapping[int, Goal], rebound: frozenset[str]
    ) -> dict[int, tuple[str, Solved]]:
        """The tactics that are found. A second search, without `rebound`, reports no failure."""
        found = {}
        for done, (number, goal) in enumerate(goals.items()):
            self._progress("Searching", done, len(goals))
            result, name = self._results[number], self._statements[number].name
            scene = self._scenes.get(number) or scenes.for_statement(
                hammer.corpus, goal.conclusion, name, self._hol.directory
            )
            if (scene := replace(scene, rebound=rebound)) != hammer.scene:
                hammer.turn_to(hammer.corpus, scene)
            outcome = hammer.solve(goal, self._budget, surroundings=self._surroundings(result.line))
            if isinstance(outcome, Solved):
                found[number] = hammer.written(outcome.proof), outcome
            elif not rebound:
                result.advice, result.counterexample = outcome.advice, outcome.counterexample
                notices.warning("%s", outcome.explained(self._budget, self._place(number)))
        self._progress("Searching", len(goals), len(goals))
        return found

    def _surroundings(self, line: int) -> Surroundings:
        earlier = [n for n in self._context.lines if n <= line and not self._has_phrases]
        if not earlier:
            return Surroundings()
        hint = "" if self._source.is_ocaml else " (only a .ml file given with --file is loaded)"
        return Surroundings(f"line {earlier[0]}, which was not loaded, changes its meaning{hint}")

    def _check(self, corpus: Corpus, folder: Path, text: str) -> hole_check.Check:
        assert self._library
        path = Path(self._source.name).absolute() if self._has_phrases else folder / "proofs.ml"
        if not self._has_phrases:
            path.touch()
        library = self._with_text(self._library, text, path)
        return hole_check.Check(self._hol, library, corpus, 0, self._progress)

    def _judge(
        self, corpus: Corpus, folder: Path, found: Mapping[int, tuple[str, Solved]]
    ) -> dict[int, Judgement]:
        if self._library is None:
            if found:
                message = "warning: the sources of %s are not here, so no proof was loaded in them"
                notices.warning(message, corpus.location)
            return {number: Judgement("", solved.rests_on) for number, (_, solved) in found.items()}
        stated = {number: self._phrase(number, "CHEAT_TAC") for number in found}
        text, holes = self._context.text(stated, with_phrases=self._has_phrases)
        tactics = {number: tactic for number, (tactic, _) in found.items()}
        return self._check(corpus, folder, text).judge(holes, tactics)

    def _conclude(self, number: int, tactic: str, judgement: Judgement) -> None:
        result, place = self._results[number], self._place(number)
        result.rests_on = names_of(judgement.rests_on)
        if judgement.refusal:
            result.advice = f"{judgement.refusal}\n{tactic}"
        elif result.rests_on and not self._allow_unfinished:
            result.advice = (
                f"It would need what is unfinished or assumed: {', '.join(result.rests_on)}."
                " Give --allow-unfinished to have that proof."
            )
        else:
            result.proof = f"{self._phrase(number, tactic)};;"
        if result.advice:
            notices.warning("No proof is given%s. %s", place, result.advice)
        elif result.rests_on:
            result.warnings.append(warning(judgement.rests_on, place))
            notices.warning("%s", result.warnings[-1])

    def _phrase(self, number: int, tactic: str) -> str:
        name = self._statements[number].name
        return f"let {name} = " * bool(name) + export.expression(self._quotations[number], tactic)

    def _place(self, number: int) -> str:
        return f" for line {self._results[number].line}" * (len(self._statements) > 1)
