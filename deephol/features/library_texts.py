"""What a loaded library's source says about its own tactics: which theorems each one has proved,
and which theorems it is made of."""

import bisect
import re
import weakref
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from hol_light.loaded import proof_text
from hol_light.loaded.library_corpus import LibraryCorpus
from hol_light.native import phrases

_NAME = re.compile(r"[A-Za-z_][\w']*")
_QUOTED = re.compile(r"`[^`]*`")
_MOST_THEOREMS = 200
_INDEXES = weakref.WeakKeyDictionary[LibraryCorpus, "LibraryTexts"]()


class _Mention(NamedTuple):
    step: int
    theorems: frozenset[int]
    """These are fingerprints."""


class LibraryTexts:
    """Each question takes a number of steps, and is answered from those steps alone."""

    def __init__(self, corpus: LibraryCorpus) -> None:
        self._uses = defaultdict[str, list[_Mention]](list)
        self._definitions = defaultdict[str, list[_Mention]](list)
        self._phrases: dict[int, tuple[int, str]] = {}
        index, steps = corpus.index, corpus.library.steps
        fingerprints, names = index.fingerprints.tolist(), index.names.tolist()
        behind: dict[str, frozenset[int]] = {}
        for number, step in enumerate(steps):
            entries = range(steps[number - 1].entries if number else 0, step.entries)
            if step.phrase and not corpus.is_of_the_core(step):
                proved = frozenset(fingerprints[position] for position in entries)
                self._take(number, step.phrase, step.request[1] == "1", proved, behind)
            behind |= {names[at]: frozenset({fingerprints[at]}) for at in entries}

    def proved(self, steps: int) -> list[int]:
        """Lists the theorems beyond the core."""
        return [theorem for theorem, (step, _) in self._phrases.items() if step < steps]

    def proved_with(self, name: str, steps: int) -> list[int]:
        """Lists the latest theorems whose phrases have the name in them."""
        mentions = _before(self._uses.get(name, []), steps)[-_MOST_THEOREMS:]
        return sorted(frozenset[int]().union(*(mention.theorems for mention in mentions)))

    def made_of(self, name: str, steps: int) -> list[int]:
        """Lists the theorems that a value's definition names, itself or through other values."""
        mentions = _before(self._definitions.get(name, []), steps)
        return sorted(mentions[-1].theorems) if mentions else []

    def tactics_of(self, theorem: int) -> Iterator[str]:
        """Gives the text of each tactic that the theorem's phrase proves something by."""
        if (text := self._phrases[theorem][1]).isascii():
            spans = proof_text.tactics_in(next(phrases.split(text, "")))
            yield from (text[span.start : span.end] for span in spans)

    def _take(
        self,
        step: int,
        text: str,
        is_a_proof: bool,
        proved: frozenset[int],
        behind: dict[str, frozenset[int]],
    ) -> None:
        """`behind` has the theorems behind each name so far, and gets those of this phrase."""
        words = set(_NAME.findall(_QUOTED.sub(" ", text)))
        for name in words & self._definitions.keys() if proved else ():
            self._uses[name].append(_Mention(step, proved))
        for theorem in sorted(proved):
            self._phrases.setdefault(theorem, (step, text))
        if not is_a_proof:
            theorems = proved.union(*(behind[word] for word in words & behind.keys()))
            for name in (n for phrase in phrases.split(text, "") for n in phrase.bound_names):
                self._definitions[name].append(_Mention(step, theorems))
                behind[name] = theorems


def of(corpus: LibraryCorpus) -> LibraryTexts:
    if corpus not in _INDEXES:
        _INDEXES[corpus] = LibraryTexts(corpus)
    return _INDEXES[corpus]


def _before(mentions: list[_Mention], steps: int) -> list[_Mention]:
    return mentions[: bisect.bisect_left(mentions, steps, key=lambda mention: mention.step)]
