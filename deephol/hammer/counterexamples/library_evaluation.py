"""Evaluating a statement about particular values with a loaded library's own conversions."""

import functools

from deephol.features import library_texts
from deephol.rules import text_rules
from deephol.search.search import call_effort, limit_of
from hol_light import Applied, Goal
from hol_light.assistant.local import LocalAssistant
from hol_light.loaded.assistant import LibraryAssistant
from hol_light.syntax import formulas, terms

_LIMIT = limit_of(0.02)
_FALSE = Goal("(c (bool) F)")


class LibraryEvaluator:
    """It keeps to the first conversion that decides a statement, and gives up if none does."""

    def __init__(self, hol: LocalAssistant) -> None:
        self._hol = hol

    def decide(self, statement: Goal, effort: float) -> tuple[str, float]:
        """Gives T, F or an empty string, and the effort spent. F means a proof of the negation."""
        negation = formulas.relation("~", formulas.parsed(statement.conclusion))
        goal, spent = Goal(terms.unparse(negation)), 0.0
        for name in self._conversions:
            trial = self._hol.explore(goal, text_rules.evaluating_with(name), _LIMIT)
            spent += trial.effort + call_effort(goal)
            if trial.outcome in (Applied(()), Applied((_FALSE,))):
                self._conversions = [name]
                return "F" if trial.outcome == Applied(()) else "T", spent
            if spent > effort:
                break
        if len(self._conversions) > 1:
            self._conversions = []
        return "", spent

    @functools.cached_property
    def _conversions(self) -> list[str]:
        """Those that are made of most theorems come first, since they can evaluate most."""
        if not isinstance(hol := self._hol, LibraryAssistant):
            return []
        texts = library_texts.of(hol.corpus)
        own = (name for name, kind in hol.own_values().items() if kind == "conversion")
        sizes = {name: len(texts.made_of(name, hol.position)) for name in sorted(own)}
        return sorted(filter(sizes.get, sizes), key=lambda name: -sizes[name])
