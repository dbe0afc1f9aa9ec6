"""What the MCP server's tools do. Their docstrings are what a client is shown."""

import collections
import contextlib
import dataclasses
import itertools
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

import hol_light
from deephol.config import Budget
from deephol.hammer import lemma_search
from deephol.hammer.hole_filler import FillRequest
from deephol.hammer.library_hammer import LibraryHammers
from deephol.hammer.statement_prover import StatementProver
from deephol.hammer.statements import input_text
from deephol.models.store import Model
from hol_light import BadInputError, ProofState, TextError
from hol_light.loaded.library import LoadedLibrary
from holist import fill_results
from holist_io.progress import Progress
from pipelines.beam import fill_holes

Reply = dict[str, Any]
Seconds = Annotated[float, Field(ge=0.001, le=3600, description="CPU seconds for each goal")]
Lemmas = Annotated[tuple[str, ...], Field(description="Names of lemmas to try first")]
NAMES = ("load", "prove", "fill", "search", "apply", "verify")
_MOST_STATES, _MOST_ATTEMPTS = 10_000, 50


class Tools:
    """For one call at a time."""

    def __init__(self, model: Model, allow_unconfined: bool, progress: Progress) -> None:
        self._model, self._allow_unconfined, self._progress = model, allow_unconfined, progress
        self._target = "core"
        self._library: LoadedLibrary | None = None
        self._states = collections.OrderedDict[int, ProofState]()
        self._numbers = itertools.count(1)

    def warm_up(self) -> Reply:
        return self.load(self._target)

    def load(self, library: str) -> Reply:
        """Makes a library the context of prove, search, apply and verify, in place of the last.

        Give a file as HOL Light's `needs` would find it, or "core". The first load runs every
        proof, and later ones take seconds. Edits to its files are picked up by each call.
        """
        loaded, self._target = self._current(library), library
        unfinished = sorted({axiom.name for axiom in loaded.axioms.values()})
        return {"library": library, "theorems": len(loaded.theorems), "unfinished": unfinished}

    def prove(
        self,
        statement: str,
        time_limit: Seconds = 10.0,
        using: Lemmas = (),
        allow_unfinished: bool = False,
    ) -> Reply:
        """Searches for a proof of one statement in HOL Light's syntax, from the loaded library.

        `proof` is OCaml that the kernel has accepted, or null. `rests_on` names the unfinished
        lemmas and added axioms that it needs; such a proof is given only with allow_unfinished.
        Without a proof there may be `advice` or a `counterexample`.
        """
        source = input_text.Source("the statement", statement)
        if len(statements := input_text.statements(source, one_a_line=False)) > 1:
            raise BadInputError("give one statement at a time")
        budget = Budget(time_limit=time_limit)
        prover = StatementProver(statements, budget, allow_unfinished, self._progress)
        (result,) = prover.run(self._target, self._model, using)
        if result.error:
            raise BadInputError(result.error)
        return dataclasses.asdict(result)

    def fill(
        self,
        file: str,
        line: Annotated[int | None, Field(ge=1, description="Try only this hole")] = None,
        repair: bool = False,
        in_place: bool = False,
        load: Annotated[tuple[str, ...], Field(description="Files to load first")] = (),
        time_limit: Seconds = 10.0,
        using: Lemmas = (),
    ) -> Reply:
        """Finds a proof for each CHEAT_TAC of a file, and with repair for each proof that fails.

        Nothing is written unless in_place is set, which also fills the project's files that this
        one loads. Each hole has its `file`, `line`, `proof`, `rests_on` and `advice`.
        """
        budget, path = Budget(time_limit=time_limit), Path(file)
        request = FillRequest(path, budget, self._model.folder, load, line, repair, in_place, using)
        filled = fill_holes.fill(request, None, self._progress)
        if in_place:
            fill_results.write(filled)
        return {"summary": fill_results.summary(filled, path), "holes": fill_results.rows(filled)}

    def search(self, query: str, limit: Annotated[int, Field(ge=1, le=100)] = 20) -> Reply:
        """Finds theorems of the loaded library, the best first.

        The query is a pattern with _ for any term, such as `CARD(_ UNION _)`; a statement, whose
        likely lemmas are wanted; or words of a name, such as `card union`.
        """
        hammers = LibraryHammers(self._current(self._target), self._model, (), self._progress)
        found = lemma_search.search(hammers, query, limit)
        return {"theorems": [theorem._asdict() for theorem in found]}

    def apply(
        self,
        tactic: str,
        statement: str | None = None,
        theorem: str | None = None,
        state: int | None = None,
        time_limit: Seconds = 10.0,
    ) -> Reply:
        """Applies a tactic, as OCaml text, to the first goal, and gives the goals that are left.

        Begin with a statement, or the name of a theorem of the library, or go on from the `state`
        of any earlier reply. `proof` lists the tactics so far. A tactic that fails gives `error`.
        """
        if [statement, theorem, state].count(None) != 2:
            raise BadInputError("give exactly one of statement, theorem and state")
        if state is None:
            before = self._current(self._target).start(statement, theorem=theorem)
        elif (before := self._states.get(state)) is None:  # type: ignore[assignment]
            raise BadInputError(f"there is no state {state}, or the library has changed since")
        after = before.apply(tactic, time_limit)
        reply = {"goals": list(map(str, after.goals))}
        if isinstance(after, TextError):
            return reply | {"error": str(after), "state": None, "proved": False}
        self._states[number := next(self._numbers)] = after
        if len(self._states) > _MOST_STATES:
            self._states.popitem(last=False)
        verdict = {"proved": after.is_proved, "rests_on": after.rests_on}
        return reply | {"error": None, "state": number, "proof": after.proof, **verdict}

    def verify(
        self,
        proof: str | None = None,
        statement: str | None = None,
        theorem: str | None = None,
        attempts: Annotated[list[dict[str, Any]] | None, Field(max_length=_MOST_ATTEMPTS)] = None,
        time_limit: Seconds = 60.0,
        allow_unfinished: bool = False,
    ) -> Reply:
        """Checks a whole proof, as the OCaml text of its tactic, by HOL Light's kernel.

        Give the proof with a statement, or with the name of a theorem, which then sees only what
        precedes it. The reply has `proved`, `error`, `goals` and `rests_on`. To check several at
        once, give `attempts`, each with those same keys; the reply then has `results`.
        """
        if (proof is None) == (attempts is None):
            raise BadInputError("give either a proof or attempts")
        one = {"proof": proof, "statement": statement, "theorem": theorem}
        library, rows = self._current(self._target), [one] if attempts is None else attempts
        results = list(
            hol_light.verify(
                library,
                rows,
                time_limit,
                allow_unfinished=allow_unfinished,
                progress=self._progress,
            )
        )
        return results[0] if attempts is None else {"results": results}

    def _current(self, target: str) -> LoadedLibrary:
        """Loads the library again, which is quick. The states last while it is the same."""
        new = hol_light.load(
            target, allow_unconfined=self._allow_unconfined, progress=self._progress
        )
        if self._library is None or self._library.steps[-1].key != new.steps[-1].key:
            new, self._library = self._library, new  # type: ignore[assignment]
            self._states.clear()
        with new or contextlib.nullcontext():
            return self._library
