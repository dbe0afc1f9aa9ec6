"""Finding a library's theorems by a pattern, by a statement, or by words of their names."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from deephol.hammer.hammer import Hammer
from deephol.hammer.library_hammer import LibraryHammers
from deephol.hammer.statements import input_text, parser, unicode_syntax
from deephol.hammer.statements.input_text import Source, Statement
from hol_light import BadInputError, Goal
from hol_light.loaded.place import Place
from hol_light.syntax import formulas, normal_form

_WILDCARD = re.compile(r"(?<![\w'])_(?![\w'])")
_WORDS = re.compile(r"[\w'.\s]+")


class FoundTheorem(NamedTuple):
    name: str
    statement: str
    rests_on: list[str]


def search(hammers: LibraryHammers, query: str, limit: int) -> list[FoundTheorem]:
    """Gives the best first. Words that no name has are read as a term, if one is a constant."""
    (statement, *others) = input_text.statements(Source("the query", query), one_a_line=False)
    if others:
        raise BadInputError("give one query at a time")
    with hammers.place() as place:
        is_words = _WORDS.fullmatch(query) and not _WILDCARD.search(query)
        names = _by_words(place, query.lower().split()) if is_words else []
        if not names and (not is_words or _has_a_constant(place, query.split())):
            names = [
                place.scene.names[position] for position in _by_term(hammers, place, statement)
            ]
        hol, found = place.assistant(), []
        for name in names[:limit]:
            position = place.theorems[name]
            behind = sorted(axiom.name for axiom in place.scene.rests_on.get(position, ()))
            found.append(
                FoundTheorem(name, hol.pretty(place.corpus.entries[position].conclusion), behind)
            )
        return found


def _by_words(place: Place, words: list[str]) -> list[str]:
    """A name that has the words as whole parts comes before one that only contains them."""
    wanted = {part for word in words for part in re.split(r"[_.]", word)}

    def rank(name: str) -> tuple[bool, int, int, str]:
        parts = re.split(r"[_.]", name.lower())
        return (
            name.lower().rpartition(".")[2] != "_".join(words),
            len(wanted - set(parts)),
            len(parts),
            name,
        )

    return sorted(
        (name for name in place.theorems if all(w in name.lower() for w in words)), key=rank
    )


def _by_term(hammers: LibraryHammers, place: Place, statement: Statement) -> list[int]:
    corpus, text = place.corpus, unicode_syntax.joined(statement.words)
    if not _WILDCARD.search(text):
        hammer = hammers.at(place)
        with contextlib.suppress(BadInputError):
            goal = parser.goal_of(hammer.checker, statement)
            key = normal_form.twin_key(goal.conclusion)
            twins = [p for p in place.scene.names if corpus.index.twin_keys[p] == key]
            return list(dict.fromkeys([*twins, *_related(hammer, goal)]))
    numbers = itertools.count()
    matches = place.matching(_WILDCARD.sub(lambda _: f"any_{next(numbers)}", text))
    return sorted(matches, key=lambda position: corpus.entries[position].conclusion.count("(a "))


def _related(hammer: Hammer, goal: Goal) -> list[int]:
    """Gives first the likely premises that have the goal's rarer constants. By likelihood alone,
    the lemmas that most proofs use would come before those that a person is looking for."""
    corpus, wanted = hammer.corpus, formulas.constants_in(goal.conclusion)
    counts = {name: sum(f" {name})" in e.conclusion for e in corpus.entries) for name in wanted}
    scores = {}
    for premise, chance in hammer.likely_premises(goal):
        shared = sorted(wanted & formulas.constants_in(corpus[premise].conclusion))
        rarity = sum(math.log(len(corpus.entries) / counts[name]) for name in shared)
        scores[corpus.position(premise)] = chance * rarity**2
    return sorted(scores, key=lambda position: -scores[position])


def _has_a_constant(place: Place, words: Iterable[str]) -> bool:
    declared = {found.name for entry in place.corpus.declaring() for found in entry.declarations}
    return not declared.isdisjoint(words)
