"""A statement's words in HOL Light's ASCII, each of which remembers where it was typed."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
KEYWORDS = ("if", "then", "else", "let", "in", "and", "match", "with", "function", "when")
_SYMBOLS = {
    "∀": "!", "∃": "?", "∃!": "?!", "λ": "\\", "¬": "~", "∧": "/\\", "∨": "\\/",
    "⇒": "==>", "⟹": "==>", "⟶": "==>", "→": "==>", "⇔": "<=>", "⟺": "<=>", "↔": "<=>",
    "⟷": "<=>", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "∈": "IN", "∪": "UNION",
    "∩": "INTER", "⊆": "SUBSET", "⊂": "PSUBSET", "⊊": "PSUBSET", "∖": "DIFF", "∅": "{}",
    "⋃": "UNIONS", "⋂": "INTERS", "⊤": "T", "⊥": "F", "×": "*", "·": "*", "⋅": "*", "−": "-",
    "–": "-", "∘": "o", "∣": "divides", "ℕ": "num", "ℤ": "int", "ℝ": "real",
}  # fmt: skip
# HOL Light 3 prints these, and earlier releases read them as variables.
_QUANTIFIERS = {"forall": "!", "exists": "?", "existsunique": "?!"}
_IN_TYPES = {"→": "->", "⟶": "->", "×": "#"}
_NEGATED = {"≠": "=", "∉": "IN", "⊈": "SUBSET", "∤": "divides"}
# What binds more loosely than a relation, and so ends the sides of a negated one.
_LOOSER = {"/\\", "\\/", "==>", "<=>", ".", ";", "|", "~", "!", "?", "?!", *KEYWORDS, *_QUANTIFIERS}
_LETTER = r"(?:[A-Za-z0-9_'′₀-₉]|(?!λ)[α-ωΑ-Ω])"
_WORD = re.compile(
    rf"""(?P<blank>[\s\u200b-\u200d\u2060\ufeff]+|//.*) | "(?:[^"\\]|\\.)*" | {_LETTER}+
        | [-\\!@\#$%^&*+|<=>/?~.:]+ | ,+ | ;+ | ∃! | [\s\S]""",
    re.VERBOSE,
)
_TYPE_NAME = re.compile(r"[A-Z]\d*|num|int|real|bool|list|option|complex")


class Word(NamedTuple):
    text: str
    at: int
    """Its offset in what was typed."""
    typed: str = ""

    @property
    def end(self) -> int:
        return self.at + len(self.typed)


def words(text: str, offset: int = 0) -> list[Word]:
    """What has no spelling in ASCII is left as it is."""
    typed = [Word(m[0], offset + m.start(), m[0]) for m in _WORD.finditer(text) if not m["blank"]]
    found: list[Word] = []
    in_type, names = False, _distinct_spellings(word.text for word in typed)
    for position, word in enumerate(typed):
        following = "".join(_ascii(w.text) for w in typed[position + 1 : position + 2])
        # An arrow after a type is part of it only if another type follows.
        if (
            in_type
            and word.text in _IN_TYPES
            and (following == "(" or _TYPE_NAME.fullmatch(following))
        ):
            spelled = _IN_TYPES[word.text]
        else:
            spelled = names.get(word.text) or _ascii(word.text)
        goes_on = spelled in ("->", "#", "^", "(", ")") or bool(_TYPE_NAME.fullmatch(spelled))
        in_type = spelled == ":" or (in_type and goes_on and not _closes_annotation(found, spelled))
        found.append(word._replace(text=spelled))
    while negated := [i for i, word in enumerate(found) if word.text in _NEGATED]:
        found = _with_negation_outside(found, negated[0])
    return found


def joined(found: Sequence[Word]) -> str:
    """Words that touch are left so, since HOL Light may read them as one, as it does `<=_c`."""
    pieces = [word.text for word in found[:1]]
    for last, word in itertools.pairwise(found):
        is_as_typed = word.text == word.typed and (last.text == last.typed or word.text[0] == "_")
        pieces.append(word.text if is_as_typed and last.end == word.at else f" {word.text}")
    return "".join(pieces)


def with_quantifiers(found: Sequence[Word]) -> list[Word]:
    return [word._replace(text=_QUANTIFIERS.get(word.text, word.text)) for word in found]


def unclosed(found: Sequence[Word]) -> list[Word]:
    """The brackets that are still open at the end, the outermost first."""
    stack: list[Word] = []
    for word in found:
        if word.text in OPENING:
            stack.append(word)
        elif word.text in CLOSING:
            del stack[-1:]
    return stack


def _closes_annotation(before: Sequence[Word], spelled: str) -> bool:
    colon = max(i for i, word in enumerate(before) if word.text == ":")
    return spelled == ")" and not unclosed(before[colon:])


def _distinct_spellings(typed: Iterable[str]) -> dict[str, str]:
    """Spellings for the names outside ASCII. One that would become another name gets primes."""
    names = dict.fromkeys(word for word in typed if re.fullmatch(f"{_LETTER}+", word))
    plain = {name: name.replace("′", "'") for name in names}
    spellings = {name: name for name in plain.values() if name.isascii()}
    taken = set(spellings)
    for name in dict.fromkeys(name for name in plain.values() if name not in taken):
        spellings[name] = _ascii(name)
        while spellings[name] in taken:
            spellings[name] += "'"
        taken.add(spellings[name])
    return {name: spellings[plain[name]] for name in names}


def _ascii(word: str) -> str:
    if word in _SYMBOLS or word.startswith('"'):
        return _SYMBOLS.get(word, word)

    def letter(character: str) -> str:
        name = unicodedata.name(character, "").split()
        if name[:1] == ["GREEK"]:
            return name[-1].lower() if "SMALL" in name else name[-1].capitalize()
        if name[:1] == ["SUBSCRIPT"]:
            return unicodedata.normalize("NFKC", character)
        return "'" if character == "′" else character

    return "".join(map(letter, word))


def _with_negation_outside(found: list[Word], position: int) -> list[Word]:
    def end_of_side(step: int) -> int:
        deeper, shallower = (OPENING, CLOSING)[::step]
        at, depth = position + step, 0
        while 0 <= at < len(found):
            text = found[at].text
            if depth == 0 and (text in shallower or text in _LOOSER):
                break
            depth += (text in deeper) - (text in shallower)
            at += step
        return at

    start, stop, sign = end_of_side(-1) + 1, end_of_side(1), found[position]
    plain = sign._replace(text=_NEGATED[sign.text])
    relation = [*found[start:position], plain, *found[position + 1 : stop]]
    first, last = relation[0].at, relation[-1].at
    return [
        *found[:start],
        Word("~", first),
        Word("(", first),
        *relation,
        Word(")", last),
        *found[stop:],
    ]
