"""Laying a tactic out as HOL Light's own library does, and putting it into a file."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hol_light.native import phrases

WIDTH = 80
_DEEPEST_INDENT = 32
_TACTICALS = ("THEN", "THENL")
_LINE_END = re.compile(r"\r\n?|\n")
# After and before these, a sequence of tactics needs no parentheses.
_OPENING = {"(", "[", ",", ";", "THEN", ">", "in", "=", "begin"}
_CLOSING = {")", "]", ";", ";;", ",", "|", "THEN", "THENL", "ORELSE", "in", "and", "end", "let", ""}


class Insertion(NamedTuple):
    start: int
    end: int
    tactic: str
    has_one_goal: bool = False
    is_verbatim: bool = False
    """Whether the tactic is to keep the layout that it has."""


def laid_out(tactic: str, column: int = 0, tail: int = 0, start: int | None = None) -> str:
    """Breaks a tactic into lines that begin at `column`, the first of them at `start` if that is
    given. `tail` characters will follow it."""
    steps = list(_split(tactic, _TACTICALS))
    text, at, before = "", column, ""
    for step, after in steps:
        ending = f" {after}" if after else ""
        room = len(ending) or tail
        if text and at + 1 + len(step) + room <= WIDTH:
            text, at = f"{text} {step}{ending}", at + 1 + len(step) + len(ending)
        else:
            indent = column + (before == "THENL")
            new = _list(step, indent, room) if before == "THENL" else _step(step, indent, room)
            text += ("\n" + " " * indent if text else "") + new + ending
            at = WIDTH if "\n" in new else indent + len(new) + len(ending)
            at += 0 if before or start is None else start - column
        before = after
    return text


def inserted(
    source: str, insertions: Iterable[Insertion]
) -> tuple[str, dict[int, tuple[int, str]]]:
    """Returns the new source, and by each old start, the new start and the tactic's new text."""
    line_end = next(iter(_LINE_END.findall(source)), "\n")
    tokens = list(phrases.tokens(source))
    before = {second.start(): first[0] for first, second in itertools.pairwise(tokens)}
    after = {first.end(): second[0] for first, second in itertools.pairwise(tokens)}
    text, done, indent, placed = "", 0, 0, {}
    for each in sorted(insertions):
        text += source[done : each.start]
        new = each.tactic
        if not each.is_verbatim:
            line = text[max(map(text.rfind, "\r\n")) + 1 :].expandtabs()
            rest = _LINE_END.split(source[each.end : each.end + WIDTH])[0].rstrip()
            is_bracketed = _needs_brackets(
                each, before.get(each.start, "("), after.get(each.end, "")
            )
            is_next_item = source[done : each.start].strip(" ") == ";"
            indent = indent if is_next_item else _indent(line, is_bracketed)
            new = _after(line, new, indent, len(rest), is_bracketed, is_next_item)
        placed[each.start] = len(text), new.strip()
        text, done = text + (new if each.is_verbatim else new.replace("\n", line_end)), each.end
    return text + source[done:], placed


def _needs_brackets(insertion: Insertion, before: str, after: str) -> bool:
    tacticals = {tactical for _, tactical in _split(insertion.tactic, _TACTICALS)} - {""}
    if all(map(phrases.is_identifier, insertion.tactic.split("."))):
        return False
    # THENL would otherwise get the subgoals of all the goals at once.
    if after not in _CLOSING or (
        before == "THEN" and "THENL" in tacticals and not insertion.has_one_goal
    ):
        return True
    return before not in _OPENING and bool(tacticals or before != "ORELSE")


def _indent(line: str, is_bracketed: bool) -> int:
    """Gives the column of the further lines of a tactic that follows this part of a line."""
    if line.rstrip().endswith("THEN") and not is_bracketed:
        return len(line) - len(line.lstrip(" [("))
    if len(line) <= _DEEPEST_INDENT or not line.strip():
        return len(line)
    return len(line) - len(line.lstrip()) + 2


def _after(
    line: str, tactic: str, indent: int, tail: int, is_bracketed: bool, is_item: bool
) -> str:
    """Lays a tactic out at the end of a line, or on a new one if it has too little room there."""
    opening, closing = ("(", ")") if is_bracketed else ("", "")
    if len(line) + len(opening + tactic + closing) + tail <= WIDTH:
        return opening + tactic + closing
    tail, first = min(tail, 12) + len(closing), " ".join(next(_split(tactic, _TACTICALS)))
    start, column = len(line) + len(opening), indent + len(opening)
    if start == column or (start + len(first) + tail <= WIDTH and not is_item):
        return opening + laid_out(tactic, column, tail, start) + closing
    return "\n" + " " * indent + opening + laid_out(tactic, column, tail) + closing


def _list(text: str, column: int, tail: int) -> str:
    if column + len(text) + tail <= WIDTH:
        return text
    items = [item for item, _ in _split(text[1:-1], (";",))]
    rooms = [1] * (len(items) - 1) + [tail + 1]
    lines = map(laid_out, items, itertools.repeat(column + 1), rooms)
    return "[" + (";\n" + " " * (column + 1)).join(lines) + "]"


def _step(text: str, column: int, tail: int) -> str:
    """Fills lines with its words. A further line begins under the first item of an open list."""
    if column + len(text) + tail <= WIDTH:
        return text
    if text.startswith("FIRST ["):
        return "FIRST\n" + " " * (column + 1) + _list(text.removeprefix("FIRST "), column + 1, tail)
    lines, opened = [" " * column], list[int]()
    words = list(_words(text, WIDTH - column - 8))
    for count, word in enumerate(words, start=1):
        if (
            len(lines[-1]) + 1 + len(word) + (tail if count == len(words) else 0) <= WIDTH
            or count == 1
        ):
            lines[-1] += word if count == 1 else f" {word}"
        else:
            indent = opened[-1] if opened else column + 2
            lines.append(
                " " * (indent if indent + len(word) + tail <= WIDTH else column + 2) + word
            )
        if "`" not in word:
            start = len(lines[-1]) - len(word)
            opened += (start + at + 1 for at, character in enumerate(word) if character == "[")
            del opened[len(opened) - min(word.count("]"), len(opened)) :]
    return "\n".join(lines)[column:]


def _words(text: str, longest: int) -> Iterator[str]:
    """A quotation is one word, unless it is too long. One with a string in it is never broken."""
    for word in re.findall(r'(?:`[^`]*`|"(?:\\.|[^"\\])*"|[^ ])+', text):
        yield from [word] if len(word) <= longest or '"' in word else word.split()


def _split(text: str, separators: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """Gives each part between separators that are in no brackets, with the separator after it."""
    depth = start = 0
    for token in phrases.tokens(text):
        depth += phrases.BRACKETS.get(token[0], 0)
        if depth == 0 and token[0] in separators:
            yield text[start : token.start()].strip(), token[0]
            start = token.end()
    yield text[start:].strip(), ""
