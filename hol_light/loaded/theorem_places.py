"""The place of each theorem of a built corpus, in the library that the corpus was built from."""

import contextlib

from hol_light.corpus import built_from
from hol_light.corpus.corpus import Corpus
from hol_light.loaded import attempts
from hol_light.loaded.assistant import LibraryAssistant
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.library_corpus import LibraryCorpus
from hol_light.loaded.process import LibraryProcess
from holist_io.errors import BadInputError
from holist_io.progress import Progress, silent


def can_load(corpus: Corpus) -> bool:
    """Whether the corpus was built from sources that are here, and that have not changed."""
    return built_from.is_of_present_sources(corpus.manifest)


class TheoremPlaces(contextlib.ExitStack):
    """Loads the library, and has one proof assistant that goes from theorem to theorem."""

    def __init__(
        self,
        corpus: Corpus,
        progress: Progress = silent,
        *,
        quick_compare: bool = False,
        allow_unconfined: bool = False,
    ) -> None:
        super().__init__()
        if not (can_load(corpus) and (sources := built_from.library_of(corpus))):
            raise BadInputError(
                f"its library's own tactics are needed, and the sources that {corpus.location}"
                " was built from are not here as they were"
            )
        library = self.enter_context(LoadedLibrary(sources, progress=progress))
        self._cursor = self.enter_context(contextlib.closing(library.new_cursor()))
        self._process: LibraryProcess | None = None
        self._allow_unconfined = allow_unconfined
        self.callback(self._leave)
        entries = LibraryCorpus(library, progress)
        self.hol = self.enter_context(LibraryAssistant(entries, quick_compare=quick_compare))

    def go_to(self, theorem: int) -> int:
        """Moves `hol` to a new fork from before the phrase that proves the theorem. Returns the
        number of entries that there are by then."""
        if not (position := self.hol.corpus.step_of(theorem)):
            raise BadInputError("a theorem of the core has no place in a loaded library")
        self._leave()
        self._process = self._cursor.fork_at(position)
        attempts.confine(self._process, self._allow_unconfined)
        self.hol.move_to(self._process, position)
        self.hol.wait_until_ready()
        return self.hol.corpus.library.steps[position - 1].entries

    def _leave(self) -> None:
        if self._process:
            self._process.close()
