"""What all the hammers on one loaded library share."""

import difflib
import functools
from collections.abc import Collection, Iterable
from dataclasses import replace

from deephol.hammer.hammer import Hammer
from deephol.models import known_proofs
from deephol.models.known_proofs import KnownProofs
from deephol.models.premise_ranker import Ranker
from deephol.models.store import Model
from deephol.rules.resources import CorpusResources
from hol_light import BadInputError
from hol_light.loaded.holes import Hole
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.library_corpus import LibraryCorpus
from hol_light.loaded.place import Place
from holist_io.progress import Progress


class LibraryHammers:
    def __init__(
        self, library: LoadedLibrary, model: Model, using: Collection[str], progress: Progress
    ) -> None:
        """`using` names the lemmas that are tried first."""
        self.library, self.model, self.using, self._progress = library, model, using, progress

    @functools.cached_property
    def corpus(self) -> LibraryCorpus:
        return LibraryCorpus(self.library, self._progress)

    @functools.cached_property
    def known_proofs(self) -> KnownProofs:
        return known_proofs.on_the_spot(self.model, self.corpus, self._progress)

    def place(self, at: int | Hole | None = None) -> Place:
        return Place.open(self.library, self.corpus, at)

    def at(self, place: Place) -> Hammer:
        """The hammer lasts as long as the place does."""
        hol, checker = place.assistant(quick_compare=True), place.assistant()
        named = {place.theorems[name]: name for name in self.using if name in place.theorems}
        names = {at: named.get(at, name) for at, name in place.scene.names.items()}
        scene, favoured = replace(place.scene, names=names, rebound=frozenset()), list(named)
        return Hammer(self.model, self.corpus, scene, self.known_proofs, hol, checker, favoured)

    def prepare(self) -> None:
        """Fills the cache with all that a hammer needs of the library."""
        Ranker(self.model, self.corpus, None, self.known_proofs)
        CorpusResources(self.corpus, self.model)

    def require_known_lemmas(self, places: Iterable[int | Hole | None]) -> None:
        """Each name of `using` must be a theorem's at one of the places, at least."""
        names = set[str]()
        for at in places:
            if not names.issuperset(self.using):
                with self.place(at) as place:
                    names.update(place.theorems)
        require_among(self.using, names)


def require_among(lemmas: Iterable[str], names: Collection[str]) -> None:
    for name in (name for name in lemmas if name not in names):
        hint = "".join(f"; did you mean {n}?" for n in difflib.get_close_matches(name, names, 1))
        raise BadInputError(f"--using: no theorem {name} is in scope{hint}")
