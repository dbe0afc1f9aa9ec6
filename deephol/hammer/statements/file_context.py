"""The phrases that stand around the statements in a file, and say how those are to be read."""

from collections.abc import Iterable, Iterator, Sequence

from deephol.hammer.statements import unicode_syntax
from deephol.hammer.statements.input_text import Statement
from hol_light.corpus import holes
from hol_light.corpus.holes import Hole
from hol_light.native import phrases, sources
from hol_light.native.instrument import literal
from hol_light.native.phrases import Phrase

_GOAL_STACK = {"e", "b", "r", "p", "it"}
_MARK = "(* statement *)"


class Context:
    """Makes OCaml texts that have one hole for each statement, with or without these phrases."""

    def __init__(self, statements: Sequence[Statement], loaded: Iterable[str]) -> None:
        """`loaded` has the paths of files that need not be loaded again."""
        self._statements, self._source = statements, statements[0].source
        self._replaced: list[tuple[Phrase, list[int]]] = []
        self.lines: list[int] = []
        """Where the phrases are that may change what a statement means."""
        paths, text = list(loaded), self._source.text
        for phrase in _items(phrases.split(text, "")) if ";;" in text else ():
            start, needed = phrase.offsets[0], sources.loaded_by([phrase])
            own = [i for i, each in enumerate(statements) if start <= each.words[0].at < phrase.end]
            if own or phrase.tokens[0] in _GOAL_STACK or "top_thm" in phrase.tokens:
                self._replaced.append((phrase, own))
            elif needed and any(path.endswith(f"/{needed[0]}") for path in paths):
                self._replaced.append((phrase, []))
            elif start < statements[-1].words[0].at and not self._is_within_a_statement(phrase):
                self.lines.append(phrase.line)

    def text(self, stated: dict[int, str], *, with_phrases: bool) -> tuple[str, list[Hole]]:
        """A text as OCaml reads it, and the statements' holes. `stated` has what is printed for
        some statements, with CHEAT_TAC for the proof. The others are assumed if they parse."""
        pieces = [stated.get(i) or _assumed(each) for i, each in enumerate(self._statements)]
        pieces = [f"{_MARK}CHEAT_TAC".join(piece.rsplit("CHEAT_TAC", 1)) for piece in pieces]
        if with_phrases:
            # Each replacement has as many lines as its phrase, so that errors name the right line.
            edits = [
                (phrase.offsets[0], phrase.end, _in_place_of(phrase, [pieces[i] for i in own]))
                for phrase, own in self._replaced
            ]
            text = phrases.edited(self._source.text, edits)
        else:
            text = "".join(f"{piece};;\n" for piece in pieces)
        text = text.encode(errors="surrogateescape").decode("latin-1")
        return text, [hole for hole in holes.find(text) if text.endswith(_MARK, 0, hole.start)]

    def _is_within_a_statement(self, phrase: Phrase) -> bool:
        """A `let` in a term that has no backquotes looks like the start of a phrase."""
        start = phrase.offsets[0]
        return any(each.words[0].at <= start <= each.words[-1].at for each in self._statements)


def _items(found: Iterable[Phrase]) -> Iterator[Phrase]:
    for phrase in found:
        yield from _items(phrase.items) if phrase.items else [phrase]


def _assumed(statement: Statement) -> str:
    term = f"parse_term {literal(unicode_syntax.joined(statement.words))}"
    return f"let {statement.name or '_'} = try prove({term}, CHEAT_TAC) with _ -> TRUTH"


def _in_place_of(phrase: Phrase, pieces: list[str]) -> str:
    bound = (piece if piece.startswith("let ") else f"let _ = {piece}" for piece in pieces)
    text = ";; ".join(bound) or "let () = ()"
    return text + "\n" * (phrase.text.count("\n") - text.count("\n"))
