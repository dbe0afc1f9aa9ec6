"""Loading a text with proofs in its holes, and judging each proof by the kernel's theorem.

native/ocaml/logging/holist_scene.hl stands around each proof and reports on it. A proof passes only
on such a report, so nothing that the text rebinds can get one past.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from hol_light.corpus import builder, holes
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.holes import Hole
from hol_light.corpus.scenes import Axiom
from hol_light.native import loader, phrases, sources
from hol_light.native.installation import Installation
from hol_light.native.instrument import INSIDE
from hol_light.native.loader import Load, LoadError
from hol_light.native.phrases import Phrase
from hol_light.native.sources import Library
from holist_io.progress import Progress

NEEDLESS = "ALL_TAC"
"""What fills a hole that no goal comes to, because the proof is finished before it."""
_LEAST_SECONDS_A_PHRASE = 120.0

_Place = tuple[str, int]


class Judgement(NamedTuple):
    refusal: str
    """Why the proof does not fill its hole. Empty if it does."""
    rests_on: frozenset[Axiom] = frozenset()


@dataclass(frozen=True)
class Check:
    hol: Installation
    library: Library
    """Its text has the holes."""
    corpus: Corpus
    """From an earlier load. Files in which it found no added axiom are not proved again."""
    seconds: float
    """How long a phrase may take, if that is more than two minutes."""
    progress: Progress

    def judge(self, found: Sequence[Hole], proofs: Mapping[int, str]) -> dict[int, Judgement]:
        """Judges proofs by the numbers of their holes. Those that pass have loaded together."""
        name = sources.display_name(self.library.files[-1], self.hol.directory)
        assumed, refused = _sound_files(self.corpus) - {name}, dict[int, Judgement]()
        while left := {number: p for number, p in proofs.items() if number not in refused}:
            wrapped = {
                hole: _wrapped(number, left.get(number)) for number, hole in enumerate(found)
            }
            text, places = holes.filled(self.library.text or "", wrapped)
            try:
                reports = _Reports(self._events(text, assumed), self.hol.directory)
            except LoadError as error:
                if error.file != name and not assumed:
                    raise
                if error.file != name:  # Assuming a theorem may skip what its proof does beside.
                    assumed = set()
                    continue
                blamed = _to_blame(text, {n: places[found[n]] for n in left}, error.line)
                refused |= dict.fromkeys(blamed, Judgement(_not_loading(error.reason)))
                continue
            judged = {number: reports.judgement(number, proof) for number, proof in left.items()}
            if not any(judgement.refusal for judgement in judged.values()):
                return refused | judged
            refused |= {number: each for number, each in judged.items() if each.refusal}
        return refused

    def rebound_names(self) -> frozenset[str]:
        """Every name that the library binds, in any of its files and modules."""
        core = {*sources.core_files(self.hol), *sources.toplevel_files(self.hol)}
        paths = set(map(Path, self.corpus.manifest.get("sources", ()))) - core
        files = (sources.read(path, self.hol.directory) for path in paths if path.is_file())
        return frozenset(name for found in files for name in _bound_names(found))

    def _events(self, text: str, assumed: set[str]) -> Iterator[list[str]]:
        def progress(activity: str, done: int, total: int) -> None:
            self.progress(f"{activity} (the result)", done, total)

        settings = {
            "HOLIST_MODE": "check",
            "HOLIST_ASSUMED": "\n".join(sorted(assumed)),
            "HOLIST_SECONDS": str(max(self.seconds, _LEAST_SECONDS_A_PHRASE)),
        }
        load = Load(self.hol, replace(self.library, text=text), settings, assumes_the_core=True)
        return loader.events(load, progress)


def _bound_names(found: Iterable[Phrase]) -> Iterator[str]:
    for phrase in found:
        yield from phrase.bound_names
        yield from _bound_names(phrase.items)


class _Reports:
    """What one load said about holes, axioms and theorems."""

    def __init__(self, events: Iterable[list[str]], home: Path) -> None:
        self._axioms: dict[str, Axiom] = {}
        self._places: dict[int, _Place] = {}
        self._behind_holes: dict[int, set[str]] = {}
        self._rejections: dict[int, str] = {}
        self._behind_phrases = defaultdict[_Place, set[str]](set)
        self._with_tactics, self._unproved = set[_Place](), set[_Place]()
        named: set[str] = set()
        for fields in events:
            match fields:
                case ["axiom", number, hole, file, line]:
                    name = f"the axiom of {sources.display_name(Path(file), home)}, line {line}"
                    self._axioms[number] = Axiom(name, int(hole) if hole else None)
                    if not hole:
                        self._unproved.add((file, int(line)))
                case ["theorem", name, behind, is_closed, file, line]:
                    self._behind_phrases[file, int(line)].update(behind.split())
                    if is_closed != "true":
                        self._unproved.add((file, int(line)))
                    for number in set(behind.split()) - named:
                        shown = name.removeprefix(INSIDE)
                        self._axioms[number] = self._axioms[number]._replace(name=shown)
                        named.add(number)
                case ["tactic", file, line]:
                    self._with_tactics.add((file, int(line)))
                case ["reached", number, file, line]:
                    self._places[int(number)] = file, int(line)
                case ["filled", number, behind]:
                    self._behind_holes.setdefault(int(number), set()).update(behind.split())
                case ["rejected", number, reason]:
                    self._rejections[int(number)] = reason

    def judgement(self, hole: int, proof: str) -> Judgement:
        if hole in self._rejections:
            return Judgement(_not_loading(self._rejections[hole]))
        place = self._places.get(hole, ("", 0))
        own = {self._axioms[number] for number in self._behind_holes.get(hole, ())}
        # The other holes of its theorem have judgements of their own.
        around = (self._axioms[number] for number in self._behind_phrases[place])
        rests_on = frozenset(own).union(axiom for axiom in around if axiom.hole is None)
        if any(axiom.hole == hole for axiom in own):
            return Judgement(
                "Its proof adds an axiom here: a name in it is not HOL Light's:", rests_on
            )
        is_finished = place in self._with_tactics and place not in self._unproved
        if hole not in self._behind_holes and not (proof == NEEDLESS and is_finished):
            reason = "Its theorem is made without running its tactic, so nothing would check:"
            return Judgement(reason, rests_on)
        return Judgement("", rests_on)


def _wrapped(number: int, proof: str | None) -> str:
    if proof is None:
        return f'Holist_scene.hole "{number}" CHEAT_TAC'
    return f'Holist_scene.judged "{number}" ({proof})'


def _not_loading(reason: str) -> str:
    return f"Its proof does not load here ({reason}):"


def _sound_files(corpus: Corpus) -> set[str]:
    """The files that are as they were when all their theorems were proved from no added axiom."""
    if not builder.is_of_present_sources(corpus.manifest):
        return set()
    is_sound: dict[str, bool] = {}
    for entry in corpus.entries:
        file = entry.library_tag[-1]
        is_sound[file] = is_sound.get(file, True) and not entry.rests_on
    return {file for file, sound in is_sound.items() if sound}


def _to_blame(text: str, places: Mapping[int, tuple[int, int]], line: int) -> list[int]:
    """The proofs in the item that has the line; or else the last before it, or the first."""
    items, item = list(phrases.split(text, "")), None
    while earlier := [candidate for candidate in items if candidate.line <= line]:
        item, items = earlier[-1], earlier[-1].items
    start, end = (item.offsets[0], item.end) if item else (0, 0)
    before = [hole for hole, (at, _) in sorted(places.items()) if at < end]
    return [hole for hole in before if places[hole][0] >= start] or before[-1:] or [min(places)]
