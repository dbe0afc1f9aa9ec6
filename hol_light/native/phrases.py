"""Just enough of HOL Light's OCaml dialect to cut a file into top-level phrases."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

_STRING = r'"(?:\\.|[^"\\])*"'
_CHARACTER = r"'(?:\\(?:\d{3}|x\w\w|.)|[^\\'])'"
_TOKEN = re.compile(rf"\(\*|{_STRING}|`[^`]*`|{_CHARACTER}|\w[\w']*|;;|\S", re.DOTALL)
_IN_COMMENT = re.compile(rf"\(\*|\*\)|{_STRING}|{_CHARACTER}", re.DOTALL)
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_']*")
_CONSTRUCTOR = re.compile(r"true|false|[A-Z][a-z0-9_']*[a-z][a-z0-9_']*")
_BLOCKS = {"struct": 1, "sig": 1, "begin": 1, "object": 1, "end": -1}
BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1} | _BLOCKS


_OPENERS = frozenset({"let", "open", "include", "module", "type", "exception", "external"})
# After one of these, or an operator, an item cannot be over.
_UNFINISHED = _OPENERS | {
    "in", "and", "rec", "then", "else", "if", "match", "with", "try", "fun", "function", "do", "of",
    "when", "while", "to", "lazy", "assert", "or", "mod", "o", "upto", "F_F", "THEN", "THENL",
    "THENC", "ORELSE", "ORELSEC", "THEN_TCL", "ORELSE_TCL",
}  # fmt: skip


@dataclass(frozen=True)
class Phrase:
    """One item of a file or of a module."""

    file: str
    line: int
    text: str
    """Without the comments before it and the `;;` after it."""
    tokens: tuple[str, ...]
    offsets: tuple[int, ...]
    """Of each token, in the source that it was split from."""

    @property
    def end(self) -> int:
        return self.offsets[0] + len(self.text)

    @property
    def is_structural(self) -> bool:
        """Whether it can bring in names that it does not spell out."""
        return self.tokens[0] in ("module", "open", "include")

    @property
    def module_name(self) -> str | None:
        return (
            self.tokens[1] if self.tokens[0] == "module" and self.tokens[1:2] != ("type",) else None
        )

    @property
    def items(self) -> list["Phrase"]:
        """Those of the module that it defines."""
        if not self.module_name or "struct" not in self.tokens:
            return []
        first = self.tokens.index("struct")
        depths = itertools.accumulate(BRACKETS.get(token, 0) for token in self.tokens[first:])
        last = next((first + i for i, depth in enumerate(depths) if not depth), first)
        start, stop = (self.offsets[i] - self.offsets[0] for i in (first, last))
        found = tokens(self.text[:stop], start + len("struct"))
        return list(_phrases(self.text, found, self.file, self.line, self.offsets[0]))

    @property
    def theorem_name(self) -> str | None:
        """NAME, if the phrase is exactly `let NAME = prove (...)`."""
        match self.tokens:
            case ("let", name, "=", "prove", "(", *inside, ")") if is_identifier(name):
                depth = 0
                for token in inside:
                    depth += BRACKETS.get(token, 0)
                    if depth < 0:
                        return None
                return None if name == "_" else name
        return None

    @property
    def bound_names(self) -> list[str]:
        """What a `let` binds. Type names in its patterns are among them."""
        return [name for pattern in self._patterns for name in _pattern_names(pattern)]

    @property
    def value_names(self) -> list[str]:
        """Those of them that are surely names of values, and may be of theorems."""
        return [name for pattern in self._patterns for name in plain_names(pattern)]

    @functools.cached_property
    def _patterns(self) -> list[list[str]]:
        if self.tokens[0] != "let":
            return []
        patterns: list[list[str]] = []
        lets, depth, in_pattern = 0, 0, False
        for token in self.tokens:
            depth += BRACKETS.get(token, 0)
            lets += {"let": 1, "in": -1}.get(token, 0)
            if lets == 0:
                return []
            if token in ("let", "and") and lets == 1 and depth == 0:
                patterns.append([])
                in_pattern = True
            elif token == "=" and depth == 0:
                in_pattern = False
            elif in_pattern and token != "rec":
                patterns[-1].append(token)
        return patterns


def is_identifier(text: str) -> bool:
    return _IDENTIFIER.fullmatch(text) is not None


def split(source: str, file: str) -> Iterator[Phrase]:
    return _phrases(source, tokens(source), file, 1, 0)


def plain_names(pattern: Sequence[str]) -> list[str]:
    """Those of a pattern that is a name, or a tuple or a list of names."""
    pattern = re.sub(r" : thm\b", "", " ".join(pattern)).split()
    words = [token for token in pattern if token not in "()[]"]
    names = words[::2]
    is_plain = set(words[1::2]) <= {",", ";"} and all(map(is_identifier, names))
    return [name for name in names if name != "_" and not _CONSTRUCTOR.fullmatch(name)] * is_plain


def edited(text: str, edits: Iterable[tuple[int, int, str]]) -> str:
    """With each (start, end, new text) in place of what was there."""
    pieces, done = list[str](), 0
    for start, end, new in sorted(edits, key=lambda edit: edit[:2]):
        pieces += (text[done:start], new)
        done = end
    return "".join([*pieces, text[done:]])


def _pattern_names(pattern: list[str]) -> list[str]:
    is_function = len(pattern) > 1 and is_identifier(pattern[0]) and pattern[1] not in (",", ":")
    return [token for token in (pattern[:1] if is_function else pattern) if is_identifier(token)]


def _phrases(
    source: str, found: Iterable[re.Match[str]], file: str, line: int, base: int
) -> Iterator[Phrase]:
    counted = 0
    for group in _grouped(found):
        start = group[0].start()
        line += source.count("\n", counted, start)
        counted = start
        words, offsets = tuple(t[0] for t in group), tuple(base + t.start() for t in group)
        yield Phrase(file, line, source[start : group[-1].end()], words, offsets)


def _grouped(found: Iterable[re.Match[str]]) -> Iterator[list[re.Match[str]]]:
    """An item ends at `;;`, or where the next begins."""
    group: list[re.Match[str]] = []
    blocks = brackets = 0
    for token in found:
        is_end = token[0] == ";;" and blocks <= 0
        if group and (is_end or (token[0] in _OPENERS and not brackets and _ends(group[-1][0]))):
            yield group
            group, blocks, brackets = [], 0, 0
        blocks += _BLOCKS.get(token[0], 0)
        brackets += BRACKETS.get(token[0], 0)
        group += [] if is_end else [token]
    if group:
        yield group


def _ends(token: str) -> bool:
    return token not in _UNFINISHED and (len(token) > 1 or token.isalnum() or token in ")]}")


def tokens(source: str, at: int = 0) -> Iterator[re.Match[str]]:
    """Comments are skipped. A string or a quotation is one token."""
    while token := _TOKEN.search(source, at):
        at = token.end()
        if token[0] == "(*" and (end := comment_end(source, at)):
            at = end
        else:
            # An unclosed comment is passed on, for the compiler to report with its line.
            yield token


def outermost(source: str) -> Iterator[re.Match[str]]:
    """Gives the tokens that are in no brackets. The outermost brackets are among them."""
    depth = 0
    for token in tokens(source):
        before, depth = depth, depth + BRACKETS.get(token[0], 0)
        if min(before, depth) <= 0:
            yield token


def comment_end(source: str, at: int) -> int | None:
    """Of the one that opens just before `at`."""
    depth = 1
    for mark in _IN_COMMENT.finditer(source, at):
        depth += {"(*": 1, "*)": -1}.get(mark[0], 0)
        if depth == 0:
            return mark.end()
    return None
