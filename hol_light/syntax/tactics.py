"""The tactics of the API, and their strings."""

import re
import urllib.parse
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NoReturn, TypeVar

from holist_io.errors import BadInputError

MAX_LENGTH = 32 * 1024 * 1024
MAX_LIST = 10_000
MAX_NESTING = 100

# A shape has a letter for each argument: T a theorem, L a list of theorems, t a term, l a list of
# terms, c a conversion, k a conversion combinator, n a number, w a word, x OCaml text.
PAPER = {
    "EXISTS_TAC": "t", "ARITH_TAC": "", "DISJ_CASES_TAC": "T", "RAW_POP_TAC": "n",
    "REAL_ARITH_TAC": "", "REWRITE_TAC": "L", "MATCH_ACCEPT_TAC": "T", "EQ_TAC": "",
    "X_GEN_TAC": "t", "BACKCHAIN_TAC": "T", "RAW_SUBGOAL_TAC": "t", "ITAUT_TAC": "",
    "UNDISCH_TAC": "t", "DISCH_TAC": "", "ASM_METIS_TAC": "L", "MP_TAC": "T",
    "RAW_CONJUNCTS_TAC": "T", "REAL_ARITH_TAC2": "", "ACCEPT_TAC": "T", "MK_COMB_TAC": "",
    "PURE_REWRITE_TAC": "L", "ABS_TAC": "", "MATCH_MP_TAC": "T", "DISJ2_TAC": "",
    "RAW_POP_ALL_TAC": "", "PURE_ONCE_REWRITE_TAC": "L", "SUBST1_TAC": "T", "CONV_TAC": "c",
    "SIMP_TAC": "L", "ANTS_TAC": "", "CONTR_TAC": "T", "CONJ_TAC": "",
    "ASM_MESON_TAC": "L", "REFL_TAC": "", "X_CHOOSE_TAC": "tT", "DISJ1_TAC": "",
    "SPEC_TAC": "tt", "LABEL_TAC": "wT", "ONCE_REWRITE_TAC": "L", "GEN_REWRITE_TAC": "kL",
    "TRANS_TAC": "Tt",
}  # fmt: skip
"""The paper's 41, in the order of their ids."""

SEARCH_SPELLINGS = {"GEN_TAC": "", "MESON_TAC": "L", "CHOOSE_TAC": "T"}
"""What ids 8, 11 and 34 stand for in a search."""

EXTENDED = {
    "METIS_TAC": "L", "STRIP_TAC": "", "REPEAT_GEN_TAC": "", "REPEAT_STRIP_TAC": "",
    "ASM_REWRITE_TAC": "L", "ASM_SIMP_TAC": "L", "SET_TAC": "L", "ASM_SET_TAC": "L",
    "COND_CASES_TAC": "", "ASM_CASES_TAC": "t", "INDUCT_TAC": "", "LIST_INDUCT_TAC": "",
    "AP_TERM_TAC": "", "AP_THM_TAC": "", "BINOP_TAC": "", "ASM_ARITH_TAC": "",
    "ASM_REAL_ARITH_TAC": "", "INT_ARITH_TAC": "", "ASM_INT_ARITH_TAC": "", "INTEGER_TAC": "",
    "NUMBER_TAC": "", "LET_TAC": "", "FINITE_INDUCT_TAC": "", "ABBREV_TAC": "t",
    "STRIP_ASSUME_TAC": "T", "SUBST_ALL_TAC": "T", "REWRITE_ASSUMPTIONS_TAC": "L", "BETA_TAC": "",
    "STRUCT_CASES_TAC": "T", "WF_INDUCT_TAC": "t", "RESTATE_TAC": "t",
    "EACH_CASE_TAC": "L", "EACH_TERM_TAC": "L",
}  # fmt: skip
"""Ours. Their ids follow the paper's, so new ones go at the end."""

ActionSet = Literal["paper", "extended"]
SHAPES = PAPER | SEARCH_SPELLINGS | EXTENDED
IDS = {name: i for i, name in enumerate(PAPER | EXTENDED)}
IDS |= {"GEN_TAC": 8, "MESON_TAC": 11, "CHOOSE_TAC": 34}

TEXTS = {"TEXT": "x", "TEXT_OF": "xL"}
"""These run OCaml text, which is a tactic or a function from theorems to one. Only a fork of a
loaded library has them. A string has the text percent-encoded."""

INFERENCES = {
    "GSYM": "T", "SYM": "T", "SPEC_ALL": "T", "GEN_ALL": "T", "CONJUNCT1": "T", "CONJUNCT2": "T",
    "BETA_RULE": "T", "SPEC": "tT", "ISPEC": "tT", "SPECL": "lT", "ISPECL": "lT", "GEN": "tT",
    "GENL": "lT", "AP_TERM": "tT", "AP_THM": "Tt", "MP": "TT", "MATCH_MP": "TT", "CONJ": "TT",
    "TRANS": "TT", "REWRITE_RULE": "LT", "ONCE_REWRITE_RULE": "LT", "SIMP_RULE": "LT",
    "GEN_REWRITE_RULE": "kLT", "CONV_RULE": "cT", "TAUT": "t", "ARITH_RULE": "t", "INT_ARITH": "t",
    "REAL_ARITH": "t", "NUM_RING": "t", "INT_RING": "t", "REAL_RING": "t", "REAL_FIELD": "t",
    "NUMBER_RULE": "t", "INTEGER_RULE": "t", "SET_RULE": "t", "MESON": "Lt",
}  # fmt: skip
"""HOL Light's derived rules that can make a tactic's theorem argument."""

SOMEHOW = "SOMEHOW"
"""In a human's log, the inference of a theorem that the API cannot make: from these theorems, with
this statement. A hypothesis that has left the goal is one."""
_TACTIC_SHAPES = SHAPES | TEXTS
_SHAPES = _TACTIC_SHAPES | INFERENCES | {SOMEHOW: "Lt"}

CONVERSIONS = frozenset({
    "BETA_CONV", "CONTRAPOS_CONV", "ETA_CONV", "GEN_BETA_CONV", "INT_REDUCE_CONV", "INT_RING",
    "NNF_CONV", "NUM_REDUCE_CONV", "NUM_RING", "REAL_ARITH", "REAL_FIELD", "REAL_POLY_CONV",
    "REAL_RAT_REDUCE_CONV", "REAL_RING", "SELECT_CONV", "SYM_CONV", "TAUT", "let_CONV", "num_CONV",
    "EXP_MOD_CONV", "MOD_DOWN_CONV",
})  # fmt: skip
COMBINATORS = frozenset({
    "ABS_CONV", "BINDER_CONV", "BINOP_CONV", "DEPTH_CONV", "LAND_CONV", "ONCE_DEPTH_CONV",
    "RAND_CONV", "RATOR_CONV", "REDEPTH_CONV", "TOP_DEPTH_CONV",
})  # fmt: skip


@dataclass(frozen=True, slots=True)
class Premise:
    """A registered theorem, turned round by GSYM if `flipped`."""

    fingerprint: int
    flipped: bool = False


@dataclass(frozen=True, slots=True)
class Assumption:
    """A hypothesis of the goal; 0 is the newest."""

    position: int


@dataclass(frozen=True, slots=True)
class Derived:
    """The result of an inference; `infer` makes one. A human's log may have its sources alone."""

    sources: tuple[int, ...] = ()
    """The registered theorems behind it."""
    name: str = ""
    arguments: tuple["Argument", ...] = ()


@dataclass(frozen=True, slots=True)
class Conversion:
    """Combinators from the outermost in, around a conversion if there is one."""

    names: tuple[str, ...]


TheoremArgument = Premise | Assumption | Derived
Argument = TheoremArgument | tuple[Any, ...] | Conversion | str | int | None
"""The shape says if a string is a term, a word or a text. None is what a log could not describe."""


@dataclass(frozen=True, slots=True)
class Tactic:
    """A tactic with its arguments. `str` gives the string that the API takes."""

    name: str
    arguments: tuple[Argument, ...] = ()

    def __str__(self) -> str:
        if not self.is_expressible:
            raise BadInputError(f"the API cannot express this use of {self.name}")
        return _spelled(self)

    @property
    def is_expressible(self) -> bool:
        return (
            self.name in _TACTIC_SHAPES
            and len(self.arguments) == len(_TACTIC_SHAPES[self.name])
            and None not in self.arguments
            and all(t.name in INFERENCES for t in theorems_in(self) if isinstance(t, Derived))
        )

    @property
    def is_text(self) -> bool:
        return self.name in TEXTS

    @property
    def theorems(self) -> tuple[TheoremArgument, ...]:
        """The theorem arguments. No tactic has more than one place for them."""
        for argument in self.arguments:
            if isinstance(argument, tuple):
                return argument
            if isinstance(argument, TheoremArgument):
                return (argument,)
        return ()

    @property
    def premises(self) -> list[int]:
        """The fingerprints of the theorems used, with those behind derived arguments."""
        found: list[int] = []
        for theorem in self.theorems:
            if isinstance(theorem, Premise):
                found.append(theorem.fingerprint)
            elif isinstance(theorem, Derived):
                found += theorem.sources
        return found

    def with_list(self, theorems: tuple[TheoremArgument, ...]) -> "Tactic":
        """The same tactic with another list of theorems."""
        arguments = (theorems if isinstance(old, tuple) else old for old in self.arguments)
        return replace(self, arguments=tuple(arguments))


Call = TypeVar("Call", Tactic, Derived)


def infer(name: str, *arguments: Argument) -> Premise | Derived:
    """`infer("ISPECL", (x, y), Premise(123))`"""
    match name, arguments:
        case "GSYM", [Premise(fingerprint, False)]:
            return Premise(fingerprint, True)
    behind = theorems_in(Derived((), name, arguments))
    sources = (theorem.fingerprint for theorem in behind if isinstance(theorem, Premise))
    return Derived(tuple(dict.fromkeys(sources)), name, arguments)


def is_in(action_set: ActionSet, tactic: Tactic) -> bool:
    """`paper` is what the original's search could propose: its tactics, on entries as they are."""
    return action_set == "extended" or (
        (PAPER | SEARCH_SPELLINGS).get(tactic.name) in ("", "T", "L")
        and all(isinstance(t, Premise) and not t.flipped for t in tactic.theorems)
    )


def shape_of(call: Tactic | Derived) -> str:
    return _SHAPES.get(call.name, "")


def theorems_in(call: Tactic | Derived) -> Iterator[TheoremArgument]:
    """Its theorem arguments, and theirs in turn."""
    for theorem in _arguments(call, "T", "L"):
        yield theorem
        if isinstance(theorem, Derived):
            yield from theorems_in(theorem)


def terms_in(call: Tactic | Derived) -> Iterator[str]:
    """Its term arguments, and those of its inferences."""
    for inner in (call, *(t for t in theorems_in(call) if isinstance(t, Derived))):
        yield from _arguments(inner, "t", "l")


def mapped(
    call: Call,
    theorem: Callable[[Any], TheoremArgument],
    term: Callable[[str], str],
    theorems: Callable[[Any], tuple[TheoremArgument, ...]] | None = None,
) -> Call:
    """With its own theorem and term arguments changed. `theorem` decides how deep that goes, and
    serves for lists too unless `theorems` is given."""
    changes: dict[str, Callable[[Any], Argument]] = {
        "T": theorem,
        "L": theorems or (lambda old: tuple(map(theorem, old))),
        "t": term,
        "l": lambda old: tuple(map(term, old)),
    }
    pairs = zip(shape_of(call), call.arguments, strict=True)
    arguments = tuple(changes[kind](old) if kind in changes else old for kind, old in pairs)
    changed: Any = infer(call.name, *arguments) if isinstance(call, Derived) else None
    return changed or replace(call, arguments=arguments)


def with_assumptions(call: Call, moved: Callable[[int], int]) -> Call:
    """Changes the position of each assumption that it uses or drops."""

    def theorem(old: TheoremArgument) -> TheoremArgument:
        if isinstance(old, Assumption):
            return Assumption(moved(old.position))
        return with_assumptions(old, moved) if isinstance(old, Derived) else old

    if call.name == "RAW_POP_TAC" and isinstance(position := call.arguments[0], int):
        return replace(call, arguments=(moved(position),))
    return mapped(call, theorem, str)


def _arguments(call: Tactic | Derived, one: str, several: str) -> Iterator[Any]:
    for letter, argument in zip(shape_of(call), call.arguments, strict=False):
        if letter == one and argument is not None:
            yield argument
        elif letter == several and isinstance(argument, tuple):
            yield from argument


def spelled_theorem(theorem: TheoremArgument) -> str:
    return _unparse("T", theorem)


def _spelled(call: Tactic | Derived) -> str:
    return " ".join([call.name, *map(_unparse, shape_of(call), call.arguments)])


def _unparse(letter: str, argument: Argument) -> str:
    match argument:
        case Premise(fingerprint, flipped):
            return f"{'GSYM ' * flipped}THM {fingerprint}"
        case Assumption(position):
            return f"ASSUM {position}"
        case Derived():
            return _spelled(argument)
        case tuple():
            return _bracketed([_unparse("t" if letter == "l" else "T", item) for item in argument])
        case Conversion(names) if letter == "c":
            return " ".join([*(f"APPLY {name}" for name in names[:-1]), *names[-1:]])
        case Conversion(names):
            return names[0] if len(names) == 1 else f"COMPOSE {_bracketed(list(names))}"
        case str() if letter == "x":
            return urllib.parse.quote(argument, safe="")
    return f"`{argument}`" if letter == "t" else str(argument) or '""'


def _bracketed(items: list[str]) -> str:
    return f"[ {' ; '.join(items)} ]" if items else "[ ]"


def parse(text: str, *, with_texts: bool = False) -> Tactic:
    """Reads a tactic string. Terms in it are left for HOL Light to read. OCaml text is code, so
    it is refused unless it is asked for."""
    if len(text) > MAX_LENGTH:
        raise BadInputError(f"the tactic is longer than the limit of {MAX_LENGTH} characters")
    reader = _TacticParser(text, INFERENCES)
    name = reader.one_of(_TACTIC_SHAPES if with_texts else SHAPES, "a tactic")
    tactic = Tactic(name, tuple(reader.argument(letter) for letter in _SHAPES[name]))
    if reader.word is not None:
        reader.unexpected("the end")
    return tactic


def parse_logged(letter: str, text: str) -> Any:
    """Reads an argument of a step in a log."""
    return _TacticParser(text, {*INFERENCES, SOMEHOW}).argument(letter)


_WORD = re.compile(r"`[^`]*`?|[^ ]+")
_Item = TypeVar("_Item")


class _TacticParser:
    def __init__(self, text: str, inferences: Container[str]) -> None:
        self._inferences, self._nesting = inferences, 0
        self._words: Iterator[re.Match[str]] = _WORD.finditer(text)
        self.word: str | None = None
        self._advance()

    def argument(self, letter: str) -> Argument:
        match letter:
            case "T":
                return self._theorem()
            case "L":
                return self._list(self._theorem)
            case "t":
                return self._matching(r"`[^`\x00-\x1f]*`", "a term in backquotes")[1:-1]
            case "l":
                return self._list(lambda: self.argument("t"))
            case "n":
                return self._number()
            case "w":
                return self._label()
            case "x":
                return urllib.parse.unquote(self._matching(r"[\w.~%-]+", "a text"))
            case "k":
                return Conversion(self._combinator())
        names: list[str] = []
        while self._skip("APPLY"):
            names += self._combinator()
            self._within_limit(len(names))
        return Conversion((*names, self.one_of(CONVERSIONS, "a conversion")))

    def one_of(self, words: Container[str], wanted: str) -> str:
        if self.word is None or self.word not in words:
            self.unexpected(wanted)
        return self._advance()

    def unexpected(self, wanted: str) -> NoReturn:
        found = "it ends" if self.word is None else f"found {self.word[:60]!r}"
        raise BadInputError(f"malformed tactic: expected {wanted} but {found}")

    def _advance(self) -> str:
        following = next(self._words, None)
        word, self.word = self.word, following[0] if following else None
        return word or ""

    def _skip(self, word: str) -> bool:
        return self.word == word and bool(self._advance())

    def _matching(self, pattern: str, wanted: str) -> str:
        if self.word is None or not re.fullmatch(pattern, self.word):
            self.unexpected(wanted)
        return self._advance()

    def _number(self) -> int:
        if not (self.word and re.fullmatch("[0-9]{1,19}", self.word) and int(self.word) < 2**62):
            self.unexpected("a number below 2^62")
        return int(self._advance())

    def _label(self) -> str:
        # The original writes the usual, empty label as nothing at all.
        if self.word in ("THM", "ASSUM", "GSYM") or self._skip('""'):
            return ""
        return self._matching(r"[^`\x00-\x20][^\x00-\x20]*", "a label")

    def _theorem(self) -> TheoremArgument:
        if self._skip("ASSUM"):
            return Assumption(self._number())
        if self._skip("THM"):
            return Premise(self._number())
        name = self.one_of(self._inferences, "THM, ASSUM or an inference")
        if self._nesting == MAX_NESTING:
            raise BadInputError(f"the inferences nest deeper than the limit of {MAX_NESTING}")
        self._nesting += 1
        theorem = infer(name, *map(self.argument, _SHAPES[name]))
        self._nesting -= 1
        return theorem

    def _combinator(self) -> tuple[str, ...]:
        def single() -> str:
            return self.one_of(COMBINATORS, "a conversion combinator")

        return self._list(single) if self._skip("COMPOSE") else (single(),)

    def _list(self, read: Callable[[], _Item]) -> tuple[_Item, ...]:
        self.one_of(("[",), "[")
        if self._skip("]"):
            return ()
        items = [read()]
        while self.one_of((";", "]"), "; or ]") == ";":
            items.append(read())
            self._within_limit(len(items))
        return tuple(items)

    @staticmethod
    def _within_limit(count: int) -> None:
        if count > MAX_LIST:
            raise BadInputError(f"the tactic has more than the limit of {MAX_LIST} arguments")
