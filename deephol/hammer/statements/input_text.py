"""Finding the statements in what someone has typed, pasted or saved."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from deephol.hammer.statements import unicode_syntax
from deephol.hammer.statements.unicode_syntax import Word
from hol_light import BadInputError
from hol_light.native import phrases
from holist_io import text_files

MAX_LENGTH = 1_000_000
_QUOTATION = r"`+(?P<plain>[^`]*)`+ | ‘(?P<single>[^’]*)’ | “(?P<double>[^”]*)”"
_PIECE = re.compile(rf"{_QUOTATION} | (?P<end>;;) | (?P<stray>`)", re.VERBOSE)
_COMMENT = re.compile(
    r'`+[^`]*`+ | (?P<string>"(?:\\.|[^"\\\n])*") | (?P<comment>\(\*(?!\s*\)))', re.X
)
# What takes a quotation that is nothing to be proved.
_TAKING_A_TERM = re.compile(
    r"\b(new_\w+|define\w*|\w*(_TAC|_THEN|_CONV|_interface|overloadable)|I?SPECL?|e)\b"
)
# A term in apostrophes or in OCaml's quotes, where nothing but a quotation could stand.
_MISQUOTED = re.compile(
    r"""( (?:^|;;) [ \t]{0,80} (?:\#\s)?
          (?P<command> g\s*\(? | (?:let\s+[\w']+\s*=\s*)? prove\s*\( )? \s{0,80} )
        (?P<mark> ['´] | (?(command)"|') ) (?P<term> (?:(?!;;)[^`]){1,5000}? ) (?P=mark)
        (?= \s{0,80} (?: \)?\s*;; | ,\s*\(?[A-Z_]{3} | \)?\s*\Z | \n\s*(?P=mark) ) )""",
    re.VERBOSE | re.MULTILINE,
)
_OCAML = re.compile(r"\s*(?:(?:needs|loadt|loads|\#use)\s*\"|\w+\s*\(\s*\)\s*\Z)")
_FENCE = re.compile(r"(?m)^[ \t]*```\w*[ \t]*$")
_BINDING = re.compile(r"\blet\s+([A-Za-z_][\w']*)\s*=", re.ASCII)
_THEOREM = re.compile(r"\blet\s+[\w']+\s*=\s*prove\b")
# A toplevel's prompt, and what it prints before a theorem.
_PASTED = re.compile(r"\s*(?:#\s)?(?:val\s+[\w']+\s*:\s*thm\s*=\s*)?(?:\|-|⊢)?")
_CAN_BEGIN = ("!", "?", "?!", "~", "\\", "@", "&", "--", "#", "~~")
_INFIX_WORDS = {"IN", "UNION", "INTER", "SUBSET", "PSUBSET", "DIFF", "INSERT", "DELETE", "HAS_SIZE"}
_INFIX_WORDS |= {"MOD", "DIV", "EXP", "pow", "divides", "o", "then", "else", "in", "and", "with"}


@dataclass(frozen=True)
class Source:
    name: str
    text: str

    @property
    def is_ocaml(self) -> bool:
        return self.name.endswith((".ml", ".hl"))

    def line_of(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def pointing(self, offset: int, message: str) -> str:
        """The message with its place, and the line with a mark under that."""
        start = self.text.rfind("\n", 0, offset) + 1
        shown_from = max(start, offset - 60)
        line = self.text[shown_from : offset + 40].partition("\n")[0].replace("\t", " ")
        line = re.sub("[\ud800-\udfff]", "?", line)
        place = f"{self.name}, line {self.line_of(offset)}, column {offset - start + 1}"
        return f"{place}: {message}\n  {line}\n  {' ' * (offset - shown_from)}^"


@dataclass(frozen=True)
class Statement:
    source: Source
    words: list[Word]
    name: str = ""
    """What the source binds it to with `let`."""


def statements(source: Source, *, one_a_line: bool) -> list[Statement]:
    """Backquotes and `;;` separate statements. Without either, lines do if `one_a_line`."""
    if len(source.text) > MAX_LENGTH:
        raise BadInputError(f"{source.name} is over the limit of {MAX_LENGTH:,} characters")
    # Blanking keeps every offset.
    text = _without_comments(_FENCE.sub(lambda found: _blank(found[0]), source.text))
    text = _MISQUOTED.sub(r"\1`\g<term>`", text)
    if "\0" in text:
        text_files.checked(text, source.name)
    found = [Statement(source, words, name) for words, name in _phrases(source, text) if words]
    if one_a_line and found and not _PIECE.search(text):
        found = [Statement(source, words) for words in _by_line(source, found[0].words)]
    if not found:
        raise BadInputError(f"{source.name} has no statement")
    return found


def _blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def _without_comments(text: str) -> str:
    """Nor with what would be taken for the end of a statement in one of OCaml's strings."""
    edits, at = [], 0
    while found := _COMMENT.search(text, at):
        at = found.end()
        if found["comment"] and text.find("*)", at) >= 0:
            at = phrases.comment_end(text, at) or text.index("*)", at) + 2
            edits.append((found.start(), at, _blank(text[found.start() : at])))
        elif found["string"]:
            edits.append((found.start(), at, re.sub("`|;;", lambda m: _blank(m[0]), found[0])))
    return phrases.edited(text, edits)


def _phrases(source: Source, text: str) -> Iterator[tuple[list[Word], str]]:
    start, has_quotation, is_command = 0, False, False
    is_ocaml = "`" in text and source.is_ocaml
    for piece in _PIECE.finditer(f"{text};;"):
        if piece["stray"]:
            raise BadInputError(source.pointing(piece.start(), "this backquote has no partner"))
        before = text[start : piece.start()]
        if piece["end"]:
            if not (has_quotation or is_ocaml or _OCAML.match(before)):
                yield _words(text, start, min(piece.start(), len(text))), ""
            has_quotation = is_command = False
        elif not is_command or _THEOREM.search(before):
            names, span = _BINDING.findall(before), piece.span(str(piece.lastgroup))
            is_term = _TAKING_A_TERM.search(_BINDING.split(before)[-1])
            if not (is_term or text[slice(*span)].startswith(":")):
                yield _words(text, *span), names[-1] if names else ""
            # The other quotations of `prove(`...`, ...)` belong to its tactics.
            has_quotation, is_command = True, bool(is_term or re.search(r"\bprove\b", before))
        start = piece.end()


def _words(text: str, start: int, stop: int) -> list[Word]:
    start += len(_PASTED.match(text[start:stop])[0])  # type: ignore[index]
    return unicode_syntax.words(text[start:stop], start)


def _by_line(source: Source, words: list[Word]) -> Iterator[list[Word]]:
    """A line goes on with the one before if either of them could not stand alone."""
    # A bracket that is never closed must not swallow all the lines after it.
    start, never_closed = 0, set(unicode_syntax.unclosed(words))
    for position in range(1, len(words)):
        last, first = words[position - 1], words[position]
        is_gap = "\n" in source.text[last.at : first.at] and _can_end(last) and _can_begin(first)
        if is_gap and never_closed.issuperset(unicode_syntax.unclosed(words[start:position])):
            yield words[start:position]
            start = position
    yield words[start:]


def _can_end(word: Word) -> bool:
    is_name = _is_name(word) and word.text not in (*_INFIX_WORDS, *unicode_syntax.KEYWORDS)
    return is_name or word.text in (*unicode_syntax.CLOSING, "{}")


def _can_begin(word: Word) -> bool:
    is_name = _is_name(word) and word.text not in _INFIX_WORDS
    return is_name or word.text in (*_CAN_BEGIN, *unicode_syntax.OPENING, "{}")


def _is_name(word: Word) -> bool:
    return word.text[0].isalnum() or word.text[0] in "_'\""
