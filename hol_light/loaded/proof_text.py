"""Finding the statement and the tactic in the phrase that proves a theorem."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from hol_light.native import phrases
from hol_light.native.phrases import Phrase

CHEAT = "CHEAT_TAC"


class Span(NamedTuple):
    start: int
    end: int


class ProofText(NamedTuple):
    statement: str
    tactic: str
    """With the phrase's local definitions before it, as `let ... in TACTIC`."""


def tactics_in(phrase: Phrase) -> Iterator[Span]:
    """Finds the tactic of each `prove(STATEMENT, TACTIC)` that is not within another."""
    tokens, at = phrase.tokens, 0
    depths = list(itertools.accumulate(phrases.BRACKETS.get(token, 0) for token in tokens))
    while (at := at + 1) < len(tokens):
        if tokens[at - 1 : at + 1] == ("prove", "("):
            end = next((i for i in range(at, len(tokens)) if depths[i] < depths[at]), at)
            commas = [i for i in range(at, end - 1) if tokens[i] == "," and depths[i] == depths[at]]
            if commas:
                last = phrase.offsets[end - 1] + len(tokens[end - 1])
                yield Span(phrase.offsets[commas[0] + 1], last)
                at = end


def without_proofs(phrase: str) -> tuple[str, dict[int, Span]]:
    """Puts CHEAT_TAC for each tactic. Also maps the offset of each to the tactic that was there."""
    spans, old_proofs, growth = list(tactics_in(next(phrases.split(phrase, "")))), {}, 0
    for span in spans:
        old_proofs[span.start + growth] = span
        growth += len(CHEAT) - (span.end - span.start)
    return phrases.edited(phrase, [(*span, CHEAT) for span in spans]), old_proofs


def of_phrase(phrase: Phrase) -> ProofText | None:
    """Gives None unless it is `let NAME = prove(`...`, TACTIC)`, perhaps after `let ... in`."""
    tokens = phrase.tokens
    if tokens[0] != "let" or tokens[2:3] != ("=",) or tokens[-1] != ")":
        return None
    depths = itertools.accumulate(phrases.BRACKETS.get(token, 0) for token in reversed(tokens))
    opening = len(tokens) - 1 - next((i for i, depth in enumerate(depths) if depth == 0), 0)
    call = opening - 1 - (tokens[opening - 2] == "time")
    is_plain = call == 3 or (tokens[3] == "let" and tokens[call - 1] == "in")
    match tokens[opening - 1 : opening + 4]:
        case ("prove", "(", quotation, ",", _) if is_plain and quotation.startswith("`"):
            start, before_call, tactic = (
                phrase.offsets[i] - phrase.offsets[0] for i in (3, call, opening + 3)
            )
            local = phrase.text[start:before_call]
            return ProofText(quotation[1:-1], local + phrase.text[tactic:-1].rstrip())
    return None


def of_source(text: str) -> ProofText | None:
    """Takes one phrase with a character for each byte, as LibraryTheorem has it."""
    source = text.encode("latin-1").decode(errors="replace")
    return of_phrase(next(phrases.split(source, "")))
