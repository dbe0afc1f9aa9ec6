"""Finding the tactic for one hole of a loaded library, unless an earlier run has settled it."""

import functools
import json
from pathlib import Path
from typing import NamedTuple

from deephol.config import Budget
from deephol.hammer import judged_search
from deephol.hammer.counterexamples import falsity
from deephol.hammer.hammer import Hammer
from deephol.hammer.judged_search import HoleResult
from deephol.hammer.library_hammer import LibraryHammers
from deephol.hammer.repair import Repair
from hol_light import Goal, SetupError
from hol_light.corpus.scenes import Axiom
from hol_light.loaded.holes import Hole
from hol_light.loaded.place import Place
from hol_light.syntax import normal_form
from holist_io import text_files
from holist_io.cache import digest

NEEDLESS = "ALL_TAC"
"""What fills a hole that no goal comes to, because the proof is finished before it."""


class HoleTask(NamedTuple):
    hole: int
    """Its number among the library's."""
    tolerated: frozenset[Axiom]
    """What its proof may rest on as freely as on a theorem."""
    false: frozenset[Axiom] = frozenset()
    """What it must not rest on at all."""


class HoleSolver:
    """Results are kept among the library's records, which is also how workers hand them over."""

    def __init__(self, hammers: LibraryHammers, budget: Budget) -> None:
        self.hammers, self._library, self._budget = hammers, hammers.library, budget

    def recall(self, task: HoleTask) -> HoleResult | None:
        """Gives the result of a search for the same goals, in the same context and budget."""
        hole = self._library.holes[task.hole]
        if not hole.visits and not hole.is_assumed:
            advice = "No goal comes to it as the file loads."
            return HoleResult(NEEDLESS) if hole.is_in_a_proof else HoleResult(None, advice=advice)
        if (stored := self._library.records.get_json(self._key(task))) is None:
            return None
        tactic, numbers, *rest = stored
        return HoleResult(tactic, frozenset(self._library.axioms[n] for n in numbers), *rest)

    def solve(self, task: HoleTask) -> None:
        try:
            with self.hammers.place(self._library.holes[task.hole]) as place:
                result = self._result(task, place)
        except (SetupError, OSError):
            raise
        except Exception as error:  # One bad goal must not cost the others.
            result = HoleResult(None, advice=f"Its search raised {type(error).__name__}: {error}.")
        self.keep(task, result)

    def keep(self, task: HoleTask, result: HoleResult) -> None:
        stored = result._replace(rests_on=self._numbers(task, result.rests_on))  # type: ignore[arg-type]
        last_proof = {self._key_of_the_goals(task): result.tactic.encode()} if result.tactic else {}
        self._library.records.put({self._key(task): json.dumps(stored).encode(), **last_proof})

    def forget(self, task: HoleTask) -> None:
        self._library.records.delete(self._key(task), self._key_of_the_goals(task))

    def _result(self, task: HoleTask, place: Place) -> HoleResult:
        hole = self._library.holes[task.hole]
        behind = place.scene.rests_on
        place.scene = place.scene.without({p for p in behind if behind[p] & task.false})
        if not hole.visits:
            return self._of_an_assumed_theorem(hole, self.hammers.at(place))
        if last_proof := self._library.records.get(self._key_of_the_goals(task)):
            judgement = place.judge(last_proof.decode())
            if not judgement.error and judgement.rests_on <= task.tolerated:
                return HoleResult(last_proof.decode(), judgement.rests_on)
        if hole.old_proof is None:
            return judged_search.at_a_hole(
                self.hammers.at(place), place, self._budget, task.tolerated
            )
        before = text_files.as_bytes(self._library.contents[hole.path]).text[: hole.span.start]
        column = len(before.rpartition("\n")[2].expandtabs())
        return Repair(place, self.hammers.at, self._budget, task.tolerated, column).run(
            hole.old_proof
        )

    def _of_an_assumed_theorem(self, hole: Hole, hammer: Hammer) -> HoleResult:
        """No proof would be checked there, but the user should learn if the theorem is false."""
        before, after = (self._library.steps[hole.position + n].entries for n in (-1, 0))
        for entry in hammer.corpus.entries[before:after]:
            around = falsity.around_a_theorem(entry.conclusion)
            if refuted := hammer.refuted(Goal(entry.conclusion), self._budget, around)[0]:
                return HoleResult(
                    None, frozenset(), refuted.explained(self._budget), refuted.counterexample
                )
        return HoleResult(
            None,
            advice="Its theorem is made without running its tactic, so no proof would be checked.",
        )

    def _key(self, task: HoleTask) -> str:
        hole, steps = self._library.holes[task.hole], self._library.steps
        lemmas = [
            (name, _normal(Goal(statement))) for v in hole.visits for name, statement in v.lemmas
        ]
        contexts = (steps[position - 1].context for position in (hole.own_position, hole.position))
        axioms = [self._numbers(task, task.tolerated), self._numbers(task, task.false)]
        own = "" if hole.visits else steps[hole.position].key
        return digest(
            self._key_of_the_goals(task),
            *contexts,
            own,
            repr((lemmas, axioms, self._budget)),
            _method(),
        )

    def _key_of_the_goals(self, task: HoleTask) -> str:
        hole = self._library.holes[task.hole]
        goals = [
            (
                _normal(v.goal),
                [name for name, _ in (*v.extra, *v.assumptions)],
                v.is_opaque,
                v.metavariables,
            )
            for v in hole.visits
        ]
        asked = hole.path, goals, hole.old_proof, sorted(self.hammers.using)
        return digest(ascii(asked), self.hammers.model.identity, _method())

    def _numbers(self, task: HoleTask, axioms: frozenset[Axiom]) -> list[int]:
        """Unlike their names and holes, the axioms' numbers are the same in the same context. A
        hole cannot use what a later one makes."""
        found = self._library.axioms.items()
        return [n for n, axiom in found if axiom in axioms and (axiom.hole or 0) <= task.hole]


def _normal(goal: Goal) -> tuple[str, ...]:
    return normal_form.normalise(goal).terms


@functools.cache
def _method() -> str:
    """A digest of the prover's code, so that an upgrade searches again."""
    return digest(*(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))))
