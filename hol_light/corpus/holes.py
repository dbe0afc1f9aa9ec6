"""Finding the CHEAT_TACs in a text, and what the text around each does to the names there."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from hol_light.corpus.scopes import Lexical
from hol_light.native import instrument, phrases
from hol_light.native.phrases import BRACKETS, Phrase

_CHEAT = "CHEAT_TAC"
_LINE_END = re.compile(r"\r\n?|\n")
_DEEPEST_INDENT = 32
_PROVING = {"prove", "TAC_PROOF", "e", "by"}


@dataclass(frozen=True, eq=False)
class Hole:
    start: int
    line: int
    item: Phrase
    """The innermost that it is in."""
    lexical: Lexical
    bindings: tuple[tuple[int, str], ...]
    """Where a local name that it can see has just got its value."""
    may_have_theorems_in_hand: bool
    """Whether it is within a function or a local binding, whose names may hold theorems."""

    @property
    def end(self) -> int:
        return self.start + len(_CHEAT)

    @property
    def is_in_a_proof(self) -> bool:
        """And not in a tactic's definition, which other files may use."""
        return bool(_PROVING.intersection(self.item.tokens))

    @property
    def is_delimited(self) -> bool:
        """Whether any tactic can stand here without brackets."""
        at = self.item.offsets.index(self.start)
        before, _, after = ("", *self.item.tokens, "")[at : at + 3]
        return before in ("(", "[", ",", ";") and after in (")", "]", ";")


def find(text: str) -> list[Hole]:
    found = _holes(phrases.split(text, ""), "")
    return [replace(hole, line=line_at(text, hole.start)) for hole in found]


def line_at(text: str, offset: int) -> int:
    return 1 + len(_LINE_END.findall(text, 0, offset))


def filled(text: str, proofs: Mapping[Hole, str]) -> tuple[str, dict[Hole, tuple[int, int]]]:
    """With a tactic in place of each of some holes, and the offsets of each in the result."""
    line_end = next(iter(_LINE_END.findall(text)), "\n")
    edits, places, growth = [], {}, 0
    for hole, tactic in sorted(proofs.items(), key=lambda row: row[0].start):
        is_atomic = phrases.is_identifier(tactic)
        is_bracketed = not (is_atomic or (hole.is_delimited and not tactic.startswith("let ")))
        column = hole.start - 1 - max(text.rfind(end, 0, hole.start) for end in "\r\n")
        indent = " " * ((column if column <= _DEEPEST_INDENT else 4) + is_bracketed)
        new = (f"({tactic})" if is_bracketed else tactic).replace("\n", line_end + indent)
        edits.append((hole.start, hole.end, new))
        places[hole] = (hole.start + growth, hole.start + growth + len(new))
        growth += len(new) - len(_CHEAT)
    return phrases.edited(text, edits), places


def marked(text: str, holes: Sequence[Hole]) -> str:
    """The text, on the same lines, as it is loaded to learn each hole's scene and goals."""
    edits = {(at, at, instrument.naming_locally(name)) for h in holes for at, name in h.bindings}
    for number, hole in enumerate(holes):
        edits.add((hole.start, hole.end, f'(Holist_scene.hole "{number}" {_CHEAT})'))
    return phrases.edited(text, sorted(edits))


@dataclass
class _Frame:
    """A bracket or a `let` that is open."""

    is_let: bool = False
    patterns: list[list[str]] = field(default_factory=list)
    is_in_pattern: bool = False
    body: int = 0
    """The offset after its `in`."""
    opened: str = ""
    binds: bool = False
    """Whether a `fun`, a `function` or a `match` has begun in it."""

    @property
    def has_parameters(self) -> bool:
        words = [word for word in (self.patterns or [[]])[-1] if word != "rec"]
        return len(words) > 1 and not phrases.plain_names(words) and words[1] != ":"


def _holes(items: Iterable[Phrase], module: str) -> Iterator[Hole]:
    for item in (item for item in items if _CHEAT in item.tokens):
        if inner := item.items:
            yield from _holes(inner, f"{module}{item.module_name}.")
        else:
            yield from _holes_of(item, module)


def _holes_of(item: Phrase, module: str) -> Iterator[Hole]:
    """Any name that a pattern before a hole binds is taken to hide a theorem's."""
    frames, hidden, is_binding = [_Frame()], set[str](), False
    for at, (token, offset) in enumerate(zip(item.tokens, item.offsets, strict=True)):
        top, before = frames[-1], item.tokens[max(at - 1, 0)]
        lets = [frame for frame in frames if frame.is_let and not frame.body]
        if lets and lets[-1].is_in_pattern and token != "in":
            lets[-1].is_in_pattern = token != "=" or top is not lets[-1]
            lets[-1].patterns[-1] += [token] * lets[-1].is_in_pattern
            hidden.add(token)
        elif token == _CHEAT and before != ".":
            yield _hole(offset, item, Lexical(module, hidden=frozenset(hidden)), frames)
        elif token == "let":
            frames.append(_Frame(True, [[]], True))
        elif token in ("and", "in") and lets:
            del frames[next(i for i, frame in enumerate(frames) if frame is lets[-1]) + 1 :]
            lets[-1].is_in_pattern = token == "and"
            lets[-1].patterns += [[]] * (token == "and")
            lets[-1].body = (offset + len(token)) * (token == "in")
        is_binding = token in ("fun", "function", "with", "|") or (is_binding and token != ">")
        hidden.update([token] * is_binding)
        frames[-1].binds |= is_binding
        if BRACKETS.get(token) == 1:
            frames.append(_Frame(opened=_path_before(item.tokens[:at]) if before == "." else ""))
        elif BRACKETS.get(token) == -1:
            while len(frames) > 1 and frames.pop().is_let:
                pass


def _hole(start: int, item: Phrase, lexical: Lexical, frames: list[_Frame]) -> Hole:
    bindings, opened = list[tuple[int, str]](), []
    for frame in frames:
        opened += [frame.opened] * bool(frame.opened)
        for pattern in frame.patterns if frame.body else ():
            if pattern[:1] == ["open"]:
                opened.append("".join(pattern[1:]).removeprefix("!") + ".")
            else:
                bindings += ((frame.body, name) for name in phrases.plain_names(pattern))
    local = frozenset(name for _, name in bindings)
    in_hand = any(frame.binds or frame.body or frame.has_parameters for frame in frames)
    lexical = lexical._replace(opened=tuple(opened), local=local)
    return Hole(start, 0, item, lexical, tuple(bindings), in_hand)


def _path_before(tokens: Sequence[str]) -> str:
    """`A.B.`, of tokens that end so."""
    pairs = zip(tokens[::-1][::2], tokens[::-1][1::2], strict=False)
    path = itertools.takewhile(lambda pair: pair[0] == "." and pair[1][0].isupper(), pairs)
    return "".join(f"{name}." for _, name in reversed(list(path)))
