"""Finding particular entries of a corpus, among those that a task may use."""

import copy
import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np
from numpy.typing import NDArray

from deephol.features import defining_equations, induction_principles, subject_index
from deephol.features.named_lemmas import TWIN_KEYS
from deephol.features.ragged import find
from hol_light import Corpus, Premise
from hol_light.corpus import protocols
from hol_light.corpus.splits import CORE


class EntryLookup:
    def __init__(self, corpus: Corpus, usable: NDArray[np.bool_] | None = None) -> None:
        """`usable` marks the entries that may be premises; by default, all finished ones."""
        self.corpus, self._before = corpus, len(corpus.entries)
        self.is_usable = protocols.usable(corpus, "holist") if usable is None else usable
        index = corpus.index
        self._keys, self._first = np.unique(index.twin_keys, return_index=True)
        places = np.flatnonzero(self.is_usable)[::-1]
        self._usable = dict(zip(index.twin_keys[places].tolist(), places.tolist(), strict=True))
        core = corpus.libraries.index(CORE) if CORE in corpus.libraries else -1
        self._end_of_core = int(np.flatnonzero(index.library == core).max(initial=-1)) + 1
        self._principles = subject_index.positions(corpus, induction_principles.subject_of)
        self._equations = subject_index.positions(corpus, defining_equations.subject_of)
        declared = (found for entry in corpus.declaring() for found in entry.declarations)
        self._constants = {"=": "(fun A (fun A (bool)))", "@": "(fun (fun A (bool)) A)"}
        self._constants |= {d.name: d.constant_type for d in declared if d.constant_type}
        self.statement_at = functools.lru_cache(1024)(lambda at: corpus.entries[at].conclusion)

    def before(self, position: int) -> Self:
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
        """The position of the first entry with each, usable or not; or -1."""
        found = find(self._keys, twin_keys)
        return np.where(found < 0, -1, self._first[found]) if len(self._keys) else found.astype(int)

    def usable(self, twin_key: int) -> int | None:
        position = self._usable.get(twin_key, self._before)
        return position if position < self._before else None

    def lemmas(self, *names: str) -> tuple[Premise, ...]:
        """Those that there are of some in lemmas.py. A name may begin with GSYM."""
        found = []
        for name in names:
            places = (self.usable(key) for key in TWIN_KEYS[name.removeprefix("GSYM ")])
            if (place := next((place for place in places if place is not None), None)) is not None:
                found.append(self._premise(place, name.startswith("GSYM ")))
        return tuple(found)

    def principle(self, subject: str) -> Premise | None:
        """The first induction theorem for a type or a predicate, as principles.py names them."""
        return next(self._among(self._principles.get(subject, ())), None)

    def equations(self, subject: str) -> list[Premise]:
        """The first for a function, or the first two for a type, as equations.py names them."""
        found = self._among(self._equations.get(subject, ()))
        return list(itertools.islice(found, 1 + subject.startswith(":")))

    def statement(self, premise: Premise) -> str:
        return self.statement_at(self.corpus.position(premise.fingerprint))

    def type_of_constant(self, name: str) -> str | None:
        return self._constants.get(name)

    def _among(self, places: Iterable[int]) -> Iterator[Premise]:
        return (self._premise(p) for p in places if p < self._before and self.is_usable[p])

    def _premise(self, position: int, flipped: bool = False) -> Premise:
        return Premise(int(self.corpus.index.fingerprints[position]), flipped)
