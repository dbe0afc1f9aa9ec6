"""One place in a loaded library, at which the hammer searches and has its proofs judged."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple, Self

from hol_light.corpus.scenes import Axiom, Scene
from hol_light.loaded import attempts, holes, step_records
from hol_light.loaded.assistant import LibraryAssistant
from hol_light.loaded.holes import Hole
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.library_corpus import LibraryCorpus
from hol_light.loaded.parser import PlacedError
from hol_light.loaded.process import LibraryProcess, ProcessGoneError, Response
from hol_light.loaded.proof_text import Span
from holist_io.errors import BadInputError, SetupError

JUDGING_SECONDS = 30.0


class Judgement(NamedTuple):
    """What the kernel says of a text."""

    error: str
    """Why it is no proof. Empty if it is one, but for the holes that it has itself."""
    span: Span | None = None
    """Of the step or the name at fault."""
    rests_on: frozenset[Axiom] = frozenset()
    holes: Sequence[Hole] = ()


class Place(contextlib.ExitStack):
    """A confined fork of a library, which stays where it is. All work is done in forks of it."""

    def __init__(
        self,
        library: LoadedLibrary,
        corpus: LibraryCorpus,
        process: LibraryProcess,
        position: int,
        hole: Hole | None,
    ) -> None:
        super().__init__()
        self.library, self.corpus, self.hole = library, corpus, hole
        self._process, self._position = process, position
        self.callback(process.close)
        self.scene: Scene
        self.values: list[str]
        """The names in scope of all that is no theorem."""
        self.theorems: dict[str, int]
        """The position of each theorem in scope, by each of its names."""

    @classmethod
    def open(
        cls, library: LoadedLibrary, corpus: LibraryCorpus, at: int | Hole | None = None
    ) -> Self:
        """`at` is a number of steps, or a hole. By default the place is at the library's end."""
        at = len(library.steps) if at is None else at
        position = at if isinstance(at, int) else at.position
        hole = at if isinstance(at, Hole) and at.visits else None
        place = cls(library, corpus, process := library.fork_at(at), position, hole)
        place._take_names(process.request("names", *([str(hole.site)] if hole else [])))
        attempts.confine(process, allow_unconfined=True)
        return place

    def assistant(self, *, quick_compare: bool = False) -> LibraryAssistant:
        """Gives a proof assistant that has the library's state here. It closes with the place."""
        hol = self.enter_context(LibraryAssistant(self.corpus, quick_compare=quick_compare))
        hol.move_to(self._process, self._position)
        return hol

    def judge(self, tactic: str, seconds: float = JUDGING_SECONDS) -> Judgement:
        """Tries a text on all the goals of the hole."""
        with contextlib.closing(self._process.fork()) as fork:
            return self._judged(fork, self._of_the_hole(), tactic, seconds)

    def judge_theorem(self, expression: str, statement: str) -> Judgement:
        """Evaluates an expression that should give the theorem of a statement."""
        with contextlib.closing(self._process.fork()) as fork:
            return self._judged(fork, ["judge theorem", statement], expression, JUDGING_SECONDS)

    def within(self, tactic: str, start: int, seconds: float) -> "Place":
        """Gives the place of the hole that a text has at this offset. `judge` must accept it."""
        fork = self._process.fork()
        found = self._judged(fork, self._of_the_hole(), tactic, seconds).holes
        if (hole := next((hole for hole in found if hole.span.start == start), None)) is None:
            raise BadInputError("the proof does not do the same each time")
        inner = Place(self.library, self.corpus, fork, self._position, hole)
        inner.scene, inner.values, inner.theorems = self.scene, self.values, self.theorems
        return inner

    def matching(self, pattern: str) -> list[int]:
        """Gives the positions of the theorems that have an instance of the pattern in them."""
        with contextlib.closing(self._process.fork()) as fork:
            response = fork.request("matching", str(JUDGING_SECONDS), pattern)
        if response.kind != "done":
            reason = response.fields[-1] if response.kind == "failed" else "it takes too long"
            raise BadInputError(f"the pattern is refused: {reason}")
        return list(dict.fromkeys(map(self._position_of, response.fields[0].split())))

    def _of_the_hole(self) -> list[str]:
        assert self.hole
        return ["judge", *map(str, (self.hole.site, *range(len(self.hole.visits))))]

    def _judged(
        self, fork: LibraryProcess, request: list[str], text: str, limit: float
    ) -> Judgement:
        """The text has a character for each byte."""
        dialect = self.library.steps[self._position - 1].dialect
        try:
            tree = self.library.parser.parse(text.encode("latin-1"), dialect)
            fields = request[0], str(limit), *request[1:]
            response = fork.request(*fields, payload=tree, timeout=30 + 20 * limit)
            if response.kind == "timeout":
                first, last, _ = response.fields or (-1, -1, "")
                raise PlacedError(first, last, f"it takes more than {limit:g} s")
            if response.kind == "failed":
                raise PlacedError(*response.fields)
        except ProcessGoneError:
            return Judgement("HOL Light ran out of memory or stack")
        except PlacedError as error:
            return Judgement(
                error.reason, Span(error.start, error.end) if error.start >= 0 else None
            )
        marks = step_records.marks_in(response)
        new = {int(mark[1]): mark[2] for mark in marks if mark[0] == "axiom"}
        behind = set(map(int, response.fields[0].split()))
        inner = holes.of_text(marks)
        sites = {str(hole.site) for hole in inner}
        if any(new[number] not in sites for number in behind & new.keys()):
            return Judgement("it adds an axiom, so a name in it is not HOL Light's own")
        known = (self.library.axioms.get(number) for number in behind - new.keys())
        return Judgement("", None, frozenset(filter(None, known)), inner)

    def _position_of(self, number: str) -> int:
        """Of two entries with one fingerprint, the first counts."""
        return self.corpus.position(int(self.corpus.index.fingerprints[int(number)]))

    def _take_names(self, response: Response) -> None:
        """An entry goes by the name that rests on least, is least qualified, and is its own."""
        if response.kind != "done":
            raise SetupError(f"HOL Light cannot list its names: {response.fields[-1]}")
        own = self.corpus.index.names.tolist()
        rows = [(name, self._position_of(n), b.split()) for name, n, b in response.rows("theorem")]
        rows.sort(key=lambda r: (len(r[2]), " " in r[0], r[0].count("."), r[0] != own[r[1]], r[0]))
        best = {position: (name, behind) for name, position, behind in reversed(rows)}
        values = dict(response.rows("value"))
        self.values, self.theorems = list(values), {name: position for name, position, _ in rows}
        self.scene = Scene(
            before=max(self.library.steps[self._position - 1].entries, max(best) + 1),
            names={position: name for position, (name, _) in best.items()},
            rests_on={
                position: frozenset(self.library.axioms[int(number)] for number in behind)
                for position, (_, behind) in best.items()
                if behind
            },
            notation=tuple(("hidden", name) for (name,) in response.rows("hidden")),
            rebound=frozenset(name for name in values if values[name] == "true"),
        )
