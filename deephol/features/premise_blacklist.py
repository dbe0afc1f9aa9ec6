"""The entries that are not offered as premises, because they only do harm. After rewriting with
one that takes numerals apart, for example, no arithmetic recognises a number."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from deephol.features import expressions
from hol_light import Corpus
from hol_light.syntax import formulas, terms
from hol_light.syntax.terms import Abstraction, Application, Constant, Term
from holist_io.arrays import Arrays
from holist_io.cache import digest

_LONGEST = 100_000
_DIGITS = ("NUMERAL", "BIT0", "BIT1", "_0")
_INTERNAL = re.compile(r" (?:_\d{3,}|_mk_\w+|_dest_\w+)\)")


def positions(corpus: Corpus) -> NDArray[np.intp]:
    return _cached(corpus)["positions"]


def internals(corpus: Corpus) -> NDArray[np.intp]:
    """The entries about how a datatype was constructed, which only others like them need."""
    return _cached(corpus)["internals"]


def is_internal(statement: str) -> bool:
    if len(statement) > _LONGEST or not _INTERNAL.search(statement):
        return False
    return any(_INTERNAL.fullmatch(f" {name})") for name in formulas.constants_in(statement))


def _cached(corpus: Corpus) -> Arrays:
    def compute() -> Arrays:
        terms.allow_deep_recursion()
        return {
            "positions": np.flatnonzero(corpus.each(_is_blacklisted)),
            "internals": np.flatnonzero(corpus.each(is_internal)),
        }

    key = digest(expressions.key_of(corpus), Path(__file__).read_bytes())
    return corpus.cached("features", key, compute)


def _is_blacklisted(statement: str) -> bool:
    """Whether it has an equation whose left side is a bare digit, or one like `BIT0 n`."""
    return len(statement) < 2000 and _unfolds_a_digit(terms.parse(statement))


def _unfolds_a_digit(term: Term) -> bool:
    match term:
        case Application(Constant(_, "!"), Abstraction(_, body)):
            return _unfolds_a_digit(body)
        case Application(Application(Constant(_, "/\\"), first), second):
            return _unfolds_a_digit(first) or _unfolds_a_digit(second)
        case Application(Application(Constant(_, "="), Constant(_, name)), _):
            return name in _DIGITS
        case Application(Application(Constant(_, "="), Application(Constant(_, name), number)), _):
            return name in _DIGITS and next(terms.leaves(number)).name not in _DIGITS
    return False
