"""Cutting a tactic's text at THEN and THENL, and renaming what is in it."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from hol_light.native import phrases

# What follows one of these belongs to it, whatever THEN comes later.
_OPEN_ENDED = frozenset({"let", "fun", "function", "match", "if", "try"})
_WORD = re.compile(r"[A-Za-z_][\w']*")


class Branches(NamedTuple):
    """The list after THENL."""

    each: Sequence[Sequence["Piece"]]


Piece = str | Branches


def of(text: str) -> list[Piece]:
    """Each step is on one line, without comments."""
    found: list[Piece] = []
    for joint, part in _split(_on_one_line(text), ("THEN", "THENL")):
        if joint == "THENL" and part.startswith("[") and len(list(phrases.outermost(part))) == 2:
            found.append(Branches([of(branch) for _, branch in _split(part[1:-1], (";",))]))
        elif joint == "THENL":
            break
        else:
            found.append(part)
    return found


def steps_in(pieces: Sequence[Piece]) -> Iterator[str]:
    for piece in pieces:
        if isinstance(piece, Branches):
            yield from itertools.chain.from_iterable(map(steps_in, piece.each))
        else:
            yield piece


def names_in(text: str) -> set[str]:
    return {token[0] for token in phrases.tokens(text)}


def renamed(text: str, value: Callable[[str], str], in_terms: Mapping[str, str]) -> str:
    """Changes the names of OCaml's values by `value`, and those in quotations by `in_terms`."""

    def new(token: str) -> str:
        if token.startswith("`"):
            return _WORD.sub(lambda word: in_terms.get(word[0], word[0]), token)
        return value(token)

    return phrases.edited(text, ((*token.span(), new(token[0])) for token in phrases.tokens(text)))


def _on_one_line(text: str) -> str:
    parts, end = list[str](), None
    for token in phrases.tokens(text):
        parts += [" "] if end not in (None, token.start()) else []
        parts.append(re.sub(r"\s*\n\s*", " ", token[0]))
        end = token.end()
    return "".join(parts)


def _split(text: str, joints: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Gives each part that is not empty, after the word that comes before it."""
    outer = itertools.takewhile(lambda token: token[0] not in _OPEN_ENDED, phrases.outermost(text))
    cuts = [("", 0, 0), *((t[0], *t.span()) for t in outer if t[0] in joints), ("", len(text), 0)]
    for (joint, _, start), (_, end, _) in itertools.pairwise(cuts):
        if part := text[start:end].strip():
            yield joint, part
