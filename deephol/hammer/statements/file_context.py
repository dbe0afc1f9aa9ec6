"""The phrases that stand around the statements in a file, and say how those are to be read."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from deephol.hammer.statements import unicode_syntax
from deephol.hammer.statements.input_text import Statement
from hol_light.native import phrases, sources
from hol_light.native.instrument import literal
from hol_light.native.phrases import Phrase

_GOAL_STACK = {"e", "b", "r", "p", "it"}
_MARK = "(* statement *)"


class FileContext:
    def __init__(self, statements: Sequence[Statement], loaded: Collection[Path]) -> None:
        """`loaded` has the files that need not be loaded again."""
        self._statements, self._source = statements, statements[0].source
        self._replaced: list[tuple[Phrase, list[Statement]]] = []
        self.lines: list[int] = []
        """Where the phrases are that may change what a statement means."""
        text = self._source.text
        for phrase in _items(phrases.split(text, "")) if ";;" in text else ():
            start, needed = phrase.offsets[0], sources.loaded_by([phrase])
            own = [each for each in statements if start <= each.words[0].at < phrase.end]
            if own or phrase.tokens[0] in _GOAL_STACK or "top_thm" in phrase.tokens:
                self._replaced.append((phrase, own))
            elif needed and any(str(path).endswith(f"/{needed[0]}") for path in loaded):
                self._replaced.append((phrase, []))
            elif start < statements[-1].words[0].at and not self._is_within_a_statement(phrase):
                self.lines.append(phrase.line)

    def text(self) -> tuple[str, list[int]]:
        """Gives the file as OCaml reads it, with each statement assumed if it parses, and an
        offset within the phrase of each."""
        # Each replacement has as many lines as its phrase, so that errors name the right line.
        edits = [(p.offsets[0], p.end, _in_place_of(p, own)) for p, own in self._replaced]
        text = phrases.edited(self._source.text, edits)
        text = text.encode(errors="surrogateescape").decode("latin-1")
        return text, [found.start() for found in re.finditer(re.escape(f"{_MARK}CHEAT_TAC"), text)]

    def _is_within_a_statement(self, phrase: Phrase) -> bool:
        """A `let` in a term that has no backquotes looks like the start of a phrase."""
        start = phrase.offsets[0]
        return any(each.words[0].at <= start <= each.words[-1].at for each in self._statements)


def _items(found: Iterable[Phrase]) -> Iterator[Phrase]:
    for phrase in found:
        yield from _items(phrase.items) if phrase.items else [phrase]


def _assumed(statement: Statement) -> str:
    term = f"parse_term {literal(unicode_syntax.joined(statement.words))}"
    return f"let {statement.name or '_'} = try prove({term}, {_MARK}CHEAT_TAC) with _ -> TRUTH"


def _in_place_of(phrase: Phrase, statements: list[Statement]) -> str:
    text = ";; ".join(map(_assumed, statements)) or "let () = ()"
    return text + "\n" * (phrase.text.count("\n") - text.count("\n"))
