"""The holes of a loaded library, the goals that come to them, and the axioms that it adds.

ocaml/loaded/holist_holes.ml reports them. A **site** is its number for one hole in one load of a
file, and a **visit** is one goal that comes there.
"""

import itertools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hol_light.corpus.scenes import Axiom
from hol_light.loaded.cursor import Step
from hol_light.loaded.proof_text import Span
from hol_light.loaded.step_records import StepRecord
from hol_light.syntax.goals import Goal

_LINE_END = re.compile(r"\r\n?|\n")
_MOST_IN_HAND = 16


@dataclass
class Visit:
    conclusion: str
    statement: str
    """The theorem that is being proved. Empty if that is not known."""
    is_opaque: bool
    """Whether a local function, or a local value of any type, could hold a theorem."""
    metavariables: list[str]
    assumptions: list[tuple[str, str]] = field(default_factory=list)
    """Each label with its statement, the newest first."""
    in_hand: list[tuple[str, str]] = field(default_factory=list)
    """The local theorems with hypotheses: each OCaml expression with its statement."""
    lemmas: list[tuple[str, str]] = field(default_factory=list)
    """The same for those without."""

    @property
    def extra(self) -> list[tuple[str, str]]:
        """The theorems in hand that say something which no assumption does."""
        assumed = {statement for _, statement in self.assumptions}
        texts = {statement: text for text, statement in reversed(self.in_hand)}
        return [(texts[s], s) for s in texts if s not in assumed][:_MOST_IN_HAND]

    @property
    def goal(self) -> Goal:
        """The theorems in hand are its newest hypotheses."""
        return Goal(self.conclusion, tuple(s for _, s in (*self.extra, *self.assumptions)))


@dataclass(eq=False)
class Hole:
    site: int
    span: Span
    """Of the text that a proof replaces."""
    path: Path = Path()
    file: str = ""
    line: int = 0
    old_proof: str | None = None
    """The tactic that stands there and has failed, if that is why it is a hole."""
    own_position: int = 0
    """The number of steps before its own phrase."""
    position: int = 0
    """The number of steps before that in which it gets its last goal."""
    visits: list[Visit] = field(default_factory=list)
    is_in_an_alias: bool = False
    is_in_a_proof: bool = False
    """Whether its phrase has run a proof to its end."""
    is_assumed: bool = False
    """Whether its phrase has added an axiom apart from its holes."""
    around: set[int] = field(default_factory=set)
    """The numbers of the axioms that its phrase's proofs rest on, but for its own holes'."""


def visits_in(marks: Iterable[list[str]]) -> list[tuple[int, Visit]]:
    """Gives each visit with its site."""
    found: list[tuple[int, Visit]] = []
    for mark in marks:
        match mark:
            case ["visit", site, conclusion, statement, is_opaque, *metavariables]:
                visit = Visit(conclusion, statement, is_opaque == "true", metavariables)
                found.append((int(site), visit))
            case ["assumption", label, statement]:
                visit.assumptions.append((label, statement))
            case ["in hand", text, statement]:
                visit.in_hand.append((text, statement))
            case ["lemma", text, statement]:
                visit.lemmas.append((text, statement))
    return found


def of_text(marks: list[list[str]]) -> list[Hole]:
    """Gives the holes of a single tactic that has been tried."""
    spans = {int(m[1]): Span(int(m[2]), int(m[3])) for m in marks if m[0] == "hole"}
    found = {site: Hole(site, span) for site, span in spans.items()}
    for site, visit in visits_in(marks):
        if site in found:
            found[site].visits.append(visit)
    return list(found.values())


def line_at(text: str, offset: int) -> int:
    return 1 + len(_LINE_END.findall(text, 0, offset))


def end_of_line(text: str, line: int) -> int:
    ends = (found.start() for found in _LINE_END.finditer(text))
    return next(itertools.islice(ends, line - 1, None), len(text))


class HoleCollector:
    """Takes the steps of a load in order."""

    def __init__(self) -> None:
        self._sites: dict[int, Hole] = {}
        self._axioms: dict[int, tuple[str, int | None]] = {}
        """Each with its place, and the site that made it."""
        self._names: dict[int, str] = {}
        self.steps_with_axioms: set[int] = set()
        """The positions of the steps that add an axiom apart from their holes."""

    def take(
        self,
        position: int,
        step: Step,
        record: StepRecord,
        source: str | None,
        old_proofs: Mapping[int, Span],
    ) -> None:
        """`source` is the text of the step's file. `old_proofs` says which holes stand for what."""
        new, behind, of_holes, is_assumed = list[Hole](), set[int](), set[int](), False
        for mark in record.marks:
            match mark:
                case ["hole", site, first, last, is_in_an_alias] if source:
                    within = old_proofs.get(int(first), (int(first), int(last)))
                    span = Span(step.start + within[0], step.start + within[1])
                    hole = Hole(int(site), span, step.path, step.file, line_at(source, span.start))
                    hole.old_proof = source[slice(*span)] if int(first) in old_proofs else None
                    hole.is_in_an_alias, hole.own_position = is_in_an_alias == "true", position
                    new.append(self._sites.setdefault(hole.site, hole))
                case ["axiom", number, site, *_]:
                    place = f"the axiom of {step.file}, line {step.line}"
                    self._axioms[int(number)] = place, int(site) if site else None
                    if site:
                        of_holes.add(int(number))
                    is_assumed = is_assumed or not site
                case ["proved", numbers]:
                    behind.update(map(int, numbers.split()))
        if is_assumed:
            self.steps_with_axioms.add(position)
        is_a_command = bool(source) and re.match(r"e\b", str(source)[step.start : step.start + 2])
        for hole in new:
            hole.position, hole.is_assumed, hole.around = position, is_assumed, behind - of_holes
            hole.is_in_a_proof = bool(is_a_command) or any(m[0] == "proved" for m in record.marks)
        for visited, visit in visits_in(record.marks):
            if visited in self._sites:
                self._sites[visited].visits.append(visit)
                self._sites[visited].position = position
        for name, numbers in record.theorems:
            for axiom in map(int, numbers.split()):
                self._names.setdefault(axiom, name)

    def finished(self) -> tuple[list[Hole], dict[int, Axiom]]:
        """An axiom goes by the name of the first theorem that rests on it. A file that was loaded
        twice has its holes once."""
        by_place: dict[tuple[Path, int], Hole] = {}
        for hole in self._sites.values():
            if hole.visits or not hole.is_in_an_alias:
                by_place.setdefault((hole.path, hole.span.start), hole)
        numbers = {place: number for number, place in enumerate(by_place)}
        of_sites = {site: numbers.get((h.path, h.span.start)) for site, h in self._sites.items()}
        axioms = {
            number: Axiom(
                self._names.get(number, place), None if site is None else of_sites.get(site)
            )
            for number, (place, site) in self._axioms.items()
        }
        return list(by_place.values()), axioms
