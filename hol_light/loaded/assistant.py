"""A proof assistant that is a fork of a loaded library, and so can use the library's own tactics.

ocaml/loaded/holist_own_tactics.ml is the other end.
"""

import functools
import time
import urllib.parse
from collections.abc import Sequence
from typing import Literal, cast

from hol_light.assistant.connection import Connection, Reply
from hol_light.assistant.local import LocalAssistant
from hol_light.assistant.registry import LoadedRegistry
from hol_light.loaded import attempts
from hol_light.loaded.library_corpus import LibraryCorpus
from hol_light.loaded.parser import SWITCH, Dialect, Parser, PlacedError
from hol_light.loaded.process import LibraryProcess, ProcessGoneError
from hol_light.native import phrases
from hol_light.syntax import tactics
from holist_io.errors import SetupError

Kind = Literal["tactic", "conversion", "tactic of theorems", "conversion of theorems"]
"""What a value's type makes it. A rule that proves a term has the type of a conversion."""
_TYPING_SECONDS = 10.0
_EFFORT_A_TEXT, _EFFORT_A_CHARACTER = 6e-4, 4e-6
_TEXT_STARTS = tuple(f"{name} " for name in tactics.TEXTS)


class LibraryAssistant(LocalAssistant):
    """It also takes the tactics TEXT and TEXT_OF. Call `move_to` before anything else."""

    def __init__(self, corpus: LibraryCorpus, *, quick_compare: bool = False) -> None:
        self.corpus, self.position = corpus, 0
        self._forks = _ForkConnection(corpus.library.parser, quick_compare)
        self._own_values: dict[str, Kind] | None = None
        super().__init__(self._forks, LoadedRegistry(corpus))

    def move_to(self, process: LibraryProcess, position: int) -> None:
        """Works in forks of a confined process from now on, which has taken so many steps."""
        self.position, self._own_values = position, None
        self._forks.move_to(process, self.corpus.library.steps[position - 1].dialect)

    def own_values(self) -> dict[str, Kind]:
        """Gives the tactics and conversions in scope that are not the core's, by name."""
        if self._own_values is None:
            fields = self._ask(("own values",))
            self._own_values = dict(zip(fields[::2], cast(list[Kind], fields[1::2]), strict=True))
        return self._own_values


class _ForkConnection(Connection):
    """Has each worker type a text before the first request that uses it."""

    def __init__(self, parser: Parser, quick_compare: bool) -> None:
        super().__init__()
        self._tree = functools.lru_cache(4096)(functools.partial(_tree, parser))
        self._quick_compare = quick_compare
        self._typed: set[tuple[str, ...]] = set()
        self._paid_for: set[tuple[str, ...]] = set()

    def move_to(self, parent: LibraryProcess, dialect: Dialect) -> None:
        self.detach()
        self._parent, self._dialect, self._paid_for = parent, dialect, set()

    def attach(self) -> None:
        try:
            worker, replies = self._parent.fork().hand_over("work", str(int(self._quick_compare)))
            self.worker_pid = int(replies.readline())
        except (ProcessGoneError, OSError, ValueError) as error:
            raise SetupError("the library's process has ended; run the command again") from error
        self._worker, self._replies, self._typed = worker, replies, set()

    def request(self, fields: Sequence[str], seconds: float) -> Reply:
        texts = [tuple(f.split(" ", 2)[:2]) for f in fields if f.startswith(_TEXT_STARTS)]
        if not texts:
            return super().request(fields, seconds)
        new, started = set(texts) - self._paid_for, time.monotonic()
        effort = sum(_EFFORT_A_TEXT + _EFFORT_A_CHARACTER * len(word) for _, word in sorted(new))
        self._paid_for |= new
        failures = filter(None, (self._type(*text) for text in texts if text not in self._typed))
        failure, typing = next(failures, None), time.monotonic() - started
        reply = failure or super().request(fields, seconds)
        return reply._replace(seconds=reply.seconds + typing, effort=reply.effort + effort)

    def _type(self, name: str, word: str) -> Reply | None:
        """Gives a reply only if the text is refused."""
        if isinstance(tree := self._tree(urllib.parse.unquote(word), self._dialect), PlacedError):
            return Reply("failed", 0.0, [tree.reason])
        reply = super().request(("text", name, word, tree.hex()), _TYPING_SECONDS)
        if reply.kind != "done":
            return reply._replace(seconds=0.0)
        self._typed.add((name, word))
        return None

    def _kill_worker(self) -> None:
        """Closing its connection ends it."""


def _tree(parser: Parser, text: str, dialect: Dialect) -> bytes | PlacedError:
    """A text must be safe to write within another, as a script of proofs does."""
    content, words = text.encode(errors="replace"), [token[0] for token in phrases.tokens(text)]
    if len(content) > attempts.MAX_TEXT_BYTES or ";;" in words or SWITCH.search(text):
        return PlacedError(-1, -1, "the text must be one expression, and not too long")
    try:
        return parser.parse(content, dialect)
    except PlacedError as error:
        return error
