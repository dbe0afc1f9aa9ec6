"""Replaying a proof that has texts among its steps, in a fork of the library at its theorem."""

import contextlib
import functools

from hol_light.assistant.interface import ProofAssistant, Verdict
from hol_light.checker import replay
from hol_light.checker.replay import Claim
from hol_light.corpus.corpus import Corpus
from hol_light.corpus.protocols import Protocol
from hol_light.loaded.theorem_places import TheoremPlaces
from hol_light.syntax.tactics import ActionSet
from holist_io.errors import BadInputError
from holist_io.progress import Progress, silent


class LibraryChecker(contextlib.ExitStack):
    """It loads the corpus's library when the first proof needs that."""

    def __init__(
        self, corpus: Corpus, progress: Progress = silent, *, allow_unconfined: bool = False
    ) -> None:
        super().__init__()
        self._corpus, self._progress, self._allow_unconfined = corpus, progress, allow_unconfined

    def at(self, theorem: int) -> ProofAssistant:
        """Gives a fork that nothing has used yet. It serves until the next call."""
        self._places.go_to(theorem)
        return self._places.hol

    def check(
        self, claim: Claim, protocol: Protocol = "holist", action_set: ActionSet = "extended"
    ) -> Verdict:
        """It assumes only theorems that the library itself has proved by then."""
        if reason := replay.objection(claim, self._corpus, protocol, action_set):
            return Verdict(False, reason)
        assert claim.proof
        try:
            before, loaded = self._places.go_to(claim.fingerprint), self._places.hol.corpus
            for premise in (p for step in claim.proof.tactics() for p in step.premises):
                if loaded.position(premise) >= before or loaded[premise].rests_on:
                    return Verdict(False, f"the library has not proved {premise} by then")
        except BadInputError as error:
            return Verdict(False, str(error))
        return replay.check(self._places.hol, claim, self._corpus, protocol, action_set)

    @functools.cached_property
    def _places(self) -> TheoremPlaces:
        return self.enter_context(
            TheoremPlaces(self._corpus, self._progress, allow_unconfined=self._allow_unconfined)
        )
