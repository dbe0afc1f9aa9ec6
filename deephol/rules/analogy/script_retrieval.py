"""Which scripts suit a task, and where in them a subgoal should start."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deephol.base import TacticRunner, Task
from deephol.data import proof_scripts
from deephol.data.script_collection import ScriptCollection
from deephol.features.entry_lookup import EntryLookup
from deephol.features.expressions import Expressions
from deephol.features.overlap import Overlap, highest
from deephol.rules.analogy import alignment
from deephol.rules.analogy.alignment import Alignment
from deephol.rules.analogy.script_replay import ScriptReplay
from hol_light import Goal
from hol_light.syntax import formulas, terms
from hol_light.syntax.terms import Constant

_CONSIDERED, _NEARNESS, _COUNTERPARTS = 96, 0.15, 3
_LEAST_COSINE, _LEAST_COSINE_OF_A_SIBLING = 0.45, 0.6
_LONGEST_STATEMENT = 60_000
_EFFORT_A_SEARCH, _EFFORT_A_CHARACTER = 8e-4, 6e-7


class Start(NamedTuple):
    row: int
    """The script's, in the collection."""
    position: int
    """The move's, in the script."""
    similarity: float
    """Of the script's theorem to the task's."""
    gap: int
    """The bits in which the move's sketch differs from the goal's."""


class ScriptRetriever:
    """For one task. Its own theorem's script is never among them, nor a twin's."""

    def __init__(
        self,
        task: Task,
        collection: ScriptCollection,
        entries: EntryLookup,
        overlap: Overlap,
        *,
        only_earlier: bool = False,
    ) -> None:
        self._task, self._collection = task, collection
        self._entries, self._overlap = entries, overlap
        self._places = entries.places_of(collection.theorems)
        corpus = entries.corpus
        own = corpus[task.fingerprint].twin_key if task.fingerprint in corpus else None
        nearness = _NEARNESS / (1 + np.abs(self._places - task.before) / 8)
        scores = (self._cosines(task.goal)[self._places] + nearness).astype(np.float32)
        scores[(self._places < 0) | (collection.theorems == own)] = -np.inf
        scores[(self._places >= task.before) & only_earlier] = -np.inf
        rows = highest(scores, 2 * _CONSIDERED)
        rows = rows[np.lexsort((rows, self._places[rows], -scores[rows]))]
        ranks = np.cumsum(np.diff(self._places[rows], prepend=-1) != 0) - 1
        self._rows, self._ranks = rows[ranks < _CONSIDERED], ranks[ranks < _CONSIDERED]
        self._scores, self._sketches = scores[self._rows], collection.sketches.take(self._rows)
        self._owners = self._sketches.rows
        self._likenesses: dict[int, Alignment] = {}
        self._similars: dict[str, list[tuple[int, float]]] = {}
        self._replays: dict[int, ScriptReplay] = {}

    def openings(self, end: int, begin: int = 0) -> list[Start]:
        """Of the scripts of the nearest theorems, from one rank to another."""
        wanted = slice(*np.searchsorted(self._ranks, (begin, end)))
        best = zip(self._rows[wanted].tolist(), self._scores[wanted].tolist(), strict=True)
        return [Start(row, 0, score, 0) for row, score in best]

    def nearest(self, goal: Goal, count: int, bits_a_similarity: float) -> list[Start]:
        """The moves whose goals were most like this one, each from another script."""
        gaps = np.bitwise_count(
            self._sketches.values ^ np.uint64(proof_scripts.sketch(goal.conclusion))
        )
        merits = (bits_a_similarity * self._scores[self._owners] - gaps).astype(np.float32)
        best, found = highest(merits, 8 * count), dict[int, Start]()
        for move in best[np.lexsort((best, -merits[best]))].tolist():
            owner = int(self._owners[move])
            position, score = move - int(self._sketches.starts[owner]), float(self._scores[owner])
            found.setdefault(owner, Start(int(self._rows[owner]), position, score, int(gaps[move])))
        return list(found.values())[:count]

    def alignment(self, row: int, runner: TacticRunner) -> Alignment:
        if (place := int(self._places[row])) not in self._likenesses:
            statements = self._entries.statement_at(place), self._task.goal.conclusion
            is_long = max(map(len, statements)) > _LONGEST_STATEMENT
            runner.charge(_EFFORT_A_CHARACTER * sum(map(len, statements)) * (not is_long))
            self._likenesses[place] = Alignment() if is_long else alignment.between(*statements)
        return self._likenesses[place]

    def replay(self, row: int, runner: TacticRunner) -> ScriptReplay:
        if row not in self._replays:
            alike = self.alignment(row, runner)
            runner.charge(_EFFORT_A_CHARACTER * len(self._collection.texts[row]))
            counterparts = functools.cache(functools.partial(self._counterparts, alike, runner))
            script, general = self._collection.script(row), self._entries.type_of_constant
            self._replays[row] = ScriptReplay(script, alike, counterparts, general)
        return self._replays[row]

    def _counterparts(
        self, alike: Alignment, runner: TacticRunner, key: int, is_wide: bool
    ) -> Sequence[int]:
        """First the entries that say of the task's constants what the premise says of the
        script's, and then the premise itself, if the task may use it."""
        if (place := int(self._entries.places_of(np.array([key]))[0])) < 0:
            return ()
        itself, statement = self._entries.usable(key), self._entries.statement_at(place)
        is_changed = any(f" {name})" in statement for name in alike.constants)
        found = [] if itself is None else [itself]
        if (is_changed or is_wide or not found) and len(statement) < _LONGEST_STATEMENT:
            wanted = alike.carried_over(formulas.parsed(statement)) if is_changed else None
            similar = self._similar(runner, terms.unparse(wanted) if wanted else statement)
            exact = [
                p for p, _ in similar if wanted and self._constants_at(p) == _constants(wanted)
            ]
            least = _LEAST_COSINE if is_changed or not found else _LEAST_COSINE_OF_A_SIBLING
            others = [p for p, cosine in similar if cosine >= least]
            found = list(
                dict.fromkeys([*exact[:1], *found, *(others if is_wide else others[: not found])])
            )
        return self._entries.corpus.index.fingerprints[found[:_COUNTERPARTS]].tolist()  # type: ignore[no-any-return]

    def _similar(self, runner: TacticRunner, statement: str) -> list[tuple[int, float]]:
        """Entries that the task may use, with their cosines."""
        if statement not in self._similars:
            runner.charge(_EFFORT_A_SEARCH + _EFFORT_A_CHARACTER * len(statement))
            cosines = self._cosines(Goal(statement))[: self._task.before]
            cosines = np.where(self._entries.is_usable[: len(cosines)], cosines, 0)
            best = highest(cosines, 2 * _COUNTERPARTS)
            best = best[np.lexsort((-best, -cosines[best]))]
            self._similars[statement] = [
                (int(p), cosines[p]) for p in best if cosines[p] >= _LEAST_COSINE
            ]
        return self._similars[statement]

    def _constants_at(self, position: int) -> set[str]:
        return _constants(formulas.parsed(self._entries.statement_at(position)))

    def _cosines(self, goal: Goal) -> np.ndarray:
        return self._overlap.cosines(self._overlap.query(Expressions.of([goal])))


def _constants(term: terms.Term) -> set[str]:
    return {leaf.name for leaf in terms.leaves(term) if isinstance(leaf, Constant)}
