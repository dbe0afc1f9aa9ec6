"""A hammer on a copy of a library's state, for where the library itself cannot be loaded: in a
user's toplevel, in a server, or for a corpus whose sources are not at hand."""

import contextlib
from collections.abc import Collection

import hol_light
from deephol.hammer.hammer import Hammer
from deephol.hammer.library_hammer import require_among
from deephol.models import known_proofs
from deephol.models.known_proofs import KnownProofs
from deephol.models.store import Model
from hol_light import BadInputError, Corpus
from hol_light.corpus import scenes
from hol_light.corpus.scenes import Scene
from holist_io.progress import Progress, silent


class CorpusHammer(Hammer, contextlib.ExitStack):
    """It starts at the end of the corpus."""

    def __init__(
        self, corpus: Corpus, model: Model, progress: Progress = silent, using: Collection[str] = ()
    ) -> None:
        contextlib.ExitStack.__init__(self)
        if not corpus.index.has_name.any():
            raise BadInputError(f"{corpus.location} has no theorem names to write a proof with")
        # These load while the model does.
        checker = self.enter_context(hol_light.start(progress=progress))
        hol = self.enter_context(hol_light.start(quick_compare=True, progress=progress))
        known, scene = known_proofs.on_the_spot(model, corpus, progress), scenes.of_corpus(corpus)
        positions = {name: position for position, name in scene.names.items()}
        require_among(using, positions)
        Hammer.__init__(
            self, model, corpus, scene, known, hol, checker, [positions[n] for n in using]
        )
        self.turn_to(corpus, scene, known)

    def turn_to(self, corpus: Corpus, scene: Scene, known: KnownProofs) -> None:
        self.corpus, self.scene, self._known = corpus, scene, known
        self._guides.clear()
        for hol in (self._hol, self.checker):
            hol.turn_to(corpus, scene.notation)
