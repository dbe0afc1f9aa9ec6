"""Finding the scripts that suit a task, the step to start from, and counterparts for premises."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deephol.base import TacticRunner, Task
from deephol.data import proof_scripts
from deephol.data.script_collection import ScriptCollection
from deephol.features.entry_lookup import EntryLookup
from deephol.features.expressions import Expressions
from deephol.features.overlap import Overlap, highest, similarities
from deephol.rules.analogy import alignment
from deephol.rules.analogy.alignment import Alignment
from deephol.rules.analogy.script_replay import ScriptReplay
from hol_light import Goal
from hol_light.syntax import formulas, terms

_CONSIDERED, _COUNTERPARTS = 96, 3
_MIN_COSINE, _MIN_COSINE_OF_ALTERNATIVE = 0.45, 0.6
_MAX_STATEMENT = 60_000
_EFFORT_PER_LOOKUP, _EFFORT_PER_CHARACTER = 8e-4, 6e-7


class Start(NamedTuple):
    """A step of a script, from which to follow it."""

    row: int
    """The script's row in the collection."""
    position: int
    similarity: float
    """The similarity of the script's theorem to the task's."""
    distance: int
    """The number of bits in which the similarity hashes of the step's goal and ours differ."""


class ScriptRetriever:
    """The scripts nearest to one task. Its own theorem's is never among them, nor a twin's."""

    def __init__(
        self,
        task: Task,
        collection: ScriptCollection,
        entries: EntryLookup,
        overlap: Overlap,
        only_earlier: bool,
    ) -> None:
        self._task, self._collection = task, collection
        self._entries, self._overlap = entries, overlap
        self._places = entries.places_of(collection.theorems)
        corpus = entries.corpus
        own = corpus[task.fingerprint].twin_key if task.fingerprint in corpus else None
        scores = similarities(self._cosines(task.goal), self._places, task.before)
        scores[(self._places < 0) | (collection.theorems == own)] = -np.inf
        scores[(self._places >= task.before) & only_earlier] = -np.inf
        rows = highest(scores, 2 * _CONSIDERED)
        rows = rows[np.lexsort((rows, self._places[rows], -scores[rows]))]
        # The scripts of one theorem share a rank.
        ranks = np.cumsum(np.diff(self._places[rows], prepend=-1) != 0) - 1
        self._rows, self._ranks = rows[ranks < _CONSIDERED], ranks[ranks < _CONSIDERED]
        self._scores, self._sketches = scores[self._rows], collection.sketches.take(self._rows)
        self._owners = self._sketches.rows
        self._alignments: dict[int, Alignment] = {}
        self._similar_entries: dict[str, list[tuple[int, float]]] = {}
        self._replays: dict[int, ScriptReplay] = {}

    def openings(self, end: int, begin: int = 0) -> list[Start]:
        """Returns the first steps of the nearest theorems' scripts, from one rank to another."""
        wanted = slice(*np.searchsorted(self._ranks, (begin, end)))
        best = zip(self._rows[wanted].tolist(), self._scores[wanted].tolist(), strict=True)
        return [Start(row, 0, score, 0) for row, score in best]

    def nearest(self, goal: Goal, count: int, bits_a_similarity: float) -> list[Start]:
        """Returns the steps whose goals were most like this one, each from another script."""
        sketch = np.uint64(proof_scripts.sketch(goal.conclusion))
        distances = np.bitwise_count(self._sketches.values ^ sketch)
        merits = (bits_a_similarity * self._scores[self._owners] - distances).astype(np.float32)
        best, found = highest(merits, 8 * count), dict[int, Start]()
        for step in best[np.lexsort((best, -merits[best]))].tolist():
            owner = int(self._owners[step])
            row, position = int(self._rows[owner]), step - int(self._sketches.starts[owner])
            start = Start(row, position, float(self._scores[owner]), int(distances[step]))
            found.setdefault(row, start)
        return list(found.values())[:count]

    def alignment(self, row: int, runner: TacticRunner) -> Alignment:
        return self.alignment_at(int(self._places[row]), runner)

    def alignment_at(self, place: int, runner: TacticRunner) -> Alignment:
        """Aligns the entry at this position with the task's goal."""
        if place not in self._alignments:
            statements = self._entries.statement_at(place), self._task.goal.conclusion
            is_long = max(map(len, statements)) > _MAX_STATEMENT
            runner.charge(0 if is_long else _EFFORT_PER_CHARACTER * sum(map(len, statements)))
            self._alignments[place] = Alignment() if is_long else alignment.between(*statements)
        return self._alignments[place]

    def replay(self, row: int, runner: TacticRunner) -> ScriptReplay:
        if row not in self._replays:
            aligned = self.alignment(row, runner)
            runner.charge(_EFFORT_PER_CHARACTER * len(self._collection.texts[row]))
            counterparts = functools.cache(functools.partial(self._counterparts, aligned, runner))
            script, type_of = self._collection.script(row), self._entries.type_of_constant
            self._replays[row] = ScriptReplay(script, aligned, counterparts, type_of)
        return self._replays[row]

    def counterpart_by_name(self, aligned: Alignment, runner: TacticRunner, name: str) -> str:
        """Names the entry that says of the task's constants what the named one says of another
        theorem's. Any other name is given back."""
        corpus, place = self._entries.corpus, self._entries.named(name)
        if not aligned.constants or place is None:
            return name
        found = self._counterparts(aligned, runner, int(corpus.index.twin_keys[place]), False)
        return next((corpus[entry].name for entry in found if corpus[entry].name), name)

    def _counterparts(
        self, aligned: Alignment, runner: TacticRunner, key: int, is_wide: bool
    ) -> Sequence[int]:
        """Returns fingerprints to try for a script's premise: an entry that says the same of the
        task's constants, the premise itself if the task may use it, and then similar entries."""
        if (place := int(self._entries.places_of(np.array([key]))[0])) < 0:
            return ()
        itself, statement = self._entries.usable(key), self._entries.statement_at(place)
        is_renamed = any(f" {name})" in statement for name in aligned.constants)
        found = [] if itself is None else [itself]
        if (is_renamed or is_wide or not found) and len(statement) < _MAX_STATEMENT:
            if is_renamed:
                statement = terms.unparse(aligned.translated(formulas.parsed(statement)))
            similar = self._similar(runner, statement)
            least = _MIN_COSINE if is_renamed or not found else _MIN_COSINE_OF_ALTERNATIVE
            others = [p for p, cosine in similar if cosine >= least]
            if not is_wide:
                others = [] if found else others[:1]
            exact = [p for p, _ in similar if is_renamed and self._same_constants(statement, p)]
            found = list(dict.fromkeys([*exact[:1], *found, *others]))
        return self._entries.corpus.index.fingerprints[found[:_COUNTERPARTS]].tolist()  # type: ignore[no-any-return]

    def _same_constants(self, statement: str, position: int) -> bool:
        other = self._entries.statement_at(position)
        return formulas.constants_in(other) == formulas.constants_in(statement)

    def _similar(self, runner: TacticRunner, statement: str) -> list[tuple[int, float]]:
        """Returns the positions of similar entries that the task may use, with their cosines."""
        if statement not in self._similar_entries:
            runner.charge(_EFFORT_PER_LOOKUP + _EFFORT_PER_CHARACTER * len(statement))
            cosines = self._cosines(Goal(statement))[: self._task.before]
            cosines = np.where(self._entries.is_usable[: len(cosines)], cosines, 0)
            best = highest(cosines, 2 * _COUNTERPARTS)
            best = best[np.lexsort((-best, -cosines[best]))]
            found = [(int(p), cosines[p]) for p in best if cosines[p] >= _MIN_COSINE]
            self._similar_entries[statement] = found
        return self._similar_entries[statement]

    def _cosines(self, goal: Goal) -> np.ndarray:
        return self._overlap.cosines(self._overlap.query(Expressions.of([goal])))
