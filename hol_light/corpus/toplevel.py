"""What a stock toplevel holds, as holist/holist_tac.ml reports it from time to time.

Nothing is logged there. A theorem that came after an added axiom may or may not rest on it.
"""

import bisect
import functools
import itertools
import os
from pathlib import Path
from typing import NamedTuple

from hol_light.corpus.corpus import Corpus
from hol_light.corpus.index import Index
from hol_light.corpus.recorder import Recorder
from hol_light.corpus.scenes import Axiom, Scene
from hol_light.native import sources
from hol_light.native.installation import Installation
from hol_light.native.phrases import Phrase
from hol_light.syntax import formulas, terms
from holist_io.errors import BadInputError

_ADDING_AXIOMS = frozenset({"CHEAT_TAC", "mk_thm", "new_axiom"})


class _Named(NamedTuple):
    name: str
    statement: str
    file: str
    line: str
    axiom: str
    """The number of the added axiom that it is, if it is one."""


class Toplevel:
    def __init__(self, installation: Installation) -> None:
        self._home, self._recorder = installation.directory, Recorder("session", installation)
        self._arriving: list[_Named] = []
        self._new_axioms: dict[str, str] = {}
        self._doubts: list[int] = []
        self._doubtful: dict[str, str] = {}
        self._doubtful_names: set[str] = set()
        self._core = {*sources.core_files(installation), *sources.toplevel_files(installation)}
        self._sound: dict[str, bool] = {}
        self._rewrites: list[str] = []
        self._count, self._is_changed = itertools.count(), True
        self._phrases = functools.cache(self._read)
        self._corpus: Corpus
        self.uses: dict[int, list[int]] = {}
        """By twin key, the theorems that the source of each one names, where there is one."""

    def take(self, fields: list[str]) -> None:
        match fields:
            case ["theorem", *details]:
                self._arriving.append(_Named(*details))
            case ["axiom", number, shown]:
                self._new_axioms[number] = shown
            case ["rewrites", *sequents]:
                self._rewrites = sequents
            case _:
                self._is_changed |= fields[0] in ("type", "constant")
                self._recorder.take(fields)

    def settled(self) -> tuple[Corpus, Scene]:
        """After a whole report. The corpus is the same one if nothing has been added."""
        arriving, self._arriving = self._arriving, []
        named = {theorem.axiom: theorem for theorem in reversed(arriving) if theorem.axiom}
        for number, shown in self._new_axioms.items():
            name = named[number].name if number in named else f"the axiom `{shown}`"
            self._recorder.add_axiom(2 * int(number), Axiom(name))
            self._recorder.add_axiom(2 * int(number) + 1, Axiom(name, is_certain=False))
        self._doubts += (2 * int(n) + 1 for n in self._new_axioms if n not in named)
        self._new_axioms, self._sound = {}, {}
        for theorem in arriving:
            self._add(theorem)
        behind = (b for body, b in self._doubtful.items() if any(body in r for r in self._rewrites))
        self._recorder.take(["rewrites", " ".join(behind), *self._rewrites])
        scene = self._recorder.scene()
        if arriving or self._is_changed:
            self._corpus = Corpus(
                self._home, "the session", index=Index.of(self._recorder.database)
            )
            self._is_changed = False
            self._read_uses(arriving, scene)
        return self._corpus, scene

    def _add(self, theorem: _Named) -> None:
        if theorem.axiom:
            numbers = [2 * int(theorem.axiom)]
        else:
            numbers = [] if self._doubts and self._is_sound(theorem.file) else self._doubts
        behind, place = " ".join(map(str, numbers)), [theorem.file, theorem.line]
        self._recorder.take(["entry", "THEOREM", theorem.statement, behind, *place])
        self._recorder.take(["name", theorem.name, str(next(self._count)), behind, *place])
        if theorem.axiom:
            self._doubts.append(numbers[0] + 1)
        if behind:
            self._doubtful_names.add(theorem.name.rpartition(".")[2])
            parts = formulas.conjuncts(formulas.unquantified(terms.parse(theorem.statement))[1])
            self._doubtful |= {terms.unparse(formulas.unquantified(p)[1]): behind for p in parts}

    def _is_sound(self, file: str) -> bool:
        """Whether a file is one of HOL Light's that cannot have used an added axiom.

        A user's file may lie in HOL Light's folder too. So a file there counts only if neither it
        nor any that it loads has a word for adding an axiom, or the name of a theorem in doubt.
        """
        path = Path(os.path.normpath(file))
        if file not in self._sound:
            self._sound[file] = True  # For files that load each other.
            found = self._phrases(file) if path.is_relative_to(self._home) else []
            words = {token for phrase in found for token in phrase.tokens}
            loaded = (str(self._home / name) for name in sources.loaded_by(found))
            self._sound[file] = path in self._core or (
                bool(found)
                and words.isdisjoint(_ADDING_AXIOMS | self._doubtful_names)
                and all(map(self._is_sound, loaded))
            )
        return self._sound[file]

    def _read_uses(self, arriving: list[_Named], scene: Scene) -> None:
        keys = self._corpus.index.twin_keys
        by_name = {name: int(keys[position]) for position, name in scene.names.items()}
        for theorem in (theorem for theorem in arriving if theorem.name in by_name):
            found = self._phrases(theorem.file)
            at = bisect.bisect(found, int(theorem.line), key=lambda phrase: phrase.line) - 1
            if at >= 0 and found[at].theorem_name == theorem.name:
                used = (by_name[token] for token in found[at].tokens[2:] if token in by_name)
                self.uses[by_name[theorem.name]] = list(used)
        self._phrases.cache_clear()

    def _read(self, file: str) -> list[Phrase]:
        try:
            return sources.read(Path(file), self._home)
        except BadInputError:
            return []
