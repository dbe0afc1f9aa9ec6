"""Finding the statement and the tactic in the phrase that proves a theorem."""

import itertools
from typing import NamedTuple

from hol_light.native import phrases
from hol_light.native.phrases import Phrase


class ProofText(NamedTuple):
    statement: str
    tactic: str
    """With the phrase's local definitions before it, as `let ... in TACTIC`."""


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
