"""What a proof may refer to at one place in a library."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hol_light.corpus import protocols
from hol_light.corpus.corpus import Corpus
from hol_light.protos.proof_assistant_pb2 import BasicRewrites, Theorem
from hol_light.syntax import normal_form

Fields = tuple[str, ...]


class Axiom(NamedTuple):
    """An unfinished lemma, or an axiom that is not HOL Light's own."""

    name: str
    hole: int | None = None
    """The number of the hole that made it, among those of a loaded library."""
    is_certain: bool = True
    """Otherwise all that is known is that it came before what is said to rest on it."""


@dataclass(frozen=True)
class Scene:
    before: int
    """The number of entries that there are."""
    names: Mapping[int, str]
    """Of those that can be named here, by position."""
    rests_on: Mapping[int, frozenset[Axiom]] = field(default_factory=dict)
    notation: tuple[Fields, ...] = ()
    """As holist_notation.hl installs it, with the datatypes and the basic rewrites."""
    rewrites_rest_on: frozenset[Axiom] = frozenset()
    rebound: frozenset[str] = frozenset()
    """Names that the library has given a meaning of its own, and that a proof must do without."""

    def usable(self, size: int) -> NDArray[np.bool_]:
        """For each entry of a corpus of that size."""
        found = np.zeros(size, bool)
        found[list(self.names)] = True
        return found

    def without(self, positions: set[int]) -> "Scene":
        return replace(self, names={p: n for p, n in self.names.items() if p not in positions})

    @property
    def hidden(self) -> set[str]:
        """The constants that a quotation cannot mention."""
        return {fields[1] for fields in self.notation if fields[0] == "hidden"}


def of_corpus(corpus: Corpus, before: int | None = None) -> Scene:
    """With the names and the notation that hold once the library has loaded."""
    before, index = len(corpus.entries) if before is None else before, corpus.index
    named = np.flatnonzero(index.has_name[:before]).tolist()
    unfinished = np.flatnonzero(index.is_unfinished[:before]).tolist()
    recorded = (change for change in index.header.basic_rewrites if change.hypotheses)
    changes = [change for change in recorded if change.since <= before][-1:]
    notation = [tuple(item.fields) for item in index.header.notation]
    return Scene(
        before,
        dict(zip(named, index.names[named].tolist(), strict=True)),
        {p: frozenset(map(Axiom, corpus.entries[p].rests_on)) for p in unfinished},
        (*notation, *(_rewrites(change) for change in changes)),
        frozenset(Axiom(name) for change in changes for name in change.rests_on),
    )


def _rewrites(change: BasicRewrites) -> Fields:
    pairs = zip(map(str, change.hypotheses), change.statements, strict=True)
    return "rewrites", *(field for pair in pairs for field in pair)


def before_a_twin(scene: Scene, corpus: Corpus, statement: str, name: str, home: Path) -> Scene:
    """Cuts a scene off before the statement, if the library has it. A finished theorem of HOL
    Light's own, in `home`, is there to be cited, unless the statement has its name too."""
    index = corpus.index
    twins = (index.twin_keys == normal_form.twin_key(statement)) & (index.tags == Theorem.THEOREM)
    for position in np.flatnonzero(twins & (index.is_stated | index.is_unfinished)).tolist():
        entry = corpus.entries[position]
        file = Path(entry.library_tag[-1])
        is_stock = not file.is_absolute() and (home / file).is_file()
        if entry.rests_on or not is_stock or entry.name.rpartition(".")[2] == name:
            before = min(protocols.before(corpus, entry.fingerprint, "user"), scene.before)
            earlier = {p: text for p, text in scene.names.items() if p < before}
            return replace(scene, before=before, names=earlier)
    return scene
