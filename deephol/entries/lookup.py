"""Finding particular entries of a corpus, among those that a task may use."""

import copy
import functools
from typing import Self

import numpy as np
from numpy.typing import NDArray

from deephol.entries import principles
from deephol.entries.lemmas import TWIN_KEYS
from deephol.measures.ragged import find
from hol_light import Corpus, Premise
from hol_light.corpus.splits import CORE


class Entries:
    def __init__(self, corpus: Corpus, usable: NDArray[np.bool_] | None = None) -> None:
        """`usable` marks the entries that may be premises at all; by default, all."""
        self.corpus, self._before = corpus, len(corpus.entries)
        self.is_usable = np.ones(self._before, bool) if usable is None else usable
        index = corpus.index
        self._keys, self._first = np.unique(index.twin_keys, return_index=True)
        places = np.flatnonzero(self.is_usable)[::-1]
        self._usable = dict(zip(index.twin_keys[places].tolist(), places.tolist(), strict=True))
        core = corpus.libraries.index(CORE) if CORE in corpus.libraries else -1
        self._end_of_core = int(np.flatnonzero(index.library == core).max(initial=-1)) + 1
        self._principles = principles.of_corpus(corpus)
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
        places = (p for p in self._principles.get(subject, ()) if p < self._before)
        return next((self._premise(p) for p in places if self.is_usable[p]), None)

    def statement(self, premise: Premise) -> str:
        return self.statement_at(self.corpus.position(premise.fingerprint))

    def type_of_constant(self, name: str) -> str | None:
        return self._constants.get(name)

    def _premise(self, position: int, flipped: bool = False) -> Premise:
        return Premise(int(self.corpus.index.fingerprints[position]), flipped)
