"""Finding particular entries of a corpus, among those that a task may use."""

import copy
import functools
import inspect
import itertools
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from deephol.features import expressions, induction_principles, premise_blacklist
from deephol.features.ragged import find
from hol_light import Corpus, Premise
from hol_light.corpus import protocols
from hol_light.corpus.splits import CORE
from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Term
from holist_io.arrays import Arrays
from holist_io.cache import digest

TWIN_KEYS = json.loads(Path(__file__).with_name("named_lemmas.json").read_text())
"""The twin keys of each lemma that a rule names. Rules cannot rely on a corpus's own names: the
published database has none, and a user's file may give one another meaning."""
_LONGEST, _LONGEST_CRITERION = 100_000, 3000
# Nothing is gained by unfolding these.
_PRIMITIVE = {
    "T", "F", "~", "/\\", "\\/", "==>", "=", "!", "?", "@", "COND", ",", "_0", "SUC", "NUMERAL",
    "BIT0", "BIT1", "GSPEC", "SETSPEC", "GABS", "GEQ",
}  # fmt: skip


class EntryLookup:
    """Finds named lemmas, induction theorems and defining equations, if they may be premises."""

    def __init__(self, corpus: Corpus, usable: NDArray[np.bool_] | None = None) -> None:
        """`usable` marks the entries that may be premises; by default, all finished ones."""
        self.corpus, self._before = corpus, len(corpus.entries)
        self.is_usable = protocols.usable(corpus, "holist") if usable is None else usable
        index = corpus.index
        self._keys, self._first = np.unique(index.twin_keys, return_index=True)
        last_first = np.flatnonzero(self.is_usable)[::-1].tolist()
        self._usable = dict(zip(index.twin_keys[last_first].tolist(), last_first, strict=True))
        core = corpus.libraries.index(CORE) if CORE in corpus.libraries else -1
        self._end_of_core = int(np.flatnonzero(index.library == core).max(initial=-1)) + 1
        self._principles = _positions_by_subject(corpus, induction_principles.subject_of)
        self._equations = _positions_by_subject(corpus, _defined_by)
        self._criteria = functools.cache(lambda: _positions_by_subject(corpus, _equated_type))
        declared = (found for entry in corpus.declaring() for found in entry.declarations)
        self._constants = {"=": "(fun A (fun A (bool)))", "@": "(fun (fun A (bool)) A)"}
        self._constants |= {d.name: d.constant_type for d in declared if d.constant_type}
        self.statement_at = functools.lru_cache(1024)(lambda at: corpus.entries[at].conclusion)
        self._by_name = functools.cache(lambda: _positions_by_name(corpus))

    def before(self, position: int) -> Self:
        """Returns a lookup that finds only the entries before `position`."""
        narrowed = copy.copy(self)
        narrowed._before = position
        return narrowed

    @property
    def is_after_core(self) -> bool:
        """Whether procedures that have theorems of the core built in may be used."""
        return self._before >= self._end_of_core

    def is_beyond_core(self, premise: Premise) -> bool:
        return self.corpus.position(premise.fingerprint) >= self._end_of_core

    def places_of(self, twin_keys: NDArray[np.int64]) -> NDArray[np.intp]:
        """The position of the first entry with each key, usable or not, or -1 if none has it."""
        found = find(self._keys, twin_keys)
        return np.where(found < 0, -1, self._first[found]) if len(self._keys) else found.astype(int)

    def usable(self, twin_key: int) -> int | None:
        position = self._usable.get(twin_key, self._before)
        return position if position < self._before else None

    def named(self, name: str) -> int | None:
        """The position of the last entry that has this name."""
        return next((p for p in self._by_name().get(name, ())[::-1] if p < self._before), None)

    def lemmas(self, *names: str) -> tuple[Premise, ...]:
        """Looks up names of TWIN_KEYS, which may begin with GSYM. Missing lemmas are left out."""
        found: list[Premise] = []
        for name in names:
            positions = map(self.usable, TWIN_KEYS[name.removeprefix("GSYM ")])
            if (position := next((p for p in positions if p is not None), None)) is not None:
                found.append(self._premise(position, name.startswith("GSYM ")))
        return tuple(found)

    def principle(self, subject: str) -> Premise | None:
        """The first induction theorem for a type, such as `:list`, or for a predicate."""
        return next(self._among(self._principles.get(subject, ())), None)

    def equations(self, subject: str) -> list[Premise]:
        """The first defining equation of a function. For a type like `:list`, the theorems that
        its constructors are distinct and injective."""
        found = self._among(self._equations.get(subject, ()))
        if subject.startswith(":") and (principle := self.principle(subject)):
            constructors = induction_principles.constructors(self.statement(principle))
            own = _PRIMITIVE.union(map(formulas.name_of, constructors))
            found = (p for p in found if formulas.constants_in(self.statement(p)) <= own)
        return list(itertools.islice(found, 2 if subject.startswith(":") else 1))

    def equality_criteria(self, subject: str) -> list[Premise]:
        """The theorems that say when two values of a type are equal, turned to rewrite `x = y`."""
        forwards, backwards = (self._criteria().get(key, ()) for key in (subject, f"~{subject}"))
        flipped = (Premise(found.fingerprint, True) for found in self._among(backwards))
        return [*self._among(forwards), *flipped]

    def statement(self, premise: Premise) -> str:
        return self.statement_at(self.corpus.position(premise.fingerprint))

    def type_of_constant(self, name: str) -> str | None:
        return self._constants.get(name)

    def constant_of_type(self, type_: str) -> str | None:
        """The first constant that can have this type, unless its result can have any."""
        result = types.parts(types.parts(type_)[-1])[:1]
        fitting = (
            name
            for name, own in self._constants.items()
            if types.parts(own)
            and types.matched(own, type_, {}) is not None
            and types.parts(types.parts(own)[-1])[:1] == result
        )
        return next(fitting, None)

    def _among(self, positions: Iterable[int]) -> Iterator[Premise]:
        return (self._premise(p) for p in positions if p < self._before and self.is_usable[p])

    def _premise(self, position: int, flipped: bool = False) -> Premise:
        return Premise(int(self.corpus.index.fingerprints[position]), flipped)


def _positions_by_subject(corpus: Corpus, subject_of: Callable[[str], str]) -> dict[str, list[int]]:
    def compute() -> Arrays:
        terms.allow_deep_recursion()
        subjects = np.array(corpus.each(subject_of), str)
        return {"positions": np.flatnonzero(subjects), "subjects": subjects[subjects != ""]}

    source = Path(inspect.getfile(subject_of)).read_bytes()
    key = digest(expressions.key_of(corpus), subject_of.__name__, source)
    arrays, found = corpus.cached("features", key, compute), dict[str, list[int]]()
    for subject, at in zip(arrays["subjects"].tolist(), arrays["positions"].tolist(), strict=True):
        found.setdefault(subject, []).append(at)
    return found


def _positions_by_name(corpus: Corpus) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for position, name in enumerate(corpus.index.names.tolist()):
        found.setdefault(name, []).append(position)
    return found


def _defined_by(statement: str) -> str:
    """Says what a statement defines: `f` for `f 0 = ... /\\ ...`, `:list` for `~(CONS h t = [])`
    or for injectivity, and an empty string for a statement of any other form."""
    if len(statement) > _LONGEST or premise_blacklist.is_internal(statement):
        return ""
    found = list(map(_clause_subject, _clauses(terms.parse(statement))))
    return found[0] if all(found) and found[0] not in _PRIMITIVE else ""


def _equated_type(statement: str) -> str:
    """Gives `:word` for `!x y. x = y <=> ...`, and `~:word` if that is the right side."""
    if len(statement) > _LONGEST_CRITERION:
        return ""
    name, sides = formulas.call(formulas.unquantified(terms.parse(statement))[1])
    for mark, side in zip(("", "~"), sides if name == "=" else (), strict=False):
        match formulas.call(side):
            case "=", [terms.Variable() as x, terms.Variable() as y] if x != y:
                return mark + induction_principles.type_subject(x.type)
    return ""


def _clauses(term: Term) -> list[Term]:
    _, body = formulas.unquantified(term)
    parts = formulas.conjuncts(body)
    return parts if parts == [term] else [clause for part in parts for clause in _clauses(part)]


def _clause_subject(clause: Term) -> str:
    name, sides = formulas.call(clause)
    if name not in ("=", "~"):
        return ""
    head, arguments = formulas.call(sides[0])
    if head == "=" and len(arguments) == 2 and all(map(formulas.name_of, arguments)):
        return induction_principles.type_subject(types.type_of(arguments[0]))
    return head
